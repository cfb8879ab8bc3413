"""The USB controller's RAM, and the transactions that it serves from there.

A buffer moves only when the host sends a token. Then it is the controller's for the packet's time
on the wire, and only after that does the firmware hear of it.
"""

import enum
import math
import struct

from support.rp2040.bus import USB_RAM_BYTES
from support.rp2040.fault import MICROSECOND, MILLISECOND, SECOND, require

IN = 0x80
BUFFER_CONTROLS, CONTROL_BUFFER, OTHER_BUFFERS, PACKET = 0x80, 0x100, 0x180, 64

# An endpoint's control word, and a buffer's half of a word.
ENABLE, DOUBLE_BUFFERED, INTERRUPT_PER_BUFFER, TYPE_SHIFT = 1 << 31, 1 << 30, 1 << 29, 26
FULL, DATA1, FIRST_BUFFER, STALL, AVAILABLE, LENGTH = 0x8000, 0x2000, 0x1000, 0x800, 0x400, 0x3FF
BULK = 2


class Handshake(enum.Enum):
    ACK = enum.auto()
    NAK = enum.auto()
    STALL = enum.auto()


def index_of(endpoint):
    """Its place among the control words, and its bit in BUFF_STATUS."""
    return 2 * (endpoint & 15) + (not endpoint & IN)


class Endpoints:
    def __init__(self, board, controller):
        self.board, self.controller = board, controller
        self.ram = bytearray(board.chance.randbytes(USB_RAM_BYTES))
        self.never_written = set(range(8, CONTROL_BUFFER))
        self.written_at, self.selected = [0] * 32, [0] * 32

    @property
    def are_set_up(self):
        return not self.never_written

    def control(self, index):
        if index >= 2:
            return struct.unpack_from("<I", self.ram, 4 * index)[0]
        interrupts = self.controller["SIE_CTRL", "EP0_INT_1BUF"]
        return ENABLE | interrupts * INTERRUPT_PER_BUFFER | CONTROL_BUFFER

    def state(self, index):
        return struct.unpack_from("<H", self.ram, self.place_of_state(index))[0]

    def place_of_state(self, index):
        return BUFFER_CONTROLS + 4 * index + 2 * self.selected[index]

    def buffer(self, index):
        return (self.control(index) & 0xFFFF) + PACKET * self.selected[index]

    def write(self, offset, data):
        index = (offset - BUFFER_CONTROLS) // 4
        old = self.state(index) if 0 <= index < 32 else None
        self.ram[offset : offset + len(data)] = data
        self.never_written -= set(range(offset, offset + len(data)))
        if old is not None:
            self.wrote_a_state(index, old, offset)
        elif offset >= OTHER_BUFFERS and self.controller.is_attached:
            for index in range(2, 32):
                if self.control(index) & ENABLE and 0 <= offset - self.buffer(index) < PACKET:
                    is_ours = not self.state(index) & AVAILABLE
                    require(is_ours, "a USB buffer is written while it is AVAILABLE")

    def wrote_a_state(self, index, old, offset):
        processor = self.board.processor
        if offset % 4 == 0 and self.ram[offset + 1] << 8 & FIRST_BUFFER:
            self.selected[index] = 0
        new = self.state(index)
        if new & AVAILABLE and new != old and not processor.is_in_rom:
            self.check_the_handover(index, old, new)
        self.written_at[index] = processor.cycles + 2  # when this store ends
        processor.must_pause = True

    def check_the_handover(self, index, old, new):
        """The controller has its own clock, and may read a word that is half old and half new."""
        clocks = self.board.clocks
        needed = math.ceil(clocks.system() / clocks.usb())
        is_settled = self.board.processor.cycles - self.written_at[index] >= needed
        require(
            new == old | AVAILABLE and is_settled,
            f"AVAILABLE is set within {needed} cycles of the buffer's other bits",
        )
        is_bulk_in = index % 2 == 0 and self.control(index) >> TYPE_SHIFT & 3 == BULK
        is_late = self.board.clock.nanos % MILLISECOND > 800 * MICROSECOND
        require(
            not (is_bulk_in and is_late and new & LENGTH > 50),
            "a bulk IN buffer is offered in the last 200 us of a frame (erratum E15)",
        )

    def setup(self, address, packet):
        self.controller.answers_to(address)
        self.wait_for_the_wire(len(packet))
        self.ram[:8] = packet
        self.controller.values["EP_STALL_ARM"] = 0
        self.controller.flag("SETUP_REC")

    def transact(self, address, endpoint, kind, toggle, data=None):
        """One IN or OUT token. Returns the handshake, and what the device sent."""
        controller, index = self.controller, index_of(endpoint)
        controller.answers_to(address)
        control, state, start = self.control(index), self.state(index), self.buffer(index)
        name = f"endpoint {endpoint:#04x}"
        require(control & ENABLE, f"{name} is not enabled")
        require(control >> TYPE_SHIFT & 3 == kind, f"{name} is not of its descriptor's type")
        if state & STALL and (index >= 2 or controller["EP_STALL_ARM"] >> index & 1):
            return Handshake.STALL, None
        if not state & AVAILABLE or controller["EP_ABORT"] >> index & 1:
            return Handshake.NAK, None

        is_placed = start % PACKET == 0 and OTHER_BUFFERS <= start < USB_RAM_BYTES
        require(index < 2 or is_placed, f"the buffer of {name} is at {start:#x}")
        require(bool(state & DATA1) == toggle, f"{name} is at DATA{1 - toggle}, not DATA{toggle}")
        require(bool(state & FULL) == (data is None), f"the FULL bit of {name} is wrong")
        length = state & LENGTH
        if data is None:
            sent = bytes(self.ram[start : start + length])
        else:
            require(len(data) <= length, f"{name} has room for {length} bytes, not {len(data)}")
            sent, length = None, len(data)
        self.wait_for_the_wire(length)
        if data is not None:
            self.ram[start : start + length] = data
        self.complete(index, (state ^ FULL) & ~(AVAILABLE | LENGTH) | length)
        return Handshake.ACK, sent

    def wait_for_the_wire(self, length):
        self.board.run((length + 13) * 8 * SECOND / 12e6)

    def complete(self, index, state):
        struct.pack_into("<H", self.ram, self.place_of_state(index), state)
        values, control = self.controller.values, self.control(index)
        if control & INTERRUPT_PER_BUFFER:
            values["BUFF_STATUS"] |= 1 << index
        values["BUFF_CPU_SHOULD_HANDLE"] &= ~(1 << index)
        values["BUFF_CPU_SHOULD_HANDLE"] |= self.selected[index] << index
        self.selected[index] ^= bool(control & DOUBLE_BUFFERED)
        self.controller.interrupt()
