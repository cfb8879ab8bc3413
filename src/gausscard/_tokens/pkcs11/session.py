"""The C interface of a session, and of the objects in it."""

import contextlib
import ctypes
import functools
import struct
from collections.abc import Callable, Iterable
from ctypes import byref, c_ulong
from typing import Any

from gausscard._files import MEBIBYTE
from gausscard._tokens.pkcs11.codes import Code
from gausscard._tokens.pkcs11.constants import DSTU_KEY, EC_KEY, Attribute, Mechanism
from gausscard._tokens.pkcs11.errors import Refusal, ignoring
from gausscard._tokens.pkcs11.library import Library, Structure

Attributes = dict[int, Any]

_SERIAL, _READ_WRITE = 4, 2
_BATCH, _LONGEST_SIGNATURE = 256, 512
_UNREADABLE = (
    Code.ATTRIBUTE_TYPE_INVALID,
    Code.ATTRIBUTE_SENSITIVE,
    Code.FUNCTION_FAILED,
    Code.BUFFER_TOO_SMALL,
)
_NUMBERS = {Attribute.CLASS, Attribute.KEY_TYPE, Attribute.CERTIFICATE_TYPE, Attribute.VALUE_LEN}
_BYTES = {Attribute.VALUE, Attribute.ID, Attribute.EC_PARAMS, Attribute.EC_POINT}


class Tagged(Structure):
    """CK_ATTRIBUTE and CK_MECHANISM, which have one layout."""

    _fields_ = (("type", c_ulong), ("value", ctypes.c_char_p), ("size", c_ulong))


class Session:
    def __init__(self, library: Library, slot: int, *, may_write: bool) -> None:
        handle = c_ulong()
        flags = _SERIAL | _READ_WRITE if may_write else _SERIAL
        library.call("C_OpenSession", slot, flags, None, None, byref(handle))
        self._library, self._handle, self._slot = library, handle.value, slot

    @functools.cached_property
    def key_types(self) -> list[int]:
        """Those to search for. A module may stumble over a vendor's number that is not its own."""
        with contextlib.suppress(Refusal):
            if Mechanism.DSTU4145 in self._library.mechanisms(self._slot):
                return [EC_KEY, DSTU_KEY]
        return [EC_KEY]

    def call(self, name: str, *arguments: Any) -> None:
        self._library.call(name, self._handle, *arguments)

    def search(self, template: Attributes) -> list["Handle"]:
        found: dict[int, None] = {}
        batch, count = (c_ulong * _BATCH)(), c_ulong()
        self.call("C_FindObjectsInit", *_template(template))
        try:
            while True:
                self.call("C_FindObjects", batch, _BATCH, byref(count))
                if not (new := [one for one in batch[: count.value] if one not in found]):
                    return [Handle(self, one) for one in found]
                found |= dict.fromkeys(new)
        finally:
            with contextlib.suppress(Refusal):
                self.call("C_FindObjectsFinal")

    def create(self, template: Attributes) -> "Handle":
        self.call("C_CreateObject", *_template(template), byref(made := c_ulong()))
        return Handle(self, made.value)

    def generate(self, public: Attributes, private: Attributes) -> tuple["Handle", "Handle"]:
        is_national = public.get(Attribute.KEY_TYPE) == DSTU_KEY
        how = Mechanism.DSTU4145_KEY_PAIR_GEN if is_national else Mechanism.EC_KEY_PAIR_GEN
        mechanism, made = Tagged(how), (c_ulong(), c_ulong())
        templates = *_template(public), *_template(private)
        self.call("C_GenerateKeyPair", byref(mechanism), *templates, *map(byref, made))
        return Handle(self, made[0].value), Handle(self, made[1].value)

    def random(self, size: int) -> bytes:
        self.call("C_GenerateRandom", buffer := ctypes.create_string_buffer(size), size)
        return buffer.raw


class Handle:
    """An object of a session."""

    def __init__(self, session: Session, number: int) -> None:
        self._session, self.number = session, number

    def __getitem__(self, attribute: int) -> Any:
        return self._read([attribute], self._sizes([attribute]))[attribute]

    def __setitem__(self, attribute: int, value: object) -> None:
        self._session.call("C_SetAttributeValue", self.number, *_template({attribute: value}))

    def read(self, wanted: Iterable[int]) -> Attributes:
        """Those of these that it has. Some modules give up at the first that it lacks."""
        wanted = list(wanted)
        with ignoring(*_UNREADABLE):
            return self._read(wanted, self._sizes(wanted))
        found = {}
        for attribute in wanted:
            with ignoring(*_UNREADABLE):
                found[attribute] = self[attribute]
        return found

    def destroy(self) -> None:
        self._session.call("C_DestroyObject", self.number)

    def sign(self, mechanism: int, digest: bytes, consent: Callable[[], None] | None) -> bytes:
        """`consent` gives the PIN, for a key that wants it at each use."""
        buffer, size = ctypes.create_string_buffer(_LONGEST_SIGNATURE), c_ulong(_LONGEST_SIGNATURE)
        self._session.call("C_SignInit", byref(Tagged(mechanism)), self.number)
        with contextlib.ExitStack() as on_failure:
            # Nothing but C_Sign ends the operation, on a module older than version 3.
            on_failure.callback(self._abandon, buffer, size)
            if consent:
                consent()
            on_failure.pop_all()
        self._session.call("C_Sign", digest, len(digest), buffer, byref(size))
        return buffer.raw[: size.value]

    def derive_key(self, mechanism: int, parameters: bytes, template: Attributes) -> "Handle":
        how, made = Tagged(mechanism, parameters, len(parameters)), c_ulong()
        self._session.call(
            "C_DeriveKey", byref(how), self.number, *_template(template), byref(made)
        )
        return Handle(self._session, made.value)

    def _abandon(self, buffer: Any, size: c_ulong) -> None:
        with contextlib.suppress(Refusal):
            self._session.call("C_Sign", b"", 0, buffer, byref(size))

    def _sizes(self, wanted: list[int]) -> list[int]:
        array = (Tagged * len(wanted))(*map(Tagged, wanted))
        self._session.call("C_GetAttributeValue", self.number, array, len(array))
        if any(one.size > MEBIBYTE for one in array):  # all ones is the mark of a missing one
            raise Refusal("C_GetAttributeValue", Code.ATTRIBUTE_TYPE_INVALID)
        return [one.size for one in array]

    def _read(self, wanted: list[int], sizes: list[int]) -> Attributes:
        buffers = [ctypes.create_string_buffer(size) for size in sizes]
        array = (Tagged * len(wanted))()
        for one, attribute, buffer in zip(array, wanted, buffers, strict=True):
            one.type, one.value, one.size = attribute, ctypes.addressof(buffer), len(buffer)
        try:
            self._session.call("C_GetAttributeValue", self.number, array, len(array))
            return {
                one.type: _unpack(one.type, buffer.raw[: one.size])
                for one, buffer in zip(array, buffers, strict=True)
            }
        finally:
            for buffer in buffers:
                ctypes.memset(buffer, 0, len(buffer))


def _template(attributes: Attributes) -> tuple[Any, int]:
    """The array keeps its values alive."""
    packed = [(attribute, _pack(value)) for attribute, value in attributes.items()]
    array = (Tagged * len(packed))(*(Tagged(type, raw, len(raw)) for type, raw in packed))
    return array, len(array)


def _pack(value: Any) -> bytes:
    match value:
        case bool():
            return bytes([value])
        case int():
            return struct.pack("L", value)
        case str():
            return value.encode(errors="surrogateescape")
        case list():
            return b"".join(map(_pack, value))
    return bytes(value)


def _unpack(attribute: int, raw: bytes) -> object:
    if attribute in _BYTES:
        return raw
    if attribute == Attribute.LABEL:
        return raw.decode(errors="surrogateescape")
    if attribute == Attribute.ALLOWED_MECHANISMS or attribute in _NUMBERS:
        whole = raw[: len(raw) - len(raw) % ctypes.sizeof(c_ulong)]
        numbers = [number for (number,) in struct.iter_unpack("L", whole)]
        return numbers if attribute not in _NUMBERS else numbers[0] if numbers else None
    return any(raw)
