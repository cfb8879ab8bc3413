"""The health tests of SP 800-90B and the DRBG of SP 800-90A, on noise that the test chooses."""

import hmac
import subprocess

import pytest

from support.cbuild import build

START_UP, SEED = 1024, 64
FIRST_SEED = START_UP + SEED
HEALTHY = bytes(1 + i % 251 for i in range(FIRST_SEED + 3 * SEED))


def draw(noise):
    return subprocess.check_output([build("entropy-driver")], input=noise).decode().split()


def failures(noise):
    return [line == "failed" for line in draw(noise)]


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


def test_each_request_takes_fresh_noise_and_the_secret_of_the_last():
    carried, expected = HEALTHY[START_UP : START_UP + 32], []
    for start in range(FIRST_SEED, len(HEALTHY), SEED):
        output, carried = hmac_drbg(HEALTHY[start : start + SEED] + carried, 40, 32)
        expected.append(output.hex())
    assert draw(HEALTHY) == expected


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
