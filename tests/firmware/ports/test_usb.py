"""The Pico's USB device above its controller, held to USB 2.0, chapter 9, and to CCID 1.1."""

import functools
import operator
import struct
import subprocess

import pytest

from support.cbuild import build

CONTROL_IN, CONTROL_OUT, BULK_IN, BULK_OUT, INTERRUPT_IN = range(5)
RESET, SUSPEND, RESUME = range(3)
NAK, STALL = -1, -2
POWER_ON, SLOT_STATUS, TRANSFER, ABORT = 0x62, 0x65, 0x6F, 0x72


class Host:
    def __init__(self, process):
        self.process = process

    def do(self, word, number=0, data=b""):
        print(f"{word} {number} {data.hex(' ')}".strip(), file=self.process.stdin, flush=True)
        result, _, packet = self.process.stdout.readline().partition(" ")
        return int(result), bytes.fromhex(packet)

    def read(self, endpoint, most=1000):
        """A whole transfer, or NAK or STALL."""
        data = b""
        while True:
            size, packet = self.do("in", endpoint)
            if size < 0:
                assert not data, "a transfer was left open"
                return size
            data += packet
            if size < 64 or len(data) >= most:
                return data

    def control(self, kind, request, value=0, index=0, length=0):
        self.do("setup", 0, struct.pack("<BBHHH", kind, request, value, index, length))
        data = self.read(CONTROL_IN, length)
        if length and data != STALL:
            assert self.do("out", CONTROL_OUT)[0] == 0
            assert self.read(CONTROL_IN) == NAK
        return data

    def write(self, message):
        for start in range(0, len(message), 64):
            assert self.do("out", BULK_OUT, message[start : start + 64])[0] > 0

    def post(self, kind, sequence, data=b""):
        self.write(struct.pack("<BIBB3x", kind, len(data), 0, sequence) + data)

    def work(self):
        self.do("take")
        self.do("answer")

    def ask(self, kind, sequence, data=b""):
        self.post(kind, sequence, data)
        self.work()
        return self.read(BULK_IN)


def block(field, pcb=0):
    data = bytes([0, pcb, len(field)]) + field
    return data + bytes([functools.reduce(operator.xor, data)])


def header(kind, sequence, status=0, error=0, length=0):
    return struct.pack("<BIBBBBx", kind, length, 0, sequence, status, error)


@pytest.fixture
def device():
    pipe = subprocess.PIPE
    with subprocess.Popen([build("usb-driver")], stdin=pipe, stdout=pipe, text=True) as process:
        yield Host(process)
    assert process.returncode == 0


@pytest.fixture
def reader(device):
    assert device.control(0x00, 9, 1) == b""
    assert device.ask(POWER_ON, 0) == header(0x80, 0, length=2) + b"\x3b\x00"
    return device


def test_the_device_and_its_strings(device):
    described = device.control(0x80, 6, 0x0100, length=64)
    assert struct.unpack("<BBH4BHHH4B", described) == (
        *(18, 1, 0x0200, 0, 0, 0, 64),
        *(0xF055, 0x1234, 0x0100, 1, 2, 3, 1),
    )
    assert device.control(0x80, 6, 0x0100, length=8) == described[:8]
    assert device.control(0x80, 6, 0x0300, length=255) == b"\4\3\x09\4"
    for index, text in enumerate(["gausscard", "gausscard token", "E6605838834B0A2F"], 1):
        wanted = bytes([2 + 2 * len(text), 3]) + text.encode("utf-16-le")
        assert device.control(0x80, 6, 0x0300 + index, 0x0409, 255) == wanted


def test_the_configuration_is_a_ccid_reader(reader):
    whole = reader.control(0x80, 6, 0x0200, length=255)
    assert whole[:18].hex(" ") == "09 02 5d 00 01 01 00 80 32 09 04 00 00 03 0b 00 00 00"
    assert struct.unpack("<BBHBBI IIB IIB IIIII BBHBB", whole[18:72]) == (
        *(54, 0x21, 0x0110, 0, 7, 2),
        *(4000, 4000, 1, 10752, 10752, 1),
        *(254, 0, 0, 0x00010030, 271),
        *(0, 0, 0, 0, 1),
    )
    assert list(struct.iter_unpack("<4BHB", whole[72:])) == [
        (7, 5, 0x01, 2, 64, 0),
        (7, 5, 0x81, 2, 64, 0),
        (7, 5, 0x82, 3, 8, 32),
    ]
    assert reader.control(0x80, 6, 0x0200, length=64) == whole[:64]
    assert reader.control(0xA1, 2, length=256) == struct.pack("<I", 4000)
    assert reader.control(0xA1, 3, length=256) == struct.pack("<I", 10752)


def test_the_address_changes_after_the_status_stage(device):
    device.do("setup", 0, bytes([0, 5, 42, 0, 0, 0, 0, 0]))
    assert device.do("address")[0] == 0
    assert device.read(CONTROL_IN) == b""
    assert device.do("address")[0] == 42


def test_the_interface_exists_only_while_configured(device):
    asks = [(0x81, 0, 0, 0, 2), (0x81, 10, 0, 0, 1), (0x82, 0, 0, 0x81, 2), (0x01, 11)]
    for value, answers in [(0, [STALL] * 4), (1, [b"\0\0", b"\0", b"\0\0", b""]), (0, [STALL] * 4)]:
        assert device.control(0x00, 9, value) == b""
        assert device.control(0x80, 8, length=1) == bytes([value])
        assert [device.control(*ask) for ask in asks] == answers
        assert device.control(0x80, 0, length=2) == device.control(0x82, 0, length=2) == b"\0\0"


def test_what_it_lacks_stalls_until_the_next_request(reader):
    lacking = {
        "the qualifier of a high-speed device": (0x80, 6, 0x0600, 0, 10),
        "Microsoft's string": (0x80, 6, 0x03EE, 0, 18),
        "a second configuration": (0x80, 6, 0x0201, 0, 9),
        "setting that": (0x00, 9, 2),
        "a second setting": (0x01, 11, 1),
        "a second interface": (0x81, 0, 0, 1, 2),
        "another endpoint": (0x82, 0, 0, 0x02, 2),
        "remote wake-up": (0x00, 3, 1),
        "SET_DESCRIPTOR": (0x00, 7, 0x0100, 0, 18),
        "a large address": (0x00, 5, 128),
        "a vendor's request": (0xC0, 6, 0x0100, 0, 18),
        "an abort of a second slot": (0x21, 1, 1),
    }
    for what, request in lacking.items():
        assert reader.control(*request) == STALL, what
        assert reader.control(0x80, 8, length=1) == b"\1"


def test_a_halt_keeps_the_answer(reader):
    assert reader.control(0x02, 3, 0, 0x81) == b""
    assert (reader.ask(SLOT_STATUS, 1), reader.control(0x82, 0, 0, 0x81, 2)) == (STALL, b"\1\0")
    assert reader.control(0x02, 1, 0, 0x81) == b""
    assert reader.read(BULK_IN) == header(0x81, 1)


@pytest.mark.parametrize("size", [63, 64, 65, 128, 268])
def test_messages_around_the_size_of_a_packet(reader, size):
    assert reader.ask(TRANSFER, 1, block(b"\xfe", 0xC1)).endswith(block(b"\xfe", 0xE1))
    sent = block(bytes(range(size - 14)))
    assert reader.ask(TRANSFER, 2, sent) == header(0x80, 2, length=size - 10) + sent
    assert reader.read(BULK_IN) == NAK


def test_a_wrong_length_fails_that_message_alone(reader):
    assert reader.ask(TRANSFER, 1, bytes(1000)) == header(0x80, 1, 0x40, 1)
    reader.write(header(TRANSFER, 2, length=20) + bytes(5))
    reader.work()
    assert reader.read(BULK_IN) == header(0x80, 2, 0x40, 1)
    reader.write(b"short")
    assert reader.ask(SLOT_STATUS, 3) == header(0x81, 3)


def test_a_long_command_asks_for_time_and_keeps_the_slot(reader):
    reader.post(TRANSFER, 1, block(b"slow"))
    reader.do("take")
    for _ in range(3):
        reader.do("second")
        assert reader.read(BULK_IN) == header(0x80, 1, 0x80, 1)
    reader.post(SLOT_STATUS, 2)
    assert reader.read(BULK_IN) == header(0x81, 2, 0x40, 0xE0)
    reader.do("second")
    reader.do("answer")
    assert reader.read(BULK_IN) == header(0x80, 1, 0x80, 1)
    assert reader.read(BULK_IN) == header(0x80, 1, length=8) + block(b"slow")


@pytest.mark.parametrize("request_first", [True, False])
def test_an_abort_drops_the_answer(reader, request_first):
    reader.post(TRANSFER, 1, block(b"slow"))
    reader.do("take")
    if request_first:
        assert reader.control(0x21, 1, 0x0300) == b""
        assert reader.read(BULK_IN) == header(0x80, 1, 0x40, 0xFF)
        reader.post(SLOT_STATUS, 2)
        assert reader.read(BULK_IN) == header(0x81, 2, 0x40, 0xFF)
        reader.post(ABORT, 3)
    else:
        reader.post(ABORT, 3)
        assert reader.control(0x21, 1, 0x0300) == b""
        assert reader.read(BULK_IN) == header(0x80, 1, 0x40, 0xFF)
    assert reader.read(BULK_IN) == header(0x81, 3)
    reader.post(SLOT_STATUS, 4)
    reader.do("answer")
    assert reader.read(BULK_IN) == NAK
    reader.work()
    assert reader.read(BULK_IN) == header(0x81, 4)


@pytest.mark.parametrize("signal", [RESET, SUSPEND])
def test_the_card_loses_its_power_and_is_announced_again(reader, signal):
    assert [reader.read(INTERRUPT_IN) for _ in range(2)] == [b"\x50\3", NAK]
    reader.do("signal", signal)
    if signal == RESET:
        reader.control(0x00, 9, 1)
    else:
        reader.do("signal", RESUME)
    assert reader.read(INTERRUPT_IN) == b"\x50\3"
    assert reader.ask(SLOT_STATUS, 1) == header(0x81, 1, status=1)
