"""Writes the constants of Curve25519 and Curve448: generate_edwards.py domains|tables OUTPUT

`domains` are those of edwards_domain.h, and `tables` those of fast/edwards/tables.h.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

Point = tuple[int, int]

ENTRIES, ROW_BITS = 8, 8  # as in fast/edwards/tables.h
TEETH = 5  # as in edwards_domain.h


@dataclass(frozen=True)
class Domain:
    """The numbers of RFC 7748, section 4."""

    name: str
    p: int
    order: int
    cofactor_bits: int
    a: int
    d: int
    base_y: int
    montgomery_a: int

    @property
    def i(self) -> int:
        """A square root of -1, or 0 where there is none."""
        return pow(2, (self.p - 1) // 4, self.p) if self.p % 4 == 1 else 0

    @property
    def base(self) -> Point:
        """Both base points have an even x."""
        p, y = self.p, self.base_y
        square = (y * y - 1) * pow(self.d * y * y - self.a, -1, p) % p
        x = pow(square, (p + 3) // 8 if self.i else (p + 1) // 4, p)
        x = x if x * x % p == square else x * self.i % p
        return p - x if x % 2 else x, y

    def add(self, first: Point, second: Point) -> Point:
        (x1, y1), (x2, y2), p = first, second, self.p
        t = self.d * x1 * x2 * y1 * y2 % p
        inverse = pow(1 - t * t, -1, p)
        x, y = (x1 * y2 + x2 * y1) * (1 - t), (y1 * y2 - self.a * x1 * x2) * (1 + t)
        return x * inverse % p, y * inverse % p


P25519, P448 = 2**255 - 19, 2**448 - 2**224 - 1
DOMAINS = [
    Domain(
        name="25519",
        p=P25519,
        order=2**252 + 0x14DEF9DEA2F79CD65812631A5CF5D3ED,
        cofactor_bits=3,
        a=-1,
        d=-121665 * pow(121666, -1, P25519) % P25519,
        base_y=4 * pow(5, -1, P25519) % P25519,
        montgomery_a=486662,
    ),
    Domain(
        name="448",
        p=P448,
        order=2**446 - 0x8335DC163BB124B65129C96FDE933D8D723A70AADC873D6D54A7BB0D,
        cofactor_bits=2,
        a=1,
        d=P448 - 39081,
        base_y=int(
            "693F46716EB6BC248876203756C9C7624BEA73736CA3984087789C1E"
            "05A0C2D73AD3FF1CE67C39C4FDBD132C4ED7C8AD9808795BF230FA14",
            16,
        ),
        montgomery_a=156326,
    ),
]


def limbs(value: int, count: int, width: int) -> str:
    return ", ".join(hex(value >> width * i & (1 << width) - 1) for i in range(count))


def comb(domain: Domain) -> list[Point]:
    entries, tooth = [(0, 1)], domain.base
    for _ in range(TEETH):
        entries += [domain.add(entry, tooth) for entry in entries]
        for _ in range(-(-domain.order.bit_length() // TEETH)):
            tooth = domain.add(tooth, tooth)
    return entries


def domain_lines(domain: Domain, width: int) -> Iterator[str]:
    """R, and so every residue, is the same for both widths of limb."""
    p = domain.p
    count = -(-p.bit_length() // width)
    r = 1 << count * width

    def number(value: int) -> str:
        return "{{" + limbs(value, count, width) + "}}"

    def modulus(m: int) -> str:
        residues = f".value = {number(m)}, .one = {number(r % m)}, .r_squared = {number(r * r % m)}"
        factor = -pow(m, -1, 1 << width) % (1 << width)
        return f"{{{residues}, .factor = {factor:#x}, .bits = {m.bit_length()}, .limbs = {count}}}"

    x, y = domain.base
    yield f"const gc_edwards_domain gc_curve{domain.name} = {{"
    yield f"    .p = {modulus(p)},"
    yield f"    .order = {modulus(domain.order)},"
    residues = {"d": domain.d, "i": domain.i, "base_x": x, "base_y": y}
    for name, value in {**residues, "a24": (domain.montgomery_a - 2) // 4}.items():
        yield f"    .{name} = {number(value * r % p)},"
    yield f"    .is_twisted = {str(domain.a < 0).lower()},"
    yield f"    .cofactor_bits = {domain.cofactor_bits},"
    yield "    .comb = (const gc_limb[]){"
    for values in zip(*((x, y, domain.d * x * y) for x, y in comb(domain)), strict=True):
        for i in range(count):
            row = (limbs(value * r % p >> width * i, 1, width) for value in values)
            yield f"        {', '.join(row)},"
    yield "    },"
    yield "};"


def domains() -> Iterator[str]:
    yield '#include "kernels/curves/edwards_domain.h"'
    for width in (32, 64):
        yield f"#if GC_LIMB_BITS == {width}"
        for domain in DOMAINS:
            yield from domain_lines(domain, width)
        yield "#endif"


def tables() -> Iterator[str]:
    yield '#include "kernels/fast/edwards/tables.h"'
    for domain in DOMAINS:
        count = -(-domain.p.bit_length() // 64)
        yield f"const uint64_t gc_curve{domain.name}_d[] = {{{limbs(domain.d, count, 64)}}};"
        yield f"_Alignas(64) const uint64_t gc_curve{domain.name}_table[] = {{"
        step = domain.base
        for _ in range(64 * count // ROW_BITS):
            point = (0, 1)
            for _ in range(ENTRIES):
                x, y = point = domain.add(point, step)
                for value in (x, y, domain.d * x * y % domain.p):
                    yield f"    {limbs(value, count, 64)},"
            step = point
            for _ in range(ROW_BITS - ENTRIES.bit_length() + 1):
                step = domain.add(step, step)
        yield "};"


if __name__ == "__main__":
    lines = {"domains": domains, "tables": tables}[sys.argv[1]]()
    Path(sys.argv[2]).write_text("\n".join(lines) + "\n", encoding="ascii")
