"""The key store that each release's Pico wrote still opens. Its keys and PINs guard nothing."""

import lzma
from pathlib import Path

import pytest

from support import rp2040
from support.cli import PIN, openssl
from support.needs import ROOT
from support.rp2040.ccid import UsbCard

STORE = 0x180000
RELEASES = sorted(path.parent for path in ROOT.glob("tests/stored/*/pico/store.xz"))


@pytest.mark.parametrize("stored", RELEASES, ids=lambda path: path.parent.name)
@pytest.mark.parametrize(("application", "label"), [(None, "signing"), ("piv", "9a")])
def test_its_keys_sign(stored, application, label):
    board = rp2040.pico()
    board.flash.memory[STORE:] = lzma.decompress((stored / "store.xz").read_bytes())
    token = UsbCard(board).token(application)
    token.login(PIN)
    Path("message").write_bytes(b"message")
    Path("signature").write_bytes(token.key(label).sign(b"message", hash="sha256"))
    checking = ["-verify", stored / f"{label}.pem", "-signature", "signature", "message"]
    assert openssl("dgst", "-sha256", *checking) == b"Verified OK\n"
