"""Expands compressed data piece by piece, within a limit."""

import bz2
import zlib
from collections.abc import Iterator

from gausscard._errors import InputError
from gausscard._files import MEBIBYTE
from gausscard.openpgp._wire import PIECE, Reader

MAX_EXPANDED = 1024 * MEBIBYTE

NONE, ZIP, ZLIB, BZIP2 = range(4)


def expanded(body: Reader, limit: int) -> Iterator[bytes]:
    """The contents of a compressed data packet."""
    algorithm = body.number()
    if algorithm > BZIP2:
        raise InputError(f"compression algorithm {algorithm} is not supported")
    pieces = _bzip2(body) if algorithm == BZIP2 else _inflate(body, algorithm == ZIP)
    size = 0
    for piece in body if algorithm == NONE else pieces:
        if (size := size + len(piece)) > limit:
            raise InputError(
                f"the message expands beyond the limit of {limit / MEBIBYTE:g} MiB: "
                "raise the limit if you expect that"
            )
        yield piece


def _inflate(body: Reader, is_raw: bool) -> Iterator[bytes]:
    state = zlib.decompressobj(-zlib.MAX_WBITS if is_raw else zlib.MAX_WBITS)
    while not state.eof:
        data = state.unconsumed_tail or body.up_to(PIECE)
        try:
            piece = state.decompress(data, PIECE)
        except zlib.error:
            raise _damaged() from None
        if not (data or piece or state.eof):
            raise _damaged()
        yield piece


def _bzip2(body: Reader) -> Iterator[bytes]:
    state = bz2.BZ2Decompressor()
    while not state.eof:
        if state.needs_input and body.at_end():
            raise _damaged()
        data = body.up_to(PIECE) if state.needs_input else b""
        try:
            piece = state.decompress(data, PIECE)
        except OSError:
            raise _damaged() from None
        yield piece


def _damaged() -> InputError:
    return InputError("the compressed data is damaged or truncated")
