"""The hash functions of ECDSA and of domain seeds."""

import hashlib
import io
from collections.abc import Callable
from typing import Any, BinaryIO

from gausscard._errors import InputError

Data = bytes | bytearray | memoryview | BinaryIO

DIGEST_SIZES = {"sha1": 20, "sha224": 28, "sha256": 32, "sha384": 48, "sha512": 64}

_IN_MEMORY = (bytes, bytearray, memoryview)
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
    if isinstance(data, _IN_MEMORY):
        return _CONSTRUCTORS[hash](data).digest()
    state, file = _CONSTRUCTORS[hash](b""), as_file(data)
    while piece := file.read(1 << 18):
        state.update(piece)
    return state.digest()


def as_file(data: Data) -> BinaryIO:
    if isinstance(data, _IN_MEMORY):
        return io.BytesIO(data)
    if isinstance(data, io.TextIOBase) or not hasattr(data, "read"):
        raise TypeError(f"the data must be bytes or a binary file, not {type(data).__name__}")
    return data
