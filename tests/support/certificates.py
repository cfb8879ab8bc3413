"""Certificates for tests, among them ones that issuing would refuse."""

import json
from pathlib import Path

import cryptography_vectors

from gausscard import PrivateKey, x509
from gausscard.x509 import _der
from support.cli import cli, openssl

CA = x509.Extensions(ca=True)
PUBLISHED = Path(cryptography_vectors.__file__).parent / "x509"

_FIELDS = ("version", "serial", "algorithm", "issuer", "validity", "subject", "key", "extensions")


def authority(curve="sect283k1", name="CN=Example CA", extensions=CA, **options):
    """An Issuer with a new key and a self-signed certificate."""
    key = PrivateKey.generate(curve)
    certificate = x509.self_sign(key, name, extensions=extensions, **options)
    return x509.Issuer(key, certificate, profile=options.get("profile", "rfc5480"))


def subordinate(issuer, name, extensions=CA, profile="rfc5480", **options):
    key = PrivateKey.generate(issuer.key.curve)
    certificate = issuer.issue(key.public_key, name, extensions=extensions, **options)
    return x509.Issuer(key, certificate, profile=profile)


def leaf(issuer, **options):
    return issuer.issue(PrivateKey.generate(issuer.key.curve).public_key, "CN=Token 17", **options)


def forged(issuer, signature=None, /, **fields):
    """An end entity's certificate with some fields replaced by this DER, and signed again."""
    body, _, _ = _der.items(leaf(issuer).to_der())
    fields = dict(zip(_FIELDS, _der.items(body), strict=True)) | fields
    body = _der.sequence(*fields.values())
    bits = _der.encode_bits(issuer.key.sign(body) if signature is None else signature)
    return x509.Certificate(_der.sequence(body, fields["algorithm"], bits))


def algorithm(oid, parameters=b""):
    return _der.sequence(_der.encode_oid(oid), parameters)


def key_info(oid, parameters, value):
    return _der.sequence(algorithm(oid, parameters), _der.encode_bits(value))


def inspected(data):
    return json.loads(cli("inspect", "-", "--json", stdin=data).text)


def generated(folder, configuration):
    """The DER that OpenSSL makes of a description in its ASN1_generate_nconf language."""
    (folder / "asn1.cnf").write_text(configuration)
    openssl("asn1parse", "-genconf", folder / "asn1.cnf", "-noout", "-out", folder / "asn1.der")
    return (folder / "asn1.der").read_bytes()
