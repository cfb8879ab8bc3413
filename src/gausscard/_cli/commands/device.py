import click

from gausscard import attestation, x509
from gausscard._cli.certificates import certificates, crls
from gausscard._cli.output import json_option, note, print_fields
from gausscard._cli.session import Session, admin_pin, ca_pin
from gausscard._encoding.hexadecimal import from_hex
from gausscard._errors import InputError, VerificationError
from gausscard._tokens.connect import connect


@click.group()
def command() -> None:
    """Certify a card's device key, and verify the attestations that it signs.

    \b
    Example:
      gausscard device verify signing.attestation --trust ca.pem
    """


@command.command()
@click.option("--ca-token", metavar="URI", required=True, help="The token with the issuer's key.")
@click.option(
    "--ca-key",
    metavar="LABEL",
    required=True,
    help="The CA's key, whose certificate is on that token.",
)
@click.pass_obj
def certify(session: Session, ca_token: str, ca_key: str) -> None:
    """Make the card's device key, and certify it. The CA's PIN is GAUSSCARD_CA_PIN.

    \b
    Example:
      gausscard device certify --ca-token sim:ca.img --ca-key root
    """
    with connect(ca_token, notify=note) as authority:
        authority.login(ca_pin() if authority._needs_pin(to_log_in=True) else "")
        key = authority.key(ca_key)
        if (der := key.certificate()) is None:
            raise InputError(f"the key {ca_key!r} has no certificate: see `gausscard cert import`")
        issuer = x509.Issuer(key, x509.Certificate(der), profile="x9.62")
        certificate = attestation.certify_device(session.token(), admin_pin(), issuer)
    note(f"certified {certificate.subject}")


@command.command()
@click.argument("file")
@click.option("--trust", metavar="FILE", required=True, multiple=True, help="An issuer to trust.")
@click.option("--intermediate", metavar="FILE", multiple=True, help="Intermediate certificates.")
@click.option("--crl", metavar="FILE", multiple=True, help="A CRL of revoked devices.")
@click.option(
    "--challenge", metavar="HEX", help="Require the attestation to contain this challenge."
)
@click.option(
    "--key",
    metavar="PUBLIC",
    help="Require it to be for the key of this public key, request or certificate.",
)
@json_option
@click.pass_obj
def verify(
    session: Session,
    file: str,
    trust: tuple[str, ...],
    intermediate: tuple[str, ...],
    crl: tuple[str, ...],
    challenge: str | None,
    key: str | None,
    as_json: bool,
) -> None:
    """Verify that a key was generated inside a certified card. No token is needed.

    For a YubiKey, FILE has the key's certificate and the device's, and --trust names Yubico's root.

    \b
    Example:
      gausscard device verify signing.attestation --trust ca.pem --key request.pem
    """
    trusted, lists = certificates(session, trust), crls(session, crl)
    expected = None if challenge is None else from_hex(challenge, "--challenge")
    between = certificates(session, intermediate)
    found = session.load(
        file,
        lambda data: attestation.verify_attestation(
            data, trusted, challenge=expected, intermediates=between, crls=lists
        ),
    )
    if key and session.public_key(key) != found.public_key:
        raise VerificationError(f"the attestation is for another key than that of {key}")
    fields: dict[str, object] = {
        "serial": found.serial,
        "label": found.label,
        "curve": found.public_key.type,
        "point": found.public_key._value.hex(),
        "usage": str(found.usage).split(","),
        "may_back_up": found.may_back_up,
        "challenge": found.challenge.hex(),
    }
    if found.firmware is not None:
        policies = {"pin_policy": found.pin_policy, "touch_policy": found.touch_policy}
        fields |= {"firmware": found.firmware, **policies}
    print_fields(fields, as_json)
