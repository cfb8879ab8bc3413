"""OpenSSH's certificates, from a CA whose key is on a token."""

import ipaddress
import re
import secrets
from datetime import UTC, datetime, timedelta
from typing import Any

import click
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as forms

from gausscard._cli import certificates as shared
from gausscard._cli import options
from gausscard._cli.session import Session, key_password
from gausscard._encoding.pem import as_text, is_binary
from gausscard._errors import InputError
from gausscard._keys.loading import load_public_key
from gausscard.x509._issuing import END_ENTITY_DAYS, _period

# What ssh-keygen grants.
_PERMISSIONS = ("X11-forwarding", "agent-forwarding", "port-forwarding", "pty", "user-rc")
_CLOCK_SKEW = timedelta(minutes=5)
_MAX_PRINCIPALS = 256
_KEY_LINE = re.compile(r"^[ \t]*((?:ssh|ecdsa|sk)-\S+[ \t]+AAAA\S+)", re.MULTILINE)


@click.group()
def command() -> None:
    """Make OpenSSH certificates.

    \b
    Example:
      gausscard ssh issue ca id.pub --identity build --principal build -o id-cert.pub
    """


@command.command()
@click.argument("label", metavar="CA_LABEL")
@click.argument("file", metavar="PUBLIC")
@click.option(
    "--identity", metavar="TEXT", required=True, help="The name that sshd logs for the certificate."
)
@click.option(
    "--principal",
    "principals",
    metavar="NAME",
    required=True,
    multiple=True,
    help="An account that it may log in to, or a host's name. May be repeated, or have commas.",
)
@click.option("--host", is_flag=True, help="It is a host's key, not a user's.")
@click.option(
    "--deny",
    type=click.Choice(_PERMISSIONS, case_sensitive=False),
    multiple=True,
    help="Withhold one of these permissions from a user. May be repeated.",
)
@click.option("--force-command", metavar="COMMAND", help="The only command that the user may run.")
@click.option(
    "--source-address",
    metavar="NETWORKS",
    help="Where the user may log in from, such as 10.0.0.0/8.",
)
@click.option(
    "--serial",
    type=click.IntRange(0, 2**64 - 1),
    help="The serial number.  [default: random]",
)
@shared.time_option("--not-before", " [default: five minutes ago]")
@shared.time_option("--not-after", "In place of --days.")
@click.option("--days", type=int, help=f"How long it is valid.  [default: {END_ENTITY_DAYS}]")
@options.output_option
@click.pass_obj
def issue(
    session: Session,
    label: str,
    file: str,
    identity: str,
    principals: tuple[str, ...],
    host: bool,
    deny: tuple[str, ...],
    force_command: str | None,
    source_address: str | None,
    serial: int | None,
    not_before: datetime | None,
    not_after: datetime | None,
    days: int | None,
    output: str,
) -> None:
    """Certify the key in PUBLIC for SSH, with the CA's key CA_LABEL.

    PUBLIC is an OpenSSH key, or any other file with a public key. Servers trust the CA by its
    `key public CA_LABEL --encoding ssh`, in the file that TrustedUserCAKeys names.

    \b
    Example:
      gausscard ssh issue ca id.pub --identity build --principal build --days 30 -o id-cert.pub
    """
    if host and (deny or force_command or source_address):
        raise InputError("--deny, --force-command and --source-address are for a user's key")
    start, end = _period(not_before, not_after, days, END_ENTITY_DAYS)
    start -= timedelta(0) if not_before else _CLOCK_SKEW
    if start < datetime.fromtimestamp(0, UTC):
        raise InputError("an SSH certificate cannot begin before 1970")
    builder = (
        forms.SSHCertificateBuilder()
        .public_key(session.load(file, _subject_key))
        .type(forms.SSHCertificateType.HOST if host else forms.SSHCertificateType.USER)
        .serial(secrets.randbits(64) if serial is None else serial)
        .key_id(_text(identity, "identity"))
        .valid_principals(_principals(principals))
        .valid_after(int(start.timestamp()))
        .valid_before(int(end.timestamp()))
    )
    if force_command is not None:
        builder = builder.add_critical_option(b"force-command", _text(force_command, "command"))
    if source_address is not None:
        builder = builder.add_critical_option(b"source-address", _networks(source_address))
    for name in () if host else (each for each in _PERMISSIONS if each not in deny):
        builder = builder.add_extension(f"permit-{name}".encode(), b"")
    signer = session.key(label)
    _require_ssh_type(signer.public_key.to_cryptography(), "the CA's key")
    session.write(output, builder.sign(signer.to_cryptography()).public_bytes() + b"\n")


def _subject_key(data: bytes) -> Any:
    lines = [] if is_binary(data) else _KEY_LINE.findall(as_text(data))
    if len(lines) > 1:
        raise InputError(f"it has {len(lines)} keys: give one")
    if not lines:
        return _require_ssh_type(load_public_key(data, key_password).to_cryptography(), "the key")
    if lines[0].startswith(("sk-", "ssh-dss")):
        raise InputError(f"a key of type {lines[0].split()[0][:64]} cannot be certified here")
    try:
        return forms.load_ssh_public_key(lines[0].encode())
    except (ValueError, NotImplementedError, UnsupportedAlgorithm):
        raise InputError("not a sound OpenSSH public key") from None


def _require_ssh_type(key: Any, name: str) -> Any:
    try:
        key.public_bytes(forms.Encoding.OpenSSH, forms.PublicFormat.OpenSSH)
    except (ValueError, TypeError):
        raise InputError(f"OpenSSH lacks the type of {name}: use one such as P-256") from None
    return key


def _text(value: str, what: str) -> bytes:
    if not value or not value.isprintable():
        raise InputError(f"the {what} is empty, or has a control character")
    return value.encode()


def _principals(given: tuple[str, ...]) -> list[bytes]:
    names = dict.fromkeys(name.strip() for text in given for name in text.split(","))
    if len(names) > _MAX_PRINCIPALS:
        raise InputError(f"OpenSSH takes at most {_MAX_PRINCIPALS} principals")
    return [_text(name, "principal") for name in names]


def _networks(text: str) -> bytes:
    try:
        return ",".join(
            str(ipaddress.ip_network(each.strip())) for each in text.split(",")
        ).encode()
    except ValueError as error:
        raise InputError(f"bad --source-address: {error}") from None
