"""ECDH and ECMQV by C_DeriveKey. The secret is a session object for a moment."""

import contextlib
import ctypes

from gausscard._curves import kernels
from gausscard._curves.curve import Curve
from gausscard._errors import NotSupported
from gausscard._tokens.pkcs11.codes import Code
from gausscard._tokens.pkcs11.constants import (
    GENERIC_SECRET,
    NO_KDF,
    Attribute,
    Mechanism,
    ObjectClass,
)
from gausscard._tokens.pkcs11.errors import BAD_TEMPLATE, STALE_HANDLE, Refusal, ignoring
from gausscard._tokens.pkcs11.library import Structure
from gausscard._tokens.pkcs11.objects import destroy, point_attribute, wrap_point
from gausscard._tokens.pkcs11.pairs import Pair
from gausscard._tokens.pkcs11.session import Attributes, Handle

_SECRET: Attributes = {
    Attribute.CLASS: ObjectClass.SECRET_KEY,
    Attribute.KEY_TYPE: GENERIC_SECRET,
    Attribute.TOKEN: False,
}
_READABLE: Attributes = {Attribute.SENSITIVE: False, Attribute.EXTRACTABLE: True}
_FORBIDDEN = (*BAD_TEMPLATE, Code.ACTION_PROHIBITED)


class SecretWithheld(NotSupported):
    """The token derives the secret, and keeps it."""

    def __init__(self) -> None:
        super().__init__(
            "this token will not release a derived secret: its policy must allow "
            "secret keys that are extractable and not sensitive"
        )


class _EcdhParameters(Structure):
    _fields_ = (
        ("kdf", ctypes.c_ulong),
        ("shared_data_size", ctypes.c_ulong),
        ("shared_data", ctypes.c_char_p),
        ("peer_size", ctypes.c_ulong),
        ("peer", ctypes.c_char_p),
    )


class _MqvParameters(Structure):
    _fields_ = (
        *_EcdhParameters._fields_,
        ("ephemeral_bits", ctypes.c_ulong),
        ("ephemeral", ctypes.c_ulong),
        ("peer_ephemeral_size", ctypes.c_ulong),
        ("peer_ephemeral", ctypes.c_char_p),
        ("ephemeral_public", ctypes.c_ulong),
    )


def ecdh(private: Handle, curve: Curve, point: bytes) -> bytes:
    """The standard asks for a bare point. Some modules want it in DER, or take it for DER."""

    def derive(peer: bytes) -> bytes:
        parameters = _EcdhParameters(kdf=NO_KDF, peer_size=len(peer), peer=peer)
        return _derive(private, curve, Mechanism.ECDH1_DERIVE, bytes(parameters))

    try:
        return derive(point)
    except SecretWithheld:
        raise
    except NotSupported:
        with contextlib.suppress(NotSupported):
            return derive(wrap_point(point))
        raise


def national_ecdh(private: Handle, curve: Curve, point: bytes, cofactor: bool) -> bytes:
    """The peer's key has the form of CKA_EC_POINT."""
    peer = point_attribute(curve, point)
    parameters = _EcdhParameters(kdf=NO_KDF, peer_size=len(peer), peer=peer)
    mechanism = Mechanism.DSTU4145_COFACTOR_DERIVE if cofactor else Mechanism.DSTU4145_DERIVE
    return _derive(private, curve, mechanism, bytes(parameters))


def times_cofactor(curve: Curve, point: bytes) -> bytes:
    """hP or its negative. Plain ECDH with either is cofactor ECDH with P, on any token."""
    x = kernels.ecdh(curve, bytearray(curve.h.to_bytes(curve.scalar_size)), point, False)
    return kernels.validate_point(curve, b"\x02" + x)


def ecmqv(
    private: Handle, curve: Curve, ephemeral: Pair, peer: bytes, peer_ephemeral: bytes
) -> bytes:
    parameters = _MqvParameters(
        kdf=NO_KDF,
        peer_size=len(peer),
        peer=peer,
        ephemeral_bits=curve.n.bit_length(),
        ephemeral=ephemeral.main.handle.number,
        peer_ephemeral_size=len(peer_ephemeral),
        peer_ephemeral=peer_ephemeral,
        ephemeral_public=ephemeral.public.handle.number if ephemeral.public else 0,
    )
    return _derive(private, curve, Mechanism.ECMQV_DERIVE, bytes(parameters))


def _derive(private: Handle, curve: Curve, mechanism: int, parameters: bytes) -> bytes:
    try:
        made = _readable_secret(private, curve, mechanism, parameters)
    except Refusal as refusal:
        if refusal.is_plain or refusal.code in STALE_HANDLE:
            raise
        raise _no_secret(curve, str(refusal)) from refusal
    try:
        secret = bytes(made[Attribute.VALUE])
    except Refusal as refusal:
        if refusal.is_plain:
            raise
        raise SecretWithheld from refusal
    finally:
        destroy(made)
    # Which end a short secret has lost depends on the module, so padding it would be a guess.
    if len(secret) != curve.field.size:
        raise _no_secret(curve, f"it gave {len(secret)}")
    return secret


def _readable_secret(private: Handle, curve: Curve, mechanism: int, parameters: bytes) -> Handle:
    sized = _SECRET | {Attribute.VALUE_LEN: curve.field.size}
    for template in (sized, _SECRET):
        with ignoring(*_FORBIDDEN):
            return private.derive_key(mechanism, parameters, template | _READABLE)
    return private.derive_key(mechanism, parameters, sized)  # it may be readable all the same


def _no_secret(curve: Curve, cause: str) -> NotSupported:
    whole = f"the whole {curve.field.size} bytes of a secret on {curve}"
    return NotSupported(f"this token cannot derive {whole} ({cause}): use another curve or token")
