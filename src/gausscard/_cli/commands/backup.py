import os
import secrets
from pathlib import Path
from typing import Any

import click

from gausscard._cli import options, terminal
from gausscard._cli.output import note
from gausscard._cli.session import Session, admin_pin, confirm_destruction, has_terminal
from gausscard._errors import InputError
from gausscard._native import lib
from gausscard._tokens import shares
from gausscard._tokens.backup_file import Backup, encode_backup, read_backups
from gausscard._tokens.backup_key import orphaned_backups
from gausscard._tokens.base import Token
from gausscard._transports.scp03 import check_value


@click.group()
def command() -> None:
    """Move keys between cards that share a backup key. They leave a card only encrypted.

    \b
    Example:
      gausscard backup save signing -o signing.backup
    """


def _backup_key(session: Session, paths: tuple[str, ...]) -> bytes:
    if paths:
        return shares.load_backup_key({path: session.load(path, bytes) for path in paths})
    if not has_terminal():
        raise InputError("there is no terminal to ask for shares: name the key's file, or theirs")
    typed: list[Any] = []
    while not typed or shares.shortfall(typed):
        answer = terminal.ask_secret(f"share {len(typed) + 1}", twice=False, least=0)
        try:
            new = shares.parse_shares(shares.words_of(os.fsencode(answer)) or [])
            shares.shortfall([*typed, *new])
            typed += [share for share in new if share not in typed]
        except InputError as error:
            note(f"Try again: {error}.")
    return shares.join_shares(typed)


@command.command("set-key")
@click.argument("files", metavar="[FILE]...", nargs=-1)
@options.yes_option
@click.pass_obj
def set_key(session: Session, files: tuple[str, ...]) -> None:
    """Load the backup key: from a FILE of 32 bytes, raw or in hexadecimal, or from its shares.

    With no FILE, the custodians type their shares. In place of another backup key, it says which
    backups the card can no longer restore, and at a terminal it asks first.

    \b
    Examples:
      openssl rand -hex 32 > backup-key.hex
      gausscard backup set-key backup-key.hex
      gausscard backup set-key share-1.txt share-3.txt
    """
    key, token = _backup_key(session, files), session.token()
    old, orphans = token.info().backup_key, None
    if old and old != check_value(key).hex():
        orphans = orphaned_backups(old, token.all_keys())
        confirm_destruction([f"the backup key {old}, so that {orphans}"])
    token.set_backup_key(admin_pin(), key)
    note(f"set the backup key, whose check value is {token.info().backup_key}")
    if orphans:
        note(f"warning: {orphans}")


@command.command()
@click.argument("files", metavar="[FILE]...", nargs=-1)
@click.option("--new", is_flag=True, help="Make a key, which will exist only as these shares.")
@click.option("--shares", "count", type=int, required=True, help="How many custodians there are.")
@click.option(
    "--threshold", type=int, required=True, help="How many shares it takes to load the key."
)
@click.option(
    "-o",
    "--output",
    metavar="PREFIX",
    default="share",
    show_default=True,
    help="The files are PREFIX-1.txt and so on.",
)
@click.pass_obj
def split(
    session: Session, files: tuple[str, ...], new: bool, count: int, threshold: int, output: str
) -> None:
    """Split a backup key among custodians, as shares of SLIP-39 words. No token is needed.

    The key is given as for `set-key`, so enough old shares also make new ones.

    \b
    Example:
      gausscard backup split backup-key.hex --threshold 2 --shares 3
    """
    if new and files:
        raise InputError("give either --new or a key")
    key = secrets.token_bytes(lib.GC_BACKUP_KEY_BYTES) if new else _backup_key(session, files)
    sentences = shares.split_key(key, threshold, count)
    prefix = str(Path(output, "share")) if os.path.isdir(output) else output  # noqa: PTH112
    paths = [f"{prefix}-{number}.txt" if output != "-" else "-" for number in range(1, count + 1)]
    texts = (
        shares.share_file(each, n, count, threshold, key) for n, each in enumerate(sentences, 1)
    )
    session.write_all(list(zip(paths, texts, strict=True)), private=True)
    where = "" if output == "-" else f", {paths[0]} to {paths[-1]}"
    note(f"wrote {count} shares{where}: any {threshold} give the key {check_value(key).hex()}")


@command.command()
@click.argument("label")
@click.option("-o", "--output", metavar="FILE", required=True, help="Where to write the backup.")
@click.pass_obj
def save(session: Session, label: str, output: str) -> None:
    """Back up a key that was made with --may-back-up, with its certificate.

    \b
    Example:
      gausscard backup save signing -o signing.backup
    """
    key = session.logged_in()._any_key(label)
    session.write(output, encode_backup(key.back_up(), key.certificate()), private=True)


@command.command()
@click.argument("file")
@click.option("--label", help="The restored key's label.  [default: the one that it had]")
@click.pass_obj
def restore(session: Session, file: str, label: str | None) -> None:
    """Put the backed-up keys of a file on this card.

    \b
    Example:
      gausscard --token sim:spare.img backup restore signing.backup
    """
    backups = session.load(file, read_backups)
    if label and len(backups) > 1:
        raise InputError(f"{file} holds {len(backups)} backups, and --label is for one")
    token = session.logged_in()
    for backup in backups:
        _restore(token, backup, label)


def _restore(token: Token, backup: Backup, label: str | None) -> None:
    key = token.restore(backup.wrapped, label)
    if backup.certificates:
        key.store_certificate(backup.certificates[0])
    note(f"restored {key.label!r} on {key.type}")
    if len(backup.certificates) > 1:
        note(f"note: of the {len(backup.certificates)} certificates with it, the first was stored")
