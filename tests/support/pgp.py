"""OpenPGP fields written by hand, and GnuPG in a home of its own."""

import contextlib
import io
import subprocess
import tempfile
from pathlib import Path

from gausscard import openpgp
from support.needs import program


def mpi(number):
    number = int(number, 16) if isinstance(number, str) else number
    return number.bit_length().to_bytes(2) + number.to_bytes((number.bit_length() + 7) // 8)


def packet(tag, body):
    """With an old header, which gausscard never writes, if the tag allows."""
    start = [0x80 | tag << 2 | 2] if tag < 16 else [0xC0 | tag, 0xFF]
    return bytes(start) + len(body).to_bytes(4) + body


def encrypted(keys, data, **options):
    openpgp.encrypt(keys, data, output := io.BytesIO(), **options)
    return output.getvalue()


def decrypted(holder, message, **options):
    holder.decrypt(message, output := io.BytesIO(), **options)
    return output.getvalue()


class GnuPG:
    def __init__(self, home):
        self.home = home
        self.command = [program("gpg"), "--homedir", home, "--batch", "--yes", "--no-tty"]
        self.command += ["--disable-dirmngr", "--no-auto-key-locate", "--no-auto-key-retrieve"]
        self.command += ["--trust-model", "always", "--pinentry-mode", "loopback"]

    def __call__(self, *arguments, stdin=b"", password=""):
        command = [*self.command, f"--passphrase={password}", *map(str, arguments)]
        result = subprocess.run(command, input=stdin, capture_output=True)
        assert result.returncode == 0, result.stderr.decode()
        return result.stdout

    def records(self, name, *kinds):
        lines = self("--with-colons", "--check-sigs", name).decode().splitlines()
        return [line.split(":") for line in lines if line.startswith(kinds)]

    def fingerprints(self, name):
        return [record[9] for record in self.records(name, "fpr")]

    def generate(self, curve, *subkeys, options=(), expires="never", password=""):
        """The fingerprint of a new key. Each subkey is a curve and a usage."""
        line = ("--status-fd", 1, "--quick-gen-key", "Token 17", curve, "sign", expires)
        status = self(*options, *line, password=password).decode()
        fingerprint = status.partition("KEY_CREATED P ")[2][:40]
        for subkey in subkeys:
            self(*options, "--quick-add-key", fingerprint, *subkey.split(), password=password)
        return fingerprint


@contextlib.contextmanager
def gnupg():
    """The home's path is short, since a socket's is limited."""
    with tempfile.TemporaryDirectory(dir="/tmp") as home:
        Path(home, "gpg-agent.conf").write_text("s2k-count 65536\ndisable-scdaemon\n")
        try:
            yield GnuPG(home)
        finally:
            for action in (["--kill", "all"], ["--remove-socketdir"]):
                subprocess.run(
                    [program("gpgconf"), "--homedir", home, *action], capture_output=True
                )
