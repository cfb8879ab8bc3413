from dataclasses import replace

import pytest

from gausscard import InputError, ntru, x509
from gausscard.x509 import Extensions, _der
from support.certificates import algorithm, authority, forged, key_info
from support.cli import cli, openssl
from support.lattices import BOUNDS, EXPLICIT_KEYS, NSS, NTRU, VECTOR
from support.needs import vector_path

CA = authority()
DRAFT = "draft-ietf-pkix-pkalgs-supp-00"
NSS_OID = "1.3.6.1.4.1.8342.1.1.1.2"
FULL = ntru.Vector(bytes(251))


def found(item, **options):
    findings = [f for f in x509.lint(item, notes=True, **options) if f.document == DRAFT]
    return " | ".join(f"{f.level} {f.section}: {f.message}" for f in findings)


@pytest.mark.parametrize("key", [*EXPLICIT_KEYS, ntru.PublicKey("NTRU", 251, FULL)])
def test_a_token_issues_for_such_a_key(key, card, folder):
    cli("key", "generate", "ca", "--curve", "sect283k1")
    cli("cert", "self-sign", "ca", "--subject", "CN=CA", "--ca", "--store", "-o", "ca.crt")
    issued = cli("cert", "issue", "ca", "-", "--subject", "CN=a", stdin=key.to_pem()).output
    assert ntru.load_public_key(issued) == key
    cli("lint", "-", "--strict", stdin=issued)
    cli("cert", "verify", "-", "--trust", "ca.crt", stdin=issued)
    usage = b"Key Encipherment, Data Encipherment" if key.scheme == "NTRU" else b"Digital Signature"
    assert usage in openssl("x509", "-noout", "-ext", "keyUsage", stdin=issued)


@pytest.mark.parametrize(
    ("scheme", "ca", "allowed"),
    [
        ("NTRU", False, "keyEncipherment dataEncipherment"),
        ("NTRU", True, "keyEncipherment dataEncipherment"),
        ("NSS", False, "digitalSignature nonRepudiation"),
        ("NSS", True, "digitalSignature nonRepudiation keyCertSign cRLSign"),
    ],
)
def test_key_usage(scheme, ca, allowed):
    key = ntru.PublicKey(scheme, 251, FULL)
    assert not found(CA.issue(key, "CN=a", extensions=Extensions(ca=ca, key_usage=allowed.split())))
    for usage in set(x509._extensions.KEY_USAGES).difference(allowed.split()):
        with pytest.raises(InputError, match=f"may not have {usage} .{DRAFT}, 2.2"):
            CA.issue(key, "CN=a", extensions=Extensions(ca=ca, key_usage=[usage]))


@pytest.mark.parametrize(
    ("scheme", "parameters", "vector", "expected"),
    [
        ("NTRU", 5, VECTOR, "error 2.2.1: the degree is 5"),
        ("NSS", 347, FULL, "error 2.2.2: 347 coefficients of 8 bits take 347 bytes"),
        ("NSS", "ees251ep1", FULL, "error 2.2.2: ees251ep1 is a parameter set of NTRU"),
        ("NTRU", "1.2.3", FULL, "warning 2.2.1: the parameter set 1.2.3 is unknown"),
        ("NTRU", "ees251ep1", FULL, "note 2.2.1: the degree 251 is the preferred way"),
        ("NTRU", 251, ntru.Vector(bytes(220), packed=True), "note 2.2.1: the vector is packed"),
        ("NTRU", replace(NTRU, version=1), VECTOR, "error 2.2.1: the parameters' version is 1"),
        ("NTRU", replace(NTRU, big_modulus=257), VECTOR, "error 2.2.1: q is 257"),
        ("NTRU", replace(NTRU, big_modulus=64), VECTOR, "error 2.2.1: the coefficient of X^4"),
        ("NTRU", replace(NTRU, hash="sha224"), VECTOR, "error 2.2.1: the hash sha224"),
        (
            "NSS",
            replace(NSS, bounds=replace(BOUNDS, version=2)),
            VECTOR,
            "error 2.2.2: the bounds'",
        ),
    ],
)
def test_rules_for_keys(scheme, parameters, vector, expected):
    findings = found(ntru.PublicKey(scheme, parameters, vector).to_der())
    assert findings.startswith(expected)
    assert "|" not in findings


def test_parameters_must_be_present():
    assert "has no parameters" in found(key_info(NSS_OID, b"", _der.sequence(VECTOR.to_der())))


def test_rules_for_nss_signatures():
    issuer = CA.issue(EXPLICIT_KEYS[1], "CN=NSS CA", extensions=Extensions(ca=True))

    def signed(value, parameters=b"", by=issuer, **fields):
        fields |= {"algorithm": algorithm(NSS_OID, parameters), "issuer": by.subject.to_der()}
        return found(forged(CA, value, extensions=b"", **fields), issuers=[by])

    assert signed(VECTOR.to_der()) == "warning 4: NSS is broken, so this signature proves nothing"
    assert "error 2.1.1: the parameters of NSS must be absent" in signed(VECTOR.to_der(), _der.NULL)
    assert "error 2.1.1: the signature is not NSSSignedData" in signed(b"\x04\x01\x00")
    assert "error 2.1.1: 5 coefficients" in signed(FULL.to_der())
    assert "error 2.1.1: the signer's id-ecPublicKey" in signed(FULL.to_der(), by=CA.certificate)
    assert "warning 2.1.1: the signature is packed" in signed(ntru.Vector(bytes(5), True).to_der())
    inheriting = ntru.PublicKey("NSS", None, FULL).to_der()
    assert "error 2.2.2: 5 coefficients" in signed(VECTOR.to_der(), key=inheriting)


def test_the_published_certificate_departs_from_the_draft():
    certificate = x509.load_certificate(vector_path("ntru/ntru-cert.pem").read_bytes())
    expected = "error 2.2.1: the key is a bare OCTET STRING, and must be an NTRUPublicKey"
    assert found(certificate) == expected
    key = ntru.load_public_key(certificate.to_der())
    assert key.to_der() in certificate.to_der()
    issued = CA.issue(key, certificate.subject)
    assert not found(issued)
    assert ntru.load_public_key(issued.to_der()).vector == key.vector
