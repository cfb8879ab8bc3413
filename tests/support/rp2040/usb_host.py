"""A USB host, by chapters 8 and 9 of USB 2.0. Its patience is in the board's time."""

import enum
import struct
from typing import NamedTuple

from support.rp2040.fault import MICROSECOND, MILLISECOND, SECOND, Fault, require
from support.rp2040.usb_endpoints import IN, Handshake

CONTROL = 0
TO_DEVICE, TO_INTERFACE, TO_ENDPOINT, CLASS, VENDOR = 0, 1, 2, 0x20, 0x40
DATA_STAGE, STATUS_STAGE = 500 * MILLISECOND, 50 * MILLISECOND  # section 9.2.6.4
TURNAROUND = 20 * MICROSECOND  # from a SETUP packet to the next token


class Request(enum.IntEnum):
    GET_STATUS = 0
    CLEAR_FEATURE = 1
    SET_FEATURE = 3
    SET_ADDRESS = 5
    GET_DESCRIPTOR = 6
    GET_CONFIGURATION = 8
    SET_CONFIGURATION = 9
    GET_INTERFACE = 10
    SET_INTERFACE = 11


class Descriptor(enum.IntEnum):
    DEVICE = 1
    CONFIGURATION = 2
    STRING = 3
    INTERFACE = 4
    ENDPOINT = 5
    QUALIFIER = 6


class Setup(NamedTuple):
    type: int
    request: int
    value: int = 0
    index: int = 0
    length: int = 0


SETUP = struct.Struct("<BBHHH")


class StallError(Exception):
    """The device has refused a transfer."""


class Transfer:
    """`steps` yields whenever it must wait, and returns the data."""

    def __init__(self, endpoint, steps):
        self.endpoint, self.steps = endpoint, steps
        self.data, self.is_done, self.is_stalled = b"", False, False

    def advance(self):
        try:
            next(self.steps)
        except StopIteration as end:
            self.data, self.is_done = end.value, True
        except StallError:
            self.is_stalled = self.is_done = True


def descriptors_in(configuration):
    while configuration:
        require(2 <= configuration[0] <= len(configuration), "a descriptor's length is wrong")
        yield configuration[: configuration[0]]
        configuration = configuration[configuration[0] :]


class UsbHost:
    """`received` lists each IN transfer as (time, endpoint, data)."""

    def __init__(self, board):
        self.board, self.clock, self.pending, self.received = board, board.clock, [], []
        self.endpoints = {0: (CONTROL, 64), IN: (CONTROL, 64)}  # their types and packet sizes
        self.address, self.toggles, self.packets = 0, {}, 0
        board.run(60 * SECOND, until=lambda: board.usb.is_attached)
        require(board.usb.is_attached, f"no device appears: the processor is at {board.pc:#x}")
        board.run(3 * MILLISECOND)
        board.usb.suspend()  # as the bus is idle until the host resets it
        board.run(100 * MILLISECOND)

    def reset(self):
        self.address, self.pending = 0, []
        self.board.usb.begin_bus_reset()
        self.board.run(10 * MILLISECOND)
        self.board.usb.end_bus_reset()
        self.board.run(10 * MILLISECOND)

    def suspend(self, span):
        self.board.usb.suspend()
        self.board.run(span)
        self.board.usb.resume()
        self.board.run(30 * MILLISECOND)

    def enumerate(self, address=2):
        """As Linux does."""
        self.reset()
        self.descriptor(Descriptor.DEVICE, 64)
        self.reset()
        self.control(TO_DEVICE, Request.SET_ADDRESS, address)
        self.read_descriptors()
        self.control(TO_DEVICE, Request.SET_CONFIGURATION, self.configuration[5])
        return self

    def read_descriptors(self):
        self.device = self.descriptor(Descriptor.DEVICE, 18)
        (length,) = struct.unpack_from("<H", self.descriptor(Descriptor.CONFIGURATION, 9), 2)
        self.configuration = self.descriptor(Descriptor.CONFIGURATION, length)
        for each in descriptors_in(self.configuration):
            if each[1] == Descriptor.ENDPOINT:
                self.endpoints[each[2]] = each[3] & 3, each[4]

    def descriptor(self, kind, length, index=0, language=0):
        return self.control(IN, Request.GET_DESCRIPTOR, kind << 8 | index, language, length)

    def string(self, index):
        return self.descriptor(Descriptor.STRING, 255, index, 0x409)[2:].decode("utf-16-le")

    def control(self, *fields, data=b""):
        return self.finish(self.submit_control(Setup(*fields), data), 10 * SECOND)

    def write(self, endpoint, data, patience=5 * SECOND):
        self.finish(self.submit_write(endpoint, data), patience)

    def read(self, endpoint, length, patience=5 * SECOND):
        return self.finish(self.submit_read(endpoint, length), patience)

    def finish(self, transfer, patience):
        self.run(patience, until=lambda: transfer.is_done)
        if not transfer.is_done:
            self.pending.remove(transfer)
            raise Fault(f"endpoint {transfer.endpoint:#04x} is silent")
        if transfer.is_stalled:
            raise StallError
        return transfer.data

    def submit_control(self, setup, data=b""):
        return self.submit(0, self.controlling(setup, data))

    def submit_write(self, endpoint, data):
        return self.submit(endpoint, self.writing(endpoint, data))

    def submit_read(self, endpoint, length):
        return self.submit(endpoint, self.reading(endpoint, length))

    def submit(self, endpoint, steps):
        self.pending.append(Transfer(endpoint, steps))
        return self.pending[-1]

    def run(self, span, until=lambda: False):
        """A token follows at once on whatever the firmware does to a buffer."""
        end = self.clock.nanos + span
        while not until() and self.clock.nanos < end:
            packets = self.packets
            for transfer in {each.endpoint: each for each in reversed(self.pending)}.values():
                transfer.advance()
                if transfer.is_done:
                    self.pending.remove(transfer)
            if packets == self.packets and not until():
                self.board.run_to_a_pause(min(end - self.clock.nanos, 10 * MILLISECOND))

    def transacting(self, endpoint, data=None, patience=None):
        require(endpoint in self.endpoints, f"no descriptor has the endpoint {endpoint:#04x}")
        kind, toggle = self.endpoints[endpoint][0], self.toggles.get(endpoint, 0)
        transact, start = self.board.usb.endpoints.transact, self.clock.nanos
        while True:
            if patience and self.clock.nanos > start + patience:
                raise Fault(f"a control transfer gets no answer in {patience / MILLISECOND:g} ms")
            handshake, sent = transact(self.address, endpoint, kind, toggle, data)
            if handshake != Handshake.NAK:
                break
            yield
        self.packets += 1
        if handshake == Handshake.STALL:
            raise StallError
        self.toggles[endpoint] = 1 - toggle
        return sent

    def writing(self, endpoint, data, patience=None):
        size = self.endpoints[endpoint][1]
        for start in range(0, len(data) or 1, size):
            yield from self.transacting(endpoint, data[start : start + size], patience)
        return data

    def reading(self, endpoint, length, patience=None):
        data, size = b"", self.endpoints[endpoint][1]
        while True:
            packet = yield from self.transacting(endpoint, None, patience)
            data += packet
            is_too_long = len(packet) > size or len(data) > length
            require(not is_too_long, f"endpoint {endpoint:#04x} sends more than was asked for")
            if len(packet) < size or len(data) == length:
                break
        self.received.append((self.clock.nanos, endpoint, data))
        return data

    def begin(self, setup):
        self.board.usb.endpoints.setup(self.address, SETUP.pack(*setup))
        self.packets += 1
        self.toggles |= {0: 1, IN: 1}
        self.board.run(TURNAROUND)

    def controlling(self, setup, data):
        self.begin(setup)
        if setup.type & IN and setup.length:
            data = yield from self.reading(IN, setup.length, DATA_STAGE)
            yield from self.writing(0, b"", STATUS_STAGE)
            return data
        if setup.length:
            yield from self.writing(0, data, DATA_STAGE)
        yield from self.reading(IN, 0, STATUS_STAGE)
        self.follow(setup)
        return data

    def follow(self, setup):
        """What a request changes on the host's side too."""
        match setup[:2]:
            case (0, Request.SET_ADDRESS):
                self.address = setup.value
                self.board.run(2 * MILLISECOND)
            case (0, Request.SET_CONFIGURATION) | (1, Request.SET_INTERFACE):
                self.toggles.clear()
            case (2, Request.CLEAR_FEATURE):
                self.toggles.pop(setup.index, None)
