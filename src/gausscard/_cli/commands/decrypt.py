import click

from gausscard._cli import options
from gausscard._cli.bare_input import pointing_to_cms
from gausscard._cli.session import Session
from gausscard._files import MEBIBYTE


@click.command()
@click.argument("label")
@click.argument("file")
@options.output_option
@click.option(
    "--padding",
    type=click.Choice(["oaep", "pkcs1"], case_sensitive=False),
    help="For an RSA key.  [default: oaep]",
)
@click.option("--hash", metavar="HASH", help="The hash of OAEP and MGF1.  [default: sha256]")
@click.pass_obj
def command(
    session: Session, label: str, file: str, output: str, padding: str | None, hash: str | None
) -> None:
    """Decrypt a short message with an RSA or NTRU key. Only you can read the output.

    Whatever is wrong with the ciphertext, the error is the same, and the exit status is 1. For a
    .p7m file or a mail, use `cms decrypt`.

    \b
    Example:
      gausscard decrypt inbox session.rsa -o session.key
    """
    ciphertext = session.open(file).read(MEBIBYTE)
    key = session.logged_in()._any_key(label)
    with pointing_to_cms(ciphertext, "decrypt"):
        message = key.decrypt(ciphertext, padding=padding, hash=hash)
    session.write(output, message, private=True)
