"""The C interface of a module, but for its sessions.

python-pkcs11 cannot pass a module its parameters, initialise a token or log in at a PIN pad for one
signature. Nor can those calls be made beside it, since p11-kit's proxy gives each caller of
C_GetFunctionList an instance of its own. So all calls are made here.
"""

import ctypes
from ctypes import byref, c_char, c_ubyte, c_ulong, c_void_p
from dataclasses import dataclass
from typing import Any

from gausscard._errors import InputError
from gausscard._system import PKCS11_PACKING
from gausscard._tokens.pkcs11.codes import Code
from gausscard._tokens.pkcs11.constants import TokenFlag
from gausscard._tokens.pkcs11.errors import Refusal, ignoring

# Places in CK_FUNCTION_LIST, whose first member, the version, takes the room of a pointer.
_FUNCTIONS = {
    "C_Initialize": 1,
    "C_Finalize": 2,
    "C_GetInfo": 3,
    "C_GetSlotList": 5,
    "C_GetSlotInfo": 6,
    "C_GetTokenInfo": 7,
    "C_GetMechanismList": 8,
    "C_InitToken": 10,
    "C_InitPIN": 11,
    "C_SetPIN": 12,
    "C_OpenSession": 13,
    "C_CloseSession": 14,
    "C_GetSessionInfo": 16,
    "C_Login": 19,
    "C_Logout": 20,
    "C_CreateObject": 21,
    "C_DestroyObject": 23,
    "C_GetAttributeValue": 25,
    "C_SetAttributeValue": 26,
    "C_FindObjectsInit": 27,
    "C_FindObjects": 28,
    "C_FindObjectsFinal": 29,
    "C_SignInit": 43,
    "C_Sign": 44,
    "C_GenerateKeyPair": 60,
    "C_DeriveKey": 63,
    "C_GenerateRandom": 65,
}
_OS_LOCKING_OK = 2
_ROUNDS = 8  # for a list that grows between the call that counts it and the one that reads it


class Structure(ctypes.Structure):
    """Laid out as PKCS#11 has it on this system."""

    _pack_ = PKCS11_PACKING


class _Arguments(Structure):
    _fields_ = (("mutexes", c_void_p * 4), ("flags", c_ulong), ("reserved", ctypes.c_char_p))


class _Info(Structure):
    _fields_ = (
        ("standard", c_ubyte * 2),
        ("manufacturer", c_char * 32),
        ("flags", c_ulong),
        ("description", c_char * 32),
        ("version", c_ubyte * 2),
    )


class _SlotInfo(Structure):
    _fields_ = (
        ("description", c_char * 64),
        ("manufacturer", c_char * 32),
        ("flags", c_ulong),
        ("versions", c_ubyte * 4),
    )


class _TokenInfo(Structure):
    _fields_ = (
        ("label", c_char * 32),
        ("manufacturer", c_char * 32),
        ("model", c_char * 16),
        ("serial", c_char * 16),
        ("flags", c_ulong),
        ("sessions", c_ulong * 4),
        ("max_pin", c_ulong),
        ("min_pin", c_ulong),
        ("memory", c_ulong * 4),
        ("versions", c_ubyte * 4),
        ("time", c_char * 16),
    )


@dataclass(frozen=True)
class Description:
    """What C_GetTokenInfo tells."""

    slot: int
    label: str
    manufacturer: str
    model: str
    serial: str
    flags: TokenFlag
    min_pin: int
    max_pin: int


class Library:
    """One instance of a module. It is not for several threads at once."""

    def __init__(self, shared_object: ctypes.CDLL, path: str) -> None:
        self._functions = ctypes.POINTER(c_void_p)()
        if hasattr(shared_object, "C_GetFunctionList"):
            shared_object.C_GetFunctionList(byref(self._functions))
        if not self._functions:
            raise InputError(f"{path} is a library, but not a PKCS#11 module: check module-path")
        if PKCS11_PACKING:  # the list's version then takes two bytes, and not a pointer's room
            start = ctypes.addressof(self._functions.contents) + 2 - ctypes.sizeof(c_void_p)
            self._functions = ctypes.cast(start, ctypes.POINTER(c_void_p))

    def call(self, name: str, *arguments: Any) -> None:
        """An int is a CK_ULONG, and anything else a pointer. Raises Refusal."""
        address = self._functions[_FUNCTIONS[name]]
        if not address:
            raise Refusal(name, Code.FUNCTION_NOT_SUPPORTED)
        kinds = [c_ulong if isinstance(one, int) else c_void_p for one in arguments]
        if code := ctypes.CFUNCTYPE(c_ulong, *kinds)(address)(*arguments):
            raise Refusal(name, code)

    def start(self, parameters: str | None) -> bool:
        """False if other code had started it. Such code may use it too, so it is asked to lock."""
        reserved = parameters.encode(errors="surrogateescape") if parameters else None
        with ignoring(Code.CRYPTOKI_ALREADY_INITIALIZED):
            with ignoring(Code.CANT_LOCK):
                self.call(
                    "C_Initialize", byref(_Arguments(flags=_OS_LOCKING_OK, reserved=reserved))
                )
                return True
            self.call("C_Initialize", byref(_Arguments(reserved=reserved)))
            return True
        return False

    def slots(self) -> list[int]:
        """Those that hold a token."""
        return self._list("C_GetSlotList", 1)

    def mechanisms(self, slot: int) -> list[int]:
        return self._list("C_GetMechanismList", slot)

    def token(self, slot: int) -> Description:
        self.call("C_GetTokenInfo", slot, byref(info := _TokenInfo()))
        names = map(_text, (info.label, info.manufacturer, info.model, info.serial))
        label, manufacturer, model, serial = names
        flags = TokenFlag(info.flags & sum(TokenFlag))
        return Description(
            slot, label, manufacturer, model, serial, flags, info.min_pin, info.max_pin
        )

    def names(self, token: Description) -> dict[str, str]:
        """A token's attributes, as RFC 7512 calls them."""
        self.call("C_GetInfo", byref(library := _Info()))
        self.call("C_GetSlotInfo", token.slot, byref(slot := _SlotInfo()))
        return {
            "token": token.label,
            "serial": token.serial,
            "model": token.model,
            "manufacturer": token.manufacturer,
            "slot-id": str(token.slot),
            "slot-description": _text(slot.description),
            "slot-manufacturer": _text(slot.manufacturer),
            "library-description": _text(library.description),
            "library-manufacturer": _text(library.manufacturer),
            "library-version": "{}.{}".format(*library.version),
        }

    def _list(self, name: str, subject: int) -> list[int]:
        count = c_ulong()
        for _ in range(_ROUNDS):
            self.call(name, subject, None, byref(count))
            items = (c_ulong * count.value)()
            with ignoring(Code.BUFFER_TOO_SMALL):
                if items:
                    self.call(name, subject, items, byref(count))
                return items[: count.value]
        raise Refusal(name, Code.BUFFER_TOO_SMALL)


def _text(field: bytes) -> str:
    return field.decode(errors="replace").rstrip(" ")
