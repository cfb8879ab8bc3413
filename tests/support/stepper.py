"""The shipped firmware, one instruction at a time: see tests/firmware/physical/board.h."""

import ctypes
import enum
import functools
from ctypes import c_size_t, c_uint8, c_uint32, c_uint64, c_void_p

from gausscard._transports.serial import decode_frame, encode_frame
from support.cbuild import build
from support.images import APDU_BYTES, image
from support.microbit import RAM
from support.rawcard import SW, RawCard, Refusal

SP, LR, PC, NOWHERE, FOREVER = 13, 14, 15, 1, 2**40
LINE_BYTES = 1024
UNUSED_STACK = (0x5AC3A53C).to_bytes(4, "little")


class State(enum.IntEnum):
    RUNNING = 0
    WAITING = 1
    CRASHED = 2
    ARRIVED = 3


@functools.cache
def library():
    loaded = ctypes.CDLL(build("stepper", "release"))
    loaded.run.argtypes = c_void_p, c_uint64, c_uint32, c_uint32, c_void_p
    loaded.board_is_read_only.restype = ctypes.c_bool
    loaded.survey.restype, loaded.record_shortcuts.restype = c_size_t, c_void_p
    return loaded


class Stepper(ctypes.Structure, RawCard):
    """RawCard's commands. `Stepper.started(image)` gives the right kind for the image's board."""

    _fields_ = (
        ("r", c_uint32 * 16),
        ("flags", c_uint32 * 4),
        ("noise", c_uint64),
        ("flash_digest", c_uint64),
        *((name, c_uint32) for name in ("flash_mode", "awaits_line", "noise_is_stuck")),
        *((name, c_uint32) for name in ("code_changes", "received", "to_receive", "sent", "_")),
        ("count", c_uint64),
        ("chip", c_void_p),
        *((name, c_uint32) for name in ("state", "written_from", "written_to")),
        ("mpu", c_uint32 * 18),
        ("input", c_uint8 * LINE_BYTES),
        ("output", c_uint8 * LINE_BYTES),
        ("ram", c_uint8 * 0x42000),
        ("flash", c_uint8 * 0x200000),
    )

    @staticmethod
    def started(firmware=None):
        firmware = firmware or image()
        board = {"microbit": MicrobitStepper, "pico": PicoStepper}[firmware.board]()
        ctypes.memset(board.flash, 0xFF, len(board.flash))
        board.written_from = len(board.flash)
        board.load(firmware)
        board.restart()
        return board

    def load(self, firmware):
        """A board in use can take only a variant of its firmware."""
        self.image, self.chip = firmware, ctypes.addressof(firmware.chip)
        ctypes.memmove(self.flash, bytes(firmware.flash), len(firmware.flash))

    def copy(self):
        twin = type(self).from_buffer_copy(self)
        twin.image = self.image
        return twin

    def become(self, other):
        """This is much faster than a copy."""
        assert self.image is other.image
        library().become(ctypes.byref(self), ctypes.byref(other))

    def write(self, address, data):
        ctypes.memmove(ctypes.byref(self.ram, address - RAM), data, len(data))

    def read(self, address, size):
        if (offset := address - self.image.chip.flash_start) in range(len(self.flash)):
            return bytes(self.flash[offset : offset + size])
        return ctypes.string_at(ctypes.byref(self.ram, address - RAM), size)

    def store(self):
        chip = self.image.chip
        start = chip.store_start - chip.flash_start
        return ctypes.string_at(ctypes.byref(self.flash, start), chip.flash_bytes - start)

    def variables(self):
        """But for the pool of masks, on which no answer depends."""
        at = self.image.address
        start, pool, end = at["gc_variables"], at["pool"], at["gc_variables_end"]
        rest = pool + self.image.pool_bytes
        return self.read(start, pool - start) + self.read(rest, end - rest)

    def outcome(self):
        """All that the caller of a function which has just returned can go on with."""
        registers = self.r[0], self.r[4:12], self.r[SP]
        return registers, self.sent, self.flash_digest, self.code_changes, self.variables()

    def run(self, limit=FOREVER, until=NOWHERE, or_until=NOWHERE, shortcuts=None):
        library().run(ctypes.addressof(self), limit, until, or_until, shortcuts)
        return self.state

    def run_to(self, function):
        assert self.run(until=self.image.address[function]) == State.ARRIVED

    def finish(self):
        """Runs to the end of a function that has just been called."""
        assert self.run(until=self.r[LR] - 1) == State.ARRIVED

    def leak(self, sums, squares):
        return library().run_leaking(ctypes.byref(self), c_uint64(len(sums)), sums, squares)

    def skip(self):
        library().skip(ctypes.byref(self))

    def line(self):
        """All that was sent since the last `post`."""
        return ctypes.string_at(self.output, self.sent)

    def answer(self, limit=FOREVER):
        self.run(limit)
        return self.response()

    def response(self):
        """The data and the status word, which is 0 if the card crashed, hung or made no sense."""
        response = self.unframed()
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


class MicrobitStepper(Stepper):
    """It starts from its reset vector, and takes the released frames on its serial line."""

    def restart(self, limit=FOREVER):
        stack, start = (int.from_bytes(self.flash[at : at + 4], "little") for at in (0, 4))
        self.r[SP], self.r[PC] = stack, start - 1
        self.received = self.to_receive = self.flash_mode = self.awaits_line = 0
        return self.run(limit)

    def post(self, apdu):
        frame = encode_frame(1, apdu)
        ctypes.memmove(self.input, frame, len(frame))
        self.received, self.to_receive, self.sent = 0, len(frame), 0

    def unframed(self):
        return decode_frame(self.line().strip(b"\xc0"))[1]

    def overheard(self):
        return self.line().replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")


class PicoStepper(Stepper):
    """This stands in for its loader and main loop. support/rp2040 emulates the whole chip."""

    FRAMES_OF_THE_LOOP = 128

    def load(self, firmware):
        super().load(firmware)
        self.copy_code()

    def copy_code(self):
        chip, source = self.image.chip, ctypes.byref(self.flash, self.image.source)
        ctypes.memmove(ctypes.byref(self.ram, chip.code_start - RAM), source, chip.code_bytes)
        self.code_changes = chip.flash_start + self.written_from < chip.store_start

    def call(self, function, *arguments):
        at = self.image.address
        self.write(RAM, UNUSED_STACK * ((at["gc_stack_top"] - RAM) // 4))
        self.r[: len(arguments)] = arguments
        self.r[SP] = at["gc_stack_top"] - self.FRAMES_OF_THE_LOOP
        self.r[LR], self.r[PC] = at["gc_serve"] + 1, at[function]

    def restart(self, limit=FOREVER):
        at, said = self.image.address, self.line()
        self.copy_code()
        self.write(at["gc_variables"], bytes(at["gc_variables_end"] - at["gc_variables"]))
        self.mpu[:] = [0] * len(self.mpu)
        self.call("gc_protect_image")
        self.run(limit)
        self.call("gc_chip_power_up", at["PORT"])
        self.run(limit)
        ctypes.memmove(self.output, said, len(said))
        self.sent = len(said)
        return self.state

    def post(self, apdu):
        self.write(self.image.chip.apdu, apdu.ljust(APDU_BYTES, b"\0"))
        self.call("gc_chip_process", 0, self.image.chip.apdu, len(apdu), APDU_BYTES)
        self.sent = 0

    unframed = overheard = Stepper.line


def apdu(ins, p1=0, p2=0, data=b"", cla=0):
    return bytes([cla, ins, p1, p2]) + (bytes([len(data)]) + data if data else b"")
