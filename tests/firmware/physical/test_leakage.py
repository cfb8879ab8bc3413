"""Fixed-against-random t-tests on simulated power: the Hamming weight of each register write.

As in TVLA, a point leaks if |t| exceeds 4.5 there, with one sign, in two independent runs.
"""

import functools
import math
import random
from ctypes import c_uint32

import pytest

from support.domains import DOMAINS
from support.rawcard import INS, encode
from support.stepper import Stepper, apdu, image

THRESHOLD = 4.5

# The curve and the command. Then the function at whose entry the secret is put in place, with the
# register that points to it; the function at which the trace starts; and its length.
LADDER = "gc_point_multiply_secret", 1, "gc_point_multiply_checked", 80_000
TABLE = "gc_base_table_multiply", 2, "sum_columns", 40_000
CASES = {
    "polynomial ladder": ("sect163k1", INS.ECDH, *LADDER),
    "normal ladder": ("c2onb191v4", INS.ECDH, *LADDER),
    "prime ladder": ("secp160r1", INS.ECDH, *LADDER),
    "polynomial table": ("sect233k1", INS.SIGN, *TABLE),
    "normal table": ("c2onb239v4", INS.SIGN, *TABLE),
    "prime table": ("secp256r1", INS.SIGN, *TABLE),
    "inverse of the nonce": ("sect233k1", INS.SIGN, "blind_fraction", 3, "gc_mod_invert", 20_000),
}


@functools.cache
def about_to_use_the_secret(firmware, case):
    curve, ins, function, *_ = CASES[case]
    board = Stepper.started(image(firmware))
    board.initialise()
    board.log_in()
    key = board.generate("key", curve)
    if ins == INS.ECDH:
        board.post(apdu(ins, data=encode(handle=key.handle, point=DOMAINS[curve].base)))
    else:
        board.post(apdu(ins, 0x9E, 0x9A, encode(handle=key.handle, hash=3, digest=b"1", options=1)))
    board.run_to(function)
    return board


def t_values(firmware, case, traces, seed):
    curve, _, _, register, function, length = CASES[case]
    start, n = about_to_use_the_secret(firmware, case), DOMAINS[curve].n
    board, chance, paths = start.copy(), random.Random(seed), set()
    fixed = random.Random(curve).randrange(1, n)
    groups = [((c_uint32 * length)(), (c_uint32 * length)()) for _ in range(2)]
    for trace in range(traces):
        board.become(start)
        board.noise = chance.getrandbits(64)
        secret = chance.randrange(1, n) if trace % 2 else fixed
        board.write(board.r[register], secret.to_bytes(32, "little"))
        board.run_to(function)
        paths.add(board.leak(*groups[trace % 2]))
    assert len(paths) == 1
    count = traces // 2

    def welch(sum_a, squares_a, sum_b, squares_b):
        spread = (squares_a + squares_b) * count - sum_a**2 - sum_b**2
        return (sum_a - sum_b) * math.sqrt((count - 1) / (spread or 1e-9))

    return list(map(welch, *groups[0], *groups[1]))


def leakage(firmware, case, traces):
    """The largest |t| that both runs reach at one point."""
    runs = [t_values(firmware, case, traces, seed) for seed in (1, 2)]
    worst = max(min(abs(a), abs(b)) for a, b in zip(*runs, strict=True) if a * b >= 0)
    print(f"{firmware}, {case}, {traces} traces twice: {worst:.1f}")
    return worst


@pytest.mark.parametrize("case", CASES)
def test_without_blinding_100_traces_show_the_secret(case):
    assert leakage("unblinded.elf", case, 100) > THRESHOLD


@pytest.mark.parametrize("case", CASES)
def test_with_blinding_2000_traces_do_not(case):
    assert leakage("gausscard.elf", case, 2000) < THRESHOLD
