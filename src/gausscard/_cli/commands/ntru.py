import click

from gausscard import ntru
from gausscard._cli import options
from gausscard._cli.commands.key.common import backup_option, id_option, make_key
from gausscard._cli.session import Session
from gausscard._files import MEBIBYTE
from gausscard._schemes.ntru.encryption import load_recipient
from gausscard._schemes.ntru.sets import SETS, encryption_set


@click.group()
def command() -> None:
    """NTRUEncrypt keys, and short messages for them. New systems should use ML-KEM.

    `key`, `decrypt`, `backup` and `cert` know these keys too.

    \b
    Example:
      gausscard ntru generate inbox --set ees443ep1
    """


@command.command()
@click.argument("label")
@click.option(
    "--set",
    "name",
    metavar="NAME",
    required=True,
    help=f"One of {', '.join(each.name for each in SETS)}.",
    shell_complete=lambda _context, _option, typed: [
        each.name for each in SETS if each.name.startswith(typed)
    ],
)
@id_option
@backup_option
@click.pass_obj
def generate(session: Session, label: str, name: str, id: bytes | None, may_back_up: bool) -> None:
    """Make a key on the token.

    \b
    Example:
      gausscard ntru generate inbox --set ees443ep1
    """
    make_key(session, label, encryption_set(name), None, id, may_back_up)


@command.command("import")
@click.argument("label")
@click.argument("file")
@id_option
@backup_option
@click.pass_obj
def import_(session: Session, label: str, file: str, id: bytes | None, may_back_up: bool) -> None:
    """Put a private key blob of NTRU's reference library on the token.

    \b
    Example:
      gausscard ntru import legacy ntru-key.raw
    """
    make_key(session, label, session.load(file, ntru.load_private_key), None, id, may_back_up)


@command.command()
@click.argument("label")
@options.output_option
@click.option(
    "--encoding",
    type=click.Choice(["pem", "der", "blob"], case_sensitive=False),
    default="pem",
    show_default=True,
    help="A SubjectPublicKeyInfo, or the reference library's blob.",
)
@click.pass_obj
def public(session: Session, label: str, output: str, encoding: str) -> None:
    """Write a key's public half, in a form that the reference library reads.

    \b
    Example:
      gausscard ntru public inbox -o inbox.pem
    """
    key = session.token().ntru_key(label).public_key
    session.write(output, {"pem": key.to_pem, "der": key.to_der, "blob": key.to_blob}[encoding]())


@command.command()
@click.argument("public")
@click.argument("file")
@options.output_option
@click.pass_obj
def encrypt(session: Session, public: str, file: str, output: str) -> None:
    """Encrypt a short FILE, such as a symmetric key. No token is needed.

    PUBLIC is a public key, a blob, or a certificate whose key usage allows encipherment. Whether to
    trust that certificate is for `cert verify` to say.

    \b
    Example:
      gausscard ntru encrypt inbox.pem session.key -o session.ntru
    """
    key = session.load(public, load_recipient)
    message = session.open(file).read(key.max_message_size + 1)
    session.write(output, ntru.encrypt(key, message))


@command.command()
@click.argument("label")
@click.argument("file")
@options.output_option
@click.pass_obj
def decrypt(session: Session, label: str, file: str, output: str) -> None:
    """Decrypt FILE with a key on the token. Only you can read the output.

    Whatever is wrong with the ciphertext, the error is the same, and the exit status is 1.

    \b
    Example:
      gausscard ntru decrypt inbox session.ntru -o session.key
    """
    ciphertext = session.open(file).read(MEBIBYTE)
    session.write(output, session.logged_in().ntru_key(label).decrypt(ciphertext), private=True)
