"""Making, listing, attesting to and deleting keys."""

import collections

import click

from gausscard._cli import options
from gausscard._cli.commands.key.common import (
    backup_option,
    id_option,
    make_key,
    pin_policy_option,
    touch_policy_option,
    usage_option,
)
from gausscard._cli.output import json_option, moment, note, print_table
from gausscard._cli.session import Session, confirm_destruction, name_key
from gausscard._encoding.hexadecimal import from_hex
from gausscard._errors import InputError
from gausscard._tokens.key import Usage
from gausscard._tokens.token_key import TokenKey


@click.command()
@click.argument("label")
@click.option(
    "--curve",
    "--type",
    "type",
    metavar="NAME|FILE",
    required=True,
    help="A curve of `gausscard curve list`, rsa2048 or another size, ed25519, ed448, x25519, "
    "x448, or an NTRU set.",
)
@usage_option
@id_option
@backup_option
@pin_policy_option
@touch_policy_option
@click.pass_obj
def generate(
    session: Session,
    label: str,
    type: str,
    usage: Usage | None,
    id: bytes | None,
    may_back_up: bool,
    pin_policy: str | None,
    touch_policy: str | None,
) -> None:
    """Make a key on the token.

    \b
    Examples:
      gausscard key generate signing --type sect283k1-gnb --usage sign
      gausscard key generate login --type rsa2048
    """
    make_key(
        session, label, session.key_type(type), usage, id, may_back_up, pin_policy, touch_policy
    )


@click.command("list")
@json_option
@click.pass_obj
def list_(session: Session, as_json: bool) -> None:
    """List the keys, with the subject and the expiry of each one's certificate.

    Keys that share a label go by their IDs. The column `curve` has each key's type.

    \b
    Example:
      gausscard key list --json
    """
    keys = session.reading(lambda token: token.all_keys())
    counts = collections.Counter(key.label for key in keys)
    rows = (
        {
            "label": key.label if counts[key.label] == 1 else key.id.hex(),
            "curve": key.type,
            "usage": str(key.usage).split(","),
            "origin": key.origin,
            "may_back_up": key.may_back_up,
            **_certificate_fields(key),
            "id": key.id.hex(),
            **_policy_fields(key),
        }
        for key in keys
    )
    columns = ["label", "curve", "usage", "origin", "certificate", "expires", "subject", "id"]
    print_table(columns, rows, as_json)


def _policy_fields(key: TokenKey) -> dict[str, str]:
    policies = {"pin_policy": key._pin_policy, "touch_policy": key._touch_policy}
    return {name: policy for name, policy in policies.items() if policy}


def _certificate_fields(key: TokenKey) -> dict[str, object]:
    if (der := key.certificate()) is None:
        return {"certificate": False, "subject": None, "expires": None}
    from gausscard.x509 import Certificate

    try:
        found = Certificate(der)
    except InputError as error:
        note(f"warning: the certificate of {key.label!r} cannot be read: {error}")
        return {"certificate": True, "subject": None, "expires": None}
    return {"certificate": True, "subject": str(found.subject), "expires": moment(found.not_after)}


@click.command()
@click.argument("label")
@options.yes_option
@click.pass_obj
def delete(session: Session, label: str) -> None:
    """Destroy a key and its certificate. At a terminal, it asks first.

    \b
    Example:
      gausscard key delete signing
    """
    key = session.logged_in()._any_key(label)
    name = name_key(key)
    confirm_destruction([name])
    key.delete()
    note(f"deleted {name.removeprefix('the key ')}")


@click.command()
@click.argument("label")
@click.option(
    "--challenge",
    metavar="HEX",
    default="",
    help="The verifier's challenge, which shows that the statement is new.",
)
@options.output_option
@click.pass_obj
def attest(session: Session, label: str, challenge: str, output: str) -> None:
    """Write the card's signed statement of a key's origin and usage.

    `gausscard device verify` checks it.

    \b
    Example:
      gausscard key attest signing --challenge 5eed -o signing.attestation
    """
    session.write(output, session.token().key(label).attest(from_hex(challenge, "--challenge")))
