import json
import os
import re
import stat
import subprocess
import sys

import click
import pytest

import gausscard
from gausscard._cli import cli as root
from gausscard._cli import overview
from support.cli import PIN, attempt, cli, openssl
from support.needs import own_json


@pytest.fixture
def files(card, folder):
    cli("key", "generate", "both", "--curve", "sect283k1")
    cli("key", "generate", "signer", "--curve", "sect283k1", "--usage", "sign")
    cli("key", "generate", "deriver", "--curve", "c2onb239v4", "--usage", "derive")
    cli("key", "public", "both", "-o", "both.pem")
    (folder / "data").write_bytes(b"some data")
    good = cli("key", "public", "deriver", "--encoding", "der").output
    bad = own_json("normal-basis.json")["curves"]["c2onb239v4"][0]["must_reject"]["off_curve"]
    (folder / "bad-point.der").write_bytes(good[:-61] + bytes.fromhex(bad))
    (folder / "cut.pem").write_bytes(gausscard.PrivateKey.generate("P-256").to_pem()[:100])
    return folder


def state():
    return cli("key", "list", "--json").text, cli("info", "--json").text


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("key generate new --curve nope", 2, "unknown curve 'nope'"),
        ("key generate new --curve c2onb239v5", 2, "order 6n"),
        ("key generate both --curve P-256", 2, "already has a key 'both'"),
        ("key generate new --curve P-256 --usage encrypt", 2, "unknown usage"),
        ("key generate new", 2, "Missing option '--curve'"),
        ("key import new cut.pem", 2, "cut.pem: the PRIVATE KEY block has no END line"),
        ("key import new both.pem", 2, "found a public key"),
        ("key delete absent", 2, "no key 'absent'"),
        ("key public both -o card.img", 2, "input or token"),
        ("derive deriver bad-point.der", 2, "not on the curve"),
        ("derive deriver both.pem", 2, "peer's key is on sect283k1"),
        ("derive signer both.pem", 2, "may not do ECDH"),
        ("sign deriver data -o out", 2, "may not sign"),
        ("sign both absent -o out", 2, "cannot read absent"),
        ("sign both data -o data", 2, "input or token"),
        ("sign both data -o nowhere/out", 2, "cannot write nowhere/out"),
        ("sign both data -o out --hash md5", 2, "unknown hash"),
        ("verify both.pem data data", 1, "not DER"),
        ("init --label other", 2, "--force"),
        ("--token card.img info", 2, "is not one of sim:PATH"),
        ("--token sim:absent.img info", 3, "no such simulator file"),
    ],
)
def test_mistake_gives_one_line_and_changes_nothing(files, line, status, cause):
    before = state(), sorted(files.iterdir())
    attempt(*line.split()).assert_error(status, cause)
    assert (state(), sorted(files.iterdir())) == before


def test_wrong_pin_then_lock_then_unblock(files):
    keys = state()[0]
    for left in ("4 tries", "3 tries", "2 tries", "1 try"):
        outcome = attempt("key", "delete", "both", pin="999999")
        outcome.assert_error(3, f"wrong PIN: {left} left")
        assert "999999" not in outcome.errors
    attempt("key", "delete", "both", pin="999999").assert_error(3, "locked")
    attempt("key", "delete", "both").assert_error(3, "pin unblock")
    cli("pin", "unblock", new_pin="222222")
    cli("pin", "change", pin="222222", new_pin=PIN)
    cli("sign", "both", "data", "-o", "sig")
    assert state()[0] == keys


def test_missing_pin_names_its_variable(files):
    attempt("key", "delete", "both", pin="").assert_error(2, "set GAUSSCARD_PIN")


def test_force_needs_the_admin_pin_and_sound_new_pins(files):
    attempt("init", "--label", "new", "--force", admin_pin="0000").assert_error(
        3, "wrong admin PIN"
    )
    attempt("init", "--label", "new", "--force", pin="1").assert_error(2, "4 to 64 bytes")
    assert len(json.loads(state()[0])) == 3
    cli("init", "--label", "new", "--force", "--pin-tries", 9)
    keys, info = map(json.loads, state())
    assert (keys, info["label"], info["pin_tries"]) == ([], "new", 9)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda image: image[: len(image) // 2], "truncated"),
        (lambda image: b"a document that matters\n" * 100, "not a simulator file"),
        (lambda image: b"", "not a simulator file"),
    ],
)
def test_damaged_or_foreign_file_is_never_overwritten(files, card, damage, cause):
    content = damage(card.read_bytes())
    card.write_bytes(content)
    attempt("init", "--label", "new", "--force").assert_error(3, cause)
    assert card.read_bytes() == content


@pytest.mark.parametrize("format", ["der", "raw"])
def test_sign_and_verify(files, format):
    cli("sign", "both", "-", "-o", "sig", "--format", format, stdin=b"some data")
    signature = (files / "sig").read_bytes()
    check = ["verify", "both.pem", "data", "-", "--format", format]
    for form in (signature, signature.hex().encode("utf-16"), openssl("base64", stdin=signature)):
        cli(*check, stdin=form)
    attempt(*check, "--hash", "SHA-512", stdin=signature).assert_error(1, "does not match")


def test_derive_with_the_kdf(files):
    secret = bytes.fromhex(cli("derive", "both", "both.pem").text)
    derived = cli("derive", "both", "both.pem", "--kdf-length", 16, "--kdf-info", "0x01:02").text
    assert derived == gausscard.x963_kdf(secret, 16, info=b"\1\2").hex() + "\n"


def test_one_pass_ecmqv(files):
    cli("key", "generate", "peer", "--curve", "sect283k1")
    cli("key", "public", "peer", "-o", "peer.pem")
    sent = cli("derive", "both", "peer.pem", "--ephemeral-out", "ephemeral.pem").text
    assert cli("derive", "peer", "both.pem", "--peer-ephemeral", "ephemeral.pem").text == sent
    assert cli("derive", "peer", "both.pem", "--cofactor").text != sent


def test_full_ecmqv_between_two_processes(files):
    def start(ours, theirs):
        line = f"derive both both.pem --ephemeral-out {ours} --peer-ephemeral {theirs}"
        environment = os.environ | {"GAUSSCARD_PIN": PIN}
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        process = subprocess.Popen(
            [sys.executable, "-m", "gausscard", *line.split()], env=environment, **pipes
        )
        assert b"peer's ephemeral" in process.stderr.readline()
        return process

    first, second = start("first.pem", "-"), start("second.pem", "-")
    secret = first.communicate((files / "second.pem").read_bytes())[0]
    assert second.communicate((files / "first.pem").read_bytes())[0] == secret
    assert len(secret.strip()) == 72


def test_paths_and_labels_are_text(folder):
    token = ["--token", "sim:ma carte é.img"]
    label = "clé [bold]n° 1[/bold] :smile:"
    cli(*token, "init", "--label", "Jeton é")
    cli(*token, "key", "generate", label, "--curve", "p-256")
    assert label in cli(*token, "key", "list").text
    assert stat.S_IMODE((folder / "ma carte é.img").stat().st_mode) == 0o600
    attempt(*token, "key", "generate", "a\x1b[2J", "--curve", "P-256").assert_error(2, "control")


def test_label_that_the_locale_cannot_show(card):
    cli("key", "generate", "ключ", "--curve", "P-256")
    command = [sys.executable, "-m", "gausscard", "key", "list"]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "latin-1"})
    assert rb"\u043a" in output


def test_weak_curve_warns(card):
    assert (
        "warning: sect163k1 has 80 bits" in cli("key", "generate", "k", "--curve", "K-163").errors
    )


def test_convert_keeps_private_keys_private(folder):
    key = gausscard.PrivateKey.generate("sect283k1")
    (folder / "key.pem").write_bytes(key.to_pem(password=b"sesame"))
    cli("convert", "key.pem", "--explicit", "-o", "out.pem", key_password="sesame")
    assert b"ENCRYPTED" in (folder / "out.pem").read_bytes()
    assert stat.S_IMODE((folder / "out.pem").stat().st_mode) == 0o600
    attempt("convert", "key.pem", "--sec1", key_password="sesame").assert_error(2, "--no-encrypt")
    plain = cli("convert", "out.pem", "--sec1", "--no-encrypt", key_password="sesame").output
    assert plain == openssl("ec", stdin=key.to_pem())
    public = cli("convert", "-", "--public", "--compressed", stdin=plain).output
    assert public == openssl("ec", "-pubout", "-conv_form", "compressed", stdin=plain)


def test_curve_list_and_show():
    assert len(json.loads(cli("curve", "list", "--json").text)) == 88 + 15
    shown = json.loads(cli("curve", "show", "1.2.840.10045.3.0.15", "--json").text)
    assert (shown["name"], shown["h"], "6n" in shown["defect"]) == ("c2onb239v5", 6, True)
    assert "normal basis (type 6)" in cli("curve", "show", "k-283-GNB").text


def command_paths(command, path=()):
    yield path
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from command_paths(command.get_command(context, name), (*path, name))


@pytest.mark.parametrize("path", list(command_paths(root)), ids=" ".join)
def test_help_has_an_example(path):
    assert "Example" in cli(*path, "--help").text


@pytest.mark.parametrize("path", [path for path in command_paths(root) if path], ids=" ".join)
def test_a_command_is_listed_once_with_a_whole_sentence(path):
    listing = cli(*path[:-1], "--help").text.partition("\nOptions:")[2]
    (summary,) = re.findall(rf"^  {path[-1]}  +(.*(?:\n    +.*)*)", listing, re.MULTILINE)
    assert re.search(r"[^.]\.$", summary)


def test_help_lists_only_what_exists_and_imports_none_of_it():
    listed = [name for summaries in overview.JOBS.values() for name in summaries]
    assert sorted(listed) == sorted(root.list_commands(click.Context(root)))
    code = "import sys, gausscard._cli as c; c.run(['--help']); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "Provision many tokens:" in printed
    assert "gausscard._cli.commands." not in printed


@pytest.mark.parametrize("command", ["curve list", "curve show K-283", "curve export K-283"])
def test_a_closed_pipe_is_no_verdict(command):
    reading, writing = os.pipe()
    os.close(reading)
    line = [sys.executable, "-m", "gausscard", *command.split()]
    result = subprocess.run(line, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (result.returncode, result.stderr) == (141, b"")
