"""What both kinds of message share: the outer ContentInfo, and content that is kept in a file."""

import abc
import base64
import contextlib
import io
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

from gausscard._curves.hashes import IN_MEMORY, Data
from gausscard._encoding import ber
from gausscard._encoding.der import Kind, choose, parsing
from gausscard._encoding.pem import read_blocks
from gausscard._errors import InputError
from gausscard._files import MEBIBYTE, check_size
from gausscard.cms._stream import PIECE_BYTES, Reader

DATA, SIGNED_DATA, ENVELOPED_DATA = (f"1.2.840.113549.1.7.{arc}" for arc in (1, 2, 3))
AUTH_ENVELOPED_DATA = "1.2.840.113549.1.9.16.1.23"
INTEGER, OID, FIRST, SECOND = 0x02, 0x06, 0xA0, 0xA1

MAX_TEXT_BYTES = 256 * MEBIBYTE

_ENCRYPTED = "an encrypted message"
_TITLES = {
    SIGNED_DATA: "a signed message",
    ENVELOPED_DATA: _ENCRYPTED,
    AUTH_ENVELOPED_DATA: _ENCRYPTED,
}
_MEMORY_BYTES = 8 * MEBIBYTE
_LINE_BYTES = 48


class Content:
    """Bytes that move to a nameless temporary file when they outgrow memory."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._file = tempfile.SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.size = sum(map(self._file.write, pieces))

    def __iter__(self) -> Iterator[bytes]:
        for start in range(0, self.size, PIECE_BYTES):
            self._file.seek(start)
            yield self._file.read(PIECE_BYTES)


class Frame(NamedTuple):
    """An encoding with a gap of `size` bytes, where the content goes."""

    head: bytes
    size: int = 0
    tail: bytes = b""

    def within(self, tag: int, before: bytes = b"", after: bytes = b"") -> "Frame":
        length = len(before) + len(self.head) + self.size + len(self.tail) + len(after)
        count = length.to_bytes(max((length.bit_length() + 7) // 8, 1))
        header = bytes([tag] if length < 0x80 else [tag, 0x80 + len(count)]) + count
        return Frame(header + before + self.head, self.size, self.tail + after)


class Message(abc.ABC):
    _type: str
    _content: Content | None

    @abc.abstractmethod
    def _frame(self) -> Frame:
        """The SignedData or its like."""

    def _pieces(self) -> Iterator[bytes]:
        frame = self._frame().within(FIRST).within(ber.SEQUENCE, ber.encode_oid(self._type))
        yield frame.head
        yield from self._content or ()
        yield frame.tail

    def write(self, file: BinaryIO, *, pem: bool = False) -> None:
        """Writes DER or PEM, a piece at a time."""
        for piece in _armored(self._pieces()) if pem else self._pieces():
            file.write(piece)

    def to_der(self) -> bytes:
        return b"".join(self._pieces())

    def to_pem(self) -> bytes:
        return b"".join(_armored(self._pieces()))


def _armored(pieces: Iterable[bytes]) -> Iterator[bytes]:
    yield b"-----BEGIN CMS-----\n"
    rest = b""
    for piece in pieces:
        rest += piece
        whole = len(rest) - len(rest) % _LINE_BYTES
        text, rest = base64.b64encode(rest[:whole]), rest[whole:]
        yield b"".join(text[at : at + 64] + b"\n" for at in range(0, len(text), 64))
    yield base64.encodebytes(rest) + b"-----END CMS-----\n"


@contextlib.contextmanager
def opened(data: Data, *types: str) -> Iterator[tuple[str, Reader]]:
    """The type of a file's message, and a reader inside its SignedData or the like."""
    reader = _reader(io.BytesIO(data) if isinstance(data, IN_MEMORY) else data)
    with parsing("message"):
        with reader.inside():
            type = ber.decode_oid(reader.value(OID))
            if type not in types:
                found = _TITLES.get(type, f"a message of type {type[:80]}")
                raise InputError(f"expected {_TITLES[types[0]]}, but found {found}")
            with reader.inside(FIRST), reader.inside():
                yield type, reader
        reader.finish()


def _reader(file: BinaryIO) -> Reader:
    """Whatever does not start as a binary message does is read whole."""
    start = file.read(16)
    if len(start) == 16 and start[0] == ber.SEQUENCE:
        first_field = start[2 + max(start[1] - 0x80, 0) :]
        if first_field[:1] == bytes([OID]):
            return Reader(file, start)
    text = check_size(start + file.read(MAX_TEXT_BYTES), MAX_TEXT_BYTES)
    if b"pkcs7-" in text[:4096] and b"content-type:" in text[:4096].lower():
        raise InputError("this is S/MIME: convert it with `openssl cms -cmsout -outform DER`")
    _, block = choose(read_blocks(text), "a CMS message", {Kind.PKCS7})
    return Reader(io.BytesIO(block.der))
