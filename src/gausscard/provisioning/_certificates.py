"""The certificates and requests of a plan: whether one is as planned, and making it."""

import contextlib
import dataclasses
from datetime import UTC, datetime

from gausscard import x509
from gausscard._errors import InputError, VerificationError
from gausscard._tokens.key import Key
from gausscard.provisioning._specs import CertificateSpec
from gausscard.x509._alt_names import encode_alt_name
from gausscard.x509._objects import Statement


class Authority:
    """The plan's CA."""

    def __init__(self, key: Key, certificate: x509.Certificate | None) -> None:
        if certificate is None:
            if (der := key.certificate()) is None:
                raise InputError(f"the CA's key {key.label!r} has no certificate: name one in [ca]")
            certificate = x509.Certificate(der)
        if not certificate.extensions.ca:
            raise InputError(f"{certificate.subject} is not a CA")
        self.certificate = certificate
        self.issuers = {
            "rfc5480": x509.Issuer(key, certificate, profile="rfc5480"),
            "x9.62": x509.Issuer(key, certificate, profile="x9.62"),
        }


def make_certificate(key: Key, spec: CertificateSpec, authority: Authority | None) -> bytes:
    """Its serial is random, so no state has to outlive a run for it to be new."""
    if spec.kind == "issued" and authority:
        issuer = authority.issuers[spec.profile]
        made = issuer.issue(
            key.public_key, spec.subject, extensions=spec.extensions, days=spec.days
        )
    else:
        made = x509.self_sign(
            key, spec.subject, extensions=spec.extensions, days=spec.days, profile=spec.profile
        )
    return made.to_der()


def make_request(key: Key, spec: CertificateSpec) -> bytes:
    return x509.create_request(
        key, spec.subject, extensions=spec.extensions, profile=spec.profile
    ).to_pem()


def _difference(found: Statement, key: Key, spec: CertificateSpec) -> str | None:
    has, wanted = found.extensions, spec.extensions
    if found.public_key != key.public_key:
        return "is for another key"
    if found.subject != x509.Name(spec.subject):
        return f"is for {found.subject}"
    if {*map(encode_alt_name, has.alt_names)} != {*map(encode_alt_name, wanted.alt_names)}:
        return "has other alternative names"
    usage = wanted.key_usage or has.key_usage
    if (
        dataclasses.replace(wanted, key_usage=usage, alt_names=has.alt_names, other=has.other)
        != has
    ):
        return "has other usages"
    return None


def certificate_difference(
    der: bytes, key: Key, spec: CertificateSpec, authority: Authority | None
) -> str | None:
    """How a stored certificate departs from the plan, in words that follow "the certificate"."""
    found = x509.Certificate(der)
    if found.not_after < datetime.now(UTC):
        return "has expired"
    issuer = authority.certificate if spec.kind == "issued" and authority else found
    return _difference(found, key, spec) or issuer_difference(found, issuer)


def issuer_difference(found: x509.Certificate, issuer: x509.Certificate) -> str | None:
    with contextlib.suppress(VerificationError):
        if found.issuer == issuer.subject:
            found._verify(issuer._key)
            return None
    return "has another issuer"


def is_planned_request(pem: bytes, key: Key, spec: CertificateSpec) -> bool:
    try:
        return _difference(x509.load_request(pem), key, spec) is None
    except InputError:
        return False
