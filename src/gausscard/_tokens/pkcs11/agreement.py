"""ECDH and ECMQV by C_DeriveKey. The secret is a session object for a moment."""

import contextlib
import ctypes
from typing import Any

import pkcs11
from pkcs11 import KDF, Attribute, KeyType, Mechanism, MechanismFlag

from gausscard._curves import kernels
from gausscard._curves.curve import Curve
from gausscard._errors import NotSupported
from gausscard._tokens.pkcs11.errors import code_name, has_meaning
from gausscard._tokens.pkcs11.objects import destroy, wrap_point
from gausscard._tokens.pkcs11.pairs import Pair

_READABLE = {Attribute.SENSITIVE: False, Attribute.EXTRACTABLE: True}
STALE_HANDLE = (pkcs11.ObjectHandleInvalid, pkcs11.KeyHandleInvalid)


class _MqvParameters(ctypes.Structure):
    """CK_ECMQV_DERIVE_PARAMS, which python-pkcs11 takes only as bytes."""

    _fields_ = (
        ("kdf", ctypes.c_ulong),
        ("shared_data_size", ctypes.c_ulong),
        ("shared_data", ctypes.c_char_p),
        ("peer_size", ctypes.c_ulong),
        ("peer", ctypes.c_char_p),
        ("ephemeral_bits", ctypes.c_ulong),
        ("ephemeral", ctypes.c_ulong),
        ("peer_ephemeral_size", ctypes.c_ulong),
        ("peer_ephemeral", ctypes.c_char_p),
        ("ephemeral_public", ctypes.c_ulong),
    )


def ecdh(private: Any, curve: Curve, point: bytes) -> bytes:
    """The standard asks for a bare point. Some modules want it in DER, or take it for DER."""
    with contextlib.suppress(NotSupported):
        return _derive(private, curve, Mechanism.ECDH1_DERIVE, (KDF.NULL, None, point))
    return _derive(private, curve, Mechanism.ECDH1_DERIVE, (KDF.NULL, None, wrap_point(point)))


def times_cofactor(curve: Curve, point: bytes) -> bytes:
    """hP or its negative. Plain ECDH with either is cofactor ECDH with P, on any token."""
    x = kernels.ecdh(curve, bytearray(curve.h.to_bytes(curve.scalar_size)), point, False)
    return kernels.validate_point(curve, b"\x02" + x)


def ecmqv(private: Any, curve: Curve, ephemeral: Pair, peer: bytes, peer_ephemeral: bytes) -> bytes:
    parameters = _MqvParameters(
        kdf=KDF.NULL,
        peer_size=len(peer),
        peer=peer,
        ephemeral_bits=curve.n.bit_length(),
        ephemeral=ephemeral.main.handle.handle,
        peer_ephemeral_size=len(peer_ephemeral),
        peer_ephemeral=peer_ephemeral,
        ephemeral_public=ephemeral.public.handle.handle if ephemeral.public else 0,
    )
    return _derive(private, curve, Mechanism.ECMQV_DERIVE, bytes(parameters))


def _derive(private: Any, curve: Curve, mechanism: int, parameters: object) -> bytes:
    try:
        made = private.derive_key(
            KeyType.GENERIC_SECRET,
            8 * curve.field.size,
            capabilities=MechanismFlag(0),
            mechanism=mechanism,
            mechanism_param=parameters,
            template=_READABLE,
        )
    except pkcs11.PKCS11Error as error:
        if has_meaning(error) or isinstance(error, (*STALE_HANDLE, pkcs11.DeviceError)):
            raise
        raise _no_secret(curve, code_name(error)) from error
    try:
        secret = bytes(made[Attribute.VALUE])
    finally:
        destroy(made)
    # Which end a short secret has lost depends on the module, so padding it would be a guess.
    if len(secret) != curve.field.size:
        raise _no_secret(curve, f"it gave {len(secret)}")
    return secret


def _no_secret(curve: Curve, cause: str) -> NotSupported:
    whole = f"the whole {curve.field.size} bytes of a secret on {curve}"
    return NotSupported(f"this token cannot derive {whole} ({cause}): use another curve or token")
