import contextlib
from typing import BinaryIO, cast

import click

from gausscard._cli import options
from gausscard._cli.bare_input import pointing_to_cms
from gausscard._cli.session import Session
from gausscard._curves.hashes import Data
from gausscard._encoding.signatures import SignatureFormat, signature_of_file
from gausscard._errors import InputError, InvalidSignature
from gausscard._files import MEBIBYTE
from gausscard._schemes.base import AnyPublicKey

_MOST_KEPT = 16 * MEBIBYTE


@click.command()
@click.argument("public")
@click.argument("file")
@click.argument("sig")
@options.hash_option
@options.signature_format_option
@options.padding_option
@click.pass_obj
def command(
    session: Session,
    public: str,
    file: str,
    sig: str,
    hash: str | None,
    format: SignatureFormat,
    padding: str | None,
) -> None:
    """Verify a file's signature. PUBLIC is a key or certificate; no token is needed.

    SIG may be binary, hexadecimal or base64. A failure names the hash that was tried, and any
    other with which the signature is valid. For a .p7s file, use `cms verify`.

    \b
    Example:
      gausscard verify signing.pem report.pdf report.sig
    """
    key = session.public_key(public)
    signature = session.load(sig, signature_of_file)
    data, hash = _Rereadable(session.open(file)), key._verifying(hash, padding).hash
    try:
        with pointing_to_cms(signature, "verify"):
            key.verify(signature, cast(BinaryIO, data), hash=hash, format=format, padding=padding)
    except InvalidSignature as error:
        if not hash or "does not match" not in str(error):  # No other hash would help.
            raise
        other = _fitting_hash(key, signature, data, format, padding, tried=hash)
        advice = f": it was made with {other}, so give --hash {other}" if other else ""
        raise InvalidSignature(f"{error} ({hash}){advice}") from None
    click.echo("the signature is valid")


class _Rereadable:
    """A file that can be read again. A pipe's contents are kept for that, up to a limit."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._start = file.tell() if file.seekable() else None
        self._kept = bytearray()

    def read(self, size: int) -> bytes:
        piece = self._file.read(size)
        if self._start is None and len(self._kept) <= _MOST_KEPT:
            self._kept += piece
        return piece

    def again(self) -> Data | None:
        if self._start is None:
            return self._kept if len(self._kept) <= _MOST_KEPT else None
        self._file.seek(self._start)
        return self._file


def _fitting_hash(
    key: AnyPublicKey,
    signature: bytes,
    source: _Rereadable,
    format: SignatureFormat,
    padding: str | None,
    tried: str,
) -> str | None:
    for hash in key._hashes:
        if hash != tried and (data := source.again()) is not None:
            with contextlib.suppress(InvalidSignature, InputError):
                key.verify(signature, data, hash=hash, format=format, padding=padding)
                return hash
    return None
