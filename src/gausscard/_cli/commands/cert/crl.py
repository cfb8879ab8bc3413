"""Writing revocation lists."""

import os
from datetime import UTC, datetime

import click

from gausscard import x509
from gausscard._cli import certificates as shared
from gausscard._cli.certificates import certificates, crls, parse_serial
from gausscard._cli.commands.cert.common import issuer_option, open_issuer
from gausscard._cli.output import note
from gausscard._cli.session import Session
from gausscard._errors import InputError
from gausscard._schemes.findings import Profile
from gausscard.x509._crl_update import extended, readable, require_own
from gausscard.x509._revocation import REASONS


def _serials_to_revoke(session: Session, text: str, ca: x509.Certificate) -> list[int]:
    """Of every certificate in a file, but for the CAs above them where it holds their chain."""
    if not os.path.exists(text):  # noqa: PTH110 (it never raises)
        if (serial := parse_serial(text)) is not None:
            return [serial]
        if text != "-":
            raise InputError(f"{text} is neither a file nor a serial, in decimal or after 0x")
    found, serials, above = certificates(session, [text]), [], []
    for each in found:
        is_ours = ca._could_sign(each.issuer, each._authority_key_id)
        if is_ours and (each != ca or len(found) == 1):
            serials.append(each.serial)
        elif each._is_ca:
            above.append(each.subject)
        else:
            raise InputError(f"{text} was not issued with this key of {ca.subject}: {each.subject}")
    if not serials:
        raise InputError(f"{text} was not issued with this key of {ca.subject}")
    for subject in above:
        note(f"note: {text} also holds the certificate of the CA {subject}, which is not revoked")
    return serials


def _previous_lists(
    session: Session, paths: tuple[str, ...], authority: x509.Issuer
) -> list[x509.RevocationList]:
    lists = [(path, each) for path in paths for each in crls(session, [path])]
    for path, each in lists:
        require_own(each, authority, path)
    return [each for _, each in lists]


@click.command()
@click.argument("label")
@issuer_option
@click.option(
    "--revoke",
    metavar="FILE|SERIAL",
    multiple=True,
    help="Certificates, or a serial in decimal or after 0x. May be repeated.",
)
@click.option(
    "--reason",
    type=click.Choice(list(REASONS), case_sensitive=False),
    default="unspecified",
    metavar="REASON",
    help=f"Why they are revoked: {', '.join(REASONS)}.",
)
@click.option(
    "--previous", metavar="FILE", multiple=True, help="The last CRL, whose entries are kept."
)
@click.option(
    "--number",
    type=int,
    help="The CRL's number.  [default: the previous one plus 1, or else the time]",
)
@click.option("--days", type=int, help="How long the CRL is valid.  [default: 30]")
@click.option(
    "--empty-sequence",
    is_flag=True,
    help="With no entries, write an empty list of them: RFC 5280 forbids it, and UAPKI needs it.",
)
@shared.signing_options
@click.pass_obj
def crl(
    session: Session,
    label: str,
    issuer: str | None,
    revoke: tuple[str, ...],
    reason: str,
    previous: tuple[str, ...],
    number: int | None,
    days: int | None,
    empty_sequence: bool,
    profile: Profile,
    hash: str | None,
    output: str,
    encoding: str,
) -> None:
    """Write a certificate revocation list (CRL), signed by the CA's key LABEL.

    \b
    Example:
      gausscard cert crl root --previous ca-1.crl --revoke signing.crt -o ca-2.crl
    """
    authority = open_issuer(session, label, issuer, profile, hash)
    lists = _previous_lists(session, previous, authority)
    numbers = [each.number for each in lists if each.number is not None]
    if number is None and numbers:
        number = max(numbers) + 1
    now = datetime.now(UTC)
    new = [
        x509.Revocation(serial, now, reason)
        for text in revoke
        for serial in _serials_to_revoke(session, text, authority.certificate)
    ]
    made = authority.create_crl(
        extended(lists, new), number=number, days=days, empty_sequence=empty_sequence
    )
    data = readable(made.to_der() if encoding == "der" else made.to_pem())
    del lists, made  # they may be large, and a list that is replaced has to be read too
    session.write(output, data)
