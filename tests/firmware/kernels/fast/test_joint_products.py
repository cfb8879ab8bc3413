"""u G + v Q in a verification, where whoever signs can make any two terms meet."""

import random

import pytest

from support.domains import NAMED
from support.kernels import Status

NAMES = ["sect163k1", "sect233k1", "sect163r2", "c2onb191v4", "secp160r1", "secp224r1"]
NAMES += ["secp256k1", "secp256r1", "brainpoolP256r1", "secp384r1", "secp521r1"]


def request(domain, expected, key, u, v, k):
    """A signature whose verification computes u G + v Q, and is right if that is k G."""
    n = domain.n
    r = int.from_bytes(expected(domain, "public", k)[1:][: len(domain.element(0))]) % n
    s = r * pow(v, -1, n) % n
    digest = domain.scalars(u * s % n << -n.bit_length() % 8)
    return "verify", domain.scalars(r, s), expected(domain, "public", key), digest


@pytest.mark.parametrize("name", NAMES)
def test_terms_that_meet_and_scalars_at_the_edges(fast, expected, name):
    domain = NAMED[name]
    assert fast.load(domain, tables=True) == Status.OK
    n, ones = domain.n, 2 ** (domain.n.bit_length() - 1) - 1
    any = random.Random(name).randrange(n)
    cases = [(1, any, any), (1, 1, 1), (1, 33, 31), (n - 1, any + 1, any), (2, 2 * any % n, any)]
    cases += [(any, 0, 5), (any, n - 1, n - 1), (any, ones, 2**64), (any, 2**100 - 1, ones)]
    for key, u, v in cases:
        k = (u + v * key) % n
        assert fast(*request(domain, expected, key, u, v, k)) == Status.OK, (key, u, v)
        assert fast(*request(domain, expected, key, u, v, k + 1)) == Status.BAD_SIGNATURE
    for key, v in [(1, any), (any, 3), (n - 1, 1)]:
        at_infinity = request(domain, expected, key, -v * key % n, v, 1)
        assert fast(*at_infinity) == Status.BAD_SIGNATURE
