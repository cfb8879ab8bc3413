import contextlib
import os
from typing import get_args

import click

from gausscard._cli import options
from gausscard._cli.output import json_option, note, print_table
from gausscard._cli.session import Session, admin_pin, confirm_destruction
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

    Private objects show only after a login, so give --login or set GAUSSCARD_PIN. On our card,
    objects that were added without a login are marked, and never count as part of a key.

    \b
    Example:
      gausscard object list --login
    """
    login = login or bool(os.environ.get("GAUSSCARD_PIN"))
    token = session.logged_in() if login else session.token()
    rows = [
        {
            "kind": each.kind,
            "label": each.label,
            "id": each.id.hex(),
            "detail": each.detail,
            "added_without_login": each.added_without_login,
        }
        for each in token.objects()
    ]
    for row in rows:
        if row["added_without_login"] and not as_json:
            row["detail"] = f"(added without a login) {row['detail']}"
    print_table(["kind", "label", "id", "detail"], rows, as_json)
    if not login:
        note("note: private objects show only with --login")


@command.command()
@click.argument("kind", metavar="KIND", type=click.Choice(get_args(ObjectKind)))
@click.argument("label")
@click.option("--id", metavar="HEX", help="Pick one of several objects with this label.")
@click.option("--all", "every", is_flag=True, help="Delete every object that matches.")
@click.option(
    "--added-without-login",
    "planted",
    is_flag=True,
    help="Match only objects that were added without a login.",
)
@click.option("--admin", is_flag=True, help="Use the admin PIN, which can delete any object.")
@options.yes_option
@click.pass_obj
def delete(
    session: Session, kind: str, label: str, id: str | None, every: bool, planted: bool, admin: bool
) -> None:
    """Destroy one public-key, certificate, secret-key or data object.

    For a private key, use `key delete`. On our card the admin can also delete private keys, and
    objects that are protected from deletion. --admin is implied if only GAUSSCARD_ADMIN_PIN is set.

    \b
    Examples:
      gausscard object delete certificate "CN=Example CA"
      gausscard object delete certificate signing --added-without-login
    """
    wanted = None if id is None else from_hex(id, "--id")
    admin |= bool(os.environ.get("GAUSSCARD_ADMIN_PIN")) and not session.has_pin
    if kind == "private-key" and not admin:
        raise InputError("a private-key goes with `gausscard key delete`, or else with --admin")
    token = session.token() if admin else session.logged_in()
    with token._as_admin(admin_pin()) if admin else contextlib.nullcontext():
        found = [
            each
            for each in token.objects()
            if (each.kind, each.label) == (kind, label)
            and wanted in (None, each.id)
            and (each.added_without_login or not planted)
        ]
        if not found:
            raise InputError(f"the token has no such {kind} {label!r}: see `gausscard object list`")
        if len(found) > 1 and not every:
            marked = " or --added-without-login" * any(x.added_without_login for x in found)
            raise InputError(
                f"{len(found)} objects fit: choose one with --id{marked}, or give --all"
            )
        if kind == "private-key":
            confirm_destruction([f"the private key {label!r} ({each.detail})" for each in found])
        for each in found:
            each.delete()
            note(f"deleted the {kind} {label!r} ({each.detail})")
