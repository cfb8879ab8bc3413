"""A page of the nRF51's flash is good for 20,000 erasures, and one of the Pico's for 100,000."""

import subprocess

import pytest

from support.cbuild import build
from support.rawcard import CURVES


def wear(logins, name_bytes, curve, levels=True, board="microbit"):
    """The erasures of the least and of the most worn page, and the writes, with 200 keys."""
    arguments = [logins, 200, name_bytes, CURVES[curve], int(levels), board]
    report = subprocess.check_output([build("card-wear", "release"), *map(str, arguments)])
    return [int(figure) for figure in report.split()]


@pytest.mark.slow
def test_a_million_logins():
    least, most, _ = wear(1_000_000, 20, "sect283k1")
    assert 0 < least <= most <= 5000


@pytest.mark.slow
def test_without_levelling_a_third_of_them_are_too_many():
    assert wear(300_000, 20, "sect283k1", levels=False)[1] > 5000


def test_a_store_that_is_mostly_keys_wears_no_faster_than_that():
    least, most, _ = wear(200_000, 64, "sect571k1")
    assert 0 < least <= most <= 1000


def test_a_start_and_a_login_on_the_pico_take_few_writes_and_little_wear():
    least, most, writes = wear(50_000, 20, "sect283k1", board="pico")
    assert 0 < least <= most <= 40
    assert writes <= 16 * 50_000
