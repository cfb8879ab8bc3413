"""Whole commands and responses over APDUs (ISO 7816-4): lengths, chaining, 61xx and 6Cxx."""

from typing import Protocol

from gausscard._errors import TokenError
from gausscard._transports.base import SHORT_APDU_BYTES, Transport
from gausscard._transports.tlv import BYTE

OK = 0x9000
MAX_RESPONSE_BYTES = 65536

_OK_BYTES = OK.to_bytes(2)
_CHAINED = 0x10
_MORE_DATA = 0x61
_WRONG_LE = 0x6C
_GET_RESPONSE = b"\x00\xc0\x00\x00"
_MAX_PARTS = 1024


class Channel(Protocol):
    def send(self, header: bytes, data: bytes = b"", le: int | None = 0) -> tuple[bytes, int]:
        """Sends CLA, INS, P1, P2 and any data. Returns all the response and its status word.

        `le` is how many bytes to ask for: 0 for all that there are, None for none.
        """


class PlainChannel:
    """Uses extended lengths, up to `max_apdu`, only for data that one short APDU cannot hold."""

    def __init__(self, transport: Transport) -> None:
        self.transport = transport
        self.max_apdu = SHORT_APDU_BYTES

    def send(self, header: bytes, data: bytes = b"", le: int | None = 0) -> tuple[bytes, int]:
        transport = self.transport
        with transport.transaction():
            while len(data) > 255 and len(data) > (room := max(255, self.max_apdu - 9)):
                chained = bytes([header[0] | _CHAINED]) + header[1:]
                _, status = self._exchange(chained, data[:room], None)
                if status != OK:
                    return b"", status
                data = data[room:]
            response = transport.transmit(_encode(header, data, le))
            if response[-2:] == _OK_BYTES:
                return response[:-2], OK
            body, status = self._settle(response, header, data)
            return self._collect(body, status) if status >> 8 == _MORE_DATA else (body, status)

    def _collect(self, body: bytes, status: int) -> tuple[bytes, int]:
        for _ in range(_MAX_PARTS):
            part, status = self._exchange(_GET_RESPONSE, b"", status & 0xFF)
            body += part
            if len(body) > MAX_RESPONSE_BYTES:
                break
            if status >> 8 != _MORE_DATA:
                return body, status
        raise TokenError("the card's response does not end: it is faulty")

    def _exchange(self, header: bytes, data: bytes, le: int | None) -> tuple[bytes, int]:
        return self._settle(self.transport.transmit(_encode(header, data, le)), header, data)

    def _settle(self, response: bytes, header: bytes, data: bytes) -> tuple[bytes, int]:
        if len(response) == 2 and response[0] == _WRONG_LE:
            # The card has not run the command, so this one repetition is safe.
            response = self.transport.transmit(_encode(header, data, response[1]))
        if len(response) < 2:
            raise TokenError("the card's response has no status word: check the reader")
        return response[:-2], response[-2] << 8 | response[-1]


def _encode(header: bytes, data: bytes, le: int | None) -> bytes:
    if len(data) > 255:
        trailer = b"" if le is None else le.to_bytes(2)
        return header + len(data).to_bytes(3) + data + trailer
    trailer = b"" if le is None else BYTE[le & 0xFF]
    return header + BYTE[len(data)] + data + trailer if data else header + trailer
