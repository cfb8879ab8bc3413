import contextlib
import re
from collections.abc import Callable
from datetime import datetime
from typing import Any, TypeVar

import click

from gausscard import openpgp
from gausscard._cli import options
from gausscard._cli.output import json_option, note, print_json, printable
from gausscard._cli.session import Session, key_password
from gausscard._errors import InputError, KeyExists, KeyNotFound, NotSupported
from gausscard._files import MEBIBYTE, naming
from gausscard._tokens.base import Token, clean_label, key_exists
from gausscard._tokens.key import Key, Usage, key_on_a_curve
from gausscard.openpgp._algorithms import ECDH
from gausscard.openpgp._compression import MAX_EXPANDED
from gausscard.openpgp._domains import own_curve, refuse_revoked
from gausscard.openpgp._key_packets import read_header
from gausscard.openpgp._keyrings import read_keys
from gausscard.openpgp._packets import Tag, read_packets
from gausscard.openpgp._token_ids import Role, remembered_role
from gausscard.openpgp._wire import Reader

F = TypeVar("F", bound=Callable[..., Any])

_ENCRYPTION_SUFFIX = ".encrypt"
_SUBKEY_LABEL = re.compile(r"\.(encrypt|[0-9A-F]{16})$")
_TIME = click.DateTime(["%Y-%m-%d", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M:%S%z"])

_curves_option = click.option(
    "--curves",
    metavar="FILE SIGNER",
    nargs=2,
    multiple=True,
    help="Curves that `sign-curve` named, and the OpenPGP key that must have signed them.",
)
_armor_option = click.option(
    "--armor/--binary", default=True, show_default=True, help="Write ASCII armour, or binary."
)


def _identity_options(function: F) -> F:
    """What a fingerprint depends on. They reach the command as keywords, for `_holder`."""
    for option in (
        _curves_option,
        click.option(
            "--key-file",
            metavar="FILE",
            help="The exported public key, which fixes the fingerprint.",
        ),
        click.option(
            "--explicit",
            is_flag=True,
            help="Write the curve's parameters, not its name (draft dialect).",
        ),
        click.option(
            "--created",
            metavar="TIME",
            type=_TIME,
            help="The key's creation time, in UTC.  [default: 2001-08-01]",
        ),
        click.option(
            "--dialect",
            type=click.Choice(["draft", "rfc"]),
            help="rfc is RFC 6637, which GnuPG reads.  [default: rfc where the curve allows]",
        ),
    ):
        function = option(function)
    return function


def _curves(session: Session, files: tuple[tuple[str, str], ...]) -> list[openpgp.NamedCurve]:
    found: list[openpgp.NamedCurve] = []
    for path, signer in files:
        signers, data = _keys(session, signer, found), session.load(path, bytes)
        with naming(path):
            found += openpgp.load_curves(data, signers)
    return found


def _keys(
    session: Session, path: str, curves: list[openpgp.NamedCurve]
) -> list[openpgp.TransferableKey]:
    return session.load(path, lambda data: openpgp.load_keys(data, curves=curves))


def _recipients(
    session: Session, path: str, curves: list[openpgp.NamedCurve]
) -> list[openpgp.TransferableKey]:
    """All of a file's keys: one that was passed over could not read the message."""
    keys, problems = session.load(path, lambda data: read_keys(data, curves))
    if problems:
        raise InputError(f"{path}: cannot encrypt to one of its keys: {problems[0]}")
    return keys


def _holder(
    session: Session, key: Key, subkeys: list[Key] | None, identity: dict[str, Any]
) -> openpgp.KeyHolder:
    curves, path = _curves(session, identity.pop("curves")), identity.pop("key_file")
    public = _keys(session, path, curves) if path else None
    return openpgp.KeyHolder(key, subkeys, curves=curves, public=public, **identity)


@click.group()
def command() -> None:
    """Use a token's keys with OpenPGP.

    A key's fingerprint depends on --dialect, --created, --explicit and --curves. Give each command
    the same ones, or none, or the exported key as --key-file.

    \b
    Example:
      gausscard pgp export mail --user-id "Example Ltd <info@example.org>" -o mail.asc
    """


@command.command()
@click.argument("label")
@click.option("--user-id", metavar="ID", required=True, multiple=True, help="Whose key it is.")
@click.option(
    "--subkey", metavar="LABEL", help="The encryption key.  [default: LABEL.encrypt, or LABEL]"
)
@click.option(
    "--expires", metavar="TIME", type=_TIME, help="When the key expires, in UTC.  [default: never]"
)
@options.output_option
@_armor_option
@_identity_options
@click.pass_obj
def export(
    session: Session,
    /,
    label: str,
    user_id: tuple[str, ...],
    subkey: str | None,
    expires: datetime | None,
    output: str,
    armor: bool,
    **identity: Any,
) -> None:
    """Write the public key, self-signed, with an encryption subkey if the token has one for it.

    \b
    Example:
      gausscard pgp export mail --user-id "Example Ltd <info@example.org>" -o mail.asc
    """
    token = session.logged_in()
    key = key_on_a_curve(token.key(label), "OpenPGP")
    relatives = _relatives(token, key.label)
    paired = [each for each in _deriving(relatives) if each.label.endswith(_ENCRYPTION_SUFFIX)]
    signing = [each for each in relatives if remembered_role(each) is Role.SIGNING_SUBKEY]
    subkeys = (
        [key_on_a_curve(token.key(subkey), "OpenPGP")] if subkey else paired
    ) + signing or None
    has_options = identity["dialect"] or identity["created"] or identity["explicit"]
    holder = _holder(session, key, subkeys, identity)
    exported = holder.export(*user_id, expires=expires, armor=armor)
    session.write(output, exported)
    subkey_bodies = [body for tag, body in read_packets(exported) if tag == Tag.PUBLIC_SUBKEY]
    can_decrypt = any(read_header(Reader(body))[1] == ECDH for body in subkey_bodies)
    note(f"exported {holder.fingerprint}{'' if can_decrypt else ', with no encryption subkey'}")
    if has_options:
        note("note: sign and decrypt with the same options, or with this export as --key-file")


def _relatives(token: Token, label: str) -> list[Key]:
    """The keys that are labelled as this one's subkeys."""
    return [each for each in token.keys() if each.label.rpartition(".")[0] == label]


def _deriving(keys: list[Key]) -> list[Key]:
    return [each for each in keys if Usage.ECDH in each.usage]


def _family(token: Token, label: str, usage: Usage) -> tuple[Key, list[Key]]:
    """A key and its subkeys for one use. One of these stands in for a primary key kept offline."""
    subkeys = [each for each in _relatives(token, clean_label(label)) if usage in each.usage]
    try:
        return key_on_a_curve(token.key(label), "OpenPGP"), subkeys
    except KeyNotFound:
        if imported := [each for each in subkeys if _SUBKEY_LABEL.search(each.label)]:
            return imported[0], subkeys
        raise


@command.command("import")
@click.argument("label")
@click.argument("file")
@_curves_option
@click.pass_obj
def import_(session: Session, label: str, file: str, curves: tuple[tuple[str, str], ...]) -> None:
    """Put an OpenPGP secret key on the token. It keeps its fingerprints.

    The primary key becomes LABEL, the newest encryption subkey LABEL.encrypt, and any other subkey
    LABEL.KEYID. The password comes from GAUSSCARD_KEY_PASSWORD, or is asked for.

    \b
    Example:
      gausscard pgp import mail secret.asc
    """
    known = _curves(session, curves)
    secrets = session.load(
        file, lambda data: openpgp.load_secret_keys(data, key_password, curves=known)
    )
    token, labelled = session.logged_in(), _labelled(label, secrets)
    present = {key.label: key.public_key for key in token.keys()}
    for name, secret in labelled.items():
        if present.get(name, secret.private_key.public_key) != secret.private_key.public_key:
            raise key_exists(name)
    for name, secret in labelled.items():
        # A key that is there already lets an import that was cut off be run again.
        with contextlib.suppress(KeyExists):
            _import(token, name, secret)
        keeps = token.key(name).id == secret.token_id
        advice = "" if keeps else ": the token cannot record that, so use it with --key-file"
        note(f"{name!r} is {secret.fingerprint}{advice}")
    if not secrets[0].is_primary:
        note("note: only subkeys were imported: the primary key is absent, or of another algorithm")


def _labelled(label: str, secrets: list[openpgp.SecretKey]) -> dict[str, openpgp.SecretKey]:
    labelled: dict[str, openpgp.SecretKey] = {}
    newest = next((each for each in secrets if each.usage == "derive" and not each.revoked), None)
    for secret in secrets:
        suffix = _ENCRYPTION_SUFFIX if secret is newest else f".{secret.fingerprint[-16:]}"
        labelled[clean_label(label if secret.is_primary else label + suffix)] = secret
    return labelled


def _import(token: Token, label: str, secret: openpgp.SecretKey) -> None:
    try:
        token.import_key(label, secret.private_key, usage=secret.usage, id=secret.token_id)
    except NotSupported:  # Some tokens choose IDs themselves.
        token.import_key(label, secret.private_key, usage=secret.usage)


@command.command()
@click.argument("label")
@click.argument("file")
@options.output_option
@click.option("--text", is_flag=True, help="Sign as text, whichever way its lines end.")
@options.hash_option
@_armor_option
@_identity_options
@click.pass_obj
def sign(
    session: Session,
    /,
    label: str,
    file: str,
    output: str,
    text: bool,
    hash: str | None,
    armor: bool,
    **identity: Any,
) -> None:
    """Make a detached signature of a file of any size.

    If LABEL is an imported key that may only certify, its newest signing subkey signs.

    \b
    Example:
      gausscard pgp sign mail report.pdf -o report.pdf.asc
    """
    data = session.open(file)
    key, subkeys = _family(session.logged_in(), label, Usage.SIGN)
    unknown = (each for each in subkeys if remembered_role(each) is Role.PLAIN)
    if not identity["key_file"] and any(_SUBKEY_LABEL.search(each.label) for each in unknown):
        note("warning: the token does not record which of these keys may sign: give --key-file")
    holder = _holder(session, key, subkeys, identity)
    session.write(output, holder.sign(data, text=text, hash=hash, armor=armor))


@command.command()
@click.argument("public")
@click.argument("file")
@click.argument("sig")
@_curves_option
@json_option
@click.pass_obj
def verify(
    session: Session,
    public: str,
    file: str,
    sig: str,
    curves: tuple[tuple[str, str], ...],
    as_json: bool,
) -> None:
    """Verify a detached signature with the OpenPGP keys in PUBLIC. No token is needed.

    \b
    Example:
      gausscard pgp verify mail.asc report.pdf report.pdf.asc
    """
    keys, data = _keys(session, public, _curves(session, curves)), session.open(file)
    verified = session.load(sig, lambda signature: openpgp.verify(keys, signature, data))
    key, created = verified.key, verified.created.isoformat()
    if as_json:
        signer = {"fingerprint": key.fingerprint, "user_ids": key.user_ids}
        print_json(signer | {"created": created, "hash": verified.hash, "text": verified.text})
    else:
        click.echo(f"the signature is valid\nmade on {created} by {_name(key)}")


def _name(key: openpgp.TransferableKey) -> str:
    return printable(" ".join([key.fingerprint, *key.user_ids[:1]]))


@command.command()
@click.argument("public", nargs=-1, required=True)
@click.argument("file")
@options.output_option
@click.option("--armor/--binary", show_default=True, help="Write ASCII armour, or binary.")
@_curves_option
@click.pass_obj
def encrypt(
    session: Session,
    public: tuple[str, ...],
    file: str,
    output: str,
    armor: bool,
    curves: tuple[tuple[str, str], ...],
) -> None:
    """Encrypt a file of any size to every OpenPGP key in each PUBLIC. No token is needed.

    \b
    Example:
      gausscard pgp encrypt mail.asc report.pdf -o report.pdf.pgp
    """
    known = _curves(session, curves)
    keys = [key for path in public for key in _recipients(session, path, known)]
    data = session.open(file)
    with session.output(output) as message:
        openpgp.encrypt(keys, data, message, armor=armor)
    for name in dict.fromkeys(map(_name, keys)):
        note(f"encrypted to {name}")


@command.command()
@click.argument("label")
@click.argument("file")
@options.output_option
@click.option(
    "--max-expanded",
    metavar="MIB",
    type=click.IntRange(1),
    default=MAX_EXPANDED // MEBIBYTE,
    show_default=True,
    help="How far compressed contents may expand.",
)
@_identity_options
@click.pass_obj
def decrypt(
    session: Session, /, label: str, file: str, output: str, max_expanded: int, **identity: Any
) -> None:
    """Decrypt a message of any size, with the key LABEL or any LABEL.SUFFIX.

    Nothing is written until the whole message has passed its integrity check.

    \b
    Example:
      gausscard pgp decrypt mail report.pdf.pgp -o report.pdf
    """
    message = session.open(file)
    holder = _holder(session, *_family(session.logged_in(), label, Usage.ECDH), identity)
    with session.output(output, private=True) as plain:
        decrypted = holder.decrypt(message, plain, max_expanded=max_expanded * MEBIBYTE)
    if decrypted.has_signature:
        note("note: the message also holds a signature, which was not verified")


@command.command("sign-curve")
@click.argument("label")
@click.argument("name")
@click.option("--curve", metavar="NAME|FILE", required=True, help="The curve to name.")
@click.option("--revoke", is_flag=True, help="State that the curve must take no new keys.")
@options.output_option
@_armor_option
@_identity_options
@click.pass_obj
def sign_curve(
    session: Session,
    /,
    label: str,
    name: str,
    curve: str,
    revoke: bool,
    output: str,
    armor: bool,
    **identity: Any,
) -> None:
    """Give a curve a name of your own, or revoke it, signed by the key LABEL.

    \b
    Example:
      gausscard pgp sign-curve authority house-283 --curve domain.pem -o curves.asc
    """
    definition = openpgp.NamedCurve(name, session.curve(curve), revoke)
    holder = _holder(session, key_on_a_curve(session.key(label), "OpenPGP"), None, identity)
    session.write(output, holder.sign_curve(definition, armor=armor))


@command.command("get-curve")
@click.argument("name")
@_curves_option
@options.output_option
@options.encoding_option
@click.pass_obj
def get_curve(
    session: Session,
    name: str,
    curves: tuple[tuple[str, str], ...],
    output: str,
    encoding: str | None,
) -> None:
    """Write a curve that `sign-curve` named, for `key generate`, unless it is revoked.

    \b
    Example:
      gausscard pgp get-curve house-283 --curves curves.asc authority.asc -o domain.pem
    """
    known = _curves(session, curves)
    curve = own_curve(name, known)
    if curve is None:
        raise InputError(f"no curve is called {name!r}: give its definition with --curves")
    refuse_revoked(curve, known)
    session.write(output, options.encode_curve(curve, encoding, explicit=False))
