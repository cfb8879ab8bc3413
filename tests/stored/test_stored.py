"""What each released version wrote still opens, whole. The folders are never edited.

Their keys and PINs were made for this test, and guard nothing.
"""

import json
import shutil
from importlib.metadata import version
from pathlib import Path

import pytest

import gausscard
from gausscard import x509
from gausscard.attestation import verify_attestation
from support.cli import cli

CHANNEL_KEY = b"\1" * 16


@pytest.fixture(
    autouse=True, params=sorted(Path(__file__).parent.glob("[0-9]*")), ids=lambda p: p.name
)
def stored(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "copy"))


def pins():
    return json.loads(Path("pins.json").read_text())["tokens"]["Token 17"]


def manifest():
    return json.loads(Path("fleet/manifest.json").read_text())["tokens"][0]


def test_every_key_of_the_card_still_signs():
    with gausscard.connect("sim:17.img", pin=pins()["pin"], channel_key=CHANNEL_KEY) as token:
        assert token.info().pin_policy == gausscard.PinPolicy(tries=3, admin_tries=7, min_length=6)
        assert len(token.keys()) == len(manifest()["keys"]) == 4
        for entry in manifest()["keys"]:
            public = gausscard.load_public_key(entry["public_key"].encode())
            public.verify(token.key(entry["label"]).sign(b"message"), b"message")
        token.unblock_pin(pins()["admin_pin"], "654321")


def test_plan_and_manifest_find_nothing_to_change():
    before = manifest()
    for options in ([], ["--audit"]):
        outcome = cli(
            "provision", "plan.toml", *options, ca_pin="123456", channel_key=CHANNEL_KEY.hex()
        )
        assert outcome.text == ""
    assert manifest() == before | {"model": f"gausscard {version('gausscard')}"}


def test_attestations_verify():
    trusted = x509.load_certificates(Path("ca.pem").read_bytes())
    attestations = [key["attestation"] for key in manifest()["keys"] if key["attestation"]]
    labels = [verify_attestation(json.dumps(each).encode(), trusted).label for each in attestations]
    assert labels == ["root", "signing", "web"]


def test_backup_restores():
    new = ["--token", "sim:new.img"]
    cli(*new, "init", "--label", "new")
    cli(*new, "backup", "set-key", "backup-key.hex")
    cli(*new, "backup", "restore", "signing.backup")
    (entry,) = [key for key in manifest()["keys"] if key["label"] == "signing"]
    assert cli(*new, "key", "public", "signing").text == entry["public_key"]
    assert cli(*new, "cert", "export", "signing").text == entry["certificate"]
