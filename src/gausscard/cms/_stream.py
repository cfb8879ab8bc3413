"""Reads BER from a file, so that a message's content need not fit in memory.

A fault raises ValueError, so users' data is read inside `parsing`.
"""

import contextlib
from collections.abc import Iterator
from typing import BinaryIO

from gausscard._encoding import ber
from gausscard._errors import InputError
from gausscard._files import MEBIBYTE

PIECE_BYTES = 1 << 18
MAX_FIELD_BYTES = 64 * MEBIBYTE

_CONSTRUCTED, _INDEFINITE = 0x20, 0x80
_MAX_DEPTH = 16


class Reader:
    """`ahead` is what the caller has taken from the file already."""

    def __init__(self, file: BinaryIO, ahead: bytes = b"") -> None:
        self._file, self._ahead, self._position = file, ahead, 0
        # Where each open value ends, or None if it has no stated length.
        self._ends: list[int | None] = []

    def _peek(self) -> bytes:
        self._ahead = self._ahead or self._file.read(1)
        return self._ahead[:1]

    def _take(self, size: int) -> bytes:
        data, self._ahead = self._ahead[:size], self._ahead[size:]
        while len(data) < size:
            if not (more := self._file.read(size - len(data))):
                raise ValueError("it is truncated")
            data += more
        self._position += size
        return data

    def _header(self) -> tuple[bytes, int | None]:
        header = self._take(2)
        if header[1] == _INDEFINITE and header[0] & _CONSTRUCTED:
            return header, None
        if header[1] < _INDEFINITE:
            return header, header[1]
        if not (length := self._take(header[1] - _INDEFINITE)):
            raise ValueError("a primitive value has no length")
        return header + length, int.from_bytes(length)

    def next_tag(self) -> int | None:
        """None at the end of the open value."""
        end = self._ends[-1] if self._ends else None
        if end is not None and self._position >= end:
            return None
        if not (tag := self._peek()):
            raise ValueError("it is truncated")
        return None if end is None and tag == b"\0" else tag[0]

    def _expect(self, tag: int) -> None:
        if (found := self.next_tag()) != tag:
            what = "nothing" if found is None else f"{found:02x}"
            raise ValueError(f"expected the tag {tag:02x}, but found {what}")

    @contextlib.contextmanager
    def inside(self, tag: int = ber.SEQUENCE) -> Iterator[None]:
        """Opens a constructed value, which the caller must read to its end."""
        self._expect(tag)
        if len(self._ends) > _MAX_DEPTH:
            raise ValueError("it is nested too deeply")
        length = self._header()[1]
        self._ends.append(None if length is None else self._position + length)
        yield
        end = self._ends.pop()
        if not (self._take(2) == b"\0\0" if end is None else self._position == end):
            raise ValueError("a value does not end where its fields do")

    def value(self, tag: int) -> bytes:
        """The next value, whole. Where its own length is not stated, it gets one."""
        self._expect(tag)
        if self._is_indefinite():
            start, members = self._position, []
            with self.inside(tag):
                while (inner := self.next_tag()) is not None:
                    members.append(self.value(inner))
                    _check_field(self._position - start)
            return ber.tagged(tag, *members)
        header, length = self._header()
        return header + self._take(_check_field(length or 0))

    def _is_indefinite(self) -> bool:
        start = self._take(2)
        self._ahead, self._position = start + self._ahead, self._position - 2
        return start[1] == _INDEFINITE

    def optional(self, tag: int) -> bytes:
        """Empty if the next value is not this one."""
        return self.value(tag) if self.next_tag() == tag else b""

    def pieces(self, tag: int = ber.OCTET_STRING) -> Iterator[bytes]:
        """The value of an OCTET STRING of any length, which BER may cut up."""
        if self.next_tag() == tag | _CONSTRUCTED:
            with self.inside(tag | _CONSTRUCTED):
                while self.next_tag() is not None:
                    yield from self.pieces()
            return
        self._expect(tag)
        length = self._header()[1] or 0
        for start in range(0, length, PIECE_BYTES):
            yield self._take(min(PIECE_BYTES, length - start))

    def finish(self) -> None:
        """Some programs fill a file with zeros, and some transports add a line's end."""
        rest = self._ahead + self._file.read(PIECE_BYTES)
        if rest.strip(b"\0\r\n") or self._file.read(1):
            raise ValueError("there is more data after its end")


def _check_field(size: int) -> int:
    if size > MAX_FIELD_BYTES:
        raise InputError(
            f"a field of the message is larger than the limit of {MAX_FIELD_BYTES >> 20} MiB"
        )
    return size
