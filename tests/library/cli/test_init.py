from support.cli import attempt, cli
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


def test_blank_erases_only_when_forced_and_with_the_admin_pin(card):
    cli("key", "generate", "signing", "--curve", "P-256")
    attempt("init").assert_error(2, "Missing option '--label'")
    attempt("init", "--blank").assert_error(2, "--blank needs --force")
    attempt(*FORCED, "--blank").assert_error(2, "takes no label")
    attempt("init", "--force", "--blank", admin_pin="00000000").assert_error(3, "wrong")
    assert "signing" in cli("key", "list").text
    errors = cli("init", "--force", "--blank").errors
    assert errors == "destroyed the key 'signing' on secp256r1\nthe token is blank\n"
    assert cli("init", "--force", "--blank").errors == "the token is blank\n"


def test_blank_through_an_unused_piv_application_erases_the_native_one(card):
    cli("key", "generate", "signing", "--curve", "P-256")
    cli("--token", f"sim:{card}?application=piv", "init", "--force", "--blank")
    assert "signing" not in cli("key", "list").text
