"""Elliptic-curve domain parameters."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property

from gausscard._curves.fields import Field
from gausscard._errors import InputError

MAX_SEED_BYTES = 256


@dataclass(frozen=True)
class Seed:
    """What a domain claims to be generated from."""

    value: bytes
    hash: str = "sha1"
    makes_curve: bool = True
    makes_base: bool = False

    def __post_init__(self) -> None:
        if len(self.value) > MAX_SEED_BYTES:
            raise InputError(f"the seed is longer than the limit of {MAX_SEED_BYTES} bytes")


@dataclass(frozen=True, repr=False)
class Curve:
    """A field, a curve over it, and a base point (gx, gy) of order n and cofactor h.

    Making one checks sizes only. A key checks its curve in full, and so does `check_curve`.
    Two curves are equal when their numbers are, whatever their names and seeds.
    """

    field: Field
    a: int
    b: int
    gx: int
    gy: int
    n: int
    h: int
    seed: Seed | None = dataclasses.field(default=None, compare=False)
    name: str | None = dataclasses.field(default=None, compare=False)
    oid: str | None = dataclasses.field(default=None, compare=False)
    aliases: tuple[str, ...] = dataclasses.field(default=(), compare=False)

    def __post_init__(self) -> None:
        q = self.field.order
        for name in ("a", "b", "gx", "gy"):
            if not 0 <= getattr(self, name) < q:
                raise InputError(f"the domain's {name} is not an element of its field")
        for name in ("n", "h"):
            if not 0 < getattr(self, name) <= 2 * q:
                raise InputError(f"the domain's {name} is impossible for a field of this size")

    def __str__(self) -> str:
        return self.name or f"an unnamed curve over {self.field}"

    def __repr__(self) -> str:
        return f"<Curve {self}>"

    @cached_property
    def scalar_size(self) -> int:
        """The length in bytes of n, and so of a private key and of each half of a signature."""
        return (self.n.bit_length() + 7) // 8

    @cached_property
    def strength(self) -> int:
        """Bits of security, by the classes of SP 800-57 and RFC 5480, section 4."""
        bits = self.n.bit_length()
        classes = {512: 256, 384: 192, 256: 128, 224: 112, 160: 80}
        return next((strength for size, strength in classes.items() if bits >= size), bits // 2)

    @cached_property
    def default_hash(self) -> str:
        """The hash that RFC 5480, section 4, recommends for this strength."""
        return {256: "sha512", 192: "sha384"}.get(self.strength, "sha256")

    @property
    def base_point(self) -> bytes:
        return self.encode_point(self.gx, self.gy)

    def encode_point(self, x: int, y: int) -> bytes:
        """The uncompressed form: 04, x and y."""
        if not (0 <= x < self.field.order and 0 <= y < self.field.order):
            raise InputError("invalid point: a coordinate is not an element of the field")
        return b"\x04" + x.to_bytes(self.field.size) + y.to_bytes(self.field.size)


def coordinates(point: bytes) -> tuple[int, int]:
    """x and y of an uncompressed point."""
    middle = 1 + len(point) // 2
    return int.from_bytes(point[1:middle]), int.from_bytes(point[middle:])


def implied_cofactor(field: Field, n: int) -> int:
    """The only cofactor that Hasse's bound allows when n > 4 sqrt(q). At least 1."""
    most_points = field.order + 1 + math.isqrt(4 * field.order)
    return max(most_points // max(n, 1), 1)
