"""The PIN file stays true, and no run spends a try that it knows to be in vain."""

import json
from pathlib import Path

import pytest

import gausscard
from gausscard._tokens.card.token import CardToken
from support import fleet
from support.cli import PIN, attempt, cli
from support.fleet import card, pins

PROVISION = ["provision", "fleet.toml"]
FILE = ["--pin-file", "fleet-pins.json"]


def log_in(number, pin):
    gausscard.connect(f"sim:cards/{number}.img", pin=pin).close()


def test_missing_file_is_not_refilled(examples, edit):
    cli(*PROVISION)
    Path("fleet-pins.json").unlink()
    attempt(*PROVISION).assert_error(2, "fleet-pins.json is missing")
    assert not Path("fleet-pins.json").exists()

    Path("fleet-pins.json").touch()
    edit("roster.csv", "0019,", "0020,New,new@example.org\n0019,")
    assert cli(*PROVISION).errors.count("does not have this token's PINs") == 3
    assert list(json.loads(Path("fleet-pins.json").read_text())["tokens"]) == ["Token 0020"]
    attempt(*PROVISION, "--only", "0017", "--rotate", "web").assert_error(2, "has no PIN for")
    assert fleet.info("0017")["pin_tries"] == 3


def test_token_that_was_initialised_by_hand_gets_no_pins(examples):
    Path("cards").mkdir()
    cli(*card("0018"), "init", "--label", "Token 0018", "--pin-tries", 3, "--min-pin-length", 6)
    assert attempt(*PROVISION).status == 2
    assert "Token 0018" not in Path("fleet-pins.json").read_text()


def test_pin_that_the_holder_changed_costs_one_try(examples, edit):
    cli(*PROVISION)
    cli(*card("0018"), "pin", "change", pin=pins("0018")["pin"], new_pin="271828")
    edit("fleet.toml", "days = 730", "days = 1000, renew_before = 800")
    for _ in range(3):
        assert attempt(*PROVISION).status == 3
        assert fleet.info("0018")["pin_tries"] == 2
    cli(*PROVISION, "--only", "0018", "--ask-pin", pin="271828")
    assert "271828" not in Path("fleet-pins.json").read_text()
    assert cli(*PROVISION).text == ""


def test_given_pin_that_one_token_refuses_costs_one_try(examples, edit):
    edit("fleet.toml", 'pin_file = "fleet-pins.json"\n', "")
    cli(*PROVISION)
    cli(*card("0018"), "pin", "change", new_pin="271828")
    edit("fleet.toml", "days = 730", "days = 1000, renew_before = 800")
    for _ in range(3):
        assert attempt(*PROVISION).status == 3
        assert fleet.info("0018")["pin_tries"] == 2
    cli(*PROVISION, "--only", "0018", pin="271828")


def test_unblocking_and_changing_keep_the_file_true(examples):
    cli(*PROVISION)
    old = pins("0017")
    for _ in range(3):
        attempt(*card("0017"), "key", "delete", "web", pin="000000")
    outcome = cli(*card("0017"), "pin", "unblock", *FILE, admin_pin="")
    assert old["pin"] != pins("0017")["pin"] not in outcome.errors
    log_in("0017", pins("0017")["pin"])

    cli(*card("0017"), "pin", "change", "--admin", *FILE, admin_pin="")
    assert pins("0017")["admin_pin"] != old["admin_pin"]
    cli(*card("0017"), "pin", "unblock", *FILE, new_pin="314159")
    cli(*card("0017"), "pin", "change", *FILE, pin="314159", new_pin=PIN)
    attempt(*card("0017"), "pin", "unblock", *FILE, new_pin="1234").assert_error(2, "shorter")
    assert pins("0017") == old | {"pin": PIN, "admin_pin": pins("0017")["admin_pin"]}
    cli(*PROVISION, "--rotate", "web")


def test_file_is_not_used_for_another_card_of_the_same_label(examples):
    cli(*PROVISION)
    other = ["--token", "sim:other.img"]
    cli(*other, "init", "--label", "Token 0017")
    attempt(*other, "pin", "unblock", *FILE).assert_error(2, "another card")


@pytest.mark.parametrize("takes_effect", [True, False])
def test_change_of_the_admin_pin_whose_answer_is_lost(examples, monkeypatch, takes_effect):
    cli(*PROVISION)
    change_pin = CardToken.change_pin

    def pulled(*arguments, **options):
        if takes_effect:
            change_pin(*arguments, **options)
        raise gausscard.TokenError("pulled")

    with monkeypatch.context() as patch:
        patch.setattr(CardToken, "change_pin", pulled)
        attempt(*card("0017"), "pin", "change", "--admin", *FILE).assert_error(3, "pulled")
    cli(*card("0017"), "pin", "unblock", *FILE)
    assert sorted(pins("0017")) == ["admin_pin", "pin", "serial"]
    cli(*card("0017"), "pin", "unblock", admin_pin=pins("0017")["admin_pin"], new_pin=PIN)
