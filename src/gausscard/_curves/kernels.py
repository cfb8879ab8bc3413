"""The C kernels, on bytes. Points are encoded, and signatures are raw."""

import functools
import os
from typing import Any

from gausscard._curves.curve import DSTU, ECDSA, Curve
from gausscard._curves.domains import CDomain, c_bytes, curve_numbers, field_numbers, magnitude
from gausscard._curves.fields import Field
from gausscard._curves.hashes import DIGEST_SIZES
from gausscard._errors import Error, InputError
from gausscard._native import ffi, lib

HASH_IDS: dict[str, int] = {name: getattr(lib, f"GC_{name.upper()}") for name in DIGEST_SIZES}

_TABLES = {ECDSA: lib.gc_named_curve_by_domain, DSTU: lib.gc_dstu_curve_by_domain}

PROBLEMS: dict[int, str] = {
    lib.GC_BAD_DOMAIN: "the domain is outside the supported limits (see docs/reference/curves.md)",
    lib.GC_BAD_SCALAR: "invalid private key: it is not in 1 .. n - 1",
    lib.GC_BAD_ENCODING: "invalid point: its length, form or range is wrong for this curve",
    lib.GC_HYBRID_POINT: "invalid point: the hybrid form is not allowed",
    lib.GC_AT_INFINITY: "invalid point: it is the point at infinity",
    lib.GC_OFF_CURVE: "invalid point: it is not on the curve",
    lib.GC_WRONG_SUBGROUP: "invalid point: it is outside the subgroup of order n",
}


def _require(status: int) -> None:
    if status in PROBLEMS:
        raise InputError(PROBLEMS[status])
    if status != lib.GC_OK:
        raise Error("a computation failed its own check: suspect this machine's hardware")


def _output() -> Any:
    return ffi.new("uint8_t[]", max(lib.GC_MAX_POINT_BYTES, lib.GC_MAX_SIGNATURE_BYTES))


def _take(buffer: Any, size: int) -> bytes:
    """Copies a result out, and wipes it."""
    view = ffi.buffer(buffer)
    result: bytes = view[:size]
    view[:] = bytes(len(view))
    return result


def table_entry(domain: CDomain, scheme: str) -> Any:
    """The named curve that cards know by a number, which may be null."""
    return _TABLES[scheme](domain.pointer)


@functools.lru_cache(maxsize=128)
def _prepared(curve: Curve) -> Any:
    domain, scratch = CDomain(curve_numbers(curve)), ffi.new("gc_curve *")
    named = table_entry(domain, curve.scheme)
    prepared = lib.gc_desktop_curve(scratch, named, domain.pointer)
    _require(lib.GC_OK if prepared else lib.GC_BAD_DOMAIN)
    return scratch if prepared == scratch else prepared


def prepared_field(field: Field) -> Any:
    domain, prepared = CDomain(field_numbers(field)), ffi.new("gc_field *")
    _require(lib.gc_desktop_field(prepared, domain.pointer))
    return prepared


def c_number(data: bytes) -> Any:
    number = ffi.new("gc_number *")
    lib.gc_number_decode(number, c_bytes(data))
    return number


def gaussian_type(degree: int) -> int:
    """The type that gnBasis means, or 0 if GF(2^degree) has no Gaussian normal basis."""
    return int(lib.gc_gaussian_type(degree))


def is_field(field: Field) -> bool:
    return not lib.gc_field_check_var(prepared_field(field)).failed & ~lib.GC_CHECK_PRIME_M


def check(curve: Curve) -> tuple[int, int]:
    """The conditions that pass and those that fail, as the bits of check.h."""
    verdict = lib.gc_curve_check_var(_prepared(curve))
    return verdict.passed, verdict.failed


def _decode(curve: Curve, encoded: bytes, decoder: Any) -> Any:
    point = ffi.new("gc_point *")
    _require(decoder(point, c_bytes(encoded), _prepared(curve)))
    return point


def _encode(curve: Curve, point: Any, compressed: bool = False) -> bytes:
    output = _output()
    return _take(output, lib.gc_point_encode_var(output, point, compressed, _prepared(curve)))


def validate_point(curve: Curve, encoded: bytes) -> bytes:
    """Full public-key validation. Returns the uncompressed form."""
    point = _decode(curve, encoded, lib.gc_point_validate_var)
    return encoded if encoded[0] == 4 else _encode(curve, point)


def compress(curve: Curve, encoded: bytes) -> bytes:
    return _encode(curve, _decode(curve, encoded, lib.gc_point_decode_var), compressed=True)


def decompress(curve: Curve, encoded: bytes) -> bytes | None:
    """None if the curve has no such point. The point may have any order."""
    point = ffi.new("gc_point *")
    status = lib.gc_point_decode_var(point, c_bytes(encoded), _prepared(curve))
    return _encode(curve, point) if status == lib.GC_OK else None


def transform(kernel: Any, curve: Curve, value: bytes | bytearray, size: int) -> bytes:
    """For a kernel that makes `size` bytes of one value."""
    output = _output()
    _require(kernel(output, c_bytes(value), _prepared(curve)))
    return _take(output, size)


def multiply(curve: Curve, k: int, encoded: bytes) -> bytes | None:
    """k P for a public k and any point. None stands for infinity."""
    point = _decode(curve, encoded, lib.gc_point_decode_var)
    lib.gc_point_multiply_var(point, c_number(magnitude(k)), point, _prepared(curve))
    return None if point.at_infinity else _encode(curve, point)


def random_scalar(curve: Curve) -> bytes:
    output = _output()
    lib.gc_key_generate(output, os.urandom(lib.GC_KEY_SEED_BYTES), _prepared(curve))
    return _take(output, curve.scalar_size)


def public_point(kernel: Any, curve: Curve, scalar: bytes | bytearray) -> bytes:
    return transform(kernel, curve, scalar, 1 + 2 * curve.field.size)


def sign(
    kernel: Any, curve: Curve, scalar: bytearray, digest: bytes, entropy: bytes, *hash: str
) -> bytes:
    """`hash` is for a kernel that makes its nonce with the digest's own."""
    output, ids = _output(), (HASH_IDS[each] for each in hash)
    parts = c_bytes(scalar), c_bytes(digest), *ids, c_bytes(entropy)
    _require(kernel(output, *parts, _prepared(curve)))
    return _take(output, 2 * curve.scalar_size)


@functools.lru_cache(maxsize=1024)
def _decoded(point: bytes, curve: Curve) -> tuple[Any, Any]:
    """A validated point, and the curve in whose form that is held."""
    return _decode(curve, point, lib.gc_point_decode_var), _prepared(curve)


def verify(kernel: Any, curve: Curve, point: bytes, digest: bytes, signature: bytes) -> bool:
    """The point has passed validation."""
    key, prepared = _decoded(point, curve)
    return bool(kernel(c_bytes(signature), key, c_bytes(digest), prepared) == lib.GC_OK)


def ecdh(curve: Curve, scalar: bytearray, point: bytes, cofactor: bool) -> bytes:
    output = _output()
    _require(lib.gc_ecdh(output, c_bytes(scalar), c_bytes(point), cofactor, _prepared(curve)))
    return _take(output, curve.field.size)


def ecmqv_one_pass(curve: Curve, static: bytearray, ephemeral: bytearray, peer: bytes) -> bytes:
    """The initiator's secret."""
    output, own = _output(), (c_bytes(static), c_bytes(ephemeral))
    _require(lib.gc_ecmqv(output, *own, c_bytes(peer), c_bytes(peer), _prepared(curve)))
    return _take(output, curve.field.size)
