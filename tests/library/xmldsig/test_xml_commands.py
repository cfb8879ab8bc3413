import json

import pytest

from gausscard import PrivateKey
from support.cli import attempt, cli, openssl


@pytest.fixture
def files(card, folder):
    cli("key", "generate", "signing", "--curve", "c2onb239v4")
    cli("key", "public", "signing", "-o", "signing.pem")
    (folder / "order.xml").write_bytes("<order Id='o'>\r\n<to>Zoë</to></order>".encode("utf-16"))
    cli("xml", "sign", "signing", "order.xml", "-o", "signed.xml")
    return folder


def test_verification_says_and_writes_what_was_signed(files):
    line = ("xml", "verify", "signed.xml", "--key", "signing.pem")
    assert cli(*line).text == "the signature is valid\nit covers the whole document\n"
    assert cli(*line, "-o", "-").text == '<order Id="o">\n<to>Zoë</to></order>'
    assert json.loads(cli(*line, "--json").text)["signed"] == [{"uri": "", "path": "/"}]
    assert "does not show who" in cli("xml", "verify", "signed.xml", "--trust-embedded-key").errors


def test_an_altered_document_writes_nothing(files):
    altered = (files / "signed.xml").read_bytes().replace(b"Zo", b"Chlo")
    outcome = attempt("xml", "verify", "-", "--key", "signing.pem", "-o", "out", stdin=altered)
    outcome.assert_error(1, "the document has changed")
    assert not (files / "out").exists()


def test_detached_and_enveloping(files):
    (files / "#1 é%20.bin").write_bytes(b"\0\xff")
    cli("xml", "key", "signing", "--form", "implicit", "-o", "key.xml")
    line = ("xml", "verify", "sig.xml", "--key", "key.xml", "--curve", "c2onb239v4")
    cli("xml", "sign", "signing", "#1 é%20.bin", "--form", "detached", "-o", "sig.xml")
    assert "the file %231%20%C3%A9%2520.bin" in cli(*line, "--file", files / "#1 é%20.bin").text
    attempt(*line).assert_error(2, "give that file")
    attempt(*line, "--file-as", "order.xml", "#1 é%20.bin").assert_error(1, "has changed")
    cli("xml", "sign", "signing", "#1 é%20.bin", "--form=enveloping", "--binary", "-o", "sig.xml")
    assert cli(*line, "-o", "-").output == b"\0\xff"


def test_a_certificate_goes_along(files):
    (files / "private.pem").write_bytes(PrivateKey.generate("P-256").to_pem())
    openssl("req", "-x509", "-key", "private.pem", "-subj", "/CN=Token 17", "-out", "cert.pem")
    cli("key", "import", "certified", "private.pem")
    signed = cli("xml", "sign", "certified", "order.xml", "--id", "o", "--cert", "cert.pem").output
    assert b"<X509Certificate>" in signed
    assert "#o at /order" in cli("xml", "verify", "-", "--key", "cert.pem", stdin=signed).text
    outcome = attempt("xml", "sign", "signing", "order.xml", "--cert", "cert.pem")
    outcome.assert_error(2, "not the signing key's")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("verify signed.xml", "either --key or --trust-embedded-key"),
        ("verify order.xml --key signing.pem", "order.xml: the document has no XML signature"),
        ("sign signing signing.pem", "signing.pem: malformed XML"),
        ("sign signing order.xml --binary", "--binary needs --form enveloping"),
        ("sign signing order.xml --explicit", "no explicit form for a normal basis"),
        ("sign signing order.xml --key-info x509", "no certificate"),
        ("sign signing order.xml --c14n inclusive --prefix a", "only exclusive"),
        ("sign signing order.xml --id absent", "no element has the ID 'absent'"),
    ],
)
def test_mistakes(files, line, cause):
    attempt("xml", *line.split()).assert_error(2, cause)
