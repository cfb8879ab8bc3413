"""Signatures as DER or raw. Raw is r and s, each at the length of n.

For ECDSA they are big-endian, and the DER is a SEQUENCE of the two. For DSTU 4145 they are
little-endian, and the DER is an OCTET STRING of the raw form.
"""

import base64
import re
from typing import Literal

from gausscard._encoding import ber
from gausscard._encoding.pem import as_text
from gausscard._errors import InputError, InvalidSignature

SignatureFormat = Literal["der", "raw"]

_NATIONAL_HALF_BYTES = range(21, 73)

# What comes before the content, by its length.
_INTEGER = [b"\x02%c" % size for size in range(0x80)]
_SEQUENCE = [(b"\x30%c" if size < 0x80 else b"\x30\x81%c") % size for size in range(0x100)]


def encode_signature(raw: bytes, format: str) -> bytes:
    """Writes the DER itself: asn1crypto takes longer over this than the card does to sign."""
    if format != "der":
        _require_known(format)
        return raw
    half = len(raw) // 2
    r, s = raw[:half].lstrip(b"\0"), raw[half:].lstrip(b"\0")
    # An INTEGER has a byte or more, and its first bit is the sign.
    r = r if r and r[0] < 0x80 else b"\0" + r
    s = s if s and s[0] < 0x80 else b"\0" + s
    m, n = len(r), len(s)
    return b"".join((_SEQUENCE[m + n + 4], _INTEGER[m], r, _INTEGER[n], s))


def _require_known(format: str) -> None:
    if format not in ("der", "raw"):
        raise InputError(f"unknown signature format {format!r}: use der or raw")


def decode_signature(signature: bytes, format: str, scalar_size: int) -> bytes:
    """The raw form. Only the one DER encoding of r and s is accepted."""
    from_der = _from_der(signature, scalar_size)
    if from_der and format == "der":
        return from_der
    has_raw_size = len(signature) == 2 * scalar_size
    if format == "raw":
        if has_raw_size:
            return signature
        if from_der:
            raise InvalidSignature("the signature is DER, not raw: use the format der")
        raise InvalidSignature(
            f"a raw signature on this curve has {2 * scalar_size} bytes, not {len(signature)}"
        )
    _require_known(format)
    if has_raw_size:
        raise InvalidSignature("the signature is not DER, and looks raw: use the format raw")
    raise InvalidSignature("the signature is truncated, or is not DER for a curve of this size")


def encode_national(raw: bytes, format: str) -> bytes:
    if format == "raw":
        return raw
    _require_known(format)
    return ber.tagged(ber.OCTET_STRING, raw)


def unwrap_national(signature: bytes) -> bytes | None:
    """What an OCTET STRING holds, if the signature is one."""
    inside = (signature[start:] for start in (2, 3))
    return next((raw for raw in inside if encode_national(raw, "der") == signature), None)


def national_numbers(der: bytes) -> tuple[int, int] | None:
    """r and s, if this has the shape of such a signature."""
    raw = unwrap_national(der) or b""
    half = len(raw) // 2
    if len(raw) % 2 or half not in _NATIONAL_HALF_BYTES:
        return None
    return int.from_bytes(raw[:half], "little"), int.from_bytes(raw[half:], "little")


def decode_national(signature: bytes, format: str, scalar_size: int) -> bytes:
    """The raw form. Programs pad the halves differently, so any even length is accepted."""
    from_der = unwrap_national(signature)
    has_raw_size = len(signature) == 2 * scalar_size
    if format == "raw":
        if from_der and len(from_der) == 2 * scalar_size:
            raise InvalidSignature("the signature is DER, not raw: use the format der")
        return signature
    _require_known(format)
    if has_raw_size and not from_der:
        raise InvalidSignature("the signature is not DER, and looks raw: use the format raw")
    if not from_der:
        raise InvalidSignature("the signature is truncated, or is not the DER of DSTU 4145")
    return from_der


def _from_der(signature: bytes, scalar_size: int) -> bytes | None:
    """Takes r and s from where DER would have them. Writing them again checks all the rest."""
    if not 8 <= len(signature) <= 2 * scalar_size + 9:
        return None
    start = 5 if signature[1] == 0x81 else 4
    end = start + signature[start - 1]
    r, s = signature[start:end][-scalar_size:], signature[end + 2 :][-scalar_size:]
    raw = r.rjust(scalar_size, b"\0") + s.rjust(scalar_size, b"\0")
    return raw if encode_signature(raw, "der") == signature else None


def signature_of_file(data: bytes) -> bytes:
    """A signature file's bytes, whether it is binary, hexadecimal or base64 of either alphabet."""
    text = "".join(as_text(data).split())
    if not text:
        raise InputError("the file is empty")
    if re.fullmatch(r"(?:[0-9a-fA-F]{2})+", text):
        return bytes.fromhex(text)
    if re.fullmatch(r"[A-Za-z0-9+/_-]+={0,2}", text) and len(text.rstrip("=")) % 4 != 1:
        return base64.urlsafe_b64decode(text + "==")
    return data
