import click

from gausscard._cli.output import note
from gausscard._cli.session import Session, admin_pin
from gausscard._encoding.pem import armor, read_blocks
from gausscard._errors import InputError
from gausscard._native import lib

_LABEL = "GAUSSCARD KEY BACKUP"


@click.group()
def command() -> None:
    """Move keys between cards that share a backup key. They leave a card only wrapped.

    \b
    Example:
      gausscard backup save signing -o signing.backup
    """


@command.command("set-key")
@click.argument("file")
@click.pass_obj
def set_key(session: Session, file: str) -> None:
    """Load the backup key in FILE: 32 bytes, raw or in hexadecimal.

    \b
    Example:
      openssl rand -hex 32 > backup-key.hex
      gausscard backup set-key backup-key.hex
    """
    key, token = session.raw_or_hex(file, lib.GC_BACKUP_KEY_BYTES, "a backup key"), session.token()
    token.set_backup_key(admin_pin(), key)
    note(f"set the backup key, whose check value is {token.info().backup_key}")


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
    key = session.key(label)
    certificate = key.certificate()
    data = armor(_LABEL, key.back_up()) + (
        armor("CERTIFICATE", certificate) if certificate else b""
    )
    session.write(output, data, private=True)


def _read(data: bytes) -> tuple[bytes, bytes | None]:
    blocks = {block.label: block.der for block in read_blocks(data)}
    if _LABEL not in blocks:
        raise InputError("not a backup: `gausscard backup save` writes one")
    return blocks[_LABEL], blocks.get("CERTIFICATE")


@command.command()
@click.argument("file")
@click.option("--label", help="[default: the key's own]")
@click.pass_obj
def restore(session: Session, file: str, label: str | None) -> None:
    """Put a backed-up key on this card.

    \b
    Example:
      gausscard --token sim:spare.img backup restore signing.backup
    """
    backup, certificate = session.load(file, _read)
    key = session.logged_in().restore(backup, label)
    if certificate:
        key.store_certificate(certificate)
    note(f"restored {key.label!r} on {key.curve}")
