"""Making, listing, attesting to and deleting keys."""

import click

from gausscard._cli import options
from gausscard._cli.commands.key.common import backup_option, id_option, usage_option
from gausscard._cli.output import json_option, note, print_table
from gausscard._cli.session import Session
from gausscard._curves.checks import validated
from gausscard._encoding.hexadecimal import from_hex
from gausscard._tokens.key import ANY_USAGE, Usage


@click.command()
@click.argument("label")
@click.option("--curve", metavar="NAME|FILE", required=True, help="See `gausscard curve list`.")
@usage_option
@id_option
@backup_option
@click.pass_obj
def generate(
    session: Session,
    label: str,
    curve: str,
    usage: Usage | None,
    id: bytes | None,
    may_back_up: bool,
) -> None:
    """Make a key on the token.

    \b
    Example:
      gausscard key generate signing --curve sect283k1-gnb --usage sign
    """
    domain = validated(session.curve(curve))
    token, usage = session.token(), usage or ANY_USAGE
    token._check_key(label, domain, usage, may_back_up)
    key = session.log_in(token).generate(label, domain, usage=usage, id=id, may_back_up=may_back_up)
    note(f"generated {key.label!r} on {key.curve}")


@click.command("list")
@json_option
@click.pass_obj
def list_(session: Session, as_json: bool) -> None:
    """List the keys.

    \b
    Example:
      gausscard key list --json
    """
    rows = (
        {
            "label": key.label,
            "curve": str(key.curve),
            "usage": str(key.usage).split(","),
            "origin": key.origin,
            "may_back_up": key.may_back_up,
            "certificate": key.certificate() is not None,
            "id": key.id.hex(),
        }
        for key in session.token().keys()
    )
    print_table(["label", "curve", "usage", "origin", "certificate", "id"], rows, as_json)


@click.command()
@click.argument("label")
@click.pass_obj
def delete(session: Session, label: str) -> None:
    """Destroy a key and its certificate.

    \b
    Example:
      gausscard key delete signing
    """
    session.key(label).delete()
    note(f"deleted {label!r}")


@click.command()
@click.argument("label")
@click.option("--challenge", metavar="HEX", default="", help="The verifier's, to show freshness.")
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
