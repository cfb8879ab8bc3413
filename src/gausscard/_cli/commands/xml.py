from pathlib import Path
from typing import Any, get_args
from urllib.parse import quote

import click

from gausscard import xmldsig
from gausscard._cli import options
from gausscard._cli.certificates import certificates
from gausscard._cli.output import json_option, note, print_json, printable
from gausscard._cli.session import Session, key_password
from gausscard._curves.curve import Curve
from gausscard._curves.hashes import Data
from gausscard._encoding.pem import as_text
from gausscard._errors import InputError
from gausscard._keys.loading import load_public_key
from gausscard._schemes.elliptic.public import PublicKey, on_a_curve
from gausscard._tokens.key import key_on_a_curve
from gausscard.xmldsig._document import MAX_BYTES
from gausscard.xmldsig._keyinfo import KeyForm, KeyInfoForm

# The options of `sign` that belong to one form alone.
_FORM_OF = {"id": "enveloped", "binary": "enveloping", "uri": "detached", "canonical": "detached"}


@click.group()
def command() -> None:
    """Make and verify XML signatures (RFC 4050).

    \b
    Example:
      gausscard xml sign signing invoice.xml -o signed.xml
    """


@command.command()
@click.argument("label")
@click.argument("file")
@options.output_option
@click.option(
    "--form",
    type=click.Choice(["enveloped", "enveloping", "detached"]),
    default="enveloped",
    show_default=True,
    help="Whether the signature goes in the document, around it or beside it.",
)
@click.option("--id", help="Enveloped: sign only the element with this ID.")
@click.option("--binary", is_flag=True, help="Enveloping: FILE is not XML, and goes in as base64.")
@click.option("--uri", help="Detached: what to call FILE.  [default: its name]")
@click.option("--canonical", is_flag=True, help="Detached: sign FILE as XML, and not as bytes.")
@options.hash_option
@click.option(
    "--c14n",
    type=click.Choice(["exclusive", "inclusive"]),
    default="exclusive",
    show_default=True,
    help="The canonicalisation.",
)
@click.option(
    "--prefix",
    "prefixes",
    multiple=True,
    help="A namespace prefix, or #default, to canonicalise inclusively.",
)
@click.option(
    "--key-info",
    type=click.Choice(get_args(KeyInfoForm)),
    help="How the signature carries the key.  [default: rfc4050, or x509 with --cert]",
)
@options.explicit_option
@click.option("--cert", metavar="FILE", help="The key's chain.  [default for x509: the token's]")
@click.option("--deterministic", is_flag=True, help="Sign the same document the same way.")
@click.pass_obj
def sign(
    session: Session,
    /,
    label: str,
    file: str,
    output: str,
    form: str,
    cert: str | None,
    **rest: Any,
) -> None:
    """Sign a document. The result is in UTF-8.

    \b
    Example:
      gausscard xml sign signing invoice.xml -o signed.xml
      gausscard xml sign signing report.pdf --form detached -o report.sig.xml
    """
    own = {name: value for name in _FORM_OF if (value := rest.pop(name))}
    for name in own:
        if _FORM_OF[name] != form:
            raise click.UsageError(f"--{name} needs --form {_FORM_OF[name]}")
    key = key_on_a_curve(session.key(label), "an XML signature")
    chain = _pem(session, cert) if cert else None
    if rest["key_info"] == "x509" and not (chain := chain or key.certificate()):
        raise InputError(f"the token has no certificate for {label!r}: give one with --cert")
    signer = xmldsig.Signer(key, certificates=chain, **rest)
    if form == "detached":
        if file == "-" and "uri" not in own:
            raise click.UsageError("standard input has no name: give it one with --uri")
        uri = own.pop("uri", None) or quote(Path(file).name, errors="surrogateescape")
        signed = signer.detached({uri: session.open(file)}, **own)
    else:
        method: Any = signer.enveloped if form == "enveloped" else signer.enveloping
        signed = session.load(file, lambda data: method(data, **own), MAX_BYTES)
    session.write(output, signed)


@command.command()
@click.argument("file")
@click.option("--key", metavar="PUBLIC", help="The signer's key or certificate.")
@click.option("--trust-embedded-key", is_flag=True, help="Take the key that the document offers.")
@click.option("--curve", metavar="NAME|FILE", help="For a key in XML that states no curve.")
@click.option("--file", "paths", metavar="FILE", multiple=True, help="A signed file, by its name.")
@click.option(
    "--file-as", metavar="FILE URI", nargs=2, multiple=True, help="A signed file, by another URI."
)
@click.option("--index", type=int, help="Pick one of several signatures, counting from 0.")
@click.option("-o", "--output", metavar="FILE", help="Where to write exactly what was signed.")
@json_option
@click.pass_obj
def verify(
    session: Session,
    file: str,
    key: str | None,
    trust_embedded_key: bool,
    curve: str | None,
    paths: tuple[str, ...],
    file_as: tuple[tuple[str, str], ...],
    index: int | None,
    output: str | None,
    as_json: bool,
) -> None:
    """Verify a signature, and say what it covers. No token is needed.

    Nothing that the document names is opened: give each detached file yourself.

    \b
    Example:
      gausscard xml verify signed.xml --key signing.pem -o invoice.xml
      gausscard xml verify report.sig.xml --key signing.pem --file report.pdf
    """
    if (key is None) != trust_embedded_key:
        raise click.UsageError("give either --key or --trust-embedded-key")
    domain = session.curve(curve) if curve else None
    public = session.load(key, lambda data: _public_key(data, domain)) if key else None
    if public and domain and public.curve != domain:
        raise InputError(f"the key is on {public.curve}, and --curve says {domain}")
    files = _open_files(session, [*((path, Path(path).name) for path in paths), *file_as])
    verified = session.load(
        file,
        lambda data: xmldsig.verify(
            data, public, trust_embedded_key=not key, curve=domain, files=files, index=index
        ),
        MAX_BYTES,
    )
    if output:
        if len(verified.signed) > 1 or verified.signed[0].data is None:
            raise InputError("--output needs a signature of one thing, which is in the document")
        session.write(output, verified.signed[0].data)
    if output != "-":
        _report(verified, as_json)
    if trust_embedded_key:
        note("note: the key came with the document, so this does not show who signed it")


def _pem(session: Session, path: str) -> bytes:
    return b"".join(each.to_pem() for each in certificates(session, [path]))


def _public_key(data: bytes, curve: Curve | None) -> PublicKey:
    text = as_text(data)
    if text.lstrip().startswith("<") and "-----BEGIN" not in text:
        return xmldsig.decode_key_value(data, curve=curve)
    return on_a_curve(load_public_key(data, key_password), "an XML signature")


def _open_files(session: Session, named: list[tuple[str, str]]) -> dict[str, Data]:
    files: dict[str, Data] = {uri: session.open(path) for path, uri in named}
    if len(files) < len(named):
        raise click.UsageError("two files have one name: tell them apart with --file-as")
    return files


def _report(verified: xmldsig.Verified, as_json: bool) -> None:
    if as_json:
        key = {"curve": str(verified.key.curve), "point": verified.key.to_point().hex()}
        signed = [
            {"uri": each.uri, "path": each.path}
            | ({"filters": each.filters} if each.filters else {})
            for each in verified.signed
        ]
        print_json({"key": key, "hash": verified.hash, "signed": signed})
        return
    click.echo("the signature is valid")
    for each in verified.signed:
        what = f"the element {each.uri} at {each.path}" if each.path else f"the file {each.uri}"
        if each.path == "/":
            what = "the document" if each.filters else "the whole document"
        narrowed = f", filtered by: {'; '.join(each.filters)}" if each.filters else ""
        click.echo(printable(f"it covers {what}{narrowed}"))


@command.command("key")
@click.argument("label")
@options.output_option
@click.option(
    "--form",
    type=click.Choice(get_args(KeyForm)),
    default="rfc4050",
    show_default=True,
    help="ECDSAKeyValue, the same with no curve, ECKeyValue or DEREncodedKeyValue.",
)
@options.explicit_option
@click.pass_obj
def key_(session: Session, label: str, output: str, form: KeyForm, explicit: bool) -> None:
    """Write a key's public half as XML.

    \b
    Example:
      gausscard xml key signing -o signing.xml
    """
    key = on_a_curve(session.token().key(label).public_key, "an XML key value")
    session.write(output, xmldsig.encode_key_value(key, form, explicit=explicit))
