"""Making requests and certificates."""

import dataclasses
from typing import Any

import click

from gausscard import x509
from gausscard._cli import certificates as shared
from gausscard._cli.commands.cert.common import (
    issuer_option,
    open_issuer,
    write_signed,
)
from gausscard._cli.commands.cert.subject_keys import Applicant, keys_to_store_beside
from gausscard._cli.output import note
from gausscard._cli.session import Session, key_password
from gausscard._encoding.containers import unpack
from gausscard._encoding.der import Kind, choose
from gausscard._encoding.unlocking import Unlocker
from gausscard._errors import InputError
from gausscard._keys.loading import load_public_key, load_scheme_file, own_document, subject_key
from gausscard._schemes.base import AnyPrivateKey
from gausscard._schemes.elliptic.public import PublicKey, Restriction, require_use
from gausscard._schemes.findings import Profile
from gausscard._schemes.pkix import KeyInfo
from gausscard._tokens.key import Usage
from gausscard._tokens.token_key import TokenKey
from gausscard.x509._further_extensions import FurtherExtensions
from gausscard.x509._granting import grantable, withheld

_SUBJECT = 'Such as "CN=Token 17,O=Example Ltd" (RFC 4514).'
_subject_option = click.option("--subject", metavar="NAME", required=True, help=_SUBJECT)


def _take_extensions(settings: dict[str, Any], defaults: x509.Extensions) -> x509.Extensions:
    """Takes the options for extensions, which are named after their fields, out of `settings`."""
    further = {f.name: settings.pop(f.name) for f in dataclasses.fields(FurtherExtensions)}
    settings["other"] = tuple(FurtherExtensions(**further).encode())
    given = {f.name: settings.pop(f.name, None) for f in dataclasses.fields(x509.Extensions)}
    stated = {name: value for name, value in given.items() if value not in (None, (), [])}
    return dataclasses.replace(defaults, **stated)


def _own_extensions(settings: dict[str, Any], key: TokenKey) -> x509.Extensions:
    """A key's certificate should not promise what its token would refuse."""
    only_signs = not settings["ca"] and key.usage is Usage.SIGN
    usual = x509.Extensions(key_usage=["digitalSignature"] if only_signs else None)
    return _take_extensions(settings, usual)


@click.command()
@click.argument("label")
@_subject_option
@shared.statement_options
@shared.signing_options
@click.pass_obj
def request(session: Session, /, label: str, output: str, encoding: str, **settings: Any) -> None:
    """Write a PKCS #10 request for a key.

    A key that may not sign cannot make one: give the CA its `key public` instead.

    \b
    Example:
      gausscard cert request signing --subject "CN=Token 17" -o signing.csr
    """
    key = session.key(label)
    extensions = _own_extensions(settings, key)
    write_signed(
        session, x509.create_request(key, extensions=extensions, **settings), output, encoding
    )


@click.command("self-sign")
@click.argument("label")
@_subject_option
@shared.statement_options
@shared.certificate_options
@shared.signing_options
@click.option("--store", is_flag=True, help="Also store the certificate beside its key.")
@click.pass_obj
def self_sign(
    session: Session, /, label: str, output: str, encoding: str, store: bool, **settings: Any
) -> None:
    """Write a certificate for a key, signed with that key.

    \b
    Example:
      gausscard cert self-sign root --subject "CN=Example CA" --ca --store -o ca.crt
    """
    key = session.key(label)
    extensions = _own_extensions(settings, key)
    certificate = x509.self_sign(key, extensions=extensions, **settings)
    write_signed(session, certificate, output, encoding)
    if store:
        key.store_certificate(certificate.to_der())


def _load_applicant(data: bytes) -> Applicant:
    if key := load_scheme_file(data):
        return key.public_key if isinstance(key, AnyPrivateKey) else key
    if own_document(data) is not None:
        return load_public_key(data)
    blocks = unpack(data, Unlocker(key_password))
    kind, block = choose(
        blocks, "a request or a public key", {Kind.REQUEST}, {Kind.PUBLIC_KEY, Kind.CERTIFICATE}
    )
    if kind is Kind.REQUEST:
        return x509.Request(block.der)
    return KeyInfo(subject_key(kind, block.der)).any_key()


@click.command()
@click.argument("label")
@click.argument("file")
@issuer_option
@click.option("--subject", metavar="NAME", help=f"{_SUBJECT}  [default: the request's]")
@click.option("--ignore-requested", is_flag=True, help="Take no extension from the request.")
@click.option(
    "--restrict",
    type=click.Choice(["ecdh", "ecmqv"], case_sensitive=False),
    help="Certify a public key for this kind of key agreement only.",
)
@click.option(
    "--store/--no-store",
    default=None,
    help="Also store the certificate beside the certified key, which is on this token.  "
    "[default: for a key of a type that cannot sign, if it has none]",
)
@shared.statement_options
@shared.certificate_options
@shared.signing_options
@click.pass_obj
def issue(
    session: Session,
    /,
    label: str,
    file: str,
    issuer: str | None,
    ignore_requested: bool,
    restrict: Restriction | None,
    store: bool | None,
    profile: Profile,
    hash: str | None,
    output: str,
    encoding: str,
    **settings: Any,
) -> None:
    """Certify the request or public key in FILE, with the CA's key LABEL.

    A request gets the alternative names and usages that it asks for, unless options replace them.
    A note names anything else that it asks for. Only --ca makes a CA. If FILE is only a public key,
    give --subject.

    \b
    Example:
      gausscard cert issue root signing.csr --issuer ca.crt --days 90 -o signing.crt
    """
    applicant = session.load(file, _load_applicant)
    asked = x509.Extensions()
    if isinstance(applicant, x509.Request) and not ignore_requested:
        asked = grantable(applicant)
        if settings["ca"]:
            asked = dataclasses.replace(asked, key_usage=None)
    if restrict:
        if not isinstance(applicant, PublicKey):
            raise InputError("--restrict is for a bare elliptic-curve key")
        require_use(applicant, restrict)
        applicant = PublicKey(applicant.curve, applicant.to_point(), restrict)
    is_chosen = bool(settings.get("extended_key_usage"))
    extensions = _take_extensions(settings, asked)
    may_stamp_unchosen = "timeStamping" in extensions.extended_key_usage and not is_chosen
    authority = open_issuer(session, label, issuer, profile, hash)
    holders = keys_to_store_beside(session.open_token, applicant, store)
    certificate = authority.issue(applicant, extensions=extensions, **settings)
    write_signed(session, certificate, output, encoding)
    for words in withheld(applicant, certificate) if isinstance(applicant, x509.Request) else ():
        note(f"note: {words}")
    if may_stamp_unchosen:
        note(
            "warning: the request asks for timeStamping, and gets it: its holder can then make a "
            "revoked signer's signature seem older. Give --extended-key-usage to choose the uses"
        )
    for key in holders:
        key.store_certificate(certificate.to_der())
        note(f"stored the certificate beside {key.label!r}")
