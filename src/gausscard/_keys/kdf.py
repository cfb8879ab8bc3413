"""Keys from a shared secret."""

from gausscard._curves.hashes import hash_name
from gausscard._errors import InputError

MAX_LENGTH = 1 << 20


def x963_kdf(secret: bytes, length: int, *, hash: str = "sha256", info: bytes = b"") -> bytes:
    """ANSI X9.63's KDF: `length` bytes from an ECDH or ECMQV secret and the shared `info`."""
    # Imported here so that a process which only signs does not load it.
    from cryptography.hazmat.primitives import hashes
    from cryptography.hazmat.primitives.kdf.x963kdf import X963KDF

    if not 0 < length <= MAX_LENGTH:
        raise InputError(f"the derived length must lie in 1 .. {MAX_LENGTH} bytes")
    return X963KDF(getattr(hashes, hash_name(hash).upper())(), length, info).derive(secret)
