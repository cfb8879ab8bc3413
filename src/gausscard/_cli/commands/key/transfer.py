"""Keys from files, and public keys to files."""

import click

from gausscard._cli import keys, options
from gausscard._cli.commands.key.common import backup_option, id_option, usage_option
from gausscard._cli.output import note
from gausscard._cli.session import Session
from gausscard._tokens.key import ANY_USAGE, Usage


@click.command("import")
@click.argument("label")
@click.argument("file")
@usage_option
@id_option
@backup_option
@click.pass_obj
def import_(
    session: Session,
    label: str,
    file: str,
    usage: Usage | None,
    id: bytes | None,
    may_back_up: bool,
) -> None:
    """Put a SEC 1 or PKCS #8 private key on the token.

    The password of an encrypted key comes from GAUSSCARD_KEY_PASSWORD, or is asked for.

    \b
    Example:
      gausscard key import legacy legacy-key.pem
    """
    private_key = session.private_key(file)
    token = session.token()
    token._check_key(label, private_key, usage or ANY_USAGE, may_back_up)
    session.log_in(token)
    key = token.import_key(label, private_key, usage=usage, id=id, may_back_up=may_back_up)
    note(f"imported {key.label!r} on {key.curve}")


@click.command()
@click.argument("label")
@options.output_option
@keys.encoding_option
@options.compressed_option
@options.explicit_option
@click.pass_obj
def public(
    session: Session,
    label: str,
    output: str,
    encoding: str | None,
    compressed: bool,
    explicit: bool,
) -> None:
    """Write a key's public half.

    \b
    Examples:
      gausscard key public signing -o signing.pem
      gausscard key public login --encoding ssh >> authorized_keys
    """
    key = session.token().key(label).public_key
    session.write(output, keys.encode_public(key, encoding, compressed, explicit))
