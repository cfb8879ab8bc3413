"""A card's controls reach a program that opens its file: here, in a child, and by the module."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pkcs11
import pytest

import gausscard
from gausscard import TokenError
from gausscard.testing import SimulatedCard
from support.cli import attempt
from support.needs import program

GENERATE = ["key", "generate", "key", "--curve", "p256"]


def here():
    outcome = attempt(*GENERATE)
    return outcome.status == 0


def in_a_child():
    command = [sys.executable, "-m", "gausscard", *GENERATE]
    return subprocess.run(command, capture_output=True).returncode == 0


def by_the_module():
    command = [program("pkcs11-tool"), "--module", gausscard.module_path(), "--keypairgen"]
    command += ["--key-type", "EC:prime256v1", "--label", "key", "--login", "--pin", "123456"]
    return subprocess.run(command, capture_output=True).returncode == 0


routes = pytest.mark.parametrize("generate", [here, in_a_child, by_the_module])


@routes
def test_faults_reach_it(gausscard_card, gausscard_token, generate):
    card = gausscard_card
    card.pull()
    assert not generate()
    card.insert()
    card.fail_entropy()
    assert not generate()
    card.fail_entropy(False)

    empty, before = card.snapshot(), card.steps
    assert generate()
    steps = card.steps - before
    card.restore(empty)
    card.cut_power(steps - 10)
    assert not generate()
    with pytest.raises(TokenError, match="lost power"):
        gausscard_token.info()
    assert card.steps == before + 2 * steps - 10


@routes
def test_seed_reaches_it_as_one_stream(gausscard_card, gausscard_token, generate):
    def key_after(seed, draws):
        gausscard_card.restore(empty)
        gausscard_card.seed(seed)
        gausscard_token.random(draws)
        assert generate()
        return gausscard_token.key("key").public_key

    empty = gausscard_card.snapshot()
    assert key_after(17, 0) == key_after("17", 0) != key_after(17, 8)


def test_token_that_is_open_loses_its_card_and_its_login(gausscard_card):
    with gausscard.connect(pin=gausscard_card.pin) as token:
        key = token.generate("key", "p256")
        gausscard_card.pull()
        with pytest.raises(TokenError, match="removed"):
            key.sign(b"message")
        gausscard_card.insert()
        with pytest.raises(gausscard.PinError):
            key.sign(b"message")


def test_module_in_this_process_sees_the_card_come_and_go(gausscard_card, gausscard_module):
    library = pkcs11.lib(gausscard_module)
    session = library.get_token().open(user_pin=gausscard_card.pin)
    gausscard_card.pull()
    with pytest.raises((pkcs11.DeviceRemoved, pkcs11.TokenNotPresent)):
        session.generate_random(64)
    assert library.get_slots(token_present=True) == []
    gausscard_card.insert()
    assert library.get_token().label == "test"


def test_controls_end_with_the_card(folder):
    with SimulatedCard("card.img", seed=1) as card:
        token = gausscard.connect(card.uri)
        first = token.random(16)
        card.seed(1)
        card.pull()
    with SimulatedCard(seed=2) as other:
        other.seed(1)
        assert token.random(16) not in (first, other.connect().random(16))
    token.close()
    assert list(folder.iterdir()) == [folder / "card.img"]


def test_killed_test_leaves_no_card_pulled(folder):
    code = "import os, gausscard.testing as t; c = t.SimulatedCard('card.img'); c.pull()"
    status = subprocess.run([sys.executable, "-c", f"{code}; os.kill(os.getpid(), 9)"]).returncode
    assert (status, Path("card.img.controls").exists()) == (-signal.SIGKILL, True)
    gausscard.connect("sim:card.img", pin=SimulatedCard.pin).close()
    assert not Path("card.img.controls").exists()


@pytest.mark.filterwarnings("ignore:.*fork")
def test_forked_child_shares_the_controls_and_does_not_end_them(gausscard_card):
    if (child := os.fork()) == 0:
        gausscard_card.pull()
        gausscard_card.close()
        os._exit(0)
    os.waitpid(child, 0)
    with pytest.raises(TokenError, match="removed"):
        gausscard.connect()


@pytest.mark.gausscard(pin="2468", admin_pin=13579, seed=7)
def test_marker_takes_pins_and_a_number(gausscard_token):
    with SimulatedCard(seed="7") as same, gausscard.connect(pin="2468") as token:
        assert token.info().serial == same.connect().info().serial
        token.unblock_pin("13579", os.environ["GAUSSCARD_PIN"])
    assert os.environ["GAUSSCARD_PIN"] == "2468"
