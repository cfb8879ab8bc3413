"""Commands to the native application, with status words turned into errors."""

from gausscard._errors import Error, NotSupported
from gausscard._native import ffi, lib
from gausscard._tokens.card.records import demands_channel, features, number
from gausscard._tokens.card.status import error_for
from gausscard._transports.apdu import OK, Channel, PlainChannel
from gausscard._transports.base import Transport
from gausscard._transports.tlv import Objects, tlv

DEVICE_KEY = number(lib.GC_TAG_HANDLE, lib.GC_HANDLE_DEVICE)

_SELECT = bytes([0, lib.GC_INS_SELECT, lib.GC_P1_SELECT_BY_NAME, 0])


def select(transport: Transport) -> bool:
    """Whether the card has our application, which is then selected."""
    _, status = PlainChannel(transport).send(_SELECT, ffi.string(lib.GC_AID), None)
    if status in (lib.GC_SW_STORE_DAMAGED, lib.GC_SW_ENTROPY_FAILED, lib.GC_SW_FLASH_FAILED):
        raise error_for(status)
    return status == OK


def header(instruction: int, p1: int = 0, p2: int = 0) -> bytes:
    return bytes([0, instruction, p1, p2])


class Link:
    """What a token and its keys share. `channel` is `plain`, or the secure channel over it."""

    #: How many there have been in this process, where tokens may share one. A restore ends them.
    logins = 0

    def __init__(self, transport: Transport) -> None:
        self.transport = transport
        self.plain = PlainChannel(transport)
        self.channel: Channel = self.plain
        info = self.info()
        if info.number(lib.GC_TAG_VERSION) != lib.GC_PROTOCOL_VERSION:
            raise NotSupported("the card speaks a later protocol: upgrade gausscard")
        self.has_objects = bool(info.number(lib.GC_TAG_FEATURES) & lib.GC_FEATURE_OBJECTS)
        self.keeps_seed = bool(info.number(lib.GC_TAG_FEATURES) & lib.GC_FEATURE_SEED)
        self.features = features(info)
        self.plain.max_apdu = min(transport.max_apdu, info.number(lib.GC_TAG_MAX_APDU))

    def call(
        self,
        header: bytes,
        data: bytes = b"",
        *,
        le: int | None = 0,
        errors: dict[int, Error] | None = None,
    ) -> bytes:
        """`errors` has better words for some status than the general ones."""
        response, status = self.channel.send(header, data, le)
        if status != OK:
            raise (errors or {}).get(status) or error_for(status)
        return response

    def require_same(self, instruction: int, reference: bytes, known: dict[int, bytes]) -> None:
        """Raises KeyNotFound if a handle is now another's. The instruction describes it."""
        if self.transport.outlasts_restores:
            (description,) = Objects(self.call(header(instruction), reference)).values()
            if not known.items() <= Objects(description).items():
                raise error_for(lib.GC_SW_KEY_NOT_FOUND)

    def require_privacy(self) -> None:
        """A card that demands its channel would refuse a secret only after it crossed the wire."""
        if self.channel is self.plain and demands_channel(self.info()):
            raise error_for(lib.GC_SW_CHANNEL_NEEDED)

    def certificate(self, reference: bytes) -> bytes | None:
        der, status = self.channel.send(header(lib.GC_INS_GET_CERTIFICATE), reference)
        if status not in (OK, lib.GC_SW_NO_CERTIFICATE):
            raise error_for(status)
        return der or None

    def store_certificate(self, reference: bytes, der: bytes) -> None:
        request = reference + tlv(lib.GC_TAG_CERTIFICATE, der)
        statuses = (lib.GC_SW_WRONG_LENGTH, lib.GC_SW_OBJECT_TOO_LARGE)
        too_large = dict.fromkeys(statuses, error_for(lib.GC_SW_CERTIFICATE_TOO_LARGE))
        self.call(header(lib.GC_INS_PUT_CERTIFICATE), request, le=None, errors=too_large)

    def device_certificate(self) -> bytes | None:
        return self.certificate(DEVICE_KEY) if self.has_device_key() else None

    def has_device_key(self) -> bool:
        return bool(self.info().number(lib.GC_TAG_STATE) & lib.GC_STATE_DEVICE_KEY)

    def info(self) -> Objects:
        return Objects(self.call(header(lib.GC_INS_GET_INFO)))
