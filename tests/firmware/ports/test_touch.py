"""PIV's touch policies on our own cards: the Pico has a button, and the micro:bit has none."""

import json
from pathlib import Path

import pytest

import gausscard
from support.cli import attempt, cli

GENERATE = ["key", "generate", "--type", "P-256", "--touch-policy"]
PLAN = """\
output = "records"
pin_file = "pins.json"

[token]
uri = "{uri}"
label = "Touched"

[[key]]
label = "9a"
type = "P-256"
touch_policy = "always"

[key.certificate]
kind = "self-signed"
subject = "CN=Holder"
"""


@pytest.mark.parametrize("policy", ["always", "cached"])
def test_a_card_without_a_button_refuses(board, policy):
    piv = ["--token", f"{board.uri}?application=piv"]
    cli(*piv, "init", "--label", "No button")
    attempt(*piv, *GENERATE, policy, "9a").assert_error(3, "only a card with a button")
    assert json.loads(cli(*piv, "key", "list", "--json").text) == []
    cli(*piv, *GENERATE, "never", "9a")


class Finger:
    """While `is_there`, it presses each time that the LED has blinked."""

    def __init__(self, board):
        self.pins, self.is_there, self.presses = board.pins, True, 0
        self.pins.is_pressed = self.look

    def look(self):
        is_down = self.is_there and self.pins.is_lit
        self.presses += is_down
        return is_down


@pytest.mark.slow
def test_the_picos_button_through_a_plan_the_commands_and_the_library(tmp_path, monkeypatch):
    from support import rp2040

    monkeypatch.chdir(tmp_path)
    with rp2040.plugged_in(board := rp2040.pico()) as computer:
        uri, finger = f"{computer.uri}?application=piv", Finger(board)
        Path("plan.toml").write_text(PLAN.format(uri=uri))
        assert "Touched: touch the token" in cli("provision", "plan.toml").errors
        assert finger.presses > 0
        pin = json.loads(Path("pins.json").read_text())["tokens"]["Touched"]["pin"]
        cli("--token", uri, *GENERATE, "cached", "9d", "--usage", "sign", pin=pin)
        listed = json.loads(cli("--token", uri, "key", "list", "--json", pin=pin).text)
        assert [row["touch_policy"] for row in listed] == ["always", "cached"]
        Path("message").write_text("text")
        signing = ["--token", uri, "sign", "9a", "message", "-o", "signature"]
        assert "touch the token" in cli(*signing, pin=pin).errors

        with gausscard.connect(uri, pin=pin) as token:
            always, cached = token.key("9a"), token.key("9d")
            finger.presses = 0
            for key in (always, always, cached):
                key.public_key.verify(key.sign(b"message"), b"message")
            assert finger.presses == 2

            # The first wait takes the chip's 15 seconds, after which no touch is cached either.
            finger.is_there = False
            for key in (always, cached):
                with pytest.raises(gausscard.TokenError, match="not touched in time"):
                    key.sign(b"message")

            board.pins.is_pressed = lambda: True
            with pytest.raises(gausscard.TokenError, match="not touched in time"):
                always.sign(b"a button that is held down approves nothing")
