"""Prompts, suggestions, completion and the length of an error."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import gausscard
from support.cli import PIN, attempt, cli, openssl
from support.needs import program
from support.terminal import at_terminal, converse


@pytest.fixture
def keys(card):
    for label in ("signing", "site key"):
        cli("key", "generate", label, "--curve", "p256")
    cli("cert", "self-sign", "signing", "--subject", "CN=Desk", "--store", "-o", "signing.crt")


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("provison", "'provision'"),
        ("INFO", "'info'"),
        ("generate", "'key generate'"),
        ("key genrate", "'generate'"),
        ("renew plan.toml", "'provision'"),
        ("key export signing", "'key public'"),
        ("key list --jsn", "--json"),
    ],
)
def test_mistyped_command(line, meant):
    outcome = attempt(*line.split())
    outcome.assert_error(2, "Did you mean")
    assert meant in outcome.errors


def test_cms_message_given_to_a_bare_command(card):
    for line in (
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=Desk -keyout key -out crt",
        "cms -encrypt -aes256 -in crt -outform der -out p7m crt",
        "cms -sign -in crt -signer crt -inkey key -outform der -out p7s",
    ):
        openssl(*line.split())
    cli("key", "import", "mail", "key")
    attempt("decrypt", "mail", "p7m").assert_error(1, "use `gausscard cms decrypt`")
    attempt("verify", "crt", "crt", "p7s").assert_error(1, "use `gausscard cms verify`")
    attempt("decrypt", "mail", "crt").assert_error(1, "does not decrypt")


@pytest.mark.parametrize(
    "line", ["{} key list", "key {} list", "key list {}", "--token x key list {}"]
)
def test_token_stands_anywhere(keys, line):
    other = "--token sim:other.img"
    cli("init", "--label", "other", *other.split())
    assert json.loads(cli(*line.format(other).split(), "--json").text) == []
    attempt("curve", "export", "p256", "-o", "other.img", "--force", *other.split()).assert_error(
        2, "input or token"
    )


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("p256", "secp256r1"),
        ("NIST P-384", "secp384r1"),
        ("nistp521", "secp521r1"),
        ("k283", "sect283k1"),
        ("B_233", "sect233r1"),
        ("k283gnb", "sect283k1-gnb"),
    ],
)
def test_curve_names_as_people_type_them(typed, name):
    assert gausscard.get_curve(typed).name == name


def test_no_name_is_lost_to_the_looser_spelling():
    for curve in gausscard.named_curves():
        assert {gausscard.get_curve(each).name for each in (curve.name, *curve.aliases)} == {
            curve.name
        }


def test_key_list_shows_subject_and_expiry(keys):
    end = openssl("x509", "-in", "signing.crt", "-noout", "-enddate", "-dateopt", "iso_8601")
    end = end.decode().strip().removeprefix("notAfter=").replace(" ", "T")
    rows = json.loads(cli("key", "list", "--json").text)
    assert [(row["subject"], row["expires"]) for row in rows] == [("CN=Desk", end), (None, None)]
    assert cli("key", "list").text.splitlines()[1].split()[-3:-1] == [end, "CN=Desk"]


def test_prompt_names_its_token_and_refuses_a_short_pin(folder):
    token = ["--token", "sim:card.img"]
    cli(*token, "init", "--label", "Desk", "--min-pin-length", 6)
    answers = [
        ("Token 'Desk', PIN: ", "12345"),
        ("(?s)too short.*Token 'Desk', PIN: ", PIN),
        ("Token 'Desk', new PIN: ", "54321"),
        ("(?s)too short.*new PIN: ", "654321"),
        ("confirmation: ", "654321"),
    ]
    status, screen = at_terminal(*token, "pin", "change", answers=answers, pin="")
    assert (status, "54321" in screen) == (0, False)
    gausscard.connect("sim:card.img", pin="654321").close()


def test_deleting_asks_at_a_terminal(keys):
    status, screen = at_terminal("key", "delete", "signing", answers=[(r"y/N\]", "")])
    assert "the key 'signing' on secp256r1, with the certificate of CN=Desk" in screen
    assert (status, "signing" in cli("key", "list").text) == (2, True)
    assert at_terminal("key", "delete", "signing", answers=[(r"y/N\]", "y")])[0] == 0
    assert at_terminal("key", "delete", "site key", yes="1")[0] == 0
    assert json.loads(cli("key", "list", "--json").text) == []


@pytest.mark.parametrize(
    "line", ["{}", "key list --{}", "inspect {}", "key public x --encoding {}"]
)
def test_error_line_is_short(card, line):
    outcome = attempt(*line.format("\x01é" * 50_000).split())
    assert (outcome.status, outcome.errors.count("\n"), len(outcome.errors) <= 401) == (2, 1, True)


def test_bash_completes(keys, monkeypatch):
    """A real bash gets a tab, and then shows the line that it has made."""
    monkeypatch.delenv("GAUSSCARD_TOKEN")
    lines = {
        "prov": "provision ",
        "key gen": "key generate ",
        "key generate x --curve c2onb191v4": "key generate x --curve c2onb191v4 ",
        "curve show sect571k1-g": "curve show sect571k1-gnb ",
        "inspect signing.c": "inspect signing.crt ",
        "--token sim:ca": "--token sim:card.img ",
        "--token sim:card.img sign sig": "--token sim:card.img sign signing ",
        "key delete --token=sim:card.img sit": r"key delete --token=sim:card.img site\ key ",
    }
    start = r"""eval "$(gausscard completion bash)"; bind -x '"\C-t": echo "<$READLINE_LINE>"'"""
    typed = [start, *(f"gausscard {line}\t\x14\x15" for line in lines), "exit"]
    # A prompt is drawn several times, so each has its number.
    answers = [(f"ready{number}>", line) for number, line in enumerate(typed, 1)]
    prompt = {"PS1": "ready$n>", "PROMPT_COMMAND": "n=$((n + 1))", "n": "0"}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | prompt | {"PATH": path, "TERM": "dumb", "HISTFILE": ""}
    _, screen = converse([program("bash"), "--norc"], answers, environment)
    for made in lines.values():
        assert f"<gausscard {made}>" in screen


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_other_shells_get_labels(keys, shell):
    assert "_GAUSSCARD_COMPLETE" in cli("completion", shell).text
    words = {"COMP_WORDS": "gausscard sign sig", "COMP_CWORD": "2" if shell == "zsh" else "sig"}
    environment = os.environ | words | {"_GAUSSCARD_COMPLETE": f"{shell}_complete"}
    offered = subprocess.check_output(
        [sys.executable, "-m", "gausscard"], env=environment, text=True
    )
    assert ("signing" in offered, "site" in offered) == (True, False)
