"""No output takes the place of what cannot be made again, and no input is used in part unsaid."""

import shutil
from pathlib import Path

import pytest

import gausscard
from support import fleet
from support.cli import attempt, cli, openssl
from support.needs import ROOT

STORED = ROOT / "tests/stored/0.1"
KEY = "genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256"


def made_by(line):
    return lambda: openssl(*line.split(), stdin=openssl(*KEY.split()))


PRECIOUS = {
    "card": ((STORED / "17.img").read_bytes, "card's file"),
    "backup": ((STORED / "signing.backup").read_bytes, "backup"),
    "backup key": ((STORED / "backup-key.hex").read_bytes, "backup key"),
    "PINs": ((STORED / "pins.json").read_bytes, "PIN file"),
    "manifest": ((STORED / "fleet/manifest.json").read_bytes, "record"),
    "JSON": ((STORED / "key.json").read_bytes, "private key"),
    "PEM": (made_by("pkey"), "private key"),
    "UTF-16": (lambda: made_by("ec")().decode().encode("utf-16"), "private key"),
    "SEC 1": (made_by("ec -outform der"), "private key"),
    "PKCS 8": (made_by("pkcs8 -topk8 -outform der -passout pass:x"), "private key"),
    "PKCS 12": (made_by("pkcs12 -export -nocerts -passout pass:x"), "private key"),
    "RSA": (
        lambda: openssl("rsa", "-traditional", "-outform", "der", stdin=openssl("genrsa", 1024)),
        "private key",
    ),
}


@pytest.fixture
def ca(card):
    cli("key", "generate", "root", "--curve", "p256")
    cli("cert", "self-sign", "root", "--subject", "CN=CA", "--ca", "--store", "-o", "ca.pem")
    cli("key", "public", "root", "-o", "root.pem")
    for serial in (1, 2, 3):
        line = f"cert issue root root.pem --subject CN=leaf --serial {serial} -o {serial}.crt"
        cli(*line.split())


def join(name, *parts):
    Path(name).write_bytes(b"".join(Path(part).read_bytes() for part in parts))
    return name


@pytest.mark.parametrize("kind", PRECIOUS)
def test_precious_file_needs_force(card, kind):
    make, cause = PRECIOUS[kind]
    Path("out").write_bytes(data := make())
    outcome = attempt("curve", "export", "p256", "-o", "out")
    outcome.assert_error(2, "or add --force")
    assert (cause in outcome.errors, Path("out").read_bytes()) == (True, data)
    cli("curve", "export", "p256", "-o", "out", "--force")
    assert b"EC PARAMETERS" in Path("out").read_bytes()


def test_ordinary_outputs_are_replaced(ca):
    for line in [
        "key public root",
        "key public root --encoding der",
        "key public root --encoding json",
        "sign root ca.pem",
        "sign root ca.pem --format raw",
        "cert export root --encoding der",
        "cert request root --subject CN=x",
        "cert crl root",
        "pgp export root --user-id x",
        "curve export p256",
    ]:
        cli(*line.split(), "-o", "out")
    Path("key").write_bytes(gausscard.PrivateKey.generate("p256").to_pem())
    for _ in range(2):  # the same bytes again lose nothing
        cli("convert", "key", "-o", "out")
    attempt("key", "public", "root", "-o", "card.img", "--force").assert_error(2, "input or token")


@pytest.mark.parametrize("encoding", ["pem", "der"])
def test_list_is_replaced_only_by_one_with_its_entries(ca, encoding):
    write = ["cert", "crl", "root", "--encoding", encoding, "-o", "ca.crl"]
    cli(*write, "--revoke", 1, "--revoke", 2)
    attempt(*write, "--revoke", 2, "--revoke", 3).assert_error(2, "lacks 1 of its entries")
    attempt("key", "public", "root", "-o", "ca.crl").assert_error(2, "lacks 2 of its entries")
    shutil.copy("ca.crl", "last.crl")
    cli(*write, "--previous", "last.crl", "--revoke", 3)


def test_all_certificates_and_lists_of_a_file_count(ca):
    chain = join("chain.pem", "1.crt", "2.crt", "ca.pem")
    outcome = cli("cert", "crl", "root", "--revoke", chain, "-o", "a.crl")
    assert "CA CN=CA, which is not revoked" in outcome.errors
    assert list(fleet.revoked("a.crl")) == [1, 2]
    cli("cert", "crl", "root", "--revoke", "3.crt", "-o", "b.crl")
    cli("cert", "crl", "root", "--revoke", 4, "-o", "c.crl")
    both = join("both.crl", "a.crl", "b.crl")
    cli("cert", "crl", "root", "--previous", both, "--previous", "c.crl", "-o", "d.crl")
    assert sorted(fleet.revoked("d.crl")) == [1, 2, 3, 4]


def test_command_that_takes_one_of_several_says_so(ca):
    cli("cert", "request", "root", "--subject", "CN=x", "-o", "x.csr")
    cli("sign", "root", "ca.pem", "-o", "sig")
    for line, words in [
        (f"cert issue root {join('two.csr', 'x.csr', 'x.csr')}", "2 requests"),
        (f"verify {join('two.crt', '1.crt', '2.crt')} ca.pem sig", "2 certificates"),
        (f"convert {join('mixed', 'root.pem', '1.crt')}", "1 public key and 1 certificate"),
    ]:
        assert f"holds {words}, and only" in cli(*line.split()).errors
    Path("key").write_bytes(openssl("ecparam", "-genkey", "-name", "prime256v1"))
    assert cli("convert", "key").errors == ""
