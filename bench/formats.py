"""XML signatures beside xmlsec1, and OpenPGP streams beside GnuPG. Each is a whole process."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import gausscard
from bench._table import table
from bench._timing import GAUSSCARD, Cost, cost
from gausscard import openpgp

XML_MEGABYTES = (2.5, 10, 40)
STREAM_MEGABYTES = (16, 256)
ROUNDS = 3

_LINE = b'<line number="17"><item unit="kg">Widget &amp; bolt</item><price>9.50</price></line>\n'
_OURS = f"{GAUSSCARD} --token sim:card.img"
_GPG = "gpg --homedir . --batch --yes --disable-dirmngr --trust-model always --compress-algo none"


def in_turns(ours: str, theirs: str) -> tuple[Cost, Cost]:
    rounds = [(cost(ours), cost(theirs)) for _ in range(ROUNDS)]
    return min(each[0] for each in rounds), min(each[1] for each in rounds)


def write_repeated(name: str, piece: bytes, megabytes: float, around: bytes = b"%") -> None:
    before, after = around.split(b"%")
    with Path(name).open("wb") as file:
        file.write(before)
        file.writelines(piece for _ in range(int(megabytes * 1e6 / len(piece))))
        file.write(after)


def row(work: str, megabytes: float, ours: Cost, theirs: Cost) -> list[str]:
    times = ours.cpu_seconds, theirs.cpu_seconds, ours.cpu_seconds / theirs.cpu_seconds
    return [work, f"{megabytes:g}", *(f"{time:.2f}" for time in times), f"{ours.megabytes:.0f}"]


def xml_rows() -> Iterator[list[str]]:
    for size in XML_MEGABYTES:
        write_repeated("order.xml", _LINE, size, b'<order xmlns="urn:example">%</order>')
        sign = f"{_OURS} xml sign key order.xml --key-info none -o signed.xml"
        resign = "xmlsec1 --sign --privkey-pem private.pem --output again.xml signed.xml"
        yield row("XML sign", size, *in_turns(sign, resign))
        verify = f"{_OURS} xml verify again.xml --key public.pem"
        theirs = "xmlsec1 --verify --pubkey-pem public.pem signed.xml"
        yield row("XML verify", size, *in_turns(verify, theirs))


def openpgp_rows() -> Iterator[list[str]]:
    cost(f"{_GPG} --import secret.asc")
    pairs = {
        "sign": ("sign key data -o ours.sig", "-o theirs.sig --detach-sign data"),
        "verify": ("verify secret.asc data theirs.sig", "--verify ours.sig data"),
        "encrypt": ("encrypt secret.asc data -o ours", "-r bench -o theirs --encrypt data"),
        "decrypt": ("decrypt key theirs -o plain", "-o plain --decrypt ours"),
    }
    for size in STREAM_MEGABYTES:
        write_repeated("data", os.urandom(100_000), size)
        for work, (ours, theirs) in pairs.items():
            costs = in_turns(f"{_OURS} pgp {ours}", f"{_GPG} --digest-algo sha256 {theirs}")
            yield row(f"OpenPGP {work}", size, *costs)


def prepare() -> None:
    """One P-256 key, on a token and in the peers' files."""
    key = gausscard.PrivateKey.generate("P-256")
    Path("private.pem").write_bytes(key.to_pem())
    Path("public.pem").write_bytes(key.public_key.to_pem())
    Path("secret.asc").write_bytes(openpgp.KeyHolder(key).export_secret("bench"))
    cost(f"{_OURS} init --label bench")
    cost(f"{_OURS} key import key private.pem")


def run() -> None:
    if missing := [name for name in ("xmlsec1", "gpg") if not shutil.which(name)]:
        print(f"skipped: install {' and '.join(missing)} (see .ci/packages.txt)")
        return
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, contextlib.chdir(folder):
        try:
            prepare()
            rows = [*xml_rows(), *openpgp_rows()]
        finally:
            cost("gpgconf --homedir . --kill all")
    print(f"CPU seconds, the least of {ROUNDS} runs. The peer is xmlsec1 or GnuPG.\n")
    print(table(["Work", "MB", "Ours, s", "Peer, s", "Ours / peer", "Our peak, MB"], rows))
