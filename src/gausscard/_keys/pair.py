"""What can be done with a private key, wherever it is kept."""

import abc
from typing import TYPE_CHECKING

from gausscard._curves.curve import DSTU, Curve, require_ecdsa
from gausscard._curves.hashes import Data, digest_of
from gausscard._encoding.signatures import SignatureFormat, encode_national, encode_signature
from gausscard._errors import InputError
from gausscard._keys.public import PublicKey, Restriction, require_use

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric import ec


class KeyPair(abc.ABC):
    """A key on a token, or a PrivateKey in memory. The file formats sign with either."""

    def __init__(self, public_key: PublicKey) -> None:
        self.public_key = public_key
        self.curve: Curve = public_key.curve
        self._encode = encode_national if self.curve.scheme == DSTU else encode_signature

    def sign(
        self,
        data: Data,
        *,
        hash: str | None = None,
        format: SignatureFormat = "der",
        deterministic: bool = False,
    ) -> bytes:
        """ECDSA or DSTU 4145 over bytes or a binary file. The default hash is the curve's.

        The nonce is made as in RFC 6979, with fresh entropy or, if `deterministic`, without.
        """
        curve = self.curve
        hash = curve._hash(hash) if hash else curve.default_hash
        raw = self._sign(digest_of(data, hash, curve.sbox), hash, deterministic)
        return self._encode(raw, format)

    def sign_digest(
        self, digest: bytes, *, format: SignatureFormat = "der", deterministic: bool = False
    ) -> bytes:
        """As `sign`, for a digest that the caller has computed with one of the scheme's hashes."""
        for hash, size in self.curve._hashes.items():
            if size == len(digest):
                return self._encode(self._sign(bytes(digest), hash, deterministic), format)
        hashes = "GOST 34.311 or Kupyna" if self.curve.scheme == DSTU else "SHA-1 or SHA-2"
        raise InputError(f"no {hashes} digest has {len(digest)} bytes")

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
        if use == "ecmqv":
            require_ecdsa(self.curve, "ECMQV")
        require_use(peer, use)

    @abc.abstractmethod
    def _sign(self, digest: bytes, hash: str, deterministic: bool) -> bytes:
        """The raw signature."""

    @abc.abstractmethod
    def _derive(self, point: bytes, cofactor: bool) -> bytes:
        """The secret shared with a valid, uncompressed point."""
