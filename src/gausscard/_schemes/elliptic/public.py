"""Public keys on a `Curve`, and signature verification."""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING

from gausscard._curves import kernels
from gausscard._curves.checks import validated
from gausscard._curves.curve import ECDSA, Curve, coordinates, require_x962
from gausscard._curves.fields import NormalField, PolynomialField
from gausscard._curves.hashes import Data, digest_of
from gausscard._encoding import jsonform
from gausscard._encoding.pem import armor
from gausscard._encoding.signatures import SignatureFormat
from gausscard._errors import InputError, InvalidSignature
from gausscard._schemes.base import MISMATCH as MISMATCH
from gausscard._schemes.base import AnyPublicKey, Method
from gausscard._schemes.base import Restriction as Restriction
from gausscard._schemes.elliptic.conventions import Conventions, conventions_of

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric import ec

ALGORITHMS: dict[Restriction | None, str] = {
    None: "id-ecPublicKey",
    "ecdh": "id-ecDH",
    "ecmqv": "id-ecMQV",
}

_method = functools.cache(Method)  # Making one takes longer than hashing a short message.


class PublicKey(AnyPublicKey):
    """A point that has passed full validation, on a curve that has too.

    `point` may be compressed as in SEC 1, or on a curve of DSTU 4145 as in that standard,
    little-endian. A key with a `restriction` serves that key agreement and nothing else. Keys are
    equal when their curves and points are.
    """

    __slots__ = ("_curve", "_point", "_restriction", "_scheme")
    _scheme: Conventions

    def __init__(
        self, curve: Curve | str, point: bytes, restriction: Restriction | None = None
    ) -> None:
        if restriction not in ALGORITHMS:
            raise InputError(f"unknown restriction {restriction!r}: use ecdh or ecmqv")
        self._curve = validated(curve)
        self._scheme = conventions_of(self._curve)
        point = self._scheme.sec1_point(self._curve, bytes(point))
        self._point = kernels.validate_point(self._curve, point)
        self._restriction = restriction

    @property
    def curve(self) -> Curve:
        return self._curve

    @property
    def restriction(self) -> Restriction | None:
        return self._restriction

    @property
    def coordinates(self) -> tuple[int, int]:
        """x and y, in the curve's own basis."""
        return coordinates(self._point)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PublicKey):
            return NotImplemented
        return (self._point, self._curve) == (other._point, other._curve)

    def __hash__(self) -> int:
        return hash(self._point)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._curve, self._point, self._restriction)

    def __repr__(self) -> str:
        return f"<PublicKey {self._point[1:9].hex()}... on {self._curve}>"

    def verify(
        self,
        signature: bytes,
        data: Data,
        *,
        hash: str | None = None,
        format: SignatureFormat = "der",
        padding: str | None = None,
    ) -> None:
        """Raises InvalidSignature unless `signature` is this key's, over bytes or a binary file."""
        curve = self._curve
        digest = digest_of(data, curve._hash(hash) if hash else curve.default_hash, curve.sbox)
        self.verify_digest(signature, digest, format=format, padding=padding)

    def verify_digest(
        self,
        signature: bytes,
        digest: bytes,
        *,
        format: SignatureFormat = "der",
        padding: str | None = None,
    ) -> None:
        """The digest may have any length."""
        if padding or self._restriction:
            self._refuse_padding(padding)
            require_use(self, None)
        raw = self._scheme.decode_signature(bytes(signature), format, self._curve.scalar_size)
        if not kernels.verify(self._scheme.verify_kernel, self._curve, self._point, digest, raw):
            raise InvalidSignature(MISMATCH)

    def to_point(self, *, compressed: bool = False) -> bytes:
        """The point, as SEC 1 encodes it."""
        return kernels.compress(self._curve, self._point) if compressed else self._point

    def to_der(
        self, *, compressed: bool = False, explicit: bool = False, big_endian: bool = False
    ) -> bytes:
        """A SubjectPublicKeyInfo. A curve with no OID is always explicit.

        A key of DSTU 4145 is always compressed, only it has a choice of byte order, and it has no
        form for a restriction.
        """
        forms = {"compressed": compressed, "explicit": explicit, "big_endian": big_endian}
        return self._scheme.encode_public_key(self._curve, self._point, self._restriction, **forms)

    def to_pem(
        self, *, compressed: bool = False, explicit: bool = False, big_endian: bool = False
    ) -> bytes:
        der = self.to_der(compressed=compressed, explicit=explicit, big_endian=big_endian)
        return armor("PUBLIC KEY", der)

    def to_json(self) -> bytes:
        """The one encoding for fields that ASN.1 cannot describe."""
        return jsonform.dump_document(public_document(self))

    @staticmethod
    def from_cryptography(key: "ec.EllipticCurvePublicKey") -> "PublicKey":
        from cryptography.hazmat.primitives.asymmetric import ec
        from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

        if not isinstance(key, ec.EllipticCurvePublicKey):
            raise TypeError(f"expected an EllipticCurvePublicKey, not {type(key).__name__}")
        point = key.public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
        return PublicKey(key.curve.name, point)

    @property
    def _type(self) -> Curve:
        return self._curve

    @property
    def _value(self) -> bytes:
        return self._point

    def _jwk(self) -> dict[str, str | bytes]:
        from gausscard._encoding.containers.jwk import curve_name

        require_use(self, "ecdh")
        middle = 1 + self._curve.field.size
        x, y = self._point[1:middle], self._point[middle:]
        return {"kty": "EC", "crv": curve_name(self._curve), "x": x, "y": y}

    @property
    def _hashes(self) -> Mapping[str, int]:
        return self._curve._hashes

    @property
    def _sbox(self) -> bytes | None:
        return self._curve.sbox

    def _signing(
        self, hash: str | None = None, padding: str | None = None, deterministic: bool = False
    ) -> Method:
        self._refuse_padding(padding)
        return _method(self._curve._hash(hash), bool(deterministic))

    def _verify(self, raw: bytes, signed: bytes, method: Method) -> None:
        require_use(self, None)
        if not kernels.verify(self._scheme.verify_kernel, self._curve, self._point, signed, raw):
            raise InvalidSignature(MISMATCH)

    @property
    def _signature_size(self) -> int:
        return 2 * self._curve.scalar_size

    def _encode_signature(self, raw: bytes, format: str) -> bytes:
        return self._scheme.encode_signature(raw, format)

    def _decode_signature(self, signature: bytes, format: str) -> bytes:
        return self._scheme.decode_signature(signature, format, self._curve.scalar_size)

    @property
    def _result_size(self) -> int:
        return self._curve.field.size

    def _check_peer(self, peer: AnyPublicKey, use: Restriction) -> None:
        if use != "ecdh" or peer._type is not self._curve:
            if use == "ecdh" and _is_in_other_basis(peer, self._curve):
                raise InputError(
                    f"the peer's key is on {peer.type}, and ours on {self.type}, which has the "
                    "other basis: convert the peer's key first, as with `gausscard convert --basis`"
                )
            super()._check_peer(peer, use)
        require_use(peer, use)


def _is_in_other_basis(key: AnyPublicKey, curve: Curve) -> bool:
    if not (isinstance(key, PublicKey) and key.curve.scheme == curve.scheme == ECDSA):
        return False
    fields = {type(key.curve.field), type(curve.field)}
    return key.curve.n == curve.n and fields == {NormalField, PolynomialField}


def require_use(key: AnyPublicKey, use: Restriction | None) -> None:
    """Refuses a restricted key for any other use. None stands for ECDSA."""
    if key.restriction not in (None, use):
        raise InputError(
            f"the key is an {ALGORITHMS[key.restriction]} key, and cannot be used for "
            f"{(use or 'ecdsa').upper()}"
        )


def on_a_curve(key: AnyPublicKey, purpose: str) -> PublicKey:
    """For what is defined only for points on a `Curve`."""
    if not isinstance(key, PublicKey):
        scheme = key._scheme.title
        raise InputError(f"{purpose} is not supported for {scheme}, the scheme of {key.type}")
    return key


def on_an_x962_curve(key: AnyPublicKey, purpose: str) -> PublicKey:
    """For the formats that are built on X9.62."""
    point = on_a_curve(key, purpose)
    require_x962(point.curve, purpose)
    return point


def public_document(key: PublicKey) -> jsonform.Document:
    x, y = key.coordinates
    document = jsonform.curve_document(key.curve) | {"qx": f"{x:x}", "qy": f"{y:x}"}
    return document | {"restriction": key.restriction} if key.restriction else document
