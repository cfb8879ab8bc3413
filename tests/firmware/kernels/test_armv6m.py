"""The Cortex-M0's own routines, as the firmware has them, against Python's integers."""

import hashlib
import itertools
import random

import pytest

from support.stepper import LR, PC, State, Stepper, image

pytestmark = pytest.mark.slow

P256 = 2**256 - 2**224 + 2**192 + 2**96 - 1
SP, KEPT, BIG_LIMBS = 13, range(4, 12), 128
SPACING, UNTOUCHED = 1536, b"\xa5" * 8

# Limbs that start a carry, pass it on or stop it, in either half.
EDGES = [0, 1, 0xFFFF, 0x10000, 0x7FFFFFFF, 0x80000000, 0xFFFF0000, 0xFFFFFFFE, 0xFFFFFFFF]


def limbs(number, count):
    return number.to_bytes(4 * count, "little")


def samples(count, size, seed):
    """Numbers of `size` limbs: random, of edges, of only zeros and ones, or with equal halves."""
    chance = random.Random(seed)
    yield from (0, 1, 2 ** (32 * size) - 1)
    for kind in itertools.islice(itertools.cycle(range(4)), count):
        pool = [[chance.getrandbits(32) for _ in range(64)], EDGES, [0, EDGES[-1]], EDGES][kind]
        parts = chance.choices(pool, k=size)
        if kind == 3 and chance.random() < 0.5:
            parts[size - size // 2 :] = parts[: size // 2]
        yield sum(part << 32 * i for i, part in enumerate(parts))


def pairs(count, size):
    ones = 2 ** (32 * size) - 1
    others = list(samples(count, size, 2))
    random.Random(3).shuffle(others)
    return [(ones, ones), (0, ones), (ones, 0), *zip(samples(count, size, 1), others, strict=True)]


class Core:
    def __init__(self, board="microbit"):
        self.board = Stepper.started(image("gausscard.elf", board))
        self.address, self.counts = self.board.image.address, set()
        self.scratch, self.stack = self.address["gc_stack_limit"], self.address["gc_stack_top"]

    def __call__(self, function, *arguments):
        """Bytes are passed by address. Gives the function's value, and then the first of them."""
        board, back = self.board, self.address["gc_card_process"]
        for i, argument in enumerate(arguments):
            board.r[i] = argument if isinstance(argument, int) else self.place(i, argument)
        for i in KEPT:
            board.r[i] = i
        board.r[SP], board.r[LR], board.r[PC] = self.stack, back + 1, self.address[function]
        before = board.count
        assert board.run(10**6, until=back) == State.ARRIVED
        self.counts.add(board.count - before)
        assert (board.r[SP], board.r[4:12]) == (self.stack, list(KEPT))
        first = board.read(self.scratch, len(arguments[0]) + len(UNTOUCHED))
        assert first.endswith(UNTOUCHED)
        return board.r[0], int.from_bytes(first[: -len(UNTOUCHED)], "little")

    def place(self, slot, data):
        self.board.write(self.scratch + slot * SPACING, data + UNTOUCHED)
        return self.scratch + slot * SPACING


@pytest.fixture
def core():
    """Each test calls functions whose count of instructions must not depend on the values."""
    core = Core()
    yield core
    assert len(core.counts) == 1


def carryless(a, b):
    product = 0
    for i in range(b.bit_length()):
        product ^= (b >> i & 1) * a << i
    return product


def test_products_of_256_bits(core):
    for a, b in pairs(6000, 8):
        assert core("gc_armv6m_multiply", bytes(64), limbs(a, 8), limbs(b, 8))[1] == a * b


def test_rows(core):
    for (r, a), b in zip(pairs(1000, 3), itertools.cycle([*EDGES, 0x9E3779B9, 0x85EBCA77])):
        carry, total = core("gc_armv6m_add_product", limbs(r, 3), limbs(a, 3), b, 3)
        assert (carry << 96) + total == r + a * b


def residues():
    """Also pairs whose sum, difference or product is next to 0 or p."""
    yield from ((a % P256, b % P256) for a, b in pairs(4000, 8))
    for a in (each % P256 or 2 for each in samples(400, 8, 4)):
        for near in (-1, 0, 1):
            yield a, (near - a) % P256
            yield a, (near + a) % P256
            yield a, near * 2**256 * pow(a, -1, P256) % P256


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("add", lambda a, b: a + b),
        ("subtract", lambda a, b: a - b),
        ("multiply", lambda a, b, inverse=pow(2, -256, P256): a * b * inverse),  # noqa: B008
    ],
)
@pytest.mark.parametrize("in_place", [False, True])
def test_the_field_of_p256(core, name, right, in_place):
    for a, b in residues():
        first = core.scratch if in_place else limbs(a, 8)
        result = core(f"gc_armv6m_p256_{name}", limbs(a * in_place, 8), first, limbs(b, 8))[1]
        assert result == right(a, b) % P256


def test_carryless_products_of_limbs(core):
    for a, b in [*pairs(500, 1), *itertools.product(EDGES, EDGES)]:
        assert core("gc_armv6m_carryless", bytes(8), a, b)[1] == carryless(a, b)


def test_carryless_products_of_pairs(core):
    for a, b in pairs(1000, 2):
        product = core("gc_armv6m_carryless_pairs", bytes(16), limbs(a, 2), limbs(b, 2))[1]
        assert product == carryless(a, b)


def test_the_reduction_in_degree_233(core):
    for wide in [*(1 << i for i in range(465)), *(each >> 15 for each in samples(200, 15, 1))]:
        rest = wide
        while excess := rest >> 233:
            rest ^= excess << 233 ^ excess << 74 ^ excess
        assert core("gc_armv6m_reduce_233", bytes(32), limbs(wide, 16))[1] == rest


@pytest.mark.parametrize("count", [8, 64])
def test_each_limb_of_a_row_can_be_picked(core, count):
    row = random.Random(1).randbytes(4 * count)
    for i in range(count):
        picked = core("gc_armv6m_pick", row, limbs(EDGES[-1] << 32 * i, count), count)[0]
        assert limbs(picked, 1) == row[4 * i : 4 * i + 4]


def test_sha256_on_a_block_at_any_address(core):
    primes = (2, 3, 5, 7, 11, 13, 17, 19)
    initial = b"".join(limbs(int(prime**0.5 % 1 * 2**32), 1) for prime in primes)
    for size in range(56):
        message, offset = random.Random(size).randbytes(size), size % 4
        block = (message + b"\x80").ljust(56, b"\0") + (8 * size).to_bytes(8)
        state = core("gc_armv6m_sha256", initial, core.place(1, bytes(offset) + block) + offset)[1]
        digest = b"".join((state >> 32 * i & EDGES[-1]).to_bytes(4) for i in range(8))
        assert digest == hashlib.sha256(message).digest()


@pytest.mark.parametrize("size", [8, 16, 32])
@pytest.mark.parametrize("is_square", [False, True])
def test_montgomery_products_in_blocks(size, is_square):
    core, r = Core("pico"), 2 ** (32 * size)
    for (a, b), m in zip(pairs(300, size), itertools.cycle(samples(37, size, 5))):
        m, b = m | 1, a if is_square else b
        factor = -pow(m, -1, r) % r
        modulus = limbs(m, 2 * BIG_LIMBS) + limbs(factor % 2**32, 1) + limbs(size, 1)
        second = core.scratch + SPACING if is_square else limbs(b, size)
        product = core("gc_armv6m_big_multiply", bytes(4 * size), limbs(a, size), second, modulus)
        right = (a * b + a * b * factor % r * m) // r
        assert product[1] == (right if right < r else right - m)
    assert len(core.counts) == 1
