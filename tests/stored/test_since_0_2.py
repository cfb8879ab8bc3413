"""The formats that came with 0.2: objects, other schemes, the ledger and shares."""

import shutil
from pathlib import Path

import pkcs11
import pytest
from pkcs11 import Attribute, Mechanism

import gausscard
from support.cli import attempt, cli

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/objects.img"))


@pytest.fixture(autouse=True, params=RELEASES, ids=lambda path: path.name)
def stored(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "copy"))


def assert_keys_work(uri):
    decrypted = cli("--token", uri, "ntru", "decrypt", "inbox", "roster.ntru")
    assert decrypted.text == Path("roster.csv").read_text()
    with gausscard.connect(uri, pin="123456") as token:
        signature = token.key("national").sign(b"message")
    gausscard.load_public_key(Path("national.pem").read_bytes()).verify(signature, b"message")


def test_keys_of_the_other_schemes():
    assert_keys_work("sim:objects.img")


def test_their_backups_restore_under_the_shares():
    new = ["--token", "sim:new.img"]
    cli(*new, "init", "--label", "new")
    cli(*new, "backup", "set-key", "share-1.txt", "share-2.txt")
    for name in "national", "inbox":
        cli(*new, "backup", "restore", f"{name}.backup")
    assert_keys_work("sim:new.img")


def test_objects(monkeypatch):
    monkeypatch.setenv("GAUSSCARD_TOKEN", "sim:objects.img")
    library = pkcs11.lib(str(gausscard.module_path()))
    library.reinitialize()
    with library.get_token().open(user_pin="123456") as session:
        (note,) = session.get_objects({Attribute.APPLICATION: "example"})
        assert note[Attribute.VALUE] == bytes(range(256)) * 12
        # FIPS 197, appendix C.1
        block = bytes.fromhex("00112233445566778899aabbccddeeff")
        encrypted = session.get_key(label="aes").encrypt(block, mechanism=Mechanism.AES_ECB)
        assert encrypted.hex() == "69c4e0d86a7b0430d8cdb78070b4c55a"
    library.finalize()


def test_the_ledger_writes_the_list_again():
    Path("fleet/revoked.crl").unlink()
    cli("revoke", "plan.toml", ca_pin="123456")
    verdict = attempt(
        "cert", "verify", "revoked.pem", "--trust", "ca.pem", "--crl", "fleet/revoked.crl"
    )
    assert verdict.status == 1
    assert "superseded" in verdict.errors


def test_trace_replays():
    replayed = cli("--token", "replay:national.trace", "key", "public", "national")
    assert replayed.text == Path("national.pem").read_text()
