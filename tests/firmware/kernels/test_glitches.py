"""A fault in a secret product releases nothing but the right answer."""

import random

import pytest

from support.domains import DOMAINS
from support.kernels import BEST, PORTABLE, Kernels, Status

NAMES = ["sect163k1", "c2tnb191v1", "c2onb191v4", "sect163r2", "secp160r1", "secp160k1", "oef-31-7"]
# A ladder passes through P and 2P, and what a fault does there depends on the next bit.
KEYS = [top << 150 | 0x3C5A71D2B4980F1E2D3C4B5A69788796A5B4C3 >> 2 for top in (0b10, 0b11)]


def answers_under_glitches(kernels, request, choose_places):
    """Each chosen product has a bit flipped in one run, and is cleared in another."""
    kernels("glitch", 0)
    right = kernels(*request)
    places = range(1, int.from_bytes(kernels("glitch", 0)) + 1)
    answers = set()
    for place in choose_places(places):
        for clears in (False, True):
            kernels("glitch", place, clears)
            answers.add(kernels(*request))
    return answers - {right}


@pytest.mark.parametrize("backend", [PORTABLE, BEST], ids=["portable", "best"])
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("operation", ["public", "ecdh"])
def test_a_glitch_in_every_product(name, operation, backend):
    # GF(p^m) is slow, and has the ladder of GF(p).
    stride = 61 if name == "oef-31-7" else 1
    with Kernels("release", backend) as kernels:
        kernels.use(DOMAINS[name])
        peer = [kernels("public", 5)] if operation == "ecdh" else []
        for key in KEYS:
            wrong = answers_under_glitches(kernels, [operation, key, *peer], lambda p: p[::stride])
            assert Status.FAULT in wrong
            assert not [answer for answer in wrong if isinstance(answer, bytes)]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("operation", ["sign", "ecmqv"])
def test_a_glitch_in_the_products_of_a_scheme(name, operation):
    def some(places):
        return {*places[:40], *places[-40:], *random.Random(name).choices(places, k=20)}

    with Kernels("release", PORTABLE) as kernels:
        kernels.use(DOMAINS[name])
        peer = kernels("public", 5)
        arguments = [b"digest", 3] if operation == "sign" else [KEYS[1], peer, peer]
        wrong = answers_under_glitches(kernels, [operation, KEYS[0], *arguments], some)
    assert Status.FAULT in wrong
    assert not [answer for answer in wrong if isinstance(answer, bytes)]


@pytest.mark.parametrize("name", NAMES)
def test_a_glitch_in_the_point_that_is_multiplied(kernels, name):
    domain = kernels.use(DOMAINS[name])
    for bit in (0, 70, 150):
        assert kernels("glitch_point", KEYS[0], domain.base, bit) == Status.FAULT
