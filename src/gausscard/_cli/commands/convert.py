import functools
import os
from typing import Any, cast

import click

from gausscard._cli import keys, options
from gausscard._cli.session import Session, key_password, secret
from gausscard._curves.bases import Basis
from gausscard._curves.checks import validated
from gausscard._curves.curve import Curve
from gausscard._encoding.containers import PRIVATE, chosen, unpack
from gausscard._encoding.der import choose, kind_of, title_of
from gausscard._encoding.unlocking import Password, Unlocker
from gausscard._errors import InputError
from gausscard._keys.conversion import convert_basis, convert_secret
from gausscard._keys.loading import ANY, Loaded, decode_block, load_any, own_document, private_keys
from gausscard._schemes.base import AnyPrivateKey
from gausscard._schemes.elliptic.private import Structure
from gausscard._schemes.elliptic.public import on_a_curve


@click.command()
@click.argument("file")
@options.output_option
@keys.encoding_option
@options.compressed_option
@options.explicit_option
@keys.entry_option
@click.option(
    "--basis",
    type=click.Choice(["polynomial", "normal"]),
    help="Convert to this basis of a binary field.",
)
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
    help="Read an ECDH secret that is in --basis, and print it in FILE's basis.",
)
@click.pass_obj
def command(
    session: Session,
    file: str,
    output: str,
    encoding: str | None,
    compressed: bool,
    explicit: bool,
    entry: str | None,
    basis: Basis | None,
    public: bool,
    sec1: bool,
    encrypt: bool | None,
    secret_file: str | None,
) -> None:
    """Change the encoding, point form, parameters or basis of a key or curve.

    FILE may be a container. The result has an uncompressed point, and the curve's OID if there is
    one, unless an option says otherwise. Passwords come from GAUSSCARD_KEY_PASSWORD, or are asked
    for.

    \b
    Examples:
      gausscard convert server.p12 --public --encoding jwk -o server.jwk
      gausscard convert normal.pem --basis polynomial -o for-openssl.pem
      gausscard convert normal.pem --basis polynomial --secret from-openssl.bin
    """
    passwords: list[bytes] = []

    def password() -> bytes:
        passwords.append(key_password())
        return passwords[0]

    read = functools.partial(_read, password=password, entry=entry)
    # A key that was chosen goes in a list, so that no note calls it the first.
    value = session.load(file, lambda data: [read(data)])[0] if entry else session.load(file, read)
    if isinstance(value, Curve):
        value = validated(value)
    if secret_file:
        if not basis:
            raise InputError("--secret needs the --basis in which it was computed")
        curve = _curve_of(value)
        theirs = session.raw_or_hex(secret_file, curve.field.size, "the secret")
        ours = convert_secret(theirs, convert_basis(curve, basis), curve)
        return session.write(output, ours.hex().encode() + b"\n", private=True)

    if public and isinstance(value, AnyPrivateKey):
        value = value.public_key
    if basis:
        _curve_of(value)
        value = convert_basis(cast(Any, value), basis)
    if isinstance(value, AnyPrivateKey):
        if encrypt and not passwords:
            passwords.append(
                os.fsencode(secret("GAUSSCARD_KEY_PASSWORD", "new password", new=True))
            )
        new_password = passwords[0] if passwords and encrypt is not False else None
        structure: Structure = "sec1" if sec1 else "pkcs8"
        data = keys.encode_private(value, encoding, structure, new_password, compressed, explicit)
        return session.write(output, data, private=True)
    if sec1 or encrypt:
        raise InputError("--sec1 and --encrypt are for private keys")
    if isinstance(value, Curve):
        keys.refuse_for_curve(encoding)
        return session.write(output, options.encode_curve(value, encoding, explicit))
    return session.write(output, keys.encode_public(value, encoding, compressed, explicit))


def _curve_of(value: Loaded) -> Curve:
    if isinstance(value, Curve):
        return value
    key = value.public_key if isinstance(value, AnyPrivateKey) else value
    return on_a_curve(key, "a change of basis").curve


def _read(data: bytes, password: Password, entry: str | None) -> Loaded:
    """The most that a file holds."""
    if own_document(data) is not None:
        return load_any(data)
    unlocker = Unlocker(password)
    blocks = unpack(data, unlocker)
    kind, first = choose(blocks, "a key or a curve", *ANY)
    peers = next(kinds for kinds in ANY if kind in kinds)
    found = [each for each in blocks if kind_of(each) in peers]
    inner = private_keys(found[0], blocks, unlocker) if kind in PRIVATE and not found[1:] else []
    if len(inner) == 2 and entry == "2":  # IIT's programs keep a second key inside the first.
        return inner[1]
    block = chosen(found, entry)[0] if entry else first
    value = inner[0] if inner else decode_block(block, blocks, unlocker)
    if inner[1:] and not entry:
        keys.note_left_out(["a second private key, which --entry 2 takes"])
    if not entry and block.container == "PKCS #12":  # The session cannot see into it.
        keys.note_left_out([title_of(each) for each in blocks if each is not block])
    return value
