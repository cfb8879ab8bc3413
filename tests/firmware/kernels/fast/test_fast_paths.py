"""What only the desktop's arithmetic can get wrong, beside the portable kernels."""

import dataclasses
import itertools
import random

import pytest

from support.domains import NAMED, SOUND, UNNAMED, Domain, Kind, binary_polynomial
from support.kernels import Status

DIGIT_BITS = 5


def quick_curves(*kinds):
    """Large normal bases are slow to check against, and share their arithmetic with their twins."""
    domains = (NAMED[name] for name in SOUND)
    return [d for d in domains if d.kind in kinds and d.m * d.type < 700]


def doubling_scalar(domain):
    """The k whose last addition from the table is a doubling, if the curve has one.

    That addition joins the digits below some 2^h, whose sum is a, to b 2^h. Both a and b are odd,
    and |a| < 2^h. The two meet if b 2^h - a = n, and then k = n + 2a, which must be below n.
    """
    digits = -(-domain.n.bit_length() // DIGIT_BITS)
    h = DIGIT_BITS * (digits - 1 if domain.kind == Kind.PRIME else (digits + 1) // 2)
    b, minus_a = divmod(domain.n, 2**h)
    return domain.n - 2 * minus_a if b % 2 else None


@pytest.mark.parametrize("kind", [Kind.POLYNOMIAL, Kind.NORMAL, Kind.PRIME], ids=lambda k: k.name)
def test_the_last_addition_from_the_table_may_be_a_doubling(compare, kind):
    cases = [(domain, k) for domain in quick_curves(kind) if (k := doubling_scalar(domain))]
    assert cases
    for domain, k in cases:
        compare(domain, [("public", k), ("public", domain.n - k)])


def test_scalars_with_extreme_digits(compare):
    for domain in quick_curves(Kind.POLYNOMIAL, Kind.NORMAL, Kind.PRIME)[::3]:
        n, top = domain.n, 2 ** (domain.n.bit_length() - 1)
        scalars = [1, n - 1, n - 2, n // 2, top, top - 1, top // 31, 2**64]
        requests = [("public", k) for k in scalars] + [("ecdh", k, domain.base) for k in scalars]
        compare(domain, requests)


def torsion_points(expected, domain):
    """Points whose order divides the cofactor: n times some arbitrary points."""
    generator = random.Random(domain.id)
    found = set()
    for _ in range(3):
        candidates = (b"\2" + domain.element(generator.randrange(domain.q)) for _ in range(64))
        point = next(p for p in candidates if expected(domain, "validate", p) != Status.OFF_CURVE)
        found.add(expected(domain, "multiply", domain.n, point))
    return sorted(found - {b"\0"})


def test_points_of_small_order_and_their_cosets_are_refused(fast, expected):
    for domain in quick_curves(Kind.POLYNOMIAL, Kind.NORMAL):
        assert fast.load(domain) == Status.OK
        order_two = b"\2" + domain.element(0)
        for small in [order_two, *torsion_points(expected, domain)]:
            for k in (1, 2, 3, domain.h):
                multiple = fast("multiply", k, small)
                assert multiple == expected(domain, "multiply", k, small)
                if multiple != b"\0":
                    for point in (multiple, fast("add", multiple, domain.base)):
                        assert fast("validate", point) == Status.WRONG_SUBGROUP


def test_explicit_domains_with_tables(compare):
    """Dense polynomials, an even degree, and a normal basis that no named curve has."""
    for domain in UNNAMED.values():
        key = domain.n // 3
        requests = [("public", key), ("ecdh", key, domain.base), ("sign", key, b"digest", 3)]
        compare(domain, requests)


def test_a_ladder_that_doubles_to_infinity_releases_nothing(fast):
    """A fault can cause that. So can a domain that claims an odd order for a point of order 4."""
    domain = dataclasses.replace(NAMED["sect233k1"], gx=1, gy=0, id=0)
    assert fast.load(domain) == Status.OK
    assert fast("multiply", 9, domain.base) == domain.base
    assert fast("public", 9) == Status.FAULT


def field_requests(domain):
    generator = random.Random(domain.m)
    operands = [domain.q - 1, *(generator.randrange(domain.q) for _ in range(3))]
    return [("field", a, b) for a, b in itertools.pairwise(operands)]


def test_every_shape_at_the_limits_of_its_words(fast, expected):
    """A reducible polynomial exercises the arithmetic as well, but has no trace."""
    for m in (
        2,
        63,
        64,
        65,
        128,
        129,
        190,
        192,
        193,
        255,
        256,
        257,
        320,
        321,
        384,
        385,
        448,
        513,
        571,
    ):
        widest_word = min(m, 64 - -m % 64)
        for bits in {m, widest_word, min(m, widest_word + 1)}:
            domain = Domain(Kind.POLYNOMIAL, m, polynomial=2**bits - 1)
            assert fast.load(domain, tables=True) == Status.OK
            for request in field_requests(domain):
                assert fast(*request)[:5] == expected(domain, *request)[:5], (m, bits)


def test_traces_and_solutions_from_tables(compare):
    irreducible = [(2, 1), (64, 4, 3, 1), (127, 126), (233, 159), (571, 569, 566, 561)]
    for m, *terms in irreducible:
        domain = Domain(Kind.POLYNOMIAL, m, polynomial=binary_polynomial(0, *terms))
        compare(domain, field_requests(domain))


@pytest.mark.parametrize(("m", "type"), [(2, 1), (7, 4), (20, 3), (95, 2), (162, 1)])
def test_a_polynomial_basis_stands_in_for_any_normal_one(fast, expected, m, type):
    """The two bases may choose different solutions of a quadratic, so that result is left out."""
    domain = Domain(Kind.NORMAL, m, type)
    assert fast.load(domain, tables=True) == Status.OK
    for request in field_requests(domain):
        (*ours, _, trace), (*theirs, _, their_trace) = fast(*request), expected(domain, *request)
        assert (ours, trace) == (theirs, their_trace)
