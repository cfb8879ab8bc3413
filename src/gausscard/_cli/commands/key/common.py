"""A new key: its options, and making it."""

import click

from gausscard._cli.output import note
from gausscard._cli.session import Session
from gausscard._encoding.hexadecimal import from_hex
from gausscard._schemes.base import AnyPrivateKey
from gausscard._tokens.base import Source, permitted_usage
from gausscard._tokens.key import Usage

usage_option = click.option(
    "--usage",
    metavar="USES",
    callback=lambda _context, _option, text: None if text is None else Usage.parse(text),
    help="Some of sign, derive, ecdh, ecmqv and decrypt, with commas.  [default: all that it can]",
)
id_option = click.option(
    "--id",
    metavar="HEX",
    callback=lambda _context, _option, text: None if text is None else from_hex(text, "--id"),
    help="The key's PKCS#11 ID.  [default: the SHA-1 of its public value]",
)
backup_option = click.option(
    "--may-back-up", is_flag=True, help="Allow encrypted backups of the key."
)
pin_policy_option = click.option(
    "--pin-policy",
    type=click.Choice(["never", "once", "always"], case_sensitive=False),
    help="On PIV: when the key needs the PIN.  [default: the slot's]",
)
touch_policy_option = click.option(
    "--touch-policy",
    type=click.Choice(["never", "always", "cached"], case_sensitive=False),
    help="On PIV: when the key needs a touch.  [default: the card's]",
)


def make_key(
    session: Session,
    label: str,
    source: Source,
    usage: Usage | None,
    id: bytes | None,
    may_back_up: bool,
    pin_policy: str | None = None,
    touch_policy: str | None = None,
) -> None:
    """Generates or imports one key. No PIN is asked for one that the token is known to refuse."""
    token = session.token()._with_policies(pin_policy, touch_policy)
    token._check_key(label, source, permitted_usage(source, usage), may_back_up)
    key = session.log_in(token)._add(label, source, usage, id, may_back_up)
    verb = "imported" if isinstance(source, AnyPrivateKey) else "generated"
    note(f"{verb} {key.label!r} on {key.type}")
