"""The certificates that a token holds."""

import click

from gausscard._cli import certificates as shared
from gausscard._cli.certificates import certificates
from gausscard._cli.commands.cert.common import stored_certificate, write_signed
from gausscard._cli.output import note
from gausscard._cli.session import Session


@click.command("import")
@click.argument("label")
@click.argument("file")
@click.pass_obj
def import_(session: Session, label: str, file: str) -> None:
    """Store a certificate beside its key, in place of any other.

    \b
    Example:
      gausscard cert import signing signing.crt
    """
    certificate = certificates(session, [file])[0]
    session.key(label).store_certificate(certificate.to_der())
    note(f"stored the certificate of {certificate.subject} beside {label!r}")


@click.command()
@click.argument("label")
@shared.output_options
@click.pass_obj
def export(session: Session, label: str, output: str, encoding: str) -> None:
    """Write the certificate that is stored beside a key.

    \b
    Example:
      gausscard cert export signing -o signing.crt
    """
    certificate = stored_certificate(session.token().key(label), "store one with `cert import`")
    write_signed(session, certificate, output, encoding)
