"""Small pieces of DER.

What a signature covers, and what is copied from one object to another, is kept as bytes: asn1crypto
may encode a value afresh when it is dumped.
"""

import functools
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from asn1crypto import core, parser

from gausscard._errors import InputError

SEQUENCE, SET, NULL = 0x30, 0x31, b"\x05\x00"

_MAX_OID_BYTES = 1024
_UTC_TIME_YEARS = range(1950, 2050)


def tagged(tag: int, *contents: bytes) -> bytes:
    """`tag` is the whole identifier byte."""
    return bytes(parser.emit(tag >> 6, tag >> 5 & 1, tag & 0x1F, b"".join(contents)))


def sequence(*members: bytes) -> bytes:
    return tagged(SEQUENCE, *members)


def set_of(members: Iterable[bytes]) -> bytes:
    return tagged(SET, *sorted(members))


def contents(der: bytes, tag: int) -> bytes:
    if der[:1] != bytes([tag]):
        raise ValueError(f"expected the tag {tag:02x}, but found {der[:1].hex() or 'nothing'}")
    return bytes(parser.parse(der, strict=True)[4])


def items(der: bytes, tag: int = SEQUENCE) -> Iterator[bytes]:
    """The encodings of a constructed value's members, however many there are."""
    body, start = contents(der, tag), 0
    while start < len(body):
        # asn1crypto has no public way to parse at an offset, and slicing takes quadratic time.
        end = parser._parse(body, len(body), start, lengths_only=True)[1]
        yield body[start:end]
        start = end


def encode_integer(number: int) -> bytes:
    return bytes(core.Integer(number).dump())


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


def as_moment(time: datetime) -> datetime:
    """A caller's time, as X.509 keeps it: in UTC, to the second."""
    if time.utcoffset() is None:
        raise InputError(f"the time {time} has no time zone: give it one, such as datetime.UTC")
    try:
        return time.astimezone(UTC).replace(microsecond=0)
    except OverflowError:
        raise InputError(f"the time {time} lies outside the years 1 .. 9999") from None


def show_time(time: datetime) -> str:
    return time.isoformat().replace("+00:00", "Z")


def encode_time(time: datetime) -> bytes:
    digits = f"{time.year:04}{time:%m%d%H%M%S}Z".encode()
    return tagged(0x17, digits[2:]) if time.year in _UTC_TIME_YEARS else tagged(0x18, digits)


def decode_time(der: bytes) -> datetime:
    time = (core.UTCTime if der[0] == 0x17 else core.GeneralizedTime).load(der).native
    if not isinstance(time, datetime) or time.tzinfo is None:
        raise ValueError("a time has no zone, or lies in the year 0")
    return time.astimezone(UTC)
