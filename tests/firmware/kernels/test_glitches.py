"""A fault in a secret product releases nothing but the right answer."""

import random

import pytest

from support.domains import DOMAINS
from support.kernels import PORTABLE, Kernels, Status

NAMES = ["sect163k1", "c2tnb191v1", "c2onb191v4", "sect163r2", "secp160r1", "oef-31-7"]
KEY = 0x6E3C5A71D2B4980F1E2D3C4B5A69788796A5B4C3


@pytest.mark.parametrize("clears", [False, True], ids=["flip", "clear"])
@pytest.mark.parametrize("operation", ["sign", "ecdh", "ecmqv", "public"])
@pytest.mark.parametrize("name", NAMES)
def test_a_glitch_in_any_field_product(name, operation, clears):
    with Kernels("release", PORTABLE) as kernels:
        domain = kernels.use(DOMAINS[name])
        peer = kernels("public", 5)
        arguments = {"sign": [b"digest", 3], "ecdh": [peer], "ecmqv": [9, peer, peer], "public": []}
        request = [operation, KEY, *arguments[operation]]
        kernels("glitch", 0)
        right = kernels(*request)
        count = int.from_bytes(kernels("glitch", 0))

        # The last steps of the ladder, and the recovery of y, are each a case of their own.
        places = {
            *range(max(count - 40, 1), count + 1),
            *random.Random(domain.n).sample(range(1, count), 8),
        }
        answers = set()
        for place in places:
            kernels("glitch", place, clears)
            answers.add(kernels(*request))
    assert Status.FAULT in answers
    assert {answer for answer in answers if isinstance(answer, bytes)} <= {right}


@pytest.mark.parametrize("name", NAMES)
def test_a_glitch_in_the_point_that_is_multiplied(kernels, name):
    domain = kernels.use(DOMAINS[name])
    for bit in (0, 70, 150):
        assert kernels("glitch_point", KEY, domain.base, bit) == Status.FAULT
