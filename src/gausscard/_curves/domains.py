"""Between our fields and curves, and the plain numbers of the C gc_domain."""

from typing import Any

from gausscard._curves.curve import Curve
from gausscard._curves.fields import (
    ExtensionField,
    Field,
    NormalField,
    PolynomialField,
    PrimeField,
)
from gausscard._errors import InputError
from gausscard._native import ffi, lib

Numbers = dict[str, int]

_SMALL_MEMBERS = ("kind", "degree", "type")
_LARGE_MEMBERS = ("prime", "polynomial", "a", "b", "gx", "gy", "order", "cofactor")


def field_numbers(field: Field) -> Numbers:
    numbers = {"kind": getattr(lib, f"GC_FIELD_{field.kind.upper()}"), "degree": field.degree}
    if isinstance(field, NormalField):
        numbers["type"] = field.type
    if isinstance(field, PrimeField | ExtensionField):
        numbers["prime"] = field.characteristic
    if isinstance(field, PolynomialField | ExtensionField):
        numbers["polynomial"] = field.polynomial
    return numbers


def curve_numbers(curve: Curve) -> Numbers:
    numbers = {name: getattr(curve, name) for name in ("a", "b", "gx", "gy")}
    return field_numbers(curve.field) | numbers | {"order": curve.n, "cofactor": curve.h}


def numbers_curve(numbers: Numbers, **details: Any) -> Curve:
    """An absent number is 0. `details` are the curve's seed and names."""
    kind, m, type, p, polynomial, a, b, gx, gy, n, h = (
        numbers.get(name, 0) for name in (*_SMALL_MEMBERS, *_LARGE_MEMBERS)
    )
    field: Field
    if kind == lib.GC_FIELD_PRIME:
        field = PrimeField(p)
    elif kind == lib.GC_FIELD_POLYNOMIAL:
        field = PolynomialField(m, polynomial)
    elif kind == lib.GC_FIELD_NORMAL:
        field = NormalField(m, type)
    elif kind == lib.GC_FIELD_EXTENSION:
        field = ExtensionField(p, m, polynomial)
    else:
        raise InputError(f"unknown kind of field {kind}")
    return Curve(field, a, b, gx, gy, n, h, **details)


def magnitude(number: int) -> bytes:
    """Big-endian, with no leading zero."""
    return number.to_bytes((number.bit_length() + 7) // 8)


def c_bytes(data: bytes | bytearray) -> tuple[Any, int]:
    """A gc_bytes, which holds for as long as this tuple lives."""
    return ffi.from_buffer("uint8_t[]", data), len(data)


def python_bytes(data: Any) -> bytes:
    return bytes(ffi.buffer(data.data, data.size)) if data.size else b""


class CDomain:
    """A gc_domain, and the memory that it points to."""

    def __init__(self, numbers: Numbers) -> None:
        self._members = {
            name: value if name in _SMALL_MEMBERS else c_bytes(magnitude(value))
            for name, value in numbers.items()
        }
        self.pointer = ffi.new("gc_domain *", self._members)


def c_numbers(domain: Any) -> Numbers:
    small = {name: getattr(domain, name) for name in _SMALL_MEMBERS}
    return small | {
        name: int.from_bytes(python_bytes(getattr(domain, name))) for name in _LARGE_MEMBERS
    }
