"""Verifiably random curves (X9.62, A.3.3) and base points (the PKIX draft, Appendix B)."""

import dataclasses
import hashlib
import itertools

from gausscard._curves import kernels
from gausscard._curves.curve import Curve, Seed, coordinates
from gausscard._curves.domains import magnitude
from gausscard._curves.fields import ExtensionField, PrimeField
from gausscard._curves.registry import twin
from gausscard._errors import InputError

MIN_SEED_BYTES = 20

# Appendix B allows 10 h^2 rounds, but on a sound domain the first fails with probability 1/n.
_MAX_ROUNDS = 10


def seed_makes_curve(curve: Curve, seed: Seed) -> bool:
    """Whether the seed hashes to b or, over GF(p), to a^3 / b^2."""
    field = curve.field
    if isinstance(field, ExtensionField) or len(seed.value) < MIN_SEED_BYTES:
        return False
    if isinstance(field, PrimeField):
        r = _expand(seed, field.bits) % (1 << field.bits - 1)
        return (r * curve.b**2 - curve.a**3) % field.order == 0
    # NIST made the B-curves in a normal basis, and publishes the seeds for both forms.
    return _expand(seed, field.degree) in (curve.b, (twin(curve) or curve).b)


def _expand(seed: Seed, bits: int) -> int:
    """The last `bits` bits of Hash(seed) || Hash(seed + 1) || ..., in the fewest blocks."""
    size, start = len(seed.value), int.from_bytes(seed.value)
    stream = b""
    for step in itertools.count():
        if 8 * len(stream) >= bits:
            break
        stream += hashlib.new(seed.hash, ((start + step) % 256**size).to_bytes(size)).digest()
    return int.from_bytes(stream) % (1 << bits)


def seeded_base(curve: Curve, seed: Seed) -> tuple[int, int] | None:
    """Appendix B.2. The curve's field must be sound; its own base point plays no part."""
    for basecount in range(1, _MAX_ROUNDS + 1):
        base = kernels.multiply(curve, curve.h, _candidate(curve, seed, basecount))
        if base and not kernels.multiply(curve, curve.n, base):
            return coordinates(base)
    return None


def _candidate(curve: Curve, seed: Seed, basecount: int) -> bytes:
    """Appendix B.1. Half of all x have a point, so this ends at once."""
    q = curve.field.order
    element = 0
    while True:
        element += 1
        text = b"Base point" + magnitude(basecount) + magnitude(element) + seed.value
        z, x = divmod(int.from_bytes(hashlib.new(seed.hash, text).digest()) % (2 * q), q)
        if point := kernels.decompress(curve, bytes([2 + z]) + x.to_bytes(curve.field.size)):
            return point


def with_seeded_base(curve: Curve, value: bytes, hash: str) -> Curve:
    """The same sound curve, with the base point that this seed makes."""
    if len(value) < MIN_SEED_BYTES:
        raise InputError(f"a seed needs at least {MIN_SEED_BYTES} bytes")
    seed = Seed(value, hash, makes_base=True)
    seed = dataclasses.replace(seed, makes_curve=seed_makes_curve(curve, seed))
    base = seeded_base(curve, seed)
    if base is None:
        raise InputError("this seed gives no base point: try another")
    return Curve(curve.field, curve.a, curve.b, *base, curve.n, curve.h, seed)
