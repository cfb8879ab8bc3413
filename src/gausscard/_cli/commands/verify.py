import click

from gausscard._cli import options
from gausscard._cli.session import Session
from gausscard._encoding.signatures import SignatureFormat, signature_of_file


@click.command()
@click.argument("public")
@click.argument("file")
@click.argument("sig")
@options.hash_option
@options.signature_format_option
@click.pass_obj
def command(
    session: Session, public: str, file: str, sig: str, hash: str | None, format: SignatureFormat
) -> None:
    """Verify a file's signature. PUBLIC is a key or certificate; no token is needed.

    SIG may be binary, hexadecimal or base64.

    \b
    Example:
      gausscard verify signing.pem report.pdf report.sig
    """
    key = session.public_key(public)
    signature = session.load(sig, signature_of_file)
    key.verify(signature, session.open(file), hash=hash, format=format)
    click.echo("the signature is valid")
