"""RSA and Ed25519 keys, which may vouch for subkeys on our curves or revoke a key, and no more."""

import contextlib
from dataclasses import dataclass

from gausscard._curves.domains import magnitude
from gausscard._errors import InputError, InvalidSignature
from gausscard.openpgp._key_packets import Fingerprinted
from gausscard.openpgp._wire import Reader

_RSA, _EDDSA = 1, 22
_ED25519 = bytes.fromhex("2b06010401da470f01")
_ED25519_BYTES = 32
_MAX_RSA_BITS, _MAX_EXPONENT_BITS = 16384, 64


@dataclass(frozen=True)
class Certifier(Fingerprinted):
    """`numbers` are n and e, or the point with its prefix."""

    numbers: tuple[int, ...]

    def verify(self, value: Reader, digest: bytes, hash: str) -> None:
        from cryptography import exceptions
        from cryptography.hazmat.primitives import hashes
        from cryptography.hazmat.primitives.asymmetric import ed25519, padding, rsa, utils

        parts = [value.mpi() for _ in range(1 if self.algorithm == _RSA else 2)]
        value.finish()
        try:
            if self.algorithm == _RSA:
                n, e = self.numbers
                signature = parts[0].to_bytes(len(magnitude(n)))
                prehashed = utils.Prehashed(getattr(hashes, hash.upper())())
                key = rsa.RSAPublicNumbers(e, n).public_key()
                key.verify(signature, digest, padding.PKCS1v15(), prehashed)
            else:
                signature = b"".join(part.to_bytes(_ED25519_BYTES) for part in parts)
                point = magnitude(self.numbers[0])[1:]
                ed25519.Ed25519PublicKey.from_public_bytes(point).verify(signature, digest)
        except (exceptions.InvalidSignature, ValueError, OverflowError):
            raise InvalidSignature("the signature does not match this key, data and hash") from None


def read_certifier(data: bytes) -> Certifier | None:
    """The public part of a key packet, if it is of such a key."""
    reader = Reader(data)
    with contextlib.suppress(InputError):
        version, created, algorithm = reader.number(), reader.number(4), reader.number()
        numbers: tuple[int, ...]
        if (version, algorithm) == (4, _RSA):
            n, e = numbers = reader.mpi(), reader.mpi()
            if n >> _MAX_RSA_BITS or e >> _MAX_EXPONENT_BITS:
                return None
        elif (version, algorithm) == (4, _EDDSA) and reader.counted() == _ED25519:
            numbers = (reader.mpi(),)
        else:
            return None
        return Certifier(data[: len(data) - len(reader.rest())], created, algorithm, numbers)
    return None
