from pathlib import Path

import pytest

from gausscard import PrivateKey, x509
from support.certificates import authority
from support.cli import cli


class People:
    """A CA in ca.crt, and keys that are on the card and in NAME.key, with NAME.crt."""

    def __init__(self):
        self.ca = authority("P-256")
        Path("ca.crt").write_bytes(self.ca.certificate.to_pem())
        Path("letter").write_bytes(b"Dear reader,\n\x00\xff\r\n" * 3000)

    def add(self, name, curve="P-256", **extensions):
        key = PrivateKey.generate(curve)
        wanted = x509.Extensions(**extensions)
        certificate = self.ca.issue(key.public_key, f"CN={name}", extensions=wanted)
        Path(f"{name}.key").write_bytes(key.to_pem())
        Path(f"{name}.crt").write_bytes(certificate.to_pem())
        cli("key", "import", name, f"{name}.key")
        cli("cert", "import", name, f"{name}.crt")
        return key, certificate


@pytest.fixture
def people(card):
    return People()
