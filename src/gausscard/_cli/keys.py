"""The options and outputs of the commands that move keys between programs."""

from collections.abc import Sequence

import click

from gausscard._cli import options
from gausscard._cli.output import note
from gausscard._errors import InputError
from gausscard._schemes.base import AnyPrivateKey, AnyPublicKey
from gausscard._schemes.elliptic.private import PrivateKey, Structure
from gausscard._schemes.elliptic.public import PublicKey, require_use

_FOREIGN = ("ssh", "jwk")
_MOST_NAMED = 3

encoding_option = click.option(
    "--encoding",
    type=click.Choice(["pem", "der", "json", *_FOREIGN], case_sensitive=False),
    help="[default: pem, or json for a field that ASN.1 cannot describe]",
)
entry_option = click.option(
    "--entry",
    metavar="NAME|NUMBER",
    help="Pick one of the file's keys, by alias or by number from 1.",
)


def note_left_out(things: Sequence[str]) -> None:
    if things:
        more = f"; and {len(things) - _MOST_NAMED} more" if len(things) > _MOST_NAMED else ""
        note(f"note: left out {'; '.join(thing[:120] for thing in things[:_MOST_NAMED])}{more}")


def refuse_for_curve(encoding: str | None) -> None:
    if encoding in _FOREIGN:
        raise InputError(f"--encoding {encoding} is for keys, and this is a curve")


def _foreign(key: AnyPublicKey | AnyPrivateKey, encoding: str, password: bytes | None) -> bytes:
    from gausscard._encoding.containers import jwk, ssh

    public = key.public_key if isinstance(key, AnyPrivateKey) else key
    if encoding == "jwk":
        return jwk.write(key._jwk(), agrees_only=bool(public.restriction))
    require_use(public, None)
    if isinstance(key, AnyPrivateKey):
        return ssh.write_private(key.type, key.to_der(), password)
    return ssh.write_public(key.type, key.to_der())


def _check_options(key: AnyPublicKey, encoding: str | None, has_options: bool) -> None:
    if encoding in _FOREIGN and has_options:
        raise InputError(
            f"--encoding {encoding} has one form: no --compressed, --explicit or --sec1"
        )
    if (has_options or encoding == "json") and not isinstance(key, PublicKey):
        raise InputError(f"a key on {key.type} has one form, as pem or der, with no other option")


def encode_public(
    key: AnyPublicKey, encoding: str | None, compressed: bool, explicit: bool
) -> bytes:
    _check_options(key, encoding, compressed or explicit)
    if encoding in _FOREIGN:
        return _foreign(key, encoding, None)
    if isinstance(key, PublicKey):
        return options.encode_public_key(key, encoding, compressed, explicit)
    return key.to_der() if encoding == "der" else key.to_pem()


def encode_private(
    key: AnyPrivateKey,
    encoding: str | None,
    structure: Structure,
    password: bytes | None,
    compressed: bool,
    explicit: bool,
) -> bytes:
    if isinstance(key, PrivateKey):
        encoding = options.chosen_encoding(key.curve, encoding)
    if password is not None and (encoding in ("json", "jwk") or structure == "sec1"):
        raise InputError(
            "only PKCS #8 can be encrypted, and OpenSSH's form: "
            "add --no-encrypt to write it in the clear"
        )
    _check_options(key.public_key, encoding, compressed or explicit or structure == "sec1")
    if encoding in _FOREIGN:
        return _foreign(key, encoding, password)
    if not isinstance(key, PrivateKey):
        return (key.to_der if encoding == "der" else key.to_pem)(password=password)
    if encoding == "json":
        return key.to_json()
    encode = key.to_der if encoding == "der" else key.to_pem
    return encode(structure, password=password, compressed=compressed, explicit=explicit)
