"""Messages with keys on a PIV card and on SoftHSM, beside OpenSSL."""

from pathlib import Path

import pytest

from support import softhsm
from support.cli import cli, openssl


@pytest.fixture(params=["piv", "softhsm"])
def label(request, folder, monkeypatch):
    """Of a key that is yet to be made, on the token that GAUSSCARD_TOKEN names."""
    if request.param == "piv":
        monkeypatch.setenv("GAUSSCARD_TOKEN", "sim:card.img?application=piv")
        cli("init", "--label", "PIV")
        yield "9d"
        return
    with softhsm.configured(folder, "test"):
        monkeypatch.setenv("GAUSSCARD_TOKEN", softhsm.uri())
        yield "key"


def test_signing_and_decrypting(label):
    cli("key", "generate", label, "--curve", "P-384")
    cli("cert", "self-sign", label, "--subject", "CN=ann", "--store", "-o", "ann.crt")
    signed = cli("cms", "sign", label, "-", "-o", "-", stdin=b"letter").output
    verify = "cms", "-verify", "-cades", "-inform", "DER", "-CAfile", "ann.crt"
    assert openssl(*verify, stdin=signed) == b"letter"
    sealed = openssl("cms", "-encrypt", "-aes256", "-outform", "DER", "ann.crt", stdin=b"letter")
    Path("sealed").write_bytes(sealed)
    assert cli("cms", "decrypt", label, "sealed", "-o", "-").output == b"letter"
