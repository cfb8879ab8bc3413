"""Streams as iterators of pieces, and OpenPGP's numbers and times."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from gausscard._curves.domains import magnitude
from gausscard._errors import InputError

PIECE_BITS = 16
PIECE = 1 << PIECE_BITS


def with_line_ends(pieces: Iterable[bytes], end: bytes) -> Iterator[bytes]:
    """Text whose lines ended in LF or CR LF."""
    held = b""
    for piece in pieces:
        text = held + piece
        held = b"\r" if text.endswith(b"\r") else b""
        yield text.removesuffix(held).replace(b"\r\n", b"\n").replace(b"\n", end)
    yield held


class Reader:
    """Takes fields from a stream. Iterating over it gives what remains."""

    def __init__(self, source: bytes | Iterable[bytes], what: str = "the data") -> None:
        self._pieces = filter(None, [source] if isinstance(source, bytes) else source)
        self._piece = b""
        self._offset = 0
        self._what = what

    def __iter__(self) -> Iterator[bytes]:
        while piece := self._some(PIECE):
            yield piece

    def at_end(self) -> bool:
        if self._offset == len(self._piece):
            self._piece, self._offset = next(self._pieces, b""), 0
        return not self._piece

    def _some(self, most: int) -> bytes:
        self.at_end()
        piece = self._piece[self._offset : self._offset + most]
        self._offset += len(piece)
        return piece

    def stream(self, size: int) -> Iterator[bytes]:
        """Exactly `size` bytes, which may be too many to hold."""
        while size:
            if not (piece := self._some(size)):
                raise InputError(f"{self._what} is truncated")
            size -= len(piece)
            yield piece

    def take(self, size: int) -> bytes:
        return b"".join(self.stream(size))

    def up_to(self, size: int) -> bytes:
        """Fewer than `size` bytes only at the end."""
        found = bytearray()
        while len(found) < size and (piece := self._some(size - len(found))):
            found += piece
        return bytes(found)

    def rest(self) -> bytes:
        return b"".join(self)

    def number(self, size: int = 1) -> int:
        return int.from_bytes(self.take(size))

    def counted(self, size: int = 1) -> bytes:
        """Bytes that follow their count, which has `size` bytes itself."""
        return self.take(self.number(size))

    def mpi(self, *, strict: bool = False) -> int:
        """If `strict`, the bit count must be exact, as the draft demands in its own fields."""
        bits = self.number(2)
        value = self.number((bits + 7) // 8)
        if value.bit_length() > bits or (strict and value.bit_length() < bits):
            raise InputError(f"{self._what} has an MPI whose bit count is wrong")
        return value

    def finish(self) -> None:
        if not self.at_end():
            raise InputError(f"{self._what} has bytes left over")


def mpi(value: int | bytes) -> bytes:
    """Names and points are MPIs too. Zero is a count alone."""
    number = int.from_bytes(value) if isinstance(value, bytes) else value
    return number.bit_length().to_bytes(2) + magnitude(number)


def counted(data: bytes, size: int = 1) -> bytes:
    return len(data).to_bytes(size) + data


def checksum(data: bytes) -> bytes:
    return (sum(data) & 0xFFFF).to_bytes(2)


def now() -> int:
    return int(datetime.now(UTC).timestamp())


def as_time(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def as_seconds(time: datetime) -> int:
    """A time with no zone is in UTC, so that a fingerprint is the same in every country."""
    seconds = int(time.replace(tzinfo=time.tzinfo or UTC).timestamp())
    if not 0 < seconds < 1 << 32:
        raise InputError("an OpenPGP time must lie between 1970 and 2106")
    return seconds
