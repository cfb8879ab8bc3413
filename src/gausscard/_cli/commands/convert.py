import os

import click

from gausscard._cli import options
from gausscard._cli.session import Session, key_password, secret
from gausscard._curves.bases import Basis
from gausscard._curves.checks import validated
from gausscard._curves.curve import Curve
from gausscard._errors import InputError
from gausscard._keys.conversion import convert_basis, convert_secret
from gausscard._keys.loading import load_any
from gausscard._keys.private import PrivateKey, Structure


@click.command()
@click.argument("file")
@options.output_option
@options.encoding_option
@options.compressed_option
@options.explicit_option
@click.option("--basis", type=click.Choice(["polynomial", "normal"]), help="Move to this basis.")
@click.option("--public", is_flag=True, help="Write only the public half of a private key.")
@click.option("--sec1", is_flag=True, help="Write a private key as SEC 1, not PKCS #8.")
@click.option(
    "--encrypt/--no-encrypt",
    default=None,
    help="Put a private key under a password.  [default: as it was]",
)
@click.option(
    "--secret",
    "secret_file",
    metavar="FILE",
    help="Print this ECDH secret, computed in --basis, as it is on FILE's own curve.",
)
@click.pass_obj
def command(
    session: Session,
    file: str,
    output: str,
    encoding: str | None,
    compressed: bool,
    explicit: bool,
    basis: Basis | None,
    public: bool,
    sec1: bool,
    encrypt: bool | None,
    secret_file: str | None,
) -> None:
    """Change the encoding, point form, parameters or basis of a key or curve.

    The result has an uncompressed point, and the curve's OID if there is one, unless an option
    says otherwise. Passwords come from GAUSSCARD_KEY_PASSWORD, or are asked for.

    \b
    Examples:
      gausscard convert normal.pem --basis polynomial -o for-openssl.pem
      gausscard convert normal.pem --basis polynomial --secret from-openssl.bin
    """
    passwords: list[bytes] = []

    def password() -> bytes:
        passwords.append(key_password())
        return passwords[0]

    value = session.load(file, lambda data: load_any(data, password))
    curve = validated(value) if isinstance(value, Curve) else value.curve
    if secret_file:
        if not basis:
            raise InputError("--secret needs the --basis in which it was computed")
        theirs = session.raw_or_hex(secret_file, curve.field.size, "the secret")
        ours = convert_secret(theirs, convert_basis(curve, basis), curve)
        return session.write(output, ours.hex().encode() + b"\n", private=True)

    if isinstance(value, PrivateKey) and not public:
        key = convert_basis(value, basis) if basis else value
        if encrypt and not passwords:
            passwords.append(
                os.fsencode(secret("GAUSSCARD_KEY_PASSWORD", "new password", new=True))
            )
        new_password = passwords[0] if passwords and encrypt is not False else None
        structure: Structure = "sec1" if sec1 else "pkcs8"
        data = _encode_private(key, encoding, structure, new_password, compressed, explicit)
        return session.write(output, data, private=True)
    if sec1 or encrypt:
        raise InputError("--sec1 and --encrypt are for private keys")
    if isinstance(value, Curve):
        curve = convert_basis(curve, basis) if basis else curve
        return session.write(output, options.encode_curve(curve, encoding, explicit))
    point = value.public_key if isinstance(value, PrivateKey) else value
    point = convert_basis(point, basis) if basis else point
    return session.write(output, options.encode_public_key(point, encoding, compressed, explicit))


def _encode_private(
    key: PrivateKey,
    encoding: str | None,
    structure: Structure,
    password: bytes | None,
    compressed: bool,
    explicit: bool,
) -> bytes:
    encoding = options.chosen_encoding(key.curve, encoding)
    if password is not None and (encoding == "json" or structure == "sec1"):
        raise InputError("only PKCS #8 can be encrypted: add --no-encrypt to write it in the clear")
    if encoding == "json":
        return key.to_json()
    encode = key.to_der if encoding == "der" else key.to_pem
    return encode(structure, password=password, compressed=compressed, explicit=explicit)
