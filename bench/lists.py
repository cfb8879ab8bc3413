"""Long revocation lists in PEM, beside OpenSSL. Each figure is a whole process."""

import contextlib
import multiprocessing
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random

import gausscard
from bench._table import table
from bench._timing import GAUSSCARD, cost
from gausscard import x509

ENTRIES = (100_000, 1_000_000)

_OURS = f"{GAUSSCARD} --token sim:card.img"


def write_files(count: int) -> None:
    """A CA, a certificate, and a list in which each entry has a time of its own."""
    key, start, random = gausscard.PrivateKey.generate("P-256"), datetime.now(UTC), Random(1)
    ca = x509.Issuer(key, x509.self_sign(key, "CN=CA", extensions=x509.Extensions(ca=True)))
    entries = (
        x509.Revocation(random.getrandbits(159), start - timedelta(seconds=age), "superseded")
        for age in range(count)
    )
    Path("ca.pem").write_bytes(key.to_pem() + ca.certificate.to_pem())
    Path("leaf.pem").write_bytes(ca.issue(key.public_key, "CN=leaf").to_pem())
    Path("list.pem").write_bytes(ca.create_crl(entries).to_pem())


def rows(count: int) -> Iterator[list[str]]:
    # In a process of its own, or its memory would count towards the commands'.
    writer = multiprocessing.get_context("fork").Process(target=write_files, args=[count])
    writer.start()
    writer.join()
    cost(f"{_OURS} init --label bench")
    cost(f"{_OURS} key import ca ca.pem")
    theirs = cost("openssl verify -crl_check -trusted ca.pem -CRLfile list.pem leaf.pem")
    for work, line in {
        "cert verify": "leaf.pem --trust ca.pem --crl list.pem",
        "cert crl": "ca --previous list.pem --revoke leaf.pem -o next.pem",
    }.items():
        ours = cost(f"{_OURS} {work} {line}")
        times = ours.cpu_seconds, ours.cpu_seconds / theirs.cpu_seconds
        yield [work, f"{count:,}", *(f"{time:.1f}" for time in times), f"{ours.megabytes:.0f}"]


def run() -> None:
    found: list[list[str]] = []
    for count in ENTRIES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            found += rows(count)
    print(table(["Command", "Entries", "CPU, s", "Ours / openssl verify", "Peak, MB"], found))
