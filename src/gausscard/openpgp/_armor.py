"""ASCII armour, as a stream in both directions."""

import base64
import binascii
import codecs
import functools
import itertools
import re
from collections.abc import Iterable, Iterator

from gausscard._curves.hashes import Data, pieces_of
from gausscard._errors import InputError
from gausscard._files import MEBIBYTE, text_encoding
from gausscard.openpgp._wire import PIECE, Reader

BEGIN = "-----BEGIN PGP "
MAX_LINE = MEBIBYTE

_SNIFFED = 512
_LINE_BYTES = 48
_LINES_AT_ONCE = 1024
_CRC_START, _CRC_POLYNOMIAL = 0xB704CE, 0x1864CFB


def armored(label: str, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """RFC 9580 makes the checksum optional, but GnuPG 2.2 can misread a block that has none."""
    yield f"{BEGIN}{label}-----\n\n".encode()
    reader, crc = Reader(pieces), _CRC_START
    while piece := reader.up_to(_LINE_BYTES * _LINES_AT_ONCE):
        crc = _remainder(crc << 8 * len(piece) ^ int.from_bytes(piece) << 24)
        starts = range(0, len(piece), _LINE_BYTES)
        yield b"".join(binascii.b2a_base64(piece[at : at + _LINE_BYTES]) for at in starts)
    yield b"=%b\n-----END PGP %b-----\n" % (base64.b64encode(crc.to_bytes(3)), label.encode())


def wrapped(label: str, data: bytes, armor: bool) -> bytes:
    return b"".join(armored(label, [data])) if armor else data


def _remainder(polynomial: int) -> int:
    """Modulo the CRC's polynomial. Folding halves of one long integer beats a table in Python."""
    while (bits := polynomial.bit_length()) > 64:
        level = (bits - 1).bit_length() - 1
        high = polynomial >> (1 << level)
        polynomial ^= high << (1 << level) ^ _product(high, _power(level))
    while (bits := polynomial.bit_length()) > 24:
        polynomial ^= _CRC_POLYNOMIAL << bits - 25
    return polynomial


def _product(long: int, short: int) -> int:
    terms = (long << bit for bit in range(short.bit_length()) if short >> bit & 1)
    return functools.reduce(int.__xor__, terms, 0)


@functools.cache
def _power(level: int) -> int:
    """x^(2^level), reduced."""
    return _remainder(_product(_power(level - 1), _power(level - 1))) if level else 2


def is_binary(start: bytes) -> bool:
    """A packet's first byte has its top bit set, but so has a byte-order mark or an accent.

    No packet goes far without a version or an algorithm, which in text are control codes.
    """
    is_unmarked = start[:1] >= b"\x80" and text_encoding(start) == "utf-8"
    return is_unmarked and min(start[:_SNIFFED]) < ord("\t")


def unarmored(data: Data) -> Iterator[bytes]:
    """The packets' bytes, from a binary file or from every armoured block of a text."""
    reader = Reader(pieces_of(data, PIECE))
    if not (start := reader.up_to(_SNIFFED)):
        raise InputError("the file is empty")
    pieces = itertools.chain([start], reader)
    return pieces if is_binary(start) else _blocks(_lines(pieces, text_encoding(start)))


def _lines(pieces: Iterable[bytes], encoding: str) -> Iterator[str]:
    unfinished = ""
    for text in codecs.iterdecode(pieces, encoding, "replace"):
        *lines, unfinished = (unfinished + text).replace("\r", "\n").split("\n")
        if len(unfinished) > MAX_LINE:
            raise InputError("not OpenPGP data: a line is longer than the limit of 1 MiB")
        yield from lines
    yield unfinished


def _blocks(lines: Iterator[str]) -> Iterator[bytes]:
    problem: str | None = "not OpenPGP data: it is neither packets nor ASCII armour"
    lines = map(str.strip, lines)
    for line in lines:
        if line.startswith(BEGIN + "SIGNED MESSAGE"):
            raise InputError("cleartext signatures are not supported: use a detached one")
        if re.fullmatch(f"\ufeff?{BEGIN}[A-Z ]+-----", line):
            problem = None
            yield from _block(lines)
        elif problem and re.search(r"-BEGIN\sPGP", line):
            problem = "the armour's BEGIN line is damaged, or is not on a line of its own"
    if problem:
        raise InputError(problem)


def _block(lines: Iterator[str]) -> Iterator[bytes]:
    """The checksum is passed over, as RFC 9580 demands: the contents have better checks."""
    text = ""
    for line in itertools.dropwhile(lambda line: not line or ":" in line, lines):
        if line.startswith("-----END PGP "):
            yield _decode(text)
            return
        if line[:1] != "=" or len(line) != 5:
            text += line
        if len(text) > _LINE_BYTES * _LINES_AT_ONCE:
            whole = len(text) // 4 * 4
            yield _decode(text[:whole])
            text = text[whole:]
    raise InputError("the armour has no END line: the file is truncated")


def _decode(text: str) -> bytes:
    try:
        return base64.b64decode(text, validate=True)
    except ValueError:
        raise InputError("the armour is damaged: it is not valid base64") from None
