import dataclasses
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from gausscard import ntru, x509
from gausscard._cli import certificates as shared
from gausscard._cli.certificates import certificates, crls, parse_serial
from gausscard._cli.output import json_option, note, print_json, printable
from gausscard._cli.session import Session
from gausscard._encoding import jsonform
from gausscard._encoding.der import Kind, choose, kind_of
from gausscard._encoding.pem import read_blocks
from gausscard._errors import InputError, InvalidSignature
from gausscard._keys.loading import load_public_key, subject_key
from gausscard._keys.public import PublicKey, Restriction, require_use
from gausscard._tokens.key import Key, Usage
from gausscard.x509._issuing import grantable
from gausscard.x509._key_info import KeyInfo
from gausscard.x509._lint.findings import Profile
from gausscard.x509._objects import Signed
from gausscard.x509._revocation import REASONS

_SUBJECT = 'Such as "CN=Token 17,O=Example Ltd" (RFC 4514).'
_subject_option = click.option("--subject", metavar="NAME", required=True, help=_SUBJECT)
_issuer_option = click.option(
    "--issuer", metavar="FILE", help="The CA's certificate.  [default: the one beside its key]"
)


@click.group()
def command() -> None:
    """Make, verify and store X.509 certificates, requests and revocation lists.

    \b
    Example:
      gausscard cert self-sign root --subject "CN=Example CA" --ca -o ca.crt
    """


def _write(session: Session, item: Signed, output: str, encoding: str) -> None:
    session.write(output, item.to_der() if encoding == "der" else item.to_pem())


def _take_extensions(settings: dict[str, Any], defaults: x509.Extensions) -> x509.Extensions:
    """Takes the options that are named after its fields out of `settings`."""
    given = {f.name: settings.pop(f.name, None) for f in dataclasses.fields(x509.Extensions)}
    stated = {name: value for name, value in given.items() if value not in (None, (), [])}
    return dataclasses.replace(defaults, **stated)


def _own_extensions(settings: dict[str, Any], key: Key) -> x509.Extensions:
    """A key's certificate should not promise what its token would refuse."""
    only_signs = not settings["ca"] and key.usage is Usage.SIGN
    usual = x509.Extensions(key_usage=["digitalSignature"] if only_signs else None)
    return _take_extensions(settings, usual)


def _stored(key: Key, remedy: str) -> x509.Certificate:
    if (der := key.certificate()) is None:
        raise InputError(f"the key {key.label!r} has no certificate: {remedy}")
    return x509.Certificate(der)


def _issuer(
    session: Session, label: str, path: str | None, profile: Profile, hash: str | None
) -> x509.Issuer:
    given = certificates(session, [path] if path else [])
    key = session.key(label)
    point = {key.public_key.to_point(), key.public_key.to_point(compressed=True)}
    # Of a chain, in whatever order, take the certificate that is this key's.
    given.sort(key=lambda certificate: certificate._key.value not in point)
    certificate = given[0] if given else _stored(key, "give --issuer, or use `cert import`")
    return x509.Issuer(key, certificate, profile=profile, hash=hash)


@command.command()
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
    _write(session, x509.create_request(key, extensions=extensions, **settings), output, encoding)


@command.command("self-sign")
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
    _write(session, certificate, output, encoding)
    if store:
        key.store_certificate(certificate.to_der())


def _load_applicant(data: bytes) -> x509.Request | PublicKey | ntru.PublicKey:
    if jsonform.parse_document(data) is None:
        blocks = read_blocks(data)
        if any(kind_of(block) is Kind.REQUEST for block in blocks):
            return x509.load_request(data)
        kind, block = choose(
            blocks, "a request or a public key", {Kind.PUBLIC_KEY, Kind.CERTIFICATE}
        )
        if (info := KeyInfo(subject_key(kind, block.der))).is_lattice:
            return info.lattice_key()
    return load_public_key(data)


@command.command()
@click.argument("label")
@click.argument("file")
@_issuer_option
@click.option("--subject", metavar="NAME", help=f"{_SUBJECT}  [default: the request's]")
@click.option("--ignore-requested", is_flag=True, help="Take no extension from the request.")
@click.option(
    "--restrict",
    type=click.Choice(["ecdh", "ecmqv"], case_sensitive=False),
    help="Certify a bare key for this key agreement alone.",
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
    profile: Profile,
    hash: str | None,
    output: str,
    encoding: str,
    **settings: Any,
) -> None:
    """Certify the request or public key in FILE, with the CA's key LABEL.

    A request gets the alternative names and usages that it asks for, unless options replace them.
    Only --ca makes a CA. A bare key, which may be NTRU or NSS, needs --subject.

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
        elif applicant.extensions.ca:
            note("note: the request asks to be a CA, which only --ca grants")
    if restrict:
        if not isinstance(applicant, PublicKey):
            raise InputError("--restrict is for a bare elliptic-curve key")
        require_use(applicant, restrict)
        applicant = PublicKey(applicant.curve, applicant.to_point(), restrict)
    extensions = _take_extensions(settings, asked)
    authority = _issuer(session, label, issuer, profile, hash)
    _write(session, authority.issue(applicant, extensions=extensions, **settings), output, encoding)


def _serial_to_revoke(session: Session, text: str, ca: x509.Certificate) -> int:
    if not Path(text).exists():
        if (serial := parse_serial(text)) is not None:
            return serial
        if text != "-":
            raise InputError(f"{text} is neither a file nor a serial, in decimal or after 0x")
    certificate = certificates(session, [text])[0]
    if not ca._could_sign(certificate.issuer, certificate._authority_key_id):
        raise InputError(f"{text} was not issued with this key of {ca.subject}")
    return certificate.serial


def _previous_list(session: Session, path: str, authority: x509.Issuer) -> x509.RevocationList:
    previous, ca = crls(session, [path])[0], authority.certificate
    try:
        previous._verify(ca._key, authority.key.curve)
    except InvalidSignature:
        raise InputError(f"{path} was not signed with this key of {ca.subject}") from None
    if previous._unknown_critical:
        raise InputError(f"{path} has critical extensions, which a list of ours would lose")
    return previous


@command.command()
@click.argument("label")
@_issuer_option
@click.option(
    "--revoke",
    metavar="FILE|SERIAL",
    multiple=True,
    help="A certificate, or its serial in decimal or after 0x. May be repeated.",
)
@click.option(
    "--reason",
    type=click.Choice(list(REASONS), case_sensitive=False),
    default="unspecified",
    metavar="REASON",
    help=f"For those: {', '.join(REASONS)}.",
)
@click.option("--previous", metavar="FILE", help="The last list, whose entries are kept.")
@click.option("--number", type=int, help="[default: the previous one plus 1, or else the time]")
@click.option("--days", type=int, help="Until the next list is due.  [default: 30]")
@shared.signing_options
@click.pass_obj
def crl(
    session: Session,
    label: str,
    issuer: str | None,
    revoke: tuple[str, ...],
    reason: str,
    previous: str | None,
    number: int | None,
    days: int | None,
    profile: Profile,
    hash: str | None,
    output: str,
    encoding: str,
) -> None:
    """Write a revocation list, with the CA's key LABEL.

    \b
    Example:
      gausscard cert crl root --previous ca-1.crl --revoke signing.crt -o ca-2.crl
    """
    authority = _issuer(session, label, issuer, profile, hash)
    entries: dict[int, x509.Revocation] = {}
    if previous:
        last = _previous_list(session, previous, authority)
        entries = {entry.serial: entry for entry in last.revoked}
        if number is None and last.number is not None:
            number = last.number + 1
    now = datetime.now(UTC)
    for text in revoke:
        serial = _serial_to_revoke(session, text, authority.certificate)
        # One that is listed already keeps its date, and its reason unless there is a new one.
        entry = entries.setdefault(serial, x509.Revocation(serial, now))
        if reason != "unspecified":
            entries[serial] = dataclasses.replace(entry, reason=reason)
    _write(
        session, authority.create_crl(entries.values(), number=number, days=days), output, encoding
    )


@command.command()
@click.argument("file")
@click.option("--trust", metavar="FILE", multiple=True, required=True, help="Trusted certificates.")
@click.option("--intermediate", metavar="FILE", multiple=True, help="Others for the chain.")
@click.option("--crl", "lists", metavar="FILE", multiple=True, help="Revocation lists to apply.")
@shared.time_option("--at", " [default: now]")
@shared.words_option("--key-usage", "What the certificate must allow, such as digitalSignature.")
@click.option("--write-key", metavar="FILE", help="Write its key, with any inherited curve.")
@json_option
@click.pass_obj
def verify(
    session: Session,
    file: str,
    trust: tuple[str, ...],
    intermediate: tuple[str, ...],
    lists: tuple[str, ...],
    at: datetime | None,
    key_usage: list[str],
    write_key: str | None,
    as_json: bool,
) -> None:
    """Check the chain from FILE's first certificate to a trusted one. No token is needed.

    Further certificates in FILE serve as intermediates. Host names, extended key usage and policies
    are not checked, and nothing is fetched.

    \b
    Example:
      gausscard cert verify signing.crt --trust ca.crt --crl ca.crl
    """
    certificate, *others = certificates(session, [file, *intermediate])
    chain = x509.verify_chain(
        certificate,
        certificates(session, trust),
        intermediates=others,
        crls=crls(session, lists),
        at=at,
        key_usage=key_usage,
    )
    if write_key:
        session.write(write_key, (chain.public_key or certificate.public_key).to_pem())
    rows = [
        {
            "subject": str(each.subject),
            "serial": f"{each.serial:#x}",
            "checked_for_revocation": each in chain.checked_for_revocation,
        }
        for each in chain.certificates
    ]
    for row in rows[:-1]:
        if lists and not row["checked_for_revocation"]:
            note(f"warning: no revocation list covers {row['subject']}")
    if as_json:
        print_json(rows)
    elif write_key != "-":
        click.echo(printable(f"the chain is valid: {' < '.join(str(r['subject']) for r in rows)}"))


@command.command("import")
@click.argument("label")
@click.argument("file")
@click.pass_obj
def import_(session: Session, label: str, file: str) -> None:
    """Store a certificate beside its key, in place of any other.

    \b
    Example:
      gausscard cert import signing signing.crt
    """
    certificate = certificates(session, [file])[0]
    session.key(label).store_certificate(certificate.to_der())
    note(f"stored the certificate of {certificate.subject} beside {label!r}")


@command.command()
@click.argument("label")
@shared.output_options
@click.pass_obj
def export(session: Session, label: str, output: str, encoding: str) -> None:
    """Write the certificate that is stored beside a key.

    \b
    Example:
      gausscard cert export signing -o signing.crt
    """
    certificate = _stored(session.token().key(label), "store one with `cert import`")
    _write(session, certificate, output, encoding)
