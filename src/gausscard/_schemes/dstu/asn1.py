"""The ASN.1 of DSTU 4145's keys. docs/reference/dstu4145.md has the structures.

Functions that read raise ValueError, so users' data is read inside `parsing`.
"""

import dataclasses
from typing import Literal

from gausscard._curves import kernels
from gausscard._curves.curve import DSTU, Curve, coordinates, implied_cofactor, unit
from gausscard._curves.fields import Field, NormalField, PolynomialField
from gausscard._curves.national import USUAL_SBOX
from gausscard._curves.registry import get_curve, recognise
from gausscard._encoding import ber
from gausscard._encoding.national_oids import ARC, decode_sbox
from gausscard._errors import InputError
from gausscard._schemes.dstu.kernels import compress, expand

Order = Literal["little", "big"]

NAME = "DSTU 4145"

# The kind of field and the byte order, by the OID of a key.
KEY_ALGORITHMS: dict[str, tuple[str, Order]] = {
    f"{ARC}.3.1.1": ("polynomial", "little"),
    f"{ARC}.3.1.1.1.1": ("polynomial", "big"),
    f"{ARC}.3.1.2": ("normal", "little"),
    f"{ARC}.3.1.2.1.1": ("normal", "big"),
}
KEY_OIDS = {form: oid for oid, form in KEY_ALGORITHMS.items()}

_INTEGER, _OID, _VERSION = 0x02, 0x06, 0xA0
_MAX_BYTES = 4096


def _octet_string(value: bytes) -> bytes:
    return ber.tagged(ber.OCTET_STRING, value)


def _ordered(little_endian: bytes, order: Order) -> bytes:
    """It also turns them back."""
    return little_endian if order == "little" else little_endian[::-1]


def encode_algorithm(curve: Curve, explicit: bool, order: Order = "little") -> bytes:
    oid = ber.encode_oid(KEY_OIDS[curve.field.kind, order])
    return ber.sequence(oid, encode_parameters(curve, explicit, order))


def encode_parameters(curve: Curve, explicit: bool = False, order: Order = "little") -> bytes:
    """The S-box is always written, since older programs have no default."""
    domain = ber.encode_oid(curve.oid) if curve.oid and not explicit else _spell(curve, order)
    return ber.sequence(domain, _octet_string(curve.sbox or USUAL_SBOX))


def _spell(curve: Curve, order: Order) -> bytes:
    field = curve.field
    terms = [ber.encode_integer(k) for k in getattr(field, "exponents", ())]
    polynomial = ber.sequence(*terms) if len(terms) > 1 else b"".join(terms)
    return ber.sequence(
        ber.sequence(ber.encode_integer(field.degree), polynomial),
        ber.encode_integer(min(curve.a, 1)),
        _octet_string(curve.b.to_bytes(field.size, order)),
        ber.encode_integer(curve.n),
        encode_point(curve, curve.base_point, order),
    )


def encode_point(curve: Curve, point: bytes, order: Order = "little") -> bytes:
    """An OCTET STRING of the compressed point."""
    return _octet_string(_ordered(compress(curve, point), order))


def decode_point(curve: Curve, der: bytes, order: Order = "little") -> bytes:
    """The uncompressed point, whose order is not yet checked."""
    return expand(curve, _ordered(ber.contents(der, ber.OCTET_STRING), order))


def is_named(parameters: bytes) -> bool:
    return parameters[:1] == bytes([_OID]) or next(ber.items(parameters), b"\0")[0] == _OID


def decode_parameters(der: bytes, kind: str | None = None, order: Order = "little") -> Curve:
    """The curve, not yet checked. `kind` is that of the field, where a key's OID tells it."""
    if der in (b"", ber.NULL):
        raise InputError("the key has no curve parameters")
    if len(der) > _MAX_BYTES:
        raise InputError(f"the curve parameters are larger than the limit of {_MAX_BYTES} bytes")
    # Bouncy Castle's private keys have a bare OID.
    domain, *_ = [der] if der[0] == _OID else ber.items(der)
    if domain[0] == _OID:
        curve = get_curve(ber.decode_oid(domain))
        if curve.scheme != DSTU:
            raise InputError(f"{curve} is not a curve of {NAME}")
    else:
        curve = _explicit_curve(domain, kind, order)
    return dataclasses.replace(curve, sbox=sbox) if (sbox := decode_sbox(der)) else curve


def _explicit_curve(der: bytes, kind: str | None, order: Order) -> Curve:
    described, a, b, n, base = (each for each in ber.items(der) if each[0] != _VERSION)
    field, count = _field(described, kind), ber.decode_integer(n)
    if (coefficient := ber.decode_integer(a)) not in (0, 1):
        raise InputError(f"the coefficient A of a curve of {NAME} must be 0 or 1")
    numbers = coefficient * unit(field), int.from_bytes(ber.octets(b), order)
    curve = Curve(field, *numbers, 0, 0, count, implied_cofactor(field, count), scheme=DSTU)
    if not kernels.is_field(field):
        raise InputError(f"invalid domain: there is no field {field}")
    try:
        gx, gy = coordinates(decode_point(curve, base, order))
    except InputError as error:
        raise InputError(f"the base is an {error}") from None
    return recognise(dataclasses.replace(curve, gx=gx, gy=gy))


def _field(der: bytes, kind: str | None) -> Field:
    """UAPKI gives a normal basis a polynomial too, so a key's OID comes first."""
    degree, *polynomial = ber.items(der)
    m = ber.decode_count(degree)
    if kind == "normal" or (kind is None and not polynomial):
        return NormalField(m, 2)
    (terms,) = polynomial
    exponents = [terms] if terms[0] == _INTEGER else ber.items(terms)
    return PolynomialField.from_exponents(m, *map(ber.decode_count, exponents))
