"""The formats that came with 0.3: RSA and Edwards keys, the third store and the second ledger."""

import json
import shutil
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, x25519

import gausscard
from support.cli import attempt, cli

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/types.img"))
TYPES = ["rsa2048", "ed25519", "ed448", "x25519"]
AS_PEM = serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo


@pytest.fixture(autouse=True, params=RELEASES, ids=lambda path: path.name)
def stored(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "copy"))


def assert_keys_work(uri, labels, folder):
    """pyca/cryptography is the judge, with the public keys that were stored in `folder`."""
    with gausscard.connect(uri, pin="123456") as token:
        for label in labels:
            key = token.key(label)
            public = serialization.load_pem_public_key(Path(folder, f"{label}.pem").read_bytes())
            if isinstance(public, x25519.X25519PublicKey):
                other = x25519.X25519PrivateKey.generate()
                peer = gausscard.load_public_key(other.public_key().public_bytes(*AS_PEM))
                assert key.derive(peer) == other.exchange(public)
            else:
                method = (
                    (padding.PKCS1v15(), hashes.SHA256()) if hasattr(public, "key_size") else ()
                )
                public.verify(key.sign(b"message"), b"message", *method)


def test_keys_of_each_type():
    assert_keys_work("sim:types.img", TYPES, "types")
    assert_keys_work("sim:types.img?application=piv", ["9a"], "types")


def test_their_backups_restore():
    new = ["--token", "sim:new.img"]
    cli(*new, "init", "--label", "new")
    cli(*new, "backup", "set-key", "backup-key.hex")
    for name in TYPES:
        cli(*new, "backup", "restore", f"types/{name}.backup")
    assert_keys_work("sim:new.img", TYPES, "types")


def test_a_yubikey_is_still_one():
    assert_keys_work("sim:yubikey.img", ["9a", "9c"], "yubikey")
    root = cli("--token", "sim:yubikey.img", "sim", "attestation-root")
    assert root.text == Path("yubikey/root.pem").read_text()


def test_the_ledger_remembers_what_the_ca_has_yet_to_revoke():
    def states():
        return [row["state"] for row in json.loads(cli("ledger", plan, "--json").text)]

    plan = "offline/plan.toml"
    assert states() == ["to be revoked"]
    assert attempt("revoke", plan, "17").status == 2
    cli("revoke", plan, "17", "--record-only")
    assert states() == ["revoked"]
