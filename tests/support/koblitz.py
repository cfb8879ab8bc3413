"""Koblitz curves in integers. (a, b) is a + b phi, where phi^2 = phi - 2."""

from support.domains import NAMED, SOUND, Kind

KOBLITZ = [name for name in SOUND if NAMED[name].kind == Kind.POLYNOMIAL and NAMED[name].b == 1]


def delta(m, a):
    """The sum of the first m powers of the Frobenius map, which is phi if a is 1, or else -phi."""
    sign, first, second = 1 if a else -1, 0, 0
    for _ in range(m):
        first, second = 1 - 2 * sign * second, sign * (first + second)
    return first, second


def norm(a, b):
    return a * a + a * b + 2 * b * b


def eigenvalue(domain):
    """The integer by which phi multiplies the points of order n."""
    first, second = delta(domain.m, domain.a)
    assert norm(first, second) == domain.n
    return -first * pow(second, -1, domain.n) % domain.n


def signs(a, b, count):
    """The low digits, each 1 or -1, of an odd a + b phi."""
    for _ in range(count):
        digit = 1 if (a // 2 + b) % 2 else -1
        half = (a - digit) // 2
        a, b = b + half, -half
        yield digit
