"""Writes the gc_chip_tables of guarded.h: generate_tables.py NAME[:TEETH],... OUTPUT.c"""

import sys
import tomllib
from pathlib import Path
from typing import Any

Entry = dict[str, Any]
Point = tuple[int, int]

CURVES, TWINS = (Path(__file__).with_name(name) for name in ("curves.toml", "twins.toml"))
TEETH, USUAL_TEETH = ("4", "5", "6", "7"), "5"
TALLY_BITS = 30
TALLY_MODULUS = 2**TALLY_BITS - 35


class PrimeCurve:
    def __init__(self, entry: Entry) -> None:
        self.modulus, self.a, self.b, *base = (
            int(entry[n], 16) for n in ["p", "a", "b", "gx", "gy"]
        )
        self.base = base[0], base[1]
        self.degree, self.bits = 1, self.modulus.bit_length()

    def add(self, p: Point, q: Point) -> Point:
        rise, run = (3 * p[0] ** 2 + self.a, 2 * p[1]) if p == q else (q[1] - p[1], q[0] - p[0])
        slope = rise * pow(run, -1, self.modulus)
        x = (slope**2 - p[0] - q[0]) % self.modulus
        return x, (slope * (p[0] - x) - p[1]) % self.modulus

    def negative(self, p: Point) -> Point:
        return p[0], self.modulus - p[1]

    def coordinates(self, p: Point) -> Point:
        return p

    def represent(self, element: int, width: int) -> int:
        return (element << width) % self.modulus


class BinaryCurve:
    """In a polynomial basis: for a normal one, its twin."""

    def __init__(self, entry: Entry, bases: list[Entry]) -> None:
        self.degree = self.bits = entry["m"]
        twins = (b for b in bases if (b["m"], b["T"]) == (entry["m"], entry.get("T")))
        basis = next(twins, entry)
        self.modulus = sum(1 << k for k in basis["k"]) | 1
        numbers = [int(entry[name], 16) for name in ("a", "b", "gx", "gy")]
        if "T" in entry:
            numbers = [self.from_normal(each, int(basis["generator"], 16)) for each in numbers]
        self.a, self.b, self.base = numbers[0], numbers[1], (numbers[2], numbers[3])

    def from_normal(self, element: int, generator: int) -> int:
        total = 0
        for i in range(self.degree):
            total = self.multiply(total, total) ^ (element >> i & 1) * generator
        return total

    def multiply(self, a: int, b: int) -> int:
        product = 0
        for digit in f"{b:b}":
            product = product << 1 ^ (a if digit == "1" else 0)
            if product >> self.degree:
                product ^= 1 << self.degree | self.modulus
        return product

    def divide(self, a: int, b: int) -> int:
        """By Euclid's algorithm."""
        (u, g), (v, h) = (b, 1), (1 << self.degree | self.modulus, 0)
        while u != 1:
            if u < v:
                (u, g), (v, h) = (v, h), (u, g)
            shift = u.bit_length() - v.bit_length()
            u, g = u ^ v << shift, g ^ h << shift
        return self.multiply(a, g)

    def add(self, p: Point, q: Point) -> Point:
        slope = self.coordinates(p)[1] if p == q else self.divide(p[1] ^ q[1], p[0] ^ q[0])
        x = self.multiply(slope, slope) ^ slope ^ p[0] ^ q[0] ^ self.a
        return x, self.multiply(slope, p[0] ^ x) ^ x ^ p[1]

    def negative(self, p: Point) -> Point:
        return p[0], p[0] ^ p[1]

    def coordinates(self, p: Point) -> Point:
        return p[0], p[0] ^ self.divide(p[1], p[0])

    def represent(self, element: int, _width: int) -> int:
        return element


def comb(curve: PrimeCurve | BinaryCurve, columns: int, count: int) -> list[tuple[int, Point]]:
    """Each entry's multiple, and its coordinates."""
    teeth = [curve.base]
    while len(teeth) < count:
        teeth.append(teeth[-1])
        for _ in range(columns):
            teeth[-1] = curve.add(teeth[-1], teeth[-1])
    entries = [(1 << columns * (count - 1), teeth.pop())]
    for i, tooth in enumerate(teeth):
        terms = [(-1 << columns * i, curve.negative(tooth)), (1 << columns * i, tooth)]
        entries = [(k + j, curve.add(p, q)) for j, q in terms for k, p in entries]
    return [(k, curve.coordinates(p)) for k, p in entries]


def table(entry: Entry, teeth: int, bases: list[Entry], limb_bits: int) -> str:
    curve = PrimeCurve(entry) if "p" in entry else BinaryCurve(entry, bases)
    limbs = -(-curve.bits // limb_bits)
    width = limbs * limb_bits
    columns = -(-(int(entry["n"], 16).bit_length() * 3 // 2 + 2) // teeth)

    def split(*numbers: int) -> list[int]:
        return [n >> at & 2**limb_bits - 1 for n in numbers for at in range(0, width, limb_bits)]

    def array(values: list[int]) -> str:
        return f"(const gc_limb[]){{{', '.join(map(hex, values))}}}"

    known = split(
        curve.modulus, *(curve.represent(n, width) for n in (curve.a, curve.b, *curve.base))
    )
    entries = []
    for multiple, point in comb(curve, columns, teeth):
        x, y = (curve.represent(each, width) for each in point)
        tally = multiple % TALLY_MODULUS ^ x % 2**TALLY_BITS
        entries.append([*split(x, y), tally | (y & 1) << TALLY_BITS])
    rows = [limb for row in zip(*entries, strict=True) for limb in row]
    return f"    {{{curve.degree}, {limbs}, {columns}, {teeth}, {array(known)}, {array(rows)}}},\n"


def twin(entry: Entry) -> bytes:
    """In the form that twins.h gives."""
    m, (lowest, *others) = entry["m"], entry["k"]
    head = m.to_bytes(2) + bytes([entry["T"]]) + lowest.to_bytes(2) + bytes(others or 2)
    return bytes(head + int(entry["generator"], 16).to_bytes((m + 7) // 8))


def main(names: str, output: str) -> None:
    data = tomllib.loads(CURVES.read_text())
    twins = tomllib.loads(TWINS.read_text())["basis"]
    known = {entry["name"]: entry for entry in data["curve"] if "defect" not in entry}
    wanted = []
    for name, _, teeth in (item.partition(":") for item in names.split(",") if item):
        if name not in known:
            sys.exit(f"no table can be made for {name}: name a sound curve of {CURVES}")
        if (teeth := teeth or USUAL_TEETH) not in TEETH:
            sys.exit(f"the table for {name} can have {TEETH[0]} to {TEETH[-1]} teeth, not {teeth}")
        wanted.append((known[name], int(teeth)))
    narrow, wide = (
        "".join(table(entry, teeth, data["basis"] + twins, bits) for entry, teeth in wanted)
        for bits in (32, 64)
    )
    packed = ", ".join(map(str, b"".join(map(twin, twins)) + bytes(2)))
    Path(output).write_text(
        '#include "kernels/curves/guarded.h"\n'
        "static const gc_base_table BASES[] = {\n"
        f"#if GC_LIMB_BITS == 32\n{narrow}#else\n{wide}#endif\n    {{0}},\n}};\n"
        f"static const uint8_t TWINS[] = {{{packed}}};\n"
        "const gc_tables gc_chip_tables = {BASES, TWINS};\n"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
