"""The options and inputs of the commands that deal in certificates."""

import functools
import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import Any, TypeVar, get_args

import click

from gausscard._cli import options
from gausscard._cli.session import Session, key_password
from gausscard._errors import InputError
from gausscard._schemes.findings import DOCUMENTS
from gausscard._schemes.pkix import ParameterForm
from gausscard.x509 import (
    Certificate,
    OcspResponse,
    RevocationList,
    load_certificates,
    load_crls,
    load_ocsp_responses,
)
from gausscard.x509._extensions import KEY_USAGES, PURPOSES
from gausscard.x509._objects import MAX_FILE_BYTES
from gausscard.x509._revocation import MAX_CRL_BYTES

F = TypeVar("F", bound=Callable[..., Any])


def certificates(session: Session, paths: Iterable[str]) -> list[Certificate]:
    load = functools.partial(load_certificates, password=key_password)
    return [each for path in paths for each in session.load(path, load, MAX_FILE_BYTES)]


def crls(session: Session, paths: Iterable[str]) -> list[RevocationList]:
    return [each for path in paths for each in session.load(path, load_crls, MAX_CRL_BYTES)]


def responses(session: Session, paths: Iterable[str]) -> list[OcspResponse]:
    return [e for path in paths for e in session.load(path, load_ocsp_responses, MAX_FILE_BYTES)]


def parse_serial(text: str) -> int | None:
    """Decimal, or hexadecimal after 0x or with colons. None for anything else."""
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,99}|[0-9a-fA-F]{2}(:[0-9a-fA-F]{2}){1,99}", text):
        return int(text.replace(":", ""), 16)
    if re.fullmatch(r"0[0-9]+", text):
        raise InputError(f"the serial {text} looks hexadecimal: write 0x{text}, or leave out the 0")
    return int(text) if re.fullmatch(r"[0-9]{1,99}", text) else None


def _serial(_context: click.Context, _option: click.Parameter, text: str | None) -> int | None:
    if text is None:
        return None
    if (serial := parse_serial(text)) is None:
        raise click.BadParameter("write it in decimal, or in hexadecimal after 0x")
    return serial


def _time(_context: click.Context, _option: click.Parameter, text: str | None) -> datetime | None:
    if text is None:
        return None
    try:
        time = datetime.fromisoformat(text.strip())
    except ValueError:
        raise click.BadParameter("write it as 2030-01-31 or 2030-01-31T12:00:00Z") from None
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def time_option(name: str, help: str) -> Callable[[F], F]:
    return click.option(name, metavar="TIME", callback=_time, help=f"In UTC or with a zone. {help}")


def words_option(name: str, help: str) -> Callable[[F], F]:
    """Repeated, or with commas."""
    return click.option(
        name,
        metavar="WORDS",
        multiple=True,
        callback=lambda _context, _option, texts: " ".join(texts).replace(",", " ").split(),
        help=help,
    )


def _repeated(flag: str, name: str, metavar: str, help: str) -> Callable[[F], F]:
    return click.option(flag, name, metavar=metavar, multiple=True, help=f"{help} May be repeated.")


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


revocation_options = together(
    click.option("--crl", "lists", metavar="FILE", multiple=True, help="CRLs to check against."),
    click.option("--ocsp", metavar="FILE", multiple=True, help="OCSP responses to check against."),
    click.option(
        "--fetch", is_flag=True, help="Download OCSP responses, CRLs and missing issuers."
    ),
    click.option(
        "--require-crl",
        is_flag=True,
        help="Fail unless a CRL or OCSP response covers each certificate.",
    ),
)
profile_option = click.option(
    "--profile",
    type=click.Choice(list(DOCUMENTS), case_sensitive=False),
    default="rfc5480",
    show_default=True,
    help="x9.62 also allows a curve that is not named by an OID.",
)
output_options = together(
    options.output_option,
    click.option(
        "--encoding",
        type=click.Choice(["pem", "der"], case_sensitive=False),
        default="pem",
        show_default=True,
    ),
)
signing_options = together(profile_option, options.hash_option, output_options)
statement_options = together(
    click.option("--ca", is_flag=True, help="The subject is a certification authority."),
    click.option("--path-length", type=int, help="How many levels of CAs may be below this one."),
    words_option("--key-usage", f"Some of {', '.join(KEY_USAGES)}.  [default: by the key]"),
    words_option("--extended-key-usage", f"Some of {', '.join(PURPOSES)}, or OIDs."),
    click.option(
        "--alt-name",
        "alt_names",
        metavar="TYPE:VALUE",
        multiple=True,
        help="DNS:, email:, URI:, IP:, UPN:, dirName: or hardwareModule:. May be repeated.",
    ),
    _repeated("--crl-url", "crl_url", "URL", "Where its CA's CRL is published."),
    _repeated("--issuer-url", "issuer_url", "URL", "Where its CA's certificate is published."),
    _repeated("--ocsp-url", "ocsp_url", "URL", "Its CA's OCSP responder."),
    _repeated("--timestamp-url", "timestamp_url", "URL", "Where its holder gets time-stamps."),
    _repeated("--policy", "policies", "OID", "A certificate policy."),
    click.option(
        "--sid", metavar="SID", help="The holder's security identifier in Active Directory."
    ),
    _repeated(
        "--extension",
        "extensions",
        "OID=[critical,]HEX",
        "Any other extension, with its DER in hexadecimal.",
    ),
    click.option(
        "--parameters",
        type=click.Choice(get_args(ParameterForm), case_sensitive=False),
        help="How to state the curve.  [default: named, or explicit if it has no OID]",
    ),
    options.compressed_option,
    click.option("--big-endian", is_flag=True, help="Write a DSTU 4145 key in big-endian order."),
)
certificate_options = together(
    click.option(
        "--serial",
        callback=_serial,
        metavar="NUMBER",
        help="The serial number, in decimal or after 0x.  [default: random]",
    ),
    time_option("--not-before", " [default: now]"),
    time_option("--not-after", "In place of --days."),
    click.option(
        "--days", type=int, help="How long it is valid.  [default: 365, or 3650 for a CA]"
    ),
)
