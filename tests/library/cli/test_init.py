from support.cli import cli
from support.terminal import at_terminal

FORCED = ["init", "--label", "new", "--force"]


def test_force_names_the_keys_and_asks(card):
    cli("key", "generate", "signing", "--curve", "P-256")
    before = card.read_bytes()
    status, screen = at_terminal(*FORCED, answers=[(r"\[y/N\]", "n")])
    assert (status, card.read_bytes()) == (2, before)
    assert "the key 'signing' on secp256r1" in screen
    assert "whatever else the token 'test' holds, in both its applications" in screen
    status, screen = at_terminal(*FORCED, answers=[(r"\[y/N\]", "y")])
    assert (status, "signing" in cli("key", "list").text) == (0, False)


def test_script_is_told_what_was_destroyed(card):
    cli("key", "generate", "signing", "--curve", "P-256")
    assert cli(*FORCED).errors == "destroyed the key 'signing' on secp256r1\ninitialised 'new'\n"
