"""CCID messages and T=1 blocks by hand, for what a sound driver never sends.

The scenarios are those of ISO 7816-3, annex A. Each block is written without its NAD, LEN and LRC.
"""

import functools
import operator
import subprocess

import pytest
import serial
from contract.routes import reinitialize

import gausscard
from support.cbuild import build
from support.cli import PIN
from support.microbit import DesktopBoard, Microbit, on_the_chip
from support.rawcard import CURVES, INS, encode

SELECT = b"\x00\xa4\x04\x00\x0a\xf0gausscard"
LOG_IN = b"\x00\x20\x00\x81\x06" + PIN.encode()
OK, NAK = b"\x90\x00", b"\x03\x15\x16"
I0, I1, MORE, R0, R1 = 0x00, 0x40, 0x20, 0x80, 0x90
RESYNCH, IFS, ABORT, WTX, RESPONSE = 0xC0, 0xC1, 0xC2, 0xC3, 0x20
POWER_ON, POWER_OFF, STATUS, TRANSFER = 0x62, 0x63, 0x65, 0x6F


def checked(data):
    return data + bytes([functools.reduce(operator.xor, data)])


def command(ins, **objects):
    data = encode(**objects)
    return bytes([0, ins, 0, 0, len(data)]) + data


SLOW = command(INS.GENERATE, label="slow", curve=CURVES["sect233r1"])


class Reader:
    def __init__(self, line):
        self.line, self.sequence = line, 0

    def frame(self, kind, data=b"", slot=0, specific=0):
        self.sequence = (self.sequence + 1) % 256
        header = bytes(
            [kind, *len(data).to_bytes(4, "little"), slot, self.sequence, specific, 0, 0]
        )
        return checked(b"\x03\x06" + header + data)

    def send(self, *arguments, **options):
        """The answer's type, status, error and data."""
        self.line.write(frame := self.frame(*arguments, **options))
        assert self.line.read(len(frame)) == frame
        head = self.line.read(12)
        data = self.line.read(int.from_bytes(head[3:7], "little"))
        assert checked(head + data) == head + data + self.line.read(1)
        assert (head[:2], head[8]) == (b"\x03\x06", self.sequence)
        return head[2], head[9], head[10], data

    def block(self, pcb, field=b"", damage=0):
        block = checked(bytes([0, pcb, len(field)]) + field)
        *header, answer = self.send(TRANSFER, block[:-1] + bytes([block[-1] ^ damage]))
        assert header == [0x80, 0, 0]
        assert answer == checked(bytes([0, answer[1], len(answer) - 4]) + answer[3:-1])
        return answer[1], answer[3:-1]


@pytest.fixture(scope="module", params=["desktop", "microbit"])
def board(request):
    with DesktopBoard() if request.param == "desktop" else Microbit(slowness=10) as board:
        yield board


@pytest.fixture
def reader(board):
    reinitialize(board.uri)
    with serial.Serial(board.port, timeout=60) as line:
        reader = Reader(line)
        *header, atr = reader.send(POWER_ON)
        assert (header, atr[:6].hex()) == ([0x80, 0, 0], "3b8f8131fe45")
        yield reader


def test_power_and_messages_that_fail(reader):
    assert reader.send(STATUS) == (0x81, 0, 0, b"")
    assert reader.send(STATUS, slot=1) == (0x81, 0x42, 5, b"")
    assert reader.send(0x71) == (0x81, 0x40, 0, b"")
    assert reader.send(0x6B, b"\x6a") == (0x83, 0x40, 0, b"")
    assert reader.send(0x61, bytes(5)) == (0x82, 0x40, 7, b"")
    assert reader.send(0x6C) == (0x82, 0, 0, bytes.fromhex("1110004500fe00"))
    assert reader.send(TRANSFER, checked(b"\xff\x11\x18")) == (0x80, 0, 0, b"\xff\x01\xfe")
    assert reader.send(POWER_OFF) == (0x81, 1, 0, b"")
    assert reader.send(TRANSFER, bytes(4)) == (0x80, 0x41, 0xFE, b"")


def test_a_change_of_power_ends_the_login(reader):
    assert reader.block(I0, LOG_IN) == (I0, OK)
    assert reader.block(I1, LOG_IN[:4]) == (I1, OK)
    reader.send(POWER_ON)
    assert reader.block(I0, LOG_IN[:4]) == (I0, b"\x63\xc5")


def test_damaged_frames_and_noise(reader):
    reader.line.write(b"AT\r\x03" + reader.frame(STATUS)[:-1] + b"?")
    assert reader.line.read(3) == NAK
    reader.line.write(reader.frame(TRANSFER, bytes(262)))
    assert reader.line.read(3) == NAK
    assert reader.block(I0, SELECT) == (I0, OK)


def test_chains_in_both_directions_with_a_new_field_size(reader):
    ask = bytes([0, INS.RANDOM, 0, 0, 70])
    assert reader.block(I0 | MORE, ask[:3]) == (R1, b"")
    pcb, first = reader.block(I1, ask[3:])
    assert (pcb, len(first)) == (I0 | MORE, 32)
    assert reader.block(R0 | 1) == (pcb, first)
    assert reader.block(IFS, b"\xff") == (R0 | 2, b"")
    assert reader.block(IFS, b"\x28") == (IFS | RESPONSE, b"\x28")
    pcb, rest = reader.block(R1)
    assert (pcb, len(rest), rest[-2:]) == (I1, 40, OK)


def test_a_command_runs_once_whatever_is_lost(reader):
    wrong = LOG_IN[:-1] + b"?"
    assert reader.block(I0, wrong, damage=1) == (R0 | 1, b"")
    assert reader.block(I0, wrong) == (I0, b"\x63\xc4")
    assert reader.block(R0 | 1) == (I0, b"\x63\xc4")
    assert reader.block(I0, wrong) == (R1 | 2, b"")
    assert reader.block(I1, LOG_IN[:4]) == (I1, b"\x63\xc4")


def test_abort_and_resynchronisation(reader):
    assert reader.block(I0 | MORE, b"half") == (R1, b"")
    assert reader.block(ABORT) == (ABORT | RESPONSE, b"")
    assert reader.block(I1, SELECT) == (I0, OK)
    assert reader.block(I0 | MORE, b"half") == (R1, b"")
    assert reader.block(RESYNCH) == (RESYNCH | RESPONSE, b"")
    assert reader.block(I0, SELECT) == (I0, OK)


def test_a_command_that_is_too_long(reader):
    assert reader.block(I0 | MORE, b"\1" * 254) == (R1, b"")
    assert reader.block(I1, b"\1" * 8) == (I0, b"\x67\x00")


def start_a_slow_command(reader):
    assert reader.block(IFS, b"\xfe") == (IFS | RESPONSE, b"\xfe")
    assert reader.block(I0, LOG_IN) == (I0, OK)
    assert reader.block(I1, SLOW) == (WTX, b"\2")


@on_the_chip
def test_time_is_asked_for_each_second(board, reader):
    """Here a second is a million instructions."""
    before = board.instructions()
    start_a_slow_command(reader)
    assert reader.block(WTX | RESPONSE, b"\2", damage=1) == (WTX, b"\2")
    assert reader.send(STATUS) == (0x81, 0, 0, b"")
    requests = 1
    while (answer := reader.block(WTX | RESPONSE, b"\2")) == (WTX, b"\2"):
        requests += 1
    assert (answer[0], answer[1][-2:]) == (I1, OK)
    assert requests >= (board.instructions() - before) // 1_100_000 > 5


@on_the_chip
def test_a_host_that_gives_up_on_a_command(board, reader):
    start_a_slow_command(reader)
    assert reader.block(RESYNCH) == (RESYNCH | RESPONSE, b"")
    assert reader.block(I0, LOG_IN) == (I0, OK)
    assert reader.block(I1, SLOW.replace(b"slow", b"next")) == (WTX, b"\2")
    reader.line.close()
    with gausscard.connect(board.uri) as token:
        assert [key.label for key in token.keys()] == ["slow", "next"]


def test_the_released_framing_after_half_a_frame(board, reader):
    reader.line.write(reader.frame(TRANSFER, bytes(250))[:20])
    reader.line.close()
    with gausscard.connect(board.uri) as token:
        assert token.info().initialized


@pytest.mark.slow
@pytest.mark.parametrize("target", ["fuzz-line", "fuzz-t1", "fuzz-usb"])
def test_fuzzing(target, tmp_path):
    command = [build(target, "fuzz"), "-seed=1", "-runs=20000", "-max_len=600", "-len_control=0"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert (result.returncode, "Done 20000 runs" in result.stderr) == (0, True), result.stderr
