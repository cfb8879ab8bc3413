"""Products by the Frobenius map, beside the portable ladder."""

import dataclasses
import itertools
import random

import pytest

from support.domains import NAMED, Domain, Kind, binary_polynomial
from support.kernels import Status
from support.koblitz import KOBLITZ, delta, eigenvalue, norm, signs

# m, a, and the middle terms of f. Their scalars' halves end on either side of a limb's edge.
UNNAMED = [(41, 0, 3), (113, 1, 9), (131, 0, 8, 3, 2), (277, 0, 12, 6, 3), (359, 1, 68)]


def lanes_meet(domain):
    """Of k and n - k, one gives both lanes the same sum. It is delta with the signs of the lower
    lane reversed, so its upper lane less its lower is delta, which is 0."""
    half = 4 * ((domain.n.bit_length() + 10) // 4 // 2 + 1)
    phi, lower = eigenvalue(domain), signs(*delta(domain.m, domain.a), half)
    k = 2 * sum(sign * pow(phi, i, domain.n) for i, sign in enumerate(lower)) % domain.n
    return k, domain.n - k


def agreements(domain, count):
    n, phi, generator = domain.n, eigenvalue(domain), random.Random(domain.m)
    scalars = [1, 2, n - 1, phi, (1 - phi) % n, pow(phi, domain.m // 2, n), *lanes_meet(domain)]
    scalars += [generator.randrange(1, n) for _ in range(count)]
    return [("ecdh", k, domain.base) for k in scalars]


@pytest.mark.parametrize("name", KOBLITZ)
def test_named_curves(compare, name):
    compare(NAMED[name], agreements(NAMED[name], 4))


@pytest.mark.parametrize("numbers", UNNAMED, ids=lambda numbers: numbers[0])
def test_explicit_curves(compare, expected, numbers):
    m, a, *terms = numbers
    low, n = binary_polynomial(0, *terms), norm(*delta(m, a))
    domain = Domain(Kind.POLYNOMIAL, m, polynomial=low, a=a, b=1, n=n, h=4 - 2 * a)
    points = (expected(domain, "validate", b"\2" + domain.element(x)) for x in itertools.count(2))
    base = next(point for point in points if not isinstance(point, Status))[0]
    middle = len(base) // 2 + 1
    gx, gy = int.from_bytes(base[1:middle]), int.from_bytes(base[middle:])
    domain = dataclasses.replace(domain, gx=gx, gy=gy)
    assert expected(domain, "multiply", n, base) == b"\0"
    compare(domain, agreements(domain, 20))
