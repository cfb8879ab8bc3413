"""The seed in the store, on a chip whose noise is the same at every start."""

import contextlib
import io
import os
import socket
import struct
import subprocess
import sys
import threading

import pytest

import gausscard
from gausscard._tokens.connect import open_card
from gausscard._transports import vpcd
from gausscard._transports.base import Transport
from gausscard._transports.trace import Tracer
from gausscard.testing import SimulatedCard
from support.cbuild import build
from support.needs import program
from support.pcscd import service
from support.rawcard import FLAG, INS, SW, RawCard, encode, refused, split

SEED_HEADER = struct.pack("<II", 11 << 16 | 32, 0)
PINS = {"pin": "123456", "admin_pin": "12345678"}


class Chip(Transport):
    atr = bytes.fromhex("3B8F8131FE458073C001C059") + b"gausscard\x48"

    def __init__(self, path):
        super().__init__()
        self.path, self.process, self.commands = path, None, []
        path.write_bytes(b"\xff" * 16384)
        self.start()

    def start(self, *options):
        self.stop()
        command = [build("seeded-chip"), self.path, *options]
        self.process = subprocess.Popen(command, stdin=-1, stdout=-1, text=True)

    def stop(self):
        if self.process:
            self.process.communicate()
            assert self.process.returncode == 0

    def ask(self, line):
        print(line, file=self.process.stdin, flush=True)
        return bytes.fromhex(self.process.stdout.readline())

    def transmit(self, apdu):
        self.commands.append(apdu)
        return self.ask(apdu.hex())

    def power_cycle(self):
        self.ask("reset")

    def close(self):
        pass

    def send(self, ins, **objects):
        data = encode(**objects)
        response = self.transmit(bytes([0, ins, 0, 0, len(data)]) + data)
        return int.from_bytes(response[-2:])

    def initialise(self, entropy=None):
        assert self.send(INS.INITIALISE, label="T", entropy=entropy, **PINS) == SW.OK

    def random(self):
        response = self.transmit(bytes([0, INS.RANDOM, 0, 0, 32]))
        assert response[32:] == b"\x90\x00"
        return response[:32]

    def token(self):
        return open_card(self, None, None, None)

    def seed(self):
        """The only one: those before it are zeros."""
        records = self.path.read_bytes().split(SEED_HEADER)[1:]
        (seed,) = {record[8:40] for record in records} - {bytes(32)}
        return seed

    def salts(self):
        records = self.path.read_bytes().split(struct.pack("<I", 2 << 16 | 56))[1:]
        return {record[20:36] for record in records}


@pytest.fixture
def twins(tmp_path):
    chips = Chip(tmp_path / "one"), Chip(tmp_path / "other")
    yield chips
    for each in chips:
        each.stop()


@pytest.fixture
def chip(twins):
    return twins[0]


def test_without_a_host_twins_are_alike(twins):
    """So the other tests can fail. An earlier release's host initialises like this."""
    for each in twins:
        each.initialise()
    assert len({(each.random(), each.ask("masks"), each.seed()) for each in twins}) == 1
    assert twins[0].salts() == twins[1].salts()


def test_no_start_repeats_output_or_masks(chip):
    seen = []
    for _ in range(8):
        chip.start()
        seen += [chip.random(), chip.ask("masks"), chip.seed()]
    assert len(set(seen)) == len(seen)


def test_masks_differ_at_each_start_though_the_source_has_failed(chip):
    chip.random()
    seen = set()
    for _ in range(3):
        chip.start("stuck")
        assert chip.send(INS.GET_INFO) == SW.OK
        assert chip.transmit(bytes([0, INS.RANDOM, 0, 0, 8])) == SW.ENTROPY_FAILED.to_bytes(2)
        seen.add(chip.ask("masks"))
    assert len(seen) == 3


def test_a_new_chip_whose_source_has_failed_says_so_and_stays_new(chip):
    chip.stop()
    chip.process = None
    chip.path.write_bytes(blank := b"\xff" * 16384)
    chip.start("stuck")
    assert chip.send(INS.GET_INFO) == SW.ENTROPY_FAILED
    assert chip.path.read_bytes() == blank
    chip.start()
    chip.initialise()


def test_only_the_first_command_after_a_start_writes(chip):
    chip.random()
    flash = chip.path.read_bytes()
    chip.power_cycle()
    chip.random()
    assert chip.path.read_bytes() == flash


def test_the_hosts_bytes_reach_salts_keys_and_masks_for_good(twins):
    for each, entropy in zip(twins, (b"one", b"other"), strict=True):
        each.initialise(entropy)
    assert not twins[0].salts() & twins[1].salts()
    assert twins[0].ask("masks") != twins[1].ask("masks")
    for each in twins:
        seed = each.seed()
        each.token().reset(PINS["admin_pin"])
        assert each.seed() == seed
        each.start()
    assert twins[0].random() != twins[1].random()


@pytest.mark.parametrize("hostile", [b"", bytes(32), b"\xff" * 200])
def test_a_hostile_host_takes_nothing_away(twins, hostile):
    for each, entropy in zip(twins, (b"one", b"other"), strict=True):
        each.initialise(entropy)
        each.token().reset(PINS["admin_pin"])
        each.start()
        each.initialise(hostile)
        each.start()
    assert twins[0].random() != twins[1].random()


def test_no_command_gives_the_seed(chip):
    chip.initialise(b"host")
    chip.token().login(PINS["pin"])
    bodies = [b"", *(encode(handle=handle) for handle in (0, 1, 2, 3))]
    for ins in vars(INS).values():
        for body in bodies:
            assert chip.seed()[:8] not in chip.transmit(bytes([0, ins, 0, 0, len(body)]) + body)


def test_the_device_key_waits_for_the_hosts_bytes(chip):
    request = {"curve": 1, "flags": FLAG.DEVICE}
    assert chip.send(INS.GENERATE, **request) == SW.NOT_INITIALISED


def contribution(chip):
    (command,) = (each for each in chip.commands if each[1] == INS.INITIALISE)
    return dict(split(command[5 : 5 + command[4]]))["entropy"]


@pytest.mark.parametrize("application", ["native", "piv"])
def test_the_library_contributes(twins, application):
    for each in twins:
        open_card(each, application, None, None).initialize("T", **PINS)
        assert len(contribution(each)) == 32
    assert twins[0].seed() != twins[1].seed()


def test_a_trace_masks_the_contribution_and_replays(chip, tmp_path):
    trace = io.StringIO()
    open_card(Tracer(chip, trace), None, None, None).initialize("T", **PINS)
    assert contribution(chip)[:4].hex() not in trace.getvalue()
    (tmp_path / "trace").write_text(trace.getvalue())
    with gausscard.connect(f"replay:{tmp_path / 'trace'}") as token:
        token.initialize("T", **PINS)


def test_a_simulator_keeps_no_seed_and_says_so():
    with SimulatedCard() as card:
        assert SEED_HEADER not in card.snapshot()
    with RawCard() as card:
        card.control("memory", 0, "seed")
        assert not card.info().features & 0x400
        with refused(SW.BAD_DATA):
            card.initialise(entropy=bytes(32))


@contextlib.contextmanager
def in_a_reader(chip):
    reader = service().readers[0]
    with service()._connect(reader) as connection:
        serving = threading.Thread(target=vpcd.serve, args=(connection, chip))
        serving.start()
        try:
            reader.wait(present=True)
            yield reader
        finally:
            connection.shutdown(socket.SHUT_RDWR)
            serving.join()
    reader.wait(present=False)


def initialising_command(way):
    if way == "command":
        return [sys.executable, "-m", "gausscard", "init", "--label", "T"]
    tool = [program("pkcs11-tool"), "--module", gausscard.module_path()]
    return [*tool, "--init-token", "--label", "T", "--so-pin", PINS["admin_pin"]]


@pytest.mark.slow
@pytest.mark.parametrize("way", ["command", "module"])
def test_programs_contribute(twins, way):
    for each in twins:
        with in_a_reader(each) as reader:
            settings = {"GAUSSCARD_TOKEN": reader.uri}
            settings |= {f"GAUSSCARD_{name.upper()}": pin for name, pin in PINS.items()}
            command = initialising_command(way)
            subprocess.run(command, env=os.environ | settings, check=True, capture_output=True)
        assert len(contribution(each)) == 32
    assert twins[0].seed() != twins[1].seed()
