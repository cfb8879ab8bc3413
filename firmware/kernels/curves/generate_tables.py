"""Writes the gc_chip_tables of guarded.h: generate_tables.py NAME[:TEETH[x2]],... OUTPUT.c

`x2` asks for two combs. The name `all` stands for every sound curve that was not named before it.
"""

import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Entry = dict[str, Any]
Point = tuple[int, int]
Shape = tuple[int, int]  # teeth and combs

SHAPES = {
    f"{teeth}{mark}": (teeth, 2 if mark else 1) for teeth in (4, 5, 6, 7) for mark in ("", "x2")
}
USUAL_SHAPE = "5"
LARGEST_FIELD_WITH_TWO_COMBS = 320  # for `all`, whose tables then stay in a cache of 16 KiB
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
        self.terms = [0, *basis["k"]]
        self.modulus = sum(1 << k for k in self.terms)
        numbers = [int(entry[name], 16) for name in ("a", "b", "gx", "gy")]
        if "T" in entry:
            numbers = [self.from_normal(each, int(basis["generator"], 16)) for each in numbers]
        self.a, self.b, self.base = numbers[0], numbers[1], (numbers[2], numbers[3])

    def from_normal(self, element: int, generator: int) -> int:
        total = 0
        for i in range(self.degree):
            total = self.square(total) ^ (element >> i & 1) * generator
        return total

    def reduce(self, a: int) -> int:
        while excess := a >> self.degree:
            a ^= excess << self.degree
            for k in self.terms:
                a ^= excess << k
        return a

    def square(self, a: int) -> int:
        return self.reduce(int(f"{a:b}", 4))

    def multiply(self, a: int, b: int) -> int:
        multiples, product = [0], 0
        for i in range(4):
            multiples += [each ^ a << i for each in multiples]
        for byte in b.to_bytes(-(-self.degree // 8)):
            product = (product << 4 ^ multiples[byte >> 4]) << 4 ^ multiples[byte & 15]
        return self.reduce(product)

    def divide(self, a: int, b: int) -> int:
        """By Euclid's algorithm."""
        u, g, v, h = b, a, 1 << self.degree | self.modulus, 0
        while u != 1:
            if u < v:
                u, v = v, u
                g, h = h, g
            shift = u.bit_length() - v.bit_length()
            u ^= v << shift
            g ^= h << shift
        return self.reduce(g)

    def add(self, p: Point, q: Point) -> Point:
        slope = self.coordinates(p)[1] if p == q else self.divide(p[1] ^ q[1], p[0] ^ q[0])
        x = self.square(slope) ^ slope ^ p[0] ^ q[0] ^ self.a
        return x, self.multiply(slope, p[0] ^ x) ^ x ^ p[1]

    def negative(self, p: Point) -> Point:
        return p[0], p[0] ^ p[1]

    def coordinates(self, p: Point) -> Point:
        return p[0], p[0] ^ self.divide(p[1], p[0])

    def represent(self, element: int, _width: int) -> int:
        return element


Curve = PrimeCurve | BinaryCurve
Multiple = tuple[int, Point]


def comb(curve: Curve, teeth: list[Multiple]) -> list[Multiple]:
    """The last tooth, plus or minus each other one, in the table's coordinates."""
    entries = [teeth[-1]]
    for j, tooth in teeth[:-1]:
        terms = [(-j, curve.negative(tooth)), (j, tooth)]
        entries = [(k + j, curve.add(p, q)) for j, q in terms for k, p in entries]
    return [(k, curve.coordinates(p)) for k, p in entries]


class Table:
    def __init__(self, curve: Curve, order: int, shape: Shape) -> None:
        self.curve, (self.teeth, count) = curve, shape
        self.columns = -(-(order.bit_length() * 3 // 2 + 2) // (self.teeth * count))
        teeth = [(1, curve.base)]
        while len(teeth) < self.teeth * count:
            k, point = teeth[-1]
            for _ in range(self.columns):
                point = curve.add(point, point)
            teeth.append((k << self.columns, point))
        self.combs = [
            comb(curve, teeth[i : i + self.teeth]) for i in range(0, len(teeth), self.teeth)
        ]

    def in_c(self, limb_bits: int) -> str:
        curve, limbs = self.curve, -(-self.curve.bits // limb_bits)
        width, ones = limbs * limb_bits, 2**limb_bits - 1

        def split(*numbers: int) -> list[int]:
            return [n >> at & ones for n in numbers for at in range(0, width, limb_bits)]

        def entry(multiple: int, point: Point) -> list[int]:
            x, y = (curve.represent(each, width) for each in point)
            tally = multiple % TALLY_MODULUS ^ x % 2**TALLY_BITS
            return [*split(x, y), tally | (y & 1) << TALLY_BITS]

        def array(values: list[int]) -> str:
            return f"(const gc_limb[]){{{', '.join(map(hex, values))}}}"

        numbers = (curve.represent(n, width) for n in (curve.a, curve.b, *curve.base))
        combs = ([entry(*each) for each in entries] for entries in self.combs)
        rows = [limb for entries in combs for row in zip(*entries, strict=True) for limb in row]
        sizes = f"{curve.degree}, {limbs}, {self.columns}, {self.teeth}, {len(self.combs)}"
        return f"    {{{sizes}, {array(split(curve.modulus, *numbers))}, {array(rows)}}},\n"


def twin(entry: Entry) -> bytes:
    """In the form that twins.h gives."""
    m, (lowest, *others) = entry["m"], entry["k"]
    head = m.to_bytes(2) + bytes([entry["T"]]) + lowest.to_bytes(2) + bytes(others or 2)
    return bytes(head + int(entry["generator"], 16).to_bytes((m + 7) // 8))


def read(name: str) -> Entry:
    return tomllib.loads(Path(__file__).with_name(name).read_text())


def wanted(names: str, curves: list[Entry]) -> Iterator[tuple[Entry, Shape]]:
    known = {entry["name"]: entry for entry in curves if "defect" not in entry and "n" in entry}
    for name, _, shape in (item.partition(":") for item in names.split(",") if item):
        if (name, shape) == ("all", ""):
            for entry in known.values():
                has_two = "m" in entry and entry["m"] <= LARGEST_FIELD_WITH_TWO_COMBS
                yield entry, SHAPES["7x2" if has_two else "7"]
        elif name not in known:
            sys.exit(f"no table can be made for {name}: name a sound curve, or all")
        elif shape and (shape not in SHAPES or ("x" in shape and "p" in known[name])):
            sys.exit(
                f"the table for {name} can have 4 to 7 teeth, "
                f"with x2 after them on a binary curve, but not {shape}"
            )
        else:
            yield known[name], SHAPES[shape or USUAL_SHAPE]


def main(names: str, output: str) -> None:
    data, twins = read("curves.toml"), read("twins.toml")["basis"]
    tables: dict[object, Table] = {}
    curves = data["curve"] + read("dstu_curves.toml")["curve"] + read("others.toml")["curve"]
    for entry, shape in wanted(names, curves):
        curve = PrimeCurve(entry) if "p" in entry else BinaryCurve(entry, data["basis"] + twins)
        # A curve in a normal basis may turn out to be one that has a table.
        identity = curve.degree, curve.modulus, curve.a, curve.b, curve.base
        if identity not in tables:
            tables[identity] = Table(curve, int(entry["n"], 16), shape)
    narrow, wide = ("".join(table.in_c(bits) for table in tables.values()) for bits in (32, 64))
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
