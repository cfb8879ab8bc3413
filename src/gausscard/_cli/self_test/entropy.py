"""Checks that catch a broken generator. A sound one fails less than once in a billion runs."""

import collections
import math

from gausscard._cli.self_test.rig import Rig, require

SAMPLE_BYTES = 4096

_DEVIATIONS = 6.5
_CHI_SQUARE = (130, 430)  # as far from the mean, at 255 degrees of freedom
_RUN_BYTES = 8


def looks_random(rig: Rig) -> str:
    sample = rig.token.random(SAMPLE_BYTES)
    number, bits = int.from_bytes(sample), 8 * SAMPLE_BYTES
    ones = number.bit_count() / bits
    changes = ((number ^ number >> 1) & ~(1 << bits - 1)).bit_count() / (bits - 1)
    counts, expected = collections.Counter(sample), SAMPLE_BYTES / 256
    chi_square = sum((counts[value] - expected) ** 2 for value in range(256)) / expected
    runs = [sample[start : start + _RUN_BYTES] for start in range(SAMPLE_BYTES - _RUN_BYTES + 1)]

    margin = _DEVIATIONS / 2 / math.sqrt(bits)
    require(abs(ones - 0.5) < margin, f"{ones:.1%} of the bits are ones")
    require(abs(changes - 0.5) < margin, f"{changes:.1%} of the bits differ from the one before")
    require(len(set(runs)) == len(runs), f"a run of {_RUN_BYTES} bytes came twice")
    require(
        _CHI_SQUARE[0] < chi_square < _CHI_SQUARE[1],
        f"the bytes' values have a chi-square of {chi_square:.0f}, where 255 is usual",
    )
    return f"{SAMPLE_BYTES:,} bytes: {ones:.1%} ones, chi-square {chi_square:.0f}, no repeats"


def differs_after_restart(rig: Rig) -> str:
    """Only the first bytes of two starts can be compared, so it may take two unpluggings."""
    while len(rig.first_draws) < 2:
        rig.replug()
    require(len(set(rig.first_draws)) > 1, "the card gives the same bytes after each start")
    return "the first bytes after two starts differ"
