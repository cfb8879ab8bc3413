import click

from gausscard._cli import options
from gausscard._cli.output import json_option, note, print_table
from gausscard._cli.session import Session
from gausscard._curves.checks import validated
from gausscard._encoding.hexadecimal import from_hex
from gausscard._tokens.key import ANY_USAGE, Usage

_usage_option = click.option(
    "--usage",
    metavar="USES",
    callback=lambda _context, _option, text: None if text is None else Usage.parse(text),
    help="Some of sign, derive, ecdh and ecmqv, with commas.  [default: sign,derive]",
)
_id_option = click.option(
    "--id",
    metavar="HEX",
    callback=lambda _context, _option, text: None if text is None else from_hex(text, "--id"),
    help="The key's PKCS#11 ID.  [default: the SHA-1 of its point]",
)
_backup_option = click.option(
    "--may-back-up", is_flag=True, help="Let the key leave the token, wrapped."
)


@click.group()
def command() -> None:
    """Make, list and delete the keys of a token.

    \b
    Example:
      gausscard key generate signing --curve c2onb239v4
    """


@command.command()
@click.argument("label")
@click.option("--curve", metavar="NAME|FILE", required=True, help="See `gausscard curve list`.")
@_usage_option
@_id_option
@_backup_option
@click.pass_obj
def generate(
    session: Session,
    label: str,
    curve: str,
    usage: Usage | None,
    id: bytes | None,
    may_back_up: bool,
) -> None:
    """Make a key on the token.

    \b
    Example:
      gausscard key generate signing --curve sect283k1-gnb --usage sign
    """
    domain = validated(session.curve(curve))
    token, usage = session.token(), usage or ANY_USAGE
    token._check_key(label, domain, usage, may_back_up)
    key = session.log_in(token).generate(label, domain, usage=usage, id=id, may_back_up=may_back_up)
    note(f"generated {key.label!r} on {key.curve}")


@command.command("import")
@click.argument("label")
@click.argument("file")
@_usage_option
@_id_option
@_backup_option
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


@command.command()
@click.argument("label")
@options.output_option
@options.encoding_option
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
    Example:
      gausscard key public signing -o signing.pem
    """
    key = session.token().key(label).public_key
    session.write(output, options.encode_public_key(key, encoding, compressed, explicit))


@command.command("list")
@json_option
@click.pass_obj
def list_(session: Session, as_json: bool) -> None:
    """List the keys.

    \b
    Example:
      gausscard key list --json
    """
    rows = (
        {
            "label": key.label,
            "curve": str(key.curve),
            "usage": str(key.usage).split(","),
            "origin": key.origin,
            "may_back_up": key.may_back_up,
            "certificate": key.certificate() is not None,
            "id": key.id.hex(),
        }
        for key in session.token().keys()
    )
    print_table(["label", "curve", "usage", "origin", "certificate", "id"], rows, as_json)


@command.command()
@click.argument("label")
@click.pass_obj
def delete(session: Session, label: str) -> None:
    """Destroy a key and its certificate.

    \b
    Example:
      gausscard key delete signing
    """
    session.key(label).delete()
    note(f"deleted {label!r}")


@command.command()
@click.argument("label")
@click.option("--challenge", metavar="HEX", default="", help="The verifier's, to show freshness.")
@options.output_option
@click.pass_obj
def attest(session: Session, label: str, challenge: str, output: str) -> None:
    """Write the card's signed statement of a key's origin and usage.

    `gausscard device verify` checks it.

    \b
    Example:
      gausscard key attest signing --challenge 5eed -o signing.attestation
    """
    session.write(output, session.token().key(label).attest(from_hex(challenge, "--challenge")))
