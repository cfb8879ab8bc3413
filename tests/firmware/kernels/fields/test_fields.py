"""Field and modular arithmetic beside Python's integers, on seeded and extreme operands."""

import math
import random

import pytest

from support.domains import DOMAINS, NAMED, UNNAMED, Domain, Kind, binary_polynomial
from support.kernels import Status
from support.reference import Field

# Degrees at the edges of limbs, terms too high to fold, odd types, and extensions of every shape.
ODD_ONES = [
    *(
        Domain(Kind.POLYNOMIAL, m, polynomial=binary_polynomial(0, *terms))
        for m, *terms in [
            (2, 1),
            (64, 4, 3, 1),
            (127, 126),
            (128, 7, 2, 1),
            (192, 7, 2, 1),
            (256, 10, 5, 2),
            (233, 159),
            (571, 569, 566, 561),
        ]
    ),
    *(
        Domain(Kind.NORMAL, m, type)
        for m, type in [(2, 1), (7, 4), (20, 3), (95, 2), (162, 1), (191, 2), (307, 4)]
    ),
    Domain(Kind.PRIME, p=5),
    Domain(Kind.PRIME, p=2**64 - 59),
    Domain(Kind.EXTENSION, 64, p=5, polynomial=5 - 2),
    Domain(Kind.EXTENSION, 5, p=5, polynomial=4 + 4 * 5),
    Domain(Kind.EXTENSION, 3, p=2**61 - 1, polynomial=2**61 - 1 - 5),
    Domain(Kind.EXTENSION, 2, p=2**255 - 19, polynomial=2**255 - 19 - 2),
    Domain(Kind.EXTENSION, 2, p=2**64 - 59, polynomial=2**64 - 59 - 2),
]
FIELDS = {(d.kind, d.m, d.type, d.p, d.polynomial): d for d in (*NAMED.values(), *UNNAMED.values())}


def check_operations(kernels, field, a, b):
    results = map(int.from_bytes, kernels("field", a, b))
    total, difference, product, square, inverse, _, _ = results
    assert (total, difference) == (field.add(a, b), field.subtract(a, b))
    assert (product, square) == (field.multiply(a, b), field.multiply(a, a))
    assert field.multiply(a, inverse) == field.one if a else inverse == 0


def check_solving(kernels, field, z):
    """z^2 + z in characteristic 2, which has trace 0, and otherwise z^2."""
    square = field.multiply(z, z)
    *_, root, sign = map(
        int.from_bytes, kernels("field", square ^ z if field.p == 2 else square, 0)
    )
    if field.p == 2:
        assert (root in (z, z ^ field.one), sign) == (True, 0)
    else:
        assert root in (z, field.subtract(0, z))


def test_operations(kernels):
    generator = random.Random(2)
    for domain in [*kernels.affordable(FIELDS.values()), *ODD_ONES]:
        field = Field(kernels.use(domain))
        extremes = [(0, 1), (1, domain.q - 1), (domain.q - 1, domain.q - 1), (domain.q // 2, 2)]
        seeded = [(generator.randrange(domain.q), generator.randrange(domain.q)) for _ in range(4)]
        for a, b in seeded[:1] if kernels.emulated else extremes + seeded:
            check_operations(kernels, field, a, b)
        check_solving(kernels, field, generator.randrange(domain.q))


@pytest.mark.parametrize("name", ["sect163k1", "sect163k1-gnb", "cdb-226", "onb1-226"])
def test_trace_is_the_sum_of_the_conjugates(portable, name):
    field = Field(portable.use(DOMAINS[name]))
    generator = random.Random(name)
    for _ in range(4):
        a = conjugate = generator.randrange(field.q)
        total = 0
        for _ in range(field.m):
            total, conjugate = total ^ conjugate, field.multiply(conjugate, conjugate)
        assert portable("field", a, 0)[-1][0] * field.one == total


def test_modular_inverse(portable):
    generator = random.Random(3)
    for bits in [*range(2, 130), *range(130, 573, 7), 571, 572]:
        modulus = generator.getrandbits(bits) | 1 | 1 << bits - 1
        for a in (1, 2, modulus - 1, 1 << bits - 1, generator.getrandbits(576)):
            if math.gcd(a, modulus) == 1:
                assert int.from_bytes(portable("invert", modulus, a)) == pow(a, -1, modulus)


def test_gaussian_types_are_those_of_the_standards(portable):
    """FIPS 186-4 for the first five; IEEE 1363's table for the rest. 8 divides no degree."""
    types = {163: 4, 233: 2, 283: 6, 409: 4, 571: 10, 18: 2, 162: 1, 226: 1, 20: 3, 160: 0, 1: 0}
    assert {m: int.from_bytes(portable("gaussian_type", m)) for m in types} == types


@pytest.mark.parametrize(
    "domain",
    [
        Domain(Kind.POLYNOMIAL, 572, polynomial=3),
        Domain(Kind.POLYNOMIAL, 163, polynomial=2**163),
        Domain(Kind.POLYNOMIAL, 1),
        Domain(Kind.NORMAL, 571, 60),
        Domain(Kind.NORMAL, 163, 0),
        Domain(Kind.PRIME, p=2**522 - 1),
        Domain(Kind.PRIME, p=2**4000 + 1),
        Domain(Kind.PRIME, p=3),
        Domain(Kind.PRIME, p=23, a=23),
        Domain(Kind.PRIME, p=23, n=2**40),
        Domain(Kind.PRIME, p=23, h=0),
        Domain(Kind.EXTENSION, 65, p=5, polynomial=2),
        Domain(Kind.EXTENSION, 2, p=2**286 - 1, polynomial=1),
        Domain(9),
    ],
)
def test_parameters_beyond_the_limits_are_refused(portable, domain):
    assert portable.load(domain) == Status.BAD_DOMAIN
