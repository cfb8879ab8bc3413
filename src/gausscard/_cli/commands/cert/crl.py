"""Writing revocation lists."""

import dataclasses
from datetime import UTC, datetime
from pathlib import Path

import click

from gausscard import x509
from gausscard._cli import certificates as shared
from gausscard._cli.certificates import certificates, crls, parse_serial
from gausscard._cli.commands.cert.common import (
    issuer_option,
    open_issuer,
    write_signed,
)
from gausscard._cli.session import Session
from gausscard._errors import InputError, InvalidSignature
from gausscard.x509._lint.findings import Profile
from gausscard.x509._revocation import REASONS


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


@click.command()
@click.argument("label")
@issuer_option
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
    authority = open_issuer(session, label, issuer, profile, hash)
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
    write_signed(
        session, authority.create_crl(entries.values(), number=number, days=days), output, encoding
    )
