"""Takes DER apart and puts it together, as bytes. Reading also allows what BER adds to it.

A fault raises ValueError, so users' data is read inside `parsing`.
"""

import functools
import re
from collections.abc import Iterable, Iterator

from asn1crypto import core, parser

from gausscard._errors import InputError

OCTET_STRING, SEQUENCE, SET, NULL = 0x04, 0x30, 0x31, b"\x05\x00"

_CONSTRUCTED = 0x20
_MAX_OID_BYTES = 1024
_MAX_NESTING = 4


def tagged(tag: int, *contents: bytes) -> bytes:
    """`tag` is the whole identifier byte."""
    size = sum(map(len, contents))
    if size < 0x80:
        return b"".join((bytes((tag, size)), *contents))
    length = size.to_bytes((size.bit_length() + 7) // 8)
    return b"".join((bytes((tag, 0x80 + len(length))), length, *contents))


def sequence(*members: bytes) -> bytes:
    return tagged(SEQUENCE, *members)


def set_of(members: Iterable[bytes]) -> bytes:
    return tagged(SET, *sorted(members))


def contents(der: bytes, tag: int) -> bytes:
    if der[:1] != bytes([tag]):
        raise ValueError(f"expected the tag {tag:02x}, but found {der[:1].hex() or 'nothing'}")
    if 0 <= len(der) - 2 < 0x80 and der[1] == len(der) - 2 and tag & 0x1F != 0x1F:
        return bytes(der[2:])  # Most values are short, and asn1crypto takes far longer over them.
    return bytes(parser.parse(der, strict=True)[4])


def split(data: bytes) -> Iterator[bytes]:
    """The encodings that stand side by side in `data`."""
    start, size = 0, len(data)
    while start < size:
        length = data[start + 1] if start + 1 < size else 0x80
        end = start + 2 + length
        if length > 0x7F or data[start] & 0x1F == 0x1F or end > size:
            # asn1crypto has no public way to parse at an offset, and slicing takes quadratic time.
            end = parser._parse(data, size, start, lengths_only=True)[1]
        yield data[start:end]
        start = end


def items(der: bytes, tag: int = SEQUENCE) -> Iterator[bytes]:
    """The encodings of a constructed value's members, however many there are."""
    yield from split(contents(der, tag))


def octets(ber: bytes, tag: int = OCTET_STRING, depth: int = 0) -> bytes:
    """An OCTET STRING's value, which BER may cut into pieces."""
    if ber[:1] != bytes([tag | _CONSTRUCTED]) or depth > _MAX_NESTING:
        return contents(ber, tag)
    return b"".join(octets(piece, depth=depth + 1) for piece in items(ber, tag | _CONSTRUCTED))


def encode_integer(number: int) -> bytes:
    size = (number if number >= 0 else ~number).bit_length() // 8 + 1
    return tagged(0x02, number.to_bytes(size, signed=True))


def decode_integer(der: bytes, tag: int = 0x02) -> int:
    return int.from_bytes(contents(der, tag), signed=True)


def decode_count(der: bytes, tag: int = 0x02) -> int:
    """An integer that is neither negative nor too long to print."""
    if not 0 <= (number := decode_integer(der, tag)) < 1 << 160:
        raise ValueError("a count is negative or longer than 20 bytes")
    return number


def is_oid(text: str) -> bool:
    return bool(re.fullmatch(r"([01]\.[1-3]?[0-9]|2\.[0-9]{1,9})(\.[0-9]{1,64}){0,64}", text))


@functools.lru_cache(maxsize=256)
def encode_oid(dotted: str) -> bytes:
    if not is_oid(dotted):
        raise InputError(f"{dotted!r} is not an object identifier, such as 2.5.29.32")
    return bytes(core.ObjectIdentifier(dotted).dump())


@functools.lru_cache(maxsize=256)
def decode_oid(der: bytes) -> str:
    body = contents(der, 0x06)
    if not 0 < len(body) <= _MAX_OID_BYTES or body[-1] & 0x80:
        raise ValueError("an object identifier is empty, unfinished or too long")
    return str(core.ObjectIdentifier.load(der).dotted)


def encode_bits(data: bytes, unused: int = 0) -> bytes:
    return tagged(0x03, bytes([unused]), data)


def decode_bits(der: bytes) -> tuple[bytes, int]:
    """A BIT STRING's bytes, and how many bits of the last are unused."""
    body = contents(der, 0x03)
    if not body or body[0] > 7:
        raise ValueError("a BIT STRING has no valid count of unused bits")
    return body[1:], body[0]


def decode_algorithm(der: bytes) -> tuple[str, bytes]:
    """An AlgorithmIdentifier's OID, and its parameters, which are empty if absent."""
    oid, *parameters = items(der)
    return decode_oid(oid), b"".join(parameters)
