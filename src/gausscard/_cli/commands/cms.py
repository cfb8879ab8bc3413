from typing import Any

import click

from gausscard import cms
from gausscard._cli import signing, verifying
from gausscard._cli.certificates import certificates
from gausscard._cli.output import json_option, print_json
from gausscard._cli.session import Session
from gausscard._cli.signing import required_output_option
from gausscard._errors import InputError
from gausscard.cms._ciphers import CIPHERS
from gausscard.cms._message import Message

_encoding_option = click.option(
    "--encoding",
    type=click.Choice(["der", "pem"], case_sensitive=False),
    default="der",
    show_default=True,
)
_content_option = click.option(
    "--content", metavar="FILE", help="The file that a detached signature is for."
)
_CIPHER = click.Choice(list(CIPHERS), case_sensitive=False)


@click.group()
def command() -> None:
    """Sign, verify, encrypt and decrypt CMS messages (.p7s, .p7m, .p7e).

    \b
    Example:
      gausscard cms sign signing report.pdf -o report.pdf.p7s
    """


def _write(session: Session, message: Message, output: str, encoding: str) -> None:
    with session.output(output) as file:
        message.write(file, pem=encoding == "pem")


@command.command()
@click.argument("label")
@click.argument("file")
@required_output_option
@click.option("--detached", is_flag=True, help="Leave the content out of the message.")
@signing.signer_options
@_encoding_option
@click.pass_obj
def sign(
    session: Session,
    /,
    label: str,
    file: str,
    output: str,
    detached: bool,
    encoding: str,
    **given: Any,
) -> None:
    """Sign a file of any size, as CAdES-BES, CAdES-T or the long-term form.

    \b
    Examples:
      gausscard cms sign signing report.pdf --detached -o report.pdf.p7s
      gausscard cms sign signing report.pdf --timestamp auto --long-term -o report.pdf.p7s
    """
    content = session.open(file)
    session.check_output(output)
    signer = signing.signer_of(session, label, given)
    _write(session, cms.sign(content=content, detached=detached, **signer), output, encoding)


@command.command()
@click.argument("label")
@click.argument("file")
@required_output_option
@_content_option
@signing.signer_options
@_encoding_option
@click.pass_obj
def cosign(
    session: Session,
    /,
    label: str,
    file: str,
    output: str,
    content: str | None,
    encoding: str,
    **given: Any,
) -> None:
    """Add a signer to the message in FILE. Its earlier signers are kept, and are not verified.

    \b
    Example:
      gausscard cms cosign director contract.p7s -o contract-2.p7s
    """
    message = session.stream(file, cms.SignedMessage)
    data = session.open(content) if content else None
    session.check_output(output)
    message.add_signer(content=data, **signing.signer_of(session, label, given))
    _write(session, message, output, encoding)


@command.command()
@click.argument("file")
@required_output_option
@_content_option
@signing.stamping_options
@_encoding_option
@click.pass_obj
def extend(
    session: Session, /, file: str, output: str, content: str | None, encoding: str, **given: Any
) -> None:
    """Add a time-stamp or the long-term form to each signer of a message. No token is needed.

    \b
    Example:
      gausscard cms extend report.pdf.p7s --timestamp auto --long-term -o archived.p7s
    """
    message, stamping = session.stream(file, cms.SignedMessage), signing.stamping_of(session, given)
    data = session.open(content) if content else None
    session.check_output(output)
    message.extend(stamping, content=data)
    _write(session, message, output, encoding)


@command.command()
@click.argument("file")
@_content_option
@verifying.verifier_options
@click.option("-o", "--output", metavar="FILE", help="Write the attached content, if all is valid.")
@json_option
@click.pass_obj
def verify(
    session: Session,
    /,
    file: str,
    content: str | None,
    output: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Verify every signer of a message or a saved mail, and their time-stamps. No token is needed.

    Give --trust or --key. Each option adds a condition. Nothing is fetched without --fetch.

    \b
    Examples:
      gausscard cms verify report.pdf.p7s --trust ca.crt -o report.pdf
      gausscard cms verify report.pdf.p7s --content report.pdf --key signing.pem
    """
    verifier = verifying.verifier_of(session, given)
    message = session.stream(file, cms.SignedMessage)
    if message.is_detached and (output or not content):
        raise InputError("the signature is detached: give --content, and no --output")
    if output == "-" and as_json:
        raise InputError("the content and the JSON cannot both go to standard output")
    signatures = message._verify(verifier, session.open(content) if content else None)
    if output:
        with session.output(output) as target:
            message.write_content(target)
    verifying.warn_of_signers(signatures, given)
    if as_json:
        return print_json(list(map(verifying.report_of, signatures)))
    for signature in signatures:
        verifying.print_signature(signature, is_note=output == "-")
    return None


@command.command()
@click.argument("certificate")
@click.argument("file")
@required_output_option
@click.option("--to", metavar="FILE", multiple=True, help="A further recipient's certificate.")
@click.option("--cipher", type=_CIPHER, help="[default: aes256-cbc, or gost28147 for DSTU 4145]")
@click.option(
    "--padding",
    type=click.Choice(["oaep", "pkcs1"], case_sensitive=False),
    help="For recipients with RSA keys.  [default: oaep]",
)
@click.option(
    "--from",
    "label",
    metavar="LABEL",
    help="Use this key of yours for key agreement, not an ephemeral one.",
)
@_encoding_option
@click.pass_obj
def encrypt(
    session: Session,
    certificate: str,
    file: str,
    output: str,
    to: tuple[str, ...],
    cipher: str | None,
    padding: str | None,
    label: str | None,
    encoding: str,
) -> None:
    """Encrypt a file of any size for the holder of CERTIFICATE. Only --from needs a token.

    \b
    Example:
      gausscard cms encrypt agreement.crt report.pdf -o report.pdf.p7e
    """
    recipients = [signing.recipient_in(session, path) for path in (certificate, *to)]
    content, key = session.open(file), session.key(label) if label else None
    sender = (key, signing.own_first(key, [])[0]) if key else None
    message = cms.encrypt(recipients, content, cipher=cipher, padding=padding, sender=sender)
    _write(session, message, output, encoding)


@command.command()
@click.argument("label")
@click.argument("file")
@required_output_option
@click.option(
    "--sender", metavar="FILE", help="The sender's certificate, if the message names one."
)
@click.option("--cipher", type=_CIPHER, help="Refuse a message that has any other cipher.")
@click.pass_obj
def decrypt(
    session: Session, label: str, file: str, output: str, sender: str | None, cipher: str | None
) -> None:
    """Decrypt a message or a saved mail with a key on the token.

    \b
    Example:
      gausscard cms decrypt agreement report.pdf.p7e -o report.pdf
    """
    message = session.stream(file, cms.EnvelopedMessage)
    known, key = certificates(session, filter(None, [sender])), session.key(label)
    known += signing.stored_certificates(key)
    with session.output(output, private=True) as target:
        message.decrypt_to(target, key, certificates=known, cipher=cipher)
