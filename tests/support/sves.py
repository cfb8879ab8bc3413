"""NTRUEncrypt as plainly as EESS #1 states it, and the reference library's vectors.

The model shares nothing with the kernels, and a test holds it to the vectors.
"""

import functools
import hashlib
import itertools
from typing import NamedTuple

from support.needs import vector_json

Q = 2048


class Set(NamedTuple):
    name: str
    id: str
    number: int
    n: int
    d: tuple[int, ...]
    dg: int
    dm0: int
    c: int
    hash: str
    salt_size: int
    hashed_size: int
    limit: int

    @property
    def packed_size(self):
        return (11 * self.n + 7) // 8

    def split(self, blob):
        """F and h."""
        return blob[5 + self.packed_size :], blob[5 : 5 + self.packed_size]


_SETS = [
    Set("ees401ep1", "000204", 34, 401, (113,), 133, 113, 11, "sha1", 14, 14, 60),
    Set("ees449ep1", "000303", 35, 449, (134,), 149, 134, 9, "sha1", 16, 16, 67),
    Set("ees677ep1", "000503", 36, 677, (157,), 225, 157, 11, "sha256", 24, 24, 101),
    Set("ees1087ep2", "000603", 37, 1087, (120,), 362, 120, 13, "sha256", 32, 32, 170),
    Set("ees541ep1", "000205", 38, 541, (49,), 180, 49, 12, "sha1", 14, 14, 86),
    Set("ees613ep1", "000304", 39, 613, (55,), 204, 55, 11, "sha1", 16, 16, 97),
    Set("ees887ep1", "000504", 40, 887, (81,), 295, 81, 10, "sha256", 24, 24, 141),
    Set("ees1171ep1", "000604", 41, 1171, (106,), 390, 106, 12, "sha256", 32, 32, 186),
    Set("ees659ep1", "000206", 42, 659, (38,), 219, 38, 11, "sha1", 14, 14, 108),
    Set("ees761ep1", "000305", 43, 761, (42,), 253, 42, 12, "sha1", 16, 16, 125),
    Set("ees1087ep1", "000505", 44, 1087, (63,), 362, 63, 13, "sha256", 24, 24, 178),
    Set("ees1499ep1", "000605", 45, 1499, (79,), 499, 79, 13, "sha256", 32, 32, 247),
    Set("ees401ep2", "000210", 46, 401, (8, 8, 6), 133, 101, 11, "sha1", 14, 14, 60),
    Set("ees439ep1", "000310", 47, 439, (9, 8, 5), 146, 112, 9, "sha1", 16, 16, 65),
    Set("ees593ep1", "000510", 48, 593, (10, 10, 8), 197, 158, 11, "sha256", 24, 24, 86),
    Set("ees743ep1", "000610", 49, 743, (11, 11, 15), 247, 204, 13, "sha256", 32, 32, 106),
    Set("ees443ep1", "000311", 50, 443, (9, 8, 5), 148, 115, 9, "sha256", 32, 16, 49),
    Set("ees587ep1", "000511", 51, 587, (10, 10, 8), 196, 157, 11, "sha256", 32, 24, 76),
]
SETS = {each.name: each for each in _SETS}


@functools.cache
def _vectors():
    def unhex(value):
        if isinstance(value, list):
            return [unhex(each) for each in value]
        if isinstance(value, dict):
            text = ("about", "set", "why")
            return {key: item if key in text else unhex(item) for key, item in value.items()}
        return bytes.fromhex(value) if isinstance(value, str) else value

    return unhex(vector_json("ntru/ntru-encrypt.json"))


def vectors(name):
    """The group "sets", "published" or "cyassl"."""
    return _vectors()[name]


def reference(name):
    """The reference library's key, cases and crafted ciphertexts on a set."""
    return next(each for each in vectors("sets") if each["set"] == name)


def pack(values, width):
    bits = "".join(f"{value % 2**width:0{width}b}" for value in values)
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8)


def numbers(data, width):
    bits = itertools.chain.from_iterable(f"{byte:08b}" for byte in data)
    return (int("".join(group), 2) for group in zip(*[bits] * width, strict=False))


def unpack(data, width, count):
    return list(itertools.islice(numbers(data, width), count))


def multiply(a, b):
    """By one product of integers, with 40 bits for a coefficient."""
    n = len(a)
    x, y = (int.from_bytes(b"".join((c % Q).to_bytes(5) for c in each)) for each in (a, b))
    data = (x * y).to_bytes(5 * (2 * n - 1))
    wide = [int.from_bytes(data[i : i + 5]) for i in range(0, len(data), 5)] + [0]
    return [(wide[i] + wide[n + i]) % Q for i in range(n)]


def stream(seed, set):
    z = hashlib.new(set.hash, seed).digest()
    for counter in itertools.count():
        yield from hashlib.new(set.hash, z + counter.to_bytes(4)).digest()


def small_polynomial(seed, set):
    limit = 2**set.c - 2**set.c % set.n
    indices = (each % set.n for each in numbers(stream(seed, set), set.c) if each < limit)
    factors = []
    for d in set.d:
        factor = [0] * set.n
        for sign in [1] * d + [-1] * d:
            factor[next(i for i in indices if not factor[i])] = sign
        factors.append(factor)
    if len(factors) == 1:
        return factors[0]
    return [a + b for a, b in zip(multiply(*factors[:2]), factors[2], strict=True)]


def encrypt(message, salt, h, set):
    """None if the salt is refused."""
    seed = bytes.fromhex(set.id) + message + salt + h[: set.hashed_size]
    blind = multiply(small_polynomial(seed, set), unpack(h, 11, set.n))
    frame = itertools.chain(salt, [len(message)], message, itertools.repeat(0))
    trits = (trit for bits in numbers(frame, 3) for trit in divmod(bits, 3))
    kept = (byte for byte in stream(pack(blind, 2), set) if byte < 243)
    mask = (byte // 3**place % 3 for byte in kept for place in range(5))
    masked = [(next(trits) + next(mask)) % 3 for _ in range(set.n)]
    if min(map(masked.count, range(3))) < set.dm0:
        return None
    return pack([r + (0, 1, -1)[m] for r, m in zip(blind, masked, strict=True)], 11)
