"""Tests of a program that uses a token. Run them with: pytest test_with_gausscard.py

The fixtures come with the gausscard package: nothing needs importing or configuring.
"""

import subprocess
import sys

import pkcs11
import pytest

import gausscard


def release_key(token):
    """The code under test: finds the key that signs releases, or makes it."""
    try:
        return token.key("release")
    except gausscard.KeyNotFound:
        return token.generate("release", "c2onb239v4", usage="sign")


def test_key_is_made_once(gausscard_token):
    assert release_key(gausscard_token).public_key == release_key(gausscard_token).public_key


@pytest.mark.gausscard(seed="any text")
def test_seed_and_snapshot_repeat_a_run(gausscard_card):
    empty, keys = gausscard_card.snapshot(), []
    for _ in range(2):
        gausscard_card.restore(empty)
        gausscard_card.seed("the same each time")
        keys.append(release_key(gausscard_card.connect()).public_key)
    assert keys[0] == keys[1]


@pytest.mark.gausscard(plan="plan.toml")
def test_token_as_our_plan_leaves_it(gausscard_provisioned):
    assert gausscard_provisioned.key("signing").curve.name == "c2onb239v4"


def test_full_token(gausscard_card, gausscard_token):
    gausscard_card.fill()
    with pytest.raises(gausscard.TokenFull):
        release_key(gausscard_token)


@pytest.mark.parametrize("steps", [0, 5, 20])
def test_second_try_after_a_power_cut(steps, gausscard_card, gausscard_token):
    gausscard_card.cut_power(after=steps)
    with pytest.raises(gausscard.TokenError, match="lost power"):
        release_key(gausscard_token)
    gausscard_card.insert()
    gausscard_token.login(gausscard_card.pin)
    release_key(gausscard_token)
    assert len(gausscard_token.keys()) == 1


def test_pkcs11_client_finds_the_key(gausscard_module, gausscard_token):
    key = release_key(gausscard_token)
    with pkcs11.lib(gausscard_module).get_token().open() as session:
        assert session.get_key(pkcs11.ObjectClass.PUBLIC_KEY, label="release").id == key.id


def test_program_notices_a_pulled_card(gausscard_reader, gausscard_card):
    info = [sys.executable, "-m", "gausscard", "info"]
    assert subprocess.run(info).returncode == 0
    gausscard_card.pull()
    assert "no card" in subprocess.run(info, capture_output=True, text=True).stderr
