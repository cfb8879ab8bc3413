"""NTRU private keys in this process's memory."""

from gausscard._errors import InputError
from gausscard._files import MEBIBYTE, check_size
from gausscard.ntru import _kernels
from gausscard.ntru._blobs import Blob, is_blob, read_blob
from gausscard.ntru._keys import bare_key
from gausscard.ntru._sets import encryption_set


class PrivateKey:
    """An NTRUEncrypt key outside any token, with its `public_key`. `blob` is checked.

    Python cannot wipe it from memory: keep a key that matters on a token.
    """

    def __init__(self, blob: bytes) -> None:
        if not is_blob(check_size(blob, MEBIBYTE)):
            raise InputError(
                "expected an NTRU private key as the reference library's blob, "
                "which is binary and starts with 02 03"
            )
        self._blob: Blob = read_blob(blob)
        if not self._blob.private:
            raise InputError("expected an NTRU private key, but found a public key's blob")
        self.public_key = bare_key(self._blob.set, self._blob.public)

    @classmethod
    def generate(cls, parameter_set: str) -> "PrivateKey":
        """On a set such as "ees443ep1"."""
        set = encryption_set(parameter_set)
        private, public = _kernels.generate(set)
        return cls(Blob(set, public, private).encode())

    def decrypt(self, ciphertext: bytes) -> bytes:
        """Raises one and the same VerificationError, whatever is wrong with the ciphertext."""
        blob = self._blob
        return _kernels.decrypt(as_bytes(ciphertext), blob.private, blob.public, blob.set)

    def to_blob(self) -> bytes:
        """As the reference library stores it: not encrypted."""
        return self._blob.encode()

    def __repr__(self) -> str:
        return f"<ntru.PrivateKey on {self._blob.set.name}>"


def load_private_key(data: bytes) -> PrivateKey:
    """The key of a blob of the reference library, in any of its three forms."""
    return PrivateKey(data)


def as_bytes(data: bytes) -> bytes:
    if not isinstance(data, bytes | bytearray | memoryview):
        raise TypeError(f"expected bytes, not {type(data).__name__}")
    return bytes(data)
