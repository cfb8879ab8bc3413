"""The driver on NSS's software token, which has one password and no officer."""

import json
import platform
import subprocess
from pathlib import Path

import pytest

import gausscard
from gausscard import InputError, PinError, PrivateKey, TokenError
from support.cli import PIN, attempt, cli
from support.needs import program

LABEL = "NSS Certificate DB"
MODULE = Path(f"/usr/lib/{platform.machine()}-linux-gnu/libsoftokn3.so")


def certutil(*arguments):
    command = [program("certutil"), "-d", "sql:db", *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def uri_of(database):
    parameters = f"x-init-reserved=configdir='sql:{Path(database).absolute()}'"
    return f"pkcs11:token={LABEL}?module-path={MODULE}&{parameters}"


@pytest.fixture
def database(folder, monkeypatch):
    def make(password):
        Path("db").mkdir()
        Path("pin").write_text(f"{password}\n")
        certutil("-N", "-f", "pin")
        monkeypatch.setenv("GAUSSCARD_TOKEN", uri_of("db"))

    return make


def labels():
    return [row["label"] for row in json.loads(cli("key", "list", "--json").text)]


def test_wrong_password_erases_nothing(database):
    database(PIN)
    cli("key", "generate", "key", "--curve", "P-256")
    cli("cert", "self-sign", "key", "--subject", "CN=key", "--store")
    forced = ["init", "--force", "--label"]
    attempt(*forced, LABEL, admin_pin="654321").assert_error(3, "wrong admin PIN")
    attempt(*forced, "other", admin_pin=PIN).assert_error(3, "cannot change its label")
    assert certutil("-K", "-f", "pin").split()[-1].endswith("key")
    outcome = cli(*forced, LABEL, admin_pin=PIN, pin="246824")
    assert "destroyed the key 'key' on secp256r1, with the certificate of CN=key" in outcome.errors
    assert cli("object", "list", "--json", pin="246824").text == "[]\n"


def test_database_without_a_password_is_in_use_and_asks_for_none(database):
    database("")
    cli("key", "generate", "key", "--curve", "P-256", pin="")
    attempt("init", "--label", LABEL).assert_error(2, "in use")
    assert "no-pin" in cli("info").text
    assert cli("sign", "key", "-", "-o", "-", stdin=b"message", pin="").errors == ""
    assert (
        "the one given was not used" in cli("sign", "key", "-", "-o", "-", stdin=b"message").errors
    )
    cli("pin", "change", pin="", new_pin=PIN)
    Path("pin").write_text(PIN)
    assert certutil("-K", "-f", "pin").split()[-1] == "key"
    with gausscard.connect() as token, pytest.raises(PinError, match="not logged in"):
        token.key("key").sign(b"message")


def test_origin_is_told_by_the_private_half_alone(database):
    database(PIN)
    with gausscard.connect(pin=PIN) as token:
        token.generate("made", "P-256", usage="ecdh")
        token.import_key("brought", PrivateKey.generate("P-256"))
        assert [key.origin for key in token.keys()] == ["imported", "generated"]
    with gausscard.connect() as token:
        assert [key.origin for key in token.keys()] == ["unknown", "unknown"]


def test_key_that_certutil_made(database):
    database(PIN)
    Path("noise").write_bytes(bytes(range(64)))
    subject = ["-s", "CN=Token 17", "-n", "theirs", "-x", "-t", ",,"]
    certutil("-S", *subject, "-k", "ec", "-q", "nistp256", "-z", "noise", "-f", "pin")
    (label,) = labels()
    for name in (label, "theirs"):
        Path("sig").write_bytes(cli("sign", name, "-", "-o", "-", stdin=b"message").output)
        Path("crt").write_text(certutil("-L", "-n", "theirs", "-a"))
        key = gausscard.load_public_key(Path("crt").read_bytes())
        key.verify(Path("sig").read_bytes(), b"message")
    assert cli("cert", "export", label).text.split() == Path("crt").read_text().split()


def test_parameters_are_asked_for_and_never_ignored(database):
    database(PIN)
    attempt("--token", f"pkcs11:?module-path={MODULE}", "info").assert_error(3, "x-init-reserved")
    assert "x-init-reserved=" in cli("tokens").text
    with gausscard.connect(), pytest.raises(TokenError, match="with other parameters"):
        gausscard.connect(uri_of("another"))
    with gausscard.connect() as token, pytest.raises(InputError, match="in use"):
        token.initialize(LABEL, pin=PIN, admin_pin=PIN)
