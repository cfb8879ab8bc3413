"""Each condition fails for its own reason. tests/library checks the files of vectors/domains."""

import dataclasses
import enum
import math

import pytest

from support.domains import DOMAINS, NAMED, SOUND, UNNAMED, Domain, Kind
from support.kernels import BEST, Kernels

Check = enum.IntFlag(
    "Check",
    "PRIME_P IRREDUCIBLE BASIS_EXISTS NONSINGULAR BASE_ON_CURVE PRIME_N BASE_ORDER LARGE_N "
    "COFACTOR NOT_ANOMALOUS MOV PRIME_M",
)


def failures(kernels, domain):
    kernels.use(domain)
    return Check(int.from_bytes(kernels("check")[1]))


def changed(name, **changes):
    return dataclasses.replace(DOMAINS[name], id=0, **changes)


def test_every_published_domain_passes_but_the_known_defects():
    with Kernels("release", BEST) as kernels:
        for name, domain in (NAMED | UNNAMED).items():
            expected = Check(0)
            expected |= Check.BASE_ORDER * (name in NAMED and name not in SOUND)
            expected |= Check.LARGE_N * (domain.n < 2**160)
            expected |= Check.PRIME_M * (domain.m == 226)
            assert failures(kernels, domain) == expected, name


@pytest.mark.parametrize(
    ("domain", "expected"),
    [
        (changed("sect163k1", polynomial=0b1001), Check.IRREDUCIBLE),
        (changed("oef-31-7", polynomial=2**31 - 2), Check.IRREDUCIBLE),
        (changed("sect163k1-gnb", type=2), Check.BASIS_EXISTS),
        (changed("secp192r1", p=DOMAINS["secp192r1"].p + 2), Check.PRIME_P),
        (changed("secp192r1", p=DOMAINS["secp192r1"].p + 1), Check.PRIME_P),
        (changed("sect163k1", b=0), Check.NONSINGULAR),
        (changed("secp192r1", b=2), Check.NONSINGULAR),
        (changed("sect163k1", gx=1), Check.BASE_ON_CURVE),
        (changed("sect163k1", n=2 * DOMAINS["sect163k1"].n, h=1), Check.PRIME_N),
        (changed("sect163k1", n=DOMAINS["sect163r2"].n), Check.BASE_ORDER),
        (changed("sect163k1", h=4), Check.COFACTOR),
        (changed("P-192", n=DOMAINS["P-192"].p), Check.NOT_ANOMALOUS | Check.BASE_ORDER),
    ],
)
def test_one_wrong_parameter(portable, domain, expected):
    assert failures(portable, domain) == expected


def test_a_supersingular_curve_falls_to_pairings(portable):
    """y^2 = x^3 + x has p + 1 points where p is 3 modulo 4."""
    assert Check.MOV in failures(portable, Domain(Kind.PRIME, p=43, a=1, n=11, h=4))


@pytest.mark.parametrize(("m", "count"), [(4, 3), (6, 9), (8, 30), (9, 56)])
def test_irreducible_polynomials_number_as_gauss_counted(portable, m, count):
    domains = [Domain(Kind.POLYNOMIAL, m, polynomial=low) for low in range(2**m)]
    assert sum(Check.IRREDUCIBLE not in failures(portable, domain) for domain in domains) == count


def test_primality_of_small_numbers(portable):
    for n in range(600):
        prime = n > 1 and all(n % divisor for divisor in range(2, math.isqrt(n) + 1))
        assert portable("prime", n)[0] == prime


@pytest.mark.parametrize(
    "factors",
    [
        (151, 751, 28351),  # a strong pseudoprime to the bases 2, 3, 5 and 7
        (1287836182261, 2575672364521),  # and to the first 13 primes (Sorenson and Webster)
        (1093, 1093),
        (2**127 - 1, 2**127 - 1),
        (2**521 - 1, 2**31 - 1),
    ],
)
def test_composites_that_fool_weaker_tests(portable, factors):
    assert portable("prime", math.prod(factors)) == b"\0"
