import os
from typing import get_args

import click

from gausscard._cli.output import json_option, note, print_table
from gausscard._cli.session import Session
from gausscard._encoding.hexadecimal import from_hex
from gausscard._errors import InputError
from gausscard._tokens.objects import ObjectKind


@click.group()
def command() -> None:
    """List and delete all that a token holds, whichever program put it there.

    \b
    Example:
      gausscard object list
    """


@command.command("list")
@click.option("--login", is_flag=True, help="Ask for the PIN, to see private objects too.")
@json_option
@click.pass_obj
def list_(session: Session, login: bool, as_json: bool) -> None:
    """List keys, certificates, secrets and data.

    Private objects show only after a login, which --login or GAUSSCARD_PIN brings about.

    \b
    Example:
      gausscard object list --login
    """
    login = login or bool(os.environ.get("GAUSSCARD_PIN"))
    token = session.logged_in() if login else session.token()
    rows = (
        {"kind": each.kind, "label": each.label, "id": each.id.hex(), "detail": each.detail}
        for each in token.objects()
    )
    print_table(["kind", "label", "id", "detail"], rows, as_json)
    if not login:
        note("note: private objects show only with --login")


@command.command()
@click.argument("kind", metavar="KIND", type=click.Choice(get_args(ObjectKind)[1:]))
@click.argument("label")
@click.option("--id", metavar="HEX", help="Which of several with this label.")
@click.option("--all", "every", is_flag=True, help="Delete each one that fits.")
@click.pass_obj
def delete(session: Session, kind: str, label: str, id: str | None, every: bool) -> None:
    """Destroy one public-key, certificate, secret-key or data object.

    For a private key, use `key delete`.

    \b
    Example:
      gausscard object delete certificate "CN=Example CA"
    """
    wanted = None if id is None else from_hex(id, "--id")
    found = [
        each
        for each in session.logged_in().objects()
        if (each.kind, each.label) == (kind, label) and wanted in (None, each.id)
    ]
    if not found:
        raise InputError(f"the token has no such {kind} {label!r}: see `gausscard object list`")
    if len(found) > 1 and not every:
        raise InputError(f"{len(found)} objects fit: choose one with --id, or give --all")
    for each in found:
        each.delete()
        note(f"deleted the {kind} {label!r} ({each.detail})")
