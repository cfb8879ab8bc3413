"""A host's side of CCID 1.1 and of T=1, straight on the USB host: no pcscd, and no real time."""

import functools
import operator
import struct
from typing import NamedTuple

from gausscard._tokens.connect import open_card
from gausscard._transports.base import Transport
from support.rawcard import RawCard
from support.rp2040.fault import SECOND, Fault, require
from support.rp2040.usb_endpoints import BULK, IN
from support.rp2040.usb_host import UsbHost

HEADER = struct.Struct("<BIBBBBB")
POWER_ON, POWER_OFF, GET_SLOT_STATUS, TRANSFER_BLOCK, ABORT = 0x62, 0x63, 0x65, 0x6F, 0x72
FAILED, MORE_TIME = 0x40, 0x80
LONGEST_MESSAGE, INTERRUPT = 271, 3
MORE, R_BLOCK, SET_IFSD = 0x20, 0x80, 0xC1
PATIENCE = 1.5 * SECOND  # about the waiting time of T=1 with its usual BWI of 4
MOST_EXTENSIONS = 120


class Answer(NamedTuple):
    kind: int
    status: int
    error: int
    data: bytes


def with_checksum(data):
    return data + bytes([functools.reduce(operator.xor, data)])


class Reader:
    """`extensions` counts the requests for more time."""

    def __init__(self, host):
        self.host, self.sequence, self.extensions = host, 0, 0
        endpoints = {(kind, at & IN): at for at, (kind, _) in host.endpoints.items()}
        self.bulk_out, self.bulk_in = endpoints[BULK, 0], endpoints[BULK, IN]
        self.interrupt_in = endpoints[INTERRUPT, IN]

    def post(self, kind, data=b"", slot=0, first=0):
        self.sequence = (self.sequence + 1) % 256
        header = HEADER.pack(kind, len(data), slot, self.sequence, first, 0, 0)
        self.host.write(self.bulk_out, header + data)
        return self.sequence

    def answer(self, sequence):
        for _ in range(MOST_EXTENSIONS):
            message = self.host.read(self.bulk_in, LONGEST_MESSAGE, PATIENCE)
            kind, length, _, answered, status, error, _ = HEADER.unpack_from(message)
            require(len(message) == HEADER.size + length, "a CCID message misstates its length")
            if status & MORE_TIME:
                self.extensions += 1
                continue
            require(answered == sequence, "a CCID message answers another")
            return Answer(kind, status, error, message[HEADER.size :])
        raise Fault("a command never ends")

    def ask(self, *arguments, **options):
        return self.answer(self.post(*arguments, **options))


class UsbCard(RawCard):
    """RawCard's commands, on a board that this powers up."""

    def __init__(self, board):
        self.board, self.host = board, UsbHost(board.power_up()).enumerate()
        self.reader = Reader(self.host)
        self.activate()

    def activate(self):
        self.atr, self.sent = self.reader.ask(POWER_ON).data, 0
        assert self.block(SET_IFSD, b"\xfe") == (SET_IFSD | 0x20, b"\xfe")

    def block(self, pcb, field=b""):
        answer = self.reader.ask(TRANSFER_BLOCK, with_checksum(bytes([0, pcb, len(field)]) + field))
        block = answer.data
        assert answer[:2] == (0x80, 0)
        assert block == with_checksum(bytes([0, block[1], len(block) - 4]) + block[3:-1])
        return block[1], block[3:-1]

    def token(self, application=None):
        """The library's own view of the card."""
        return open_card(Link(self), application)

    def respond(self, apdu):
        for start in range(0, len(apdu), 254):
            has_more = start + 254 < len(apdu)
            pcb, response = self.block(self.sent << 6 | has_more * MORE, apdu[start : start + 254])
            self.sent ^= 1
        while pcb & MORE:
            pcb, more = self.block(R_BLOCK | (~pcb & 0x40) >> 2)
            response += more
        return response

    def transmit(self, apdu):
        response = self.respond(apdu)
        if response[-2] == 0x61:
            rest, status = self.transmit(b"\x00\xc0\x00\x00\x00")
            return response[:-2] + rest, status
        return response[:-2], int.from_bytes(response[-2:])


class Link(Transport):
    def __init__(self, card):
        super().__init__()
        self.card = card

    def transmit(self, apdu):
        return self.card.respond(apdu)

    def close(self):
        pass
