"""The hash functions of ECDSA and of domain seeds."""

import hashlib
import io
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

from gausscard._errors import InputError

Data = bytes | bytearray | memoryview | BinaryIO
IN_MEMORY = (bytes, bytearray, memoryview)

DIGEST_SIZES = {"sha1": 20, "sha224": 28, "sha256": 32, "sha384": 48, "sha512": 64}

_CONSTRUCTORS: dict[str, Callable[[Any], "hashlib._Hash"]] = {
    name: getattr(hashlib, name) for name in DIGEST_SIZES
}


def hash_name(name: str) -> str:
    """Our spelling of a hash's name: "SHA-256" gives "sha256"."""
    plain = name.lower().replace("-", "")
    if plain not in DIGEST_SIZES:
        raise InputError(f"unknown hash {name!r}: use one of {', '.join(DIGEST_SIZES)}")
    return plain


def digest_of(data: Data, hash: str) -> bytes:
    """Hashes bytes, or what remains of a binary file, piece by piece."""
    if isinstance(data, IN_MEMORY):
        return _CONSTRUCTORS[hash](data).digest()
    state = _CONSTRUCTORS[hash](b"")
    for piece in pieces_of(data, 1 << 18):
        state.update(piece)
    return state.digest()


def pieces_of(data: Data, size: int) -> Iterator[bytes]:
    if isinstance(data, IN_MEMORY):
        for start in range(0, len(data), size):
            yield bytes(data[start : start + size])
    elif hasattr(data, "read") and not isinstance(data, io.TextIOBase):
        while piece := data.read(size):
            yield piece
    else:
        raise TypeError(f"the data must be bytes or a binary file, not {type(data).__name__}")
