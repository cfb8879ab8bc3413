"""Our keys as those of pyca/cryptography. Importing this loads that library."""

from typing import NoReturn, Self

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, utils

from gausscard._errors import InputError, NotSupported
from gausscard._keys.pair import KeyPair
from gausscard._keys.public import PublicKey

_HASHES = ("sha1", "sha224", "sha256", "sha384", "sha512")


def their_public_key(key: PublicKey) -> ec.EllipticCurvePublicKey:
    """Which curves it has depends on its version."""
    try:
        found = serialization.load_der_public_key(PublicKey(key.curve, key.to_point()).to_der())
    except (UnsupportedAlgorithm, ValueError):
        found = None
    if not isinstance(found, ec.EllipticCurvePublicKey):
        raise InputError(f"cryptography has no keys on {key.curve}: use a curve such as P-256")
    return found


def our_public_key(key: ec.EllipticCurvePublicKey) -> PublicKey:
    if not isinstance(key, ec.EllipticCurvePublicKey):
        raise TypeError(f"expected an EllipticCurvePublicKey, not {type(key).__name__}")
    form = serialization.PublicFormat.UncompressedPoint
    return PublicKey(key.curve.name, key.public_bytes(serialization.Encoding.X962, form))


class PrivateKeyAdapter(ec.EllipticCurvePrivateKey):
    """Passes each use on to a key pair, and never gives its secret out."""

    def __init__(self, pair: KeyPair) -> None:
        self._pair = pair
        self._public_key = their_public_key(pair.public_key)

    def __repr__(self) -> str:
        return f"<EllipticCurvePrivateKey of {self._pair!r}>"

    @property
    def curve(self) -> ec.EllipticCurve:
        return self._public_key.curve

    @property
    def key_size(self) -> int:
        return self.curve.key_size

    def public_key(self) -> ec.EllipticCurvePublicKey:
        return self._public_key

    def sign(
        self,
        data: bytes | bytearray | memoryview,
        signature_algorithm: ec.EllipticCurveSignatureAlgorithm,
    ) -> bytes:
        if not isinstance(signature_algorithm, ec.ECDSA):
            raise UnsupportedAlgorithm("the signature algorithm must be ECDSA")
        hash, deterministic = (
            signature_algorithm.algorithm,
            signature_algorithm.deterministic_signing,
        )
        if isinstance(hash, utils.Prehashed):
            if len(data) != hash.digest_size:
                raise InputError(f"the digest has {len(data)} bytes, not {hash.digest_size}")
            digest, hash = bytes(data), hash._algorithm
        else:
            state = hashes.Hash(hash)
            state.update(data)
            digest = state.finalize()
        # RFC 6979 makes the nonce with the same hash, which a card must then have.
        if deterministic and hash.name not in _HASHES:
            raise UnsupportedAlgorithm(f"deterministic signatures need SHA-1 or SHA-2: {hash.name}")
        return self._pair.sign_digest(digest, deterministic=deterministic)

    def exchange(self, algorithm: ec.ECDH, peer_public_key: ec.EllipticCurvePublicKey) -> bytes:
        if not isinstance(algorithm, ec.ECDH):
            raise UnsupportedAlgorithm("the exchange algorithm must be ECDH")
        return self._pair.derive(our_public_key(peer_public_key))

    def private_numbers(self) -> NoReturn:
        raise NotSupported("this key signs and derives where it is, and its secret stays there")

    def private_bytes(
        self, encoding: object, format: object, encryption_algorithm: object
    ) -> NoReturn:
        self.private_numbers()

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self
