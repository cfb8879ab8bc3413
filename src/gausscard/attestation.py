"""A card's signed statement about one of its keys.

docs/reference/provisioning-files.md has the format.
"""

import base64
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from gausscard import x509
from gausscard._encoding import jsonform
from gausscard._errors import InputError, TokenError, VerificationError
from gausscard._files import MEBIBYTE, check_size
from gausscard._native import lib
from gausscard._schemes.base import AnyPublicKey
from gausscard._tokens.base import Token
from gausscard._tokens.card.records import KeyRecord, decode_key
from gausscard._tokens.key import Usage
from gausscard._tokens.piv import attestation as yubico
from gausscard._transports.tlv import Objects
from gausscard.x509._granting import DEVICE_PURPOSE

__all__ = ["Attestation", "certify_device", "verify_attestation"]

_NONE = "not an attestation: `gausscard key attest` writes one"


@dataclass(frozen=True, kw_only=True)
class Attestation:
    """What a card has vouched for: it generated this key, and enforces these limits on it.

    The last three are told only in Yubico's format, whose `label` is the key's slot.
    """

    public_key: AnyPublicKey
    label: str
    usage: Usage
    may_back_up: bool
    serial: str
    challenge: bytes
    firmware: str | None = None
    pin_policy: str | None = None
    touch_policy: str | None = None


def certify_device(token: Token, admin_pin: str, issuer: x509.Issuer) -> x509.Certificate:
    """Makes the card's device key if it has none, certifies it, and stores the certificate.

    Do this where the card is known to be genuine: the certificate is the issuer's word for that.
    """
    certificate = _device_certificate(token, admin_pin, issuer)
    token._store_device_certificate(admin_pin, certificate.to_der())
    return certificate


def _device_certificate(token: Token, admin_pin: str, issuer: x509.Issuer) -> x509.Certificate:
    return issuer.issue(
        token._device_key(admin_pin),
        [("CN", "gausscard device"), ("serialNumber", token.info().serial)],
        extensions=x509.Extensions(
            key_usage=["digitalSignature"], extended_key_usage=[DEVICE_PURPOSE]
        ),
        not_after=issuer.certificate.not_after,
    )


def verify_attestation(
    attestation: bytes,
    trusted: Iterable[x509.Certificate],
    *,
    challenge: bytes | None = None,
    intermediates: Iterable[x509.Certificate] = (),
    crls: Iterable[x509.RevocationList] = (),
    at: datetime | None = None,
) -> Attestation:
    """Checks what `Key.attest` gave.

    Raises VerificationError unless a card that a trusted issuer has certified generated the key
    itself and, if a `challenge` is given, made this statement in answer to it.

    For a YubiKey it is the key's certificate and the device's, and `trusted` has Yubico's root.
    """
    if jsonform.parse_document(check_size(attestation, MEBIBYTE)) is None:
        found = yubico.verify(_certificates(attestation), trusted, intermediates, crls, at)
        if challenge is not None:
            raise VerificationError("an attestation in Yubico's format answers no challenge")
        return Attestation(
            public_key=found.public_key,
            label=found.slot,
            usage=found.public_key._usages,
            may_back_up=False,
            serial=found.serial,
            challenge=b"",
            firmware=found.firmware,
            pin_policy=found.policies.pin,
            touch_policy=found.policies.touch,
        )
    statement, signature, der = _parts(attestation)
    certificate = x509.Certificate(der)
    chain = x509.verify_chain(certificate, trusted, intermediates=intermediates, crls=crls, at=at)
    if DEVICE_PURPOSE not in certificate.extensions.extended_key_usage or not chain.public_key:
        raise VerificationError("the attestation's certificate is not for a device key")
    chain.public_key.verify(signature, statement, hash="sha256", format="raw")
    key, serial, answered = _read_statement(statement)
    if ("serialNumber", serial) not in certificate.subject.attributes:
        raise VerificationError("the statement is not of the card that the certificate names")
    if challenge is not None and answered != challenge:
        raise VerificationError("the statement answers another challenge")
    if key.origin != "generated":
        raise VerificationError(f"the key was {key.origin}, not generated on this card")
    return Attestation(
        public_key=key.public_key,
        label=key.label,
        usage=key.usage,
        may_back_up=key.may_back_up,
        serial=serial,
        challenge=answered,
    )


def _read_statement(statement: bytes) -> tuple[KeyRecord, str, bytes]:
    """The key, the card's serial and the challenge."""
    try:
        fields = Objects(Objects(statement)[lib.GC_TAG_STATEMENT])
        if fields.number(lib.GC_TAG_VERSION) != lib.GC_STATEMENT_VERSION:
            raise InputError("the statement is of a later version: upgrade gausscard")
        key, serial = decode_key(fields[lib.GC_TAG_KEY]), fields[lib.GC_TAG_SERIAL].hex()
        return key, serial, fields[lib.GC_TAG_CHALLENGE]
    except TokenError as error:
        raise VerificationError(f"the device key signed no statement: {error}") from None


def _certificates(attestation: bytes) -> list[x509.Certificate]:
    try:
        return x509.load_certificates(attestation)
    except InputError as error:
        raise InputError(f"{_NONE} ({error})") from None


def _parts(attestation: bytes) -> list[bytes]:
    document = jsonform.parse_document(check_size(attestation, MEBIBYTE)) or {}
    try:
        return [
            base64.b64decode(document[name], validate=True)
            for name in ("statement", "signature", "certificate")
        ]
    except (KeyError, TypeError, ValueError):
        raise InputError(_NONE) from None
