import json
import shlex

import pytest

from gausscard import load_public_key, x509
from support.cli import attempt, cli, openssl


def run(line, **options):
    return cli(*shlex.split(line), **options)


@pytest.fixture
def files(card, folder):
    run("key generate root --curve sect283k1")
    run("key generate signing --curve P-256 --usage sign")
    run("key generate agreement --curve c2onb239v4 --usage ecdh")
    run("key public agreement -o agreement.pem")
    run("cert self-sign root --subject 'CN=Example CA' --ca --path-length 0 --store -o ca.crt")
    run("cert request signing --subject 'CN=Token 17' --alt-name DNS:example.org -o signing.csr")
    run("cert issue root signing.csr --serial 0x17 -o signing.crt")
    return folder


def read(folder, name):
    return x509.load_certificate((folder / name).read_bytes())


def test_a_certificate_is_issued_verified_and_stored(files):
    assert read(files, "ca.crt").extensions.path_length == 0
    certificate = read(files, "signing.crt")
    assert (certificate.serial, str(certificate.subject)) == (23, "CN=Token 17")
    wanted = x509.Extensions(key_usage=["digitalSignature"], alt_names=["DNS:example.org"])
    assert certificate.extensions == wanted
    openssl(
        "verify",
        "-x509_strict",
        "-CAfile",
        "ca.crt",
        "-verify_hostname",
        "example.org",
        "signing.crt",
    )
    shown = run("cert verify signing.crt --trust ca.crt --key-usage digitalSignature").text
    assert shown == "the chain is valid: CN=Token 17 < CN=Example CA\n"
    assert run("lint signing.crt --issuer ca.crt --strict").text.startswith("no findings")
    run("cert import signing signing.crt")
    assert run("cert export signing --encoding der").output == certificate.to_der()


def test_options_replace_what_a_request_asks_for(files):
    line = "cert issue root signing.csr --not-before 2030-01-31 --not-after 2030-02-01T01:00+01:00"
    line += " --subject CN=Other --extended-key-usage clientAuth,serverAuth"
    certificate = x509.load_certificate(run(line).output)
    assert (certificate.not_after - certificate.not_before).total_seconds() == 86400
    assert str(certificate.subject) == "CN=Other"
    assert certificate.extensions.extended_key_usage == ("clientAuth", "serverAuth")
    assert certificate.extensions.alt_names == ("DNS:example.org",)
    assert not x509.load_certificate(run(f"{line} --ignore-requested").output).extensions.alt_names


def test_only_the_issuer_makes_a_ca(files):
    request = run("cert request signing --subject CN=Middle --ca").output
    outcome = run("cert issue root -", stdin=request)
    assert "only --ca grants" in outcome.errors
    assert not x509.load_certificate(outcome.output).extensions.ca


def test_bare_keys_and_their_restrictions(files):
    def restriction(line):
        return x509.load_certificate(run(f"{line} --subject CN=a").output).public_key.restriction

    assert restriction("cert issue root agreement.pem") == "ecdh"
    assert restriction("cert issue root signing.crt") is None
    assert restriction("cert issue root signing.crt --restrict ecmqv") == "ecmqv"


def test_revocation(files):
    run("cert crl root --number 1 -o 1.crl")
    checked = json.loads(run("cert verify signing.crt --trust ca.crt --crl 1.crl --json").text)
    assert [each["checked_for_revocation"] for each in checked] == [True, False]
    run("cert crl root --previous 1.crl --revoke signing.crt --reason keyCompromise -o 2.crl")
    run("cert crl root --previous 2.crl --revoke 23 --revoke 01:00 -o 3.crl")
    (crl,) = x509.load_crls((files / "3.crl").read_bytes())
    assert crl.number == 3
    assert [(e.serial, e.reason) for e in crl.revoked] == [
        (23, "keyCompromise"),
        (256, "unspecified"),
    ]
    line = "cert verify signing.crt --trust ca.crt --crl 3.crl"
    attempt(*line.split()).assert_error(1, "CN=Token 17: revoked at")
    with pytest.raises(AssertionError, match="certificate revoked"):
        openssl("verify", "-CAfile", "ca.crt", "-CRLfile", "3.crl", "-crl_check", "signing.crt")


def test_an_inherited_curve_can_be_written_out(card, folder):
    for label in ("root", "leaf"):
        run(f"key generate {label} --curve sect283k1-gnb")
    run("cert self-sign root --subject CN=CA --ca --profile x9.62 -o ca.crt")
    key = run("key public leaf").output
    line = "cert issue root - --issuer ca.crt --subject CN=a --profile x9.62 --parameters inherited"
    run(f"{line} -o leaf.crt", stdin=key)
    run("cert import leaf leaf.crt")
    written = run("cert verify leaf.crt --trust ca.crt --write-key -").output
    assert load_public_key(written) == load_public_key(key)
    outcome = attempt("lint", "leaf.crt", "--json")
    assert outcome.status == 1
    assert [(f["document"], f["section"]) for f in json.loads(outcome.text)] == [
        ("RFC 5480", "2.1.1")
    ]


def test_a_warning_fails_only_when_strict(files):
    outcome = run("cert self-sign signing --subject CN=a --hash sha1 -o weak.crt")
    assert outcome.errors == "warning: sha1 is weaker than secp256r1 (RFC 5480, 4)\n"
    assert run("lint weak.crt").text == outcome.errors
    assert attempt("lint", "weak.crt", "--strict").status == 1


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("cert request agreement --subject CN=a", 2, "cannot be used for ECDSA"),
        ("cert request signing --subject CN=a --key-usage sign", 2, "unknown key usage 'sign'"),
        ("cert issue root agreement.pem", 2, "needs a subject"),
        ("cert issue root agreement.pem --subject CN=a --restrict ecmqv", 2, "id-ecDH key"),
        ("cert issue root signing.csr --ca", 2, "path length of 0"),
        ("cert issue root signing.csr --serial 017", 2, "looks hexadecimal"),
        ("cert issue root signing.csr --not-after 01/02/2030", 2, "write it as 2030-01-31"),
        ("cert issue signing signing.csr", 2, "has no certificate: give --issuer"),
        ("cert issue signing signing.csr --issuer ca.crt", 2, "for another key"),
        ("cert crl root --revoke absent.crt", 2, "neither a file nor a serial"),
        ("cert crl root --previous ca.crt", 2, "expected a revocation list"),
        ("cert import root signing.crt", 2, "for another key"),
        ("cert export signing", 2, "has no certificate"),
        ("cert verify signing.csr --trust ca.crt", 2, "found a certificate request"),
        ("cert verify signing.crt --trust ca.crt --at 2001-01-01", 1, "not valid before"),
        (
            "cert verify signing.crt --trust ca.crt --key-usage keyAgreement",
            1,
            "lacks keyAgreement",
        ),
    ],
)
def test_a_mistake_gets_one_line(files, line, status, cause):
    attempt(*line.split()).assert_error(status, cause)


def test_a_list_takes_nothing_from_another_ca(files):
    run("cert self-sign signing --subject 'CN=Example CA' --ca --store -o other.crt")
    run("cert crl signing -o other.crl")
    attempt("cert", "crl", "root", "--previous", "other.crl").assert_error(
        2, "not signed with this key"
    )
    attempt("cert", "crl", "root", "--revoke", "other.crt").assert_error(
        2, "not issued with this key"
    )
