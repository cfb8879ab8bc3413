"""Drives a build of the PKCS#11 module with tests/systems/client.c."""

import os
import subprocess
from pathlib import Path

import pytest

import gausscard
from support import systems

# Test case 14 of the GCM specification.
GCM_OF_ZEROS = "cea7403d4d606b6e074ec5d3baf39d18d0d1c8a799996bf0265b98b5d48ab919"


def start(preset, module, card, job):
    if not Path("/usr/include/p11-kit-1").exists():
        pytest.skip("libp11-kit-dev is not installed")
    command = systems.command("module-client", preset)
    spell = systems.windows_path if preset == "windows" else str
    environment = os.environ | {"GAUSSCARD_TOKEN": f"sim:{spell(card)}"}
    return subprocess.Popen(
        [*command, spell(module), job], env=environment, stdout=subprocess.PIPE, text=True
    )


def finish(process):
    output = process.communicate()[0]
    assert process.returncode == 0, output
    return {name: bytes.fromhex(value) for name, value in map(str.split, output.splitlines())}


def check_module(preset, module, card):
    """Has it make a card, which must then give the same answers here."""
    said = finish(start(preset, module, card, "new"))
    assert said["label"] == b"elsewhere".ljust(32)
    assert said["gcm"].hex() == GCM_OF_ZEROS
    with gausscard.connect(f"sim:{card}", pin="123456") as token:
        long_size = 4 if preset == "windows" else 8
        assert list(said["numbers"]) == [long_size, token.info().pin_policy.min_length]
        key = token.key("k1")
        key.public_key.verify(said["signature"], bytes(32), hash="sha256", format="raw")
        assert key.derive(key.public_key) == said["secret"]
