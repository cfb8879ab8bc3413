"""The options and outputs of the commands that move keys between programs."""

from collections.abc import Sequence

import click

from gausscard._cli import options
from gausscard._cli.output import note
from gausscard._errors import InputError
from gausscard._keys.private import PrivateKey, Structure
from gausscard._keys.public import PublicKey, require_use

_FOREIGN = ("ssh", "jwk")
_MOST_NAMED = 3

encoding_option = click.option(
    "--encoding",
    type=click.Choice(["pem", "der", "json", *_FOREIGN], case_sensitive=False),
    help="[default: pem, or json for a field that ASN.1 cannot describe]",
)
entry_option = click.option(
    "--entry", metavar="NAME|NUMBER", help="Which of a file's keys: its alias, or its place from 1."
)


def note_left_out(things: Sequence[str]) -> None:
    if things:
        more = f"; and {len(things) - _MOST_NAMED} more" if len(things) > _MOST_NAMED else ""
        note(f"note: left out {'; '.join(thing[:120] for thing in things[:_MOST_NAMED])}{more}")


def refuse_for_curve(encoding: str | None) -> None:
    if encoding in _FOREIGN:
        raise InputError(f"--encoding {encoding} is for keys, and this is a curve")


def _check_foreign(key: PublicKey, encoding: str, has_options: bool) -> None:
    if has_options:
        raise InputError(
            f"--encoding {encoding} has one form: no --compressed, --explicit or --sec1"
        )
    require_use(key, "ecdh" if encoding == "jwk" else None)


def encode_public(key: PublicKey, encoding: str | None, compressed: bool, explicit: bool) -> bytes:
    if encoding not in _FOREIGN:
        return options.encode_public_key(key, encoding, compressed, explicit)
    from gausscard._encoding.containers import jwk, ssh

    _check_foreign(key, encoding, compressed or explicit)
    if encoding == "ssh":
        return ssh.write_public(key.curve, key.to_point())
    return jwk.write(key.curve, key.to_point(), None, agrees_only=bool(key.restriction))


def encode_private(
    key: PrivateKey,
    encoding: str | None,
    structure: Structure,
    password: bytes | None,
    compressed: bool,
    explicit: bool,
) -> bytes:
    encoding, public = options.chosen_encoding(key.curve, encoding), key.public_key
    if password is not None and (encoding in ("json", "jwk") or structure == "sec1"):
        raise InputError(
            "only PKCS #8 can be encrypted, and OpenSSH's form: "
            "add --no-encrypt to write it in the clear"
        )
    if encoding == "json":
        return key.to_json()
    if encoding not in _FOREIGN:
        encode = key.to_der if encoding == "der" else key.to_pem
        return encode(structure, password=password, compressed=compressed, explicit=explicit)
    from gausscard._encoding.containers import jwk, ssh

    _check_foreign(public, encoding, compressed or explicit or structure == "sec1")
    if encoding == "ssh":
        return ssh.write_private(key.curve, key.to_der(), password)
    agrees_only = bool(public.restriction)
    return jwk.write(key.curve, public.to_point(), key.to_scalar(), agrees_only=agrees_only)
