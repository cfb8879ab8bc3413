"""What can be done with a private key, wherever it is kept."""

import abc
from typing import TYPE_CHECKING

from gausscard._curves.curve import Curve
from gausscard._curves.hashes import DIGEST_SIZES, Data, digest_of, hash_name
from gausscard._encoding.signatures import SignatureFormat, encode_signature
from gausscard._errors import InputError
from gausscard._keys.public import PublicKey, Restriction, require_use

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric import ec

_HASH_BY_SIZE = {size: name for name, size in DIGEST_SIZES.items()}


class KeyPair(abc.ABC):
    """A key on a token, or a PrivateKey in memory. The file formats sign with either."""

    def __init__(self, public_key: PublicKey) -> None:
        self.public_key = public_key
        self.curve: Curve = public_key.curve

    def sign(
        self,
        data: Data,
        *,
        hash: str | None = None,
        format: SignatureFormat = "der",
        deterministic: bool = False,
    ) -> bytes:
        """ECDSA over bytes or a binary file. The default hash fits the curve's strength.

        The nonce is RFC 6979's with fresh entropy mixed in or, if `deterministic`, without.
        """
        hash = hash_name(hash) if hash else self.curve.default_hash
        return encode_signature(self._sign(digest_of(data, hash), hash, deterministic), format)

    def sign_digest(
        self, digest: bytes, *, format: SignatureFormat = "der", deterministic: bool = False
    ) -> bytes:
        """As `sign`, for a SHA-1 or SHA-2 digest that the caller has computed."""
        if len(digest) not in _HASH_BY_SIZE:
            raise InputError(f"no SHA-1 or SHA-2 digest has {len(digest)} bytes")
        raw = self._sign(bytes(digest), _HASH_BY_SIZE[len(digest)], deterministic)
        return encode_signature(raw, format)

    def derive(self, peer: PublicKey, *, cofactor: bool = False) -> bytes:
        """The ECDH secret, at the length of a field element. Pass it through a KDF before use."""
        self._check_peer(peer, "ecdh")
        return self._derive(peer.to_point(), cofactor)

    def to_cryptography(self) -> "ec.EllipticCurvePrivateKey":
        """This key for pyca/cryptography, on a curve that it has. It signs and derives in place."""
        from gausscard._keys import pyca

        return pyca.PrivateKeyAdapter(self)

    def _check_peer(self, peer: PublicKey, use: Restriction) -> None:
        if peer.curve is not self.curve and peer.curve != self.curve:
            raise InputError(f"the peer's key is on {peer.curve}, and ours on {self.curve}")
        require_use(peer, use)

    @abc.abstractmethod
    def _sign(self, digest: bytes, hash: str, deterministic: bool) -> bytes:
        """The raw signature."""

    @abc.abstractmethod
    def _derive(self, point: bytes, cofactor: bool) -> bytes:
        """The secret shared with a valid, uncompressed point."""
