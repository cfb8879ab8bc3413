"""The shipped firmware, one instruction at a time: see tests/firmware/physical/board.h."""

import bisect
import ctypes
import enum
import functools
from ctypes import c_uint8, c_uint32, c_uint64

from gausscard._transports.serial import decode_frame, encode_frame
from support.cbuild import build
from support.microbit import RAM, RAM_BUDGET, STORE, STORE_BYTES, symbols
from support.rawcard import SW, RawCard, Refusal

LR, PC, NOWHERE, FOREVER = 14, 15, 1, 2**40
LINE_BYTES = 1024


class State(enum.IntEnum):
    RUNNING = 0
    WAITING = 1
    CRASHED = 2
    ARRIVED = 3


@functools.cache
def library():
    return ctypes.CDLL(build("stepper", "release"))


class Image:
    def __init__(self, target):
        path = build(target, "microbit")
        self.path = path
        self.address = {name.partition(".")[0]: at for name, at in symbols(path).items()}
        self.code = path.with_suffix(".bin").read_bytes()
        self.sorted = sorted((address, name) for name, address in symbols(path, every=True))

    def function_at(self, address):
        return self.sorted[bisect.bisect(self.sorted, (address, "~")) - 1][1]


@functools.cache
def image(target="gausscard.elf"):
    return Image(target)


class Stepper(ctypes.Structure, RawCard):
    """RawCard's commands, in the released frames."""

    _fields_ = (
        ("r", c_uint32 * 16),
        ("flags", c_uint32 * 4),
        *((name, c_uint32) for name in ("state", "flash_mode", "awaits_line", "noise_is_stuck")),
        ("count", c_uint64),
        ("noise", c_uint64),
        ("flash_digest", c_uint64),
        *((name, c_uint32) for name in ("received", "to_receive", "sent")),
        ("input", c_uint8 * LINE_BYTES),
        ("output", c_uint8 * LINE_BYTES),
        ("ram", c_uint8 * 0x4000),
        ("flash", c_uint8 * 0x40000),
    )

    @classmethod
    def started(cls, firmware=None):
        board = cls()
        board.image = firmware or image()
        code = board.image.code.ljust(len(board.flash), b"\xff")
        ctypes.memmove(board.flash, code, len(code))
        board.restart()
        return board

    def restart(self, limit=FOREVER):
        stack, start = (int.from_bytes(self.flash[at : at + 4], "little") for at in (0, 4))
        self.r[13], self.r[PC] = stack, start - 1
        self.received = self.to_receive = self.flash_mode = self.awaits_line = 0
        return self.run(limit)

    def copy(self):
        twin = Stepper.from_buffer_copy(self)
        twin.image = self.image
        return twin

    def become(self, other):
        ctypes.memmove(ctypes.byref(self), ctypes.byref(other), ctypes.sizeof(self))

    def write(self, address, data):
        ctypes.memmove(ctypes.byref(self.ram, address - RAM), data, len(data))

    def read(self, address, size):
        return ctypes.string_at(ctypes.byref(self.ram, address - RAM), size)

    def store(self):
        return ctypes.string_at(ctypes.byref(self.flash, STORE), STORE_BYTES)

    def outcome(self):
        """All that the caller of a function which has just returned can go on with."""
        start, pool = self.image.address["gc_variables"], self.image.address["pool"]
        variables = self.read(start, pool - start) + self.read(
            pool + 48, RAM + RAM_BUDGET - pool - 48
        )
        return self.r[0], self.r[4:12], self.r[13], self.sent, self.flash_digest, variables

    def run(self, limit=FOREVER, until=NOWHERE, or_until=NOWHERE):
        library().run(ctypes.byref(self), c_uint64(limit), until, or_until)
        return self.state

    def run_to(self, function):
        assert self.run(until=self.image.address[function]) == State.ARRIVED

    def listing(self, limit, until=NOWHERE):
        """Runs, and gives the address and the calling context of each instruction."""
        lists, before = [(c_uint32 * limit)(), (c_uint32 * limit)()], self.count
        library().run_listing(ctypes.byref(self), c_uint64(limit), until, *lists)
        assert self.state != State.RUNNING
        return [memoryview(each).cast("B").cast("I")[: self.count - before] for each in lists]

    def leak(self, sums, squares):
        return library().run_leaking(ctypes.byref(self), c_uint64(len(sums)), sums, squares)

    def skip(self):
        library().skip(ctypes.byref(self))

    def post(self, apdu):
        frame = encode_frame(1, apdu)
        ctypes.memmove(self.input, frame, len(frame))
        self.received, self.to_receive, self.sent = 0, len(frame), 0

    def line(self):
        """All that was sent since the last `post`."""
        return ctypes.string_at(self.output, self.sent)

    def answer(self, limit=FOREVER):
        self.run(limit)
        return self.response()

    def response(self):
        """The data and the status word, which is 0 if the card crashed, hung or made no sense."""
        _, response = decode_frame(self.line().strip(b"\xc0"))
        return response[:-2], int.from_bytes(response[-2:])

    def transmit(self, apdu, limit=FOREVER):
        self.post(apdu)
        return self.answer(limit)

    def exchange(self, ins, p1, p2, data):
        while len(data) > 255:
            assert self.transmit(apdu(ins, p1, p2, data[:255], 0x10)) == (b"", SW.OK)
            data = data[255:]
        response, status = self.transmit(apdu(ins, p1, p2, data))
        while status >> 8 == 0x61:
            more, status = self.transmit(apdu(0xC0))
            response += more
        if status != SW.OK:
            raise Refusal(status)
        return response


def apdu(ins, p1=0, p2=0, data=b"", cla=0):
    return bytes([cla, ins, p1, p2]) + (bytes([len(data)]) + data if data else b"")
