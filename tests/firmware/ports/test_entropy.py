"""The health tests of SP 800-90B and the DRBG of SP 800-90A, on noise that the test chooses."""

import hashlib
import hmac
import math
import subprocess

import pytest

from support.cbuild import build

START_UP, SEED = 1024, 64
FIRST_SEED = START_UP
WEAK_SEED, WINDOW = 16, 512
HEALTHY = bytes(1 + i % 251 for i in range(FIRST_SEED + 3 * SEED))


def draw(noise, *weak):
    return subprocess.check_output([build("entropy-driver"), *weak], input=noise).decode().split()


def failures(noise, *weak):
    return [line == "failed" for line in draw(noise, *weak)]


def cutoffs(bits, alarm_bits):
    """By sections 4.4.1 and 4.4.2."""
    chance = 2**-bits
    odds = [math.comb(WINDOW, n) * chance**n * (1 - chance) ** (WINDOW - n) for n in range(513)]
    proportion = next(n for n in range(WINDOW) if math.fsum(odds[n:]) <= 2**-alarm_bits)
    return 1 + math.ceil(alarm_bits / bits), proportion


def hmac_drbg(seed, *sizes):
    key, value = bytes(32), b"\1" * 32
    for data in (b"\0" + seed, b"\1" + seed):
        key = hmac.digest(key, value + data, "sha256")
        value = hmac.digest(key, value, "sha256")
    for size in sizes:
        output = b""
        while len(output) < size:
            output += (value := hmac.digest(key, value, "sha256"))
        yield output[:size]
        key = hmac.digest(key, value + b"\0", "sha256")
        value = hmac.digest(key, value, "sha256")


@pytest.mark.parametrize(("weak", "fresh"), [((), SEED), (("weak",), WEAK_SEED)])
def test_each_request_takes_fresh_noise_and_the_secret_of_the_last(weak, fresh):
    carried, expected = bytes(32), []
    for start in range(0, START_UP, SEED):
        carried = hashlib.sha256(carried + HEALTHY[start : start + SEED]).digest()
    for start in range(FIRST_SEED, FIRST_SEED + 3 * fresh, fresh):
        output, carried = hmac_drbg(HEALTHY[start : start + fresh] + carried, 40, 32)
        expected.append(output.hex())
    assert draw(HEALTHY, *weak) == expected


def test_the_formulas_give_the_standards_own_table():
    assert [cutoffs(bits, 20)[1] for bits in (0.5, 1, 2, 4, 8)] == [410, 311, 177, 62, 13]


@pytest.mark.parametrize("pattern", [b"\0", b"\xff", b"\x55\xaa", bytes(range(8))])
def test_a_stuck_or_ringing_source_never_starts(pattern):
    assert failures(pattern * len(HEALTHY)) == [True] * 3


@pytest.mark.parametrize(("repeats", "fails"), [(5, False), (6, True)])
def test_repetition_count_fails_for_good_at_its_cutoff(repeats, fails):
    noise = bytearray(HEALTHY)
    noise[FIRST_SEED + SEED : FIRST_SEED + SEED + repeats] = bytes(repeats)
    assert failures(noise) == [False, fails, fails]


@pytest.mark.parametrize(("matches", "fails"), [(61, False), (62, True)])
def test_adaptive_proportion_fails_at_its_cutoff(matches, fails):
    noise = bytearray(HEALTHY)
    noise[512 : 512 + 8 * matches : 8] = bytes(matches)
    assert failures(noise) == [fails] * 3


@pytest.mark.parametrize("fails", [False, True])
def test_a_weak_sources_repetition_count(fails):
    repeats = cutoffs(0.5, 40)[0] - 1 + fails
    noise = bytearray(HEALTHY)
    noise[FIRST_SEED + 2 * WEAK_SEED - repeats : FIRST_SEED + 2 * WEAK_SEED] = bytes(repeats)
    assert failures(noise, "weak") == [False, fails, fails]


@pytest.mark.parametrize("fails", [False, True])
def test_a_weak_sources_adaptive_proportion(fails):
    matches = cutoffs(0.5, 40)[1] - 1 + fails
    noise = bytearray(HEALTHY)
    for at in [at for at in range(WINDOW, 2 * WINDOW) if at % 16 != 15][:matches]:
        noise[at] = 0
    assert failures(noise, "weak") == [fails] * 3
