"""Commands to a PIV application, with status words turned into errors."""

import contextlib
import enum

from gausscard._errors import Error, InputError, NotSupported, PinError, TokenError, TokenFull
from gausscard._tokens.base import encode_pin, pin_error
from gausscard._transports.apdu import OK, PlainChannel
from gausscard._transports.base import Transport
from gausscard._transports.parts import Resettable
from gausscard._transports.tlv import Objects, tlv


class Instruction(enum.IntEnum):
    VERIFY = 0x20
    CHANGE_REFERENCE_DATA = 0x24
    RESET_RETRY_COUNTER = 0x2C
    GENERATE = 0x47
    GENERAL_AUTHENTICATE = 0x87
    SELECT = 0xA4
    GET_DATA = 0xCB
    PUT_DATA = 0xDB
    # Yubico's
    MOVE_KEY = 0xF6
    GET_METADATA = 0xF7
    GET_SERIAL = 0xF8
    ATTEST = 0xF9
    GET_VERSION = 0xFD
    IMPORT = 0xFE
    SET_MANAGEMENT_KEY = 0xFF


class Auth(enum.IntEnum):
    """The template of GENERAL AUTHENTICATE, and its members."""

    TEMPLATE = 0x7C
    WITNESS = 0x80
    CHALLENGE = 0x81
    RESPONSE = 0x82
    PEER = 0x85


class Metadata(enum.IntEnum):
    ALGORITHM = 1
    POLICIES = 2
    ORIGIN = 3
    PUBLIC_KEY = 4
    IS_DEFAULT = 5
    TRIES = 6


PIN, PUK = 0x80, 0x81
DENIED, LOCKED, BAD_DATA = 0x6982, 0x6983, 0x6A80
MIN_PIN_BYTES, MAX_PIN_BYTES = 6, 8

_AID = bytes.fromhex("A000000308")
_TAG_LIST, _CONTENTS = 0x5C, 0x53
_LOG_OUT = 0xFF
_ABSENT = (0x6A82, 0x6A88)
_NOT_LOGGED_IN = "not logged in, or another program ended the login: give the PIN"
_MEANINGS: dict[int, tuple[type[Error], str]] = {
    DENIED: (PinError, _NOT_LOGGED_IN),
    0x6700: (InputError, "the data is larger than this card can hold"),
    0x6A84: (TokenFull, "the token is full: delete a key or a certificate to make room"),
    0x6A81: (NotSupported, "this PIV card does not have that function"),
    0x6D00: (NotSupported, "this PIV card does not have that command"),
}


def select(transport: Transport) -> bool:
    """Whether the card has PIV, which is then selected."""
    return PlainChannel(transport).send(bytes([0, Instruction.SELECT, 4, 0]), _AID)[1] == OK


def error_for(status: int) -> Error:
    general = TokenError, f"the PIV card refused with status {status:04X}"
    kind, message = _MEANINGS.get(status, general)
    return kind(message)


def pad_pin(pin: str, *, new: bool = False) -> bytes:
    raw, least = encode_pin(pin), MIN_PIN_BYTES if new else 1
    if not least <= len(raw) <= MAX_PIN_BYTES or 0xFF in raw:
        raise InputError(f"a PIV card's PIN and PUK have {MIN_PIN_BYTES} to {MAX_PIN_BYTES} bytes")
    return raw.ljust(MAX_PIN_BYTES, b"\xff")


class Link:
    """What a token and its keys share. Commands are short and chained, which every card takes.

    `version` is that of Yubico's extensions, and empty on a card without them.
    """

    def __init__(self, transport: Transport) -> None:
        self.transport = transport
        self._channel = PlainChannel(transport)
        self._pin: str | None = None  # kept for the keys that ask for it at each use
        self._must_log_out = False
        version, status = self.send(Instruction.GET_VERSION)
        self.version = tuple(version) if status == OK and len(version) == 3 else ()
        self.has_metadata = self.version >= (5, 3)

    def send(
        self, instruction: int, p1: int = 0, p2: int = 0, data: bytes = b"", le: int | None = 0
    ) -> tuple[bytes, int]:
        return self._channel.send(bytes([0, instruction, p1, p2]), data, le)

    def call(
        self, instruction: int, p1: int = 0, p2: int = 0, data: bytes = b"", le: int | None = 0
    ) -> bytes:
        response, status = self.send(instruction, p1, p2, data, le)
        if status != OK:
            raise error_for(status)
        return response

    def metadata(self, reference: int) -> Objects | None:
        """None for an empty slot, and on a card that does not tell."""
        return self._read(Instruction.GET_METADATA, 0, reference) if self.has_metadata else None

    def get_object(self, tag: int) -> bytes:
        """Empty if the card has none."""
        reply = self._read(Instruction.GET_DATA, 0x3F, 0xFF, tlv(_TAG_LIST, tag.to_bytes(3)))
        return reply.get(_CONTENTS, b"") if reply else b""

    def put_object(self, tag: int, contents: bytes) -> None:
        request = tlv(_TAG_LIST, tag.to_bytes(3)) + tlv(_CONTENTS, contents)
        _, status = self.send(Instruction.PUT_DATA, 0x3F, 0xFF, request, None)
        if status in (BAD_DATA, *_ABSENT):
            raise NotSupported(f"this PIV card has no place for the object {tag:06X}")
        if status != OK:
            raise error_for(status)

    def tries_left(self, reference: int) -> int | None:
        """Spends none."""
        if metadata := self.metadata(reference):
            return int.from_bytes(metadata[Metadata.TRIES][1:2])
        return _tries(self._pin_status()) if reference == PIN else None

    def log_in(self, pin: str) -> None:
        padded = pad_pin(pin)
        self._pin, self._must_log_out = None, True  # even if the reply is lost
        self._present(Instruction.VERIFY, PIN, padded, is_puk=False)
        self._pin = pin

    def require_login(self) -> None:
        if self._pin is None:
            raise PinError(_NOT_LOGGED_IN)

    def present_pin_again(self) -> None:
        """Only while the login stands: later the PIN may have changed, which would cost a try."""
        if self._pin is None or self._pin_status() != OK:
            raise PinError(_NOT_LOGGED_IN)
        self.log_in(self._pin)

    def log_out(self) -> None:
        self._pin = None
        _, status = self.send(Instruction.VERIFY, _LOG_OUT, PIN, le=None)
        if status != OK:  # the command is younger than many cards
            if not isinstance(self.transport, Resettable):
                raise NotSupported("this PIV card cannot log out: remove it")
            self.transport.reset_card()
            select(self.transport)
        self._must_log_out = False

    def change(self, reference: int, old: str, new: str) -> None:
        data = pad_pin(old) + pad_pin(new, new=True)
        with self.transport.transaction():
            known, self._pin = self._pin, None if reference == PIN else self._pin
            self._present(Instruction.CHANGE_REFERENCE_DATA, reference, data, reference == PUK)
            if reference == PIN and known is not None:
                self._pin = new
            elif reference == PIN:
                self.log_out()  # on some cards the change is also a login

    def unblock(self, puk: str, new: str) -> None:
        data = pad_pin(puk) + pad_pin(new, new=True)
        self._present(Instruction.RESET_RETRY_COUNTER, PIN, data, is_puk=True)
        self._pin = None

    def close(self) -> None:
        # A login that another program made is not ours to end.
        if self._must_log_out:
            with contextlib.suppress(Error), self.transport.transaction():
                self.log_out()
        self.transport.close()

    def _pin_status(self) -> int:
        return self.send(Instruction.VERIFY, 0, PIN, le=None)[1]

    def _read(self, instruction: int, p1: int, p2: int, data: bytes = b"") -> Objects | None:
        response, status = self.send(instruction, p1, p2, data)
        if status not in (OK, BAD_DATA, *_ABSENT):
            raise error_for(status)
        return Objects(response) if status == OK else None

    def _present(self, instruction: int, reference: int, data: bytes, is_puk: bool) -> None:
        _, status = self.send(instruction, 0, reference, data, None)
        if (tries := _tries(status)) is not None:
            raise pin_error(tries, admin=is_puk)
        if status == BAD_DATA:
            raise InputError("the card does not allow that PIN: many want 6 to 8 digits")
        if status != OK:
            raise error_for(status)


def _tries(status: int) -> int | None:
    if status == LOCKED:
        return 0
    return status & 0xF if status >> 8 == 0x63 else None
