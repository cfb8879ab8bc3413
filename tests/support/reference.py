"""Textbook arithmetic on integers: slow, and made another way than the kernels'."""

import dataclasses
import functools

from support.domains import Kind


class Field:
    def __init__(self, domain):
        self.domain, self.m, self.q, self.p = domain, domain.m, domain.q, domain.p or 2
        self.one = self.q - 1 if domain.kind == Kind.NORMAL else 1

    def digits(self, a):
        return [a // self.p**i % self.p for i in range(self.m)]

    def join(self, digits):
        return sum(digit % self.p * self.p**i for i, digit in enumerate(digits))

    def add(self, a, b, sign=1):
        if self.p == 2:
            return a ^ b
        return self.join(x + sign * y for x, y in zip(self.digits(a), self.digits(b), strict=True))

    def subtract(self, a, b):
        return self.add(a, b, -1)

    def multiply(self, a, b):
        if self.domain.kind == Kind.NORMAL:
            return self.normal_product(a, b)
        if self.p == 2:
            return self.binary_product(a, b)
        product, right, low = [0] * self.m, self.digits(b), self.digits(self.domain.polynomial)
        for digit in reversed(self.digits(a)):
            *kept, top = 0, *product
            terms = zip(kept, right, low, strict=True)
            product = [(x + digit * y - top * f) % self.p for x, y, f in terms]
        return self.join(product)

    def binary_product(self, a, b):
        product = 0
        for i in reversed(range(self.m)):
            product = product << 1 ^ (a >> i & 1) * b
            product ^= (product >> self.m) * (self.q | self.domain.polynomial)
        return product

    def normal_product(self, a, b):
        """FIPS 186-4, D.3, for all bits at once; with the extra terms of an odd type."""
        m, order = self.m, self.domain.type
        p = order * m + 1
        subgroup = [u for u in range(1, p) if pow(u, order, p) == 1]
        index = {pow(2, i, p) * u % p: i for i in range(m) for u in subgroup}
        left, right = ([(x << i | x >> m - i) % self.q for i in range(m)] for x in (a, b))
        product = 0
        for k in range(1, p - 1):
            product ^= left[index[k + 1]] & right[index[p - k]]
        odd = order % 2 and (a & right[m // 2]).bit_count() % 2
        return product ^ self.one * odd


@functools.cache
def times_table(domain):
    return [[Field(domain).multiply(x, y) for y in range(domain.q)] for x in range(domain.q)]


class ToyCurve:
    """A curve small enough to list. A point is (x, y), or None at infinity."""

    def __init__(self, domain):
        self.domain, self.field = domain, Field(domain)
        elements = range(domain.q)
        self.times = times_table(dataclasses.replace(domain, a=0, b=0))
        self.points = [None] + [(x, y) for x in elements for y in elements if self.contains(x, y)]

    def contains(self, x, y):
        a, b, add, times = self.domain.a, self.domain.b, self.field.add, self.times
        if self.field.p == 2:
            return times[y][x ^ y] == times[times[x][x]][x ^ a] ^ b
        return times[y][y] == add(times[x][add(times[x][x], a)], b)

    def is_nonsingular(self):
        a, b, times, p = self.domain.a, self.domain.b, self.times, self.field.p
        if p == 2:
            return b != 0
        return self.field.add(times[4][times[a][times[a][a]]], times[27 % p][times[b][b]]) != 0

    def divide(self, a, b):
        return self.times[b].index(a)

    def add(self, first, second):
        if first is None or second is None:
            return first or second
        (x1, y1), (x2, y2) = first, second
        a, add, sub, times = self.domain.a, self.field.add, self.field.subtract, self.times
        binary = self.field.p == 2
        if x1 != x2:
            slope = self.divide(sub(y2, y1), sub(x2, x1))
        elif add(y1, y2) == (x1 if binary else 0):
            return None
        elif binary:
            slope = x1 ^ self.divide(y1, x1)
        else:
            slope = self.divide(add(times[3][times[x1][x1]], a), add(y1, y1))
        x3 = sub(sub(times[slope][slope], x1), x2) ^ (slope ^ a if binary else 0)
        return x3, sub(times[slope][sub(x1, x3)], y1) ^ (x3 if binary else 0)

    def multiples(self, point):
        """0 P, 1 P, ... up to the order of P."""
        found = [None]
        while following := self.add(found[-1], point):
            found.append(following)
        return found

    def encode(self, point):
        return self.domain.point(*point) if point else b"\0"
