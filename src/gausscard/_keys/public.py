"""Public keys, and signature verification."""

from typing import TYPE_CHECKING, Literal

from gausscard._curves import kernels
from gausscard._curves.checks import validated
from gausscard._curves.curve import DSTU, Curve, coordinates, require_ecdsa
from gausscard._curves.hashes import Data, digest_of
from gausscard._encoding import asn1, ber, dstu, jsonform
from gausscard._encoding.der import parsing
from gausscard._encoding.parameters import decode_parameters, encode_parameters
from gausscard._encoding.pem import armor
from gausscard._encoding.signatures import SignatureFormat, decode_national, decode_signature
from gausscard._errors import InputError, InvalidSignature

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric import ec

Restriction = Literal["ecdh", "ecmqv"]

MISMATCH = "the signature does not match this key, data and hash"

_MAX_OID_BYTES = 64

ALGORITHMS: dict[Restriction | None, str] = {
    None: "id-ecPublicKey",
    "ecdh": "id-ecDH",
    "ecmqv": "id-ecMQV",
}


class PublicKey:
    """A point that has passed full validation, on a curve that has too.

    `point` may be compressed as in SEC 1, or on a curve of DSTU 4145 as in that standard,
    little-endian. A key with a `restriction` serves that key agreement and nothing else. Keys are
    equal when their curves and points are.
    """

    __slots__ = ("_curve", "_point", "_restriction")

    def __init__(
        self, curve: Curve | str, point: bytes, restriction: Restriction | None = None
    ) -> None:
        if restriction not in ALGORITHMS:
            raise InputError(f"unknown restriction {restriction!r}: use ecdh or ecmqv")
        self._curve = validated(curve)
        if self._curve.scheme == DSTU and len(point) == self._curve.field.size:
            point = kernels.dstu_expand(self._curve, bytes(point))
        self._point = kernels.validate_point(self._curve, bytes(point))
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

    def __repr__(self) -> str:
        return f"<PublicKey {self._point[1:9].hex()}... on {self._curve}>"

    def verify(
        self,
        signature: bytes,
        data: Data,
        *,
        hash: str | None = None,
        format: SignatureFormat = "der",
    ) -> None:
        """Raises InvalidSignature unless `signature` is this key's, over bytes or a binary file."""
        curve = self._curve
        digest = digest_of(data, curve._hash(hash) if hash else curve.default_hash, curve.sbox)
        self.verify_digest(signature, digest, format=format)

    def verify_digest(
        self, signature: bytes, digest: bytes, *, format: SignatureFormat = "der"
    ) -> None:
        require_use(self, None)
        decode = decode_national if self._curve.scheme == DSTU else decode_signature
        raw = decode(bytes(signature), format, self._curve.scalar_size)
        if not kernels.verify(self._curve, self._point, digest, raw):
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
        if self._curve.scheme == DSTU:
            order: dstu.Order = "big" if big_endian else "little"
            point = ber.encode_bits(dstu.encode_point(self._curve, self._point, order))
            return ber.sequence(dstu.encode_algorithm(self._curve, explicit, order), point)
        if big_endian:
            raise InputError("only a key of DSTU 4145 has a choice of byte order")
        info = {
            "algorithm": encode_algorithm(self, explicit),
            "public_key": self.to_point(compressed=compressed),
        }
        return bytes(asn1.SubjectPublicKeyInfo(info).dump())

    def to_pem(
        self, *, compressed: bool = False, explicit: bool = False, big_endian: bool = False
    ) -> bytes:
        der = self.to_der(compressed=compressed, explicit=explicit, big_endian=big_endian)
        return armor("PUBLIC KEY", der)

    def to_json(self) -> bytes:
        """The one encoding for fields that ASN.1 cannot describe."""
        return jsonform.dump_document(public_document(self))

    def to_cryptography(self) -> "ec.EllipticCurvePublicKey":
        """This key for pyca/cryptography, on a curve that it has. That knows no restriction."""
        from gausscard._keys import pyca

        return pyca.their_public_key(self)

    @staticmethod
    def from_cryptography(key: "ec.EllipticCurvePublicKey") -> "PublicKey":
        from gausscard._keys import pyca

        return pyca.our_public_key(key)


def require_use(key: PublicKey, use: Restriction | None) -> None:
    """Refuses a restricted key for any other use. None stands for ECDSA."""
    if key.restriction not in (None, use):
        raise InputError(
            f"the key is an {ALGORITHMS[key.restriction]} key, and cannot be used for "
            f"{(use or 'ecdsa').upper()}"
        )


def public_document(key: PublicKey) -> jsonform.Document:
    x, y = key.coordinates
    document = jsonform.curve_document(key.curve) | {"qx": f"{x:x}", "qy": f"{y:x}"}
    return document | {"restriction": key.restriction} if key.restriction else document


def encode_algorithm(key: PublicKey, explicit: bool) -> asn1.KeyAlgorithm:
    parameters = asn1.ECParameters.load(encode_parameters(key.curve, explicit=explicit))
    return asn1.KeyAlgorithm({"algorithm": ALGORITHMS[key.restriction], "parameters": parameters})


def decode_restriction(algorithm: asn1.KeyAlgorithm) -> Restriction | None:
    if len(algorithm["algorithm"].contents) > _MAX_OID_BYTES:
        raise InputError("the key's algorithm is unknown, and its OID absurdly long")
    name = algorithm["algorithm"].native
    for restriction, known in ALGORITHMS.items():
        if name == known:
            return restriction
    raise InputError(f"the key's algorithm is {name}, not ECDSA, ECDH or ECMQV")


def decode_algorithm(
    algorithm: asn1.KeyAlgorithm, inherited: Curve | None = None
) -> tuple[Curve, Restriction | None]:
    """The curve is not yet checked. Call this inside `parsing`."""
    oid = algorithm["algorithm"]
    if form := len(oid.contents) <= _MAX_OID_BYTES and dstu.KEY_ALGORITHMS.get(oid.dotted):
        return dstu.decode_parameters(algorithm["parameters"].dump(), *form), None
    restriction = decode_restriction(algorithm)
    curve = decode_parameters(algorithm["parameters"].dump(), inherited)
    require_ecdsa(curve, f"an {ALGORITHMS[restriction]} key")
    return curve, restriction


def decode_public_key(der: bytes, inherited: Curve | None = None) -> PublicKey:
    """Reads a SubjectPublicKeyInfo. `inherited` is the issuer's curve."""
    with parsing("public key"):
        info = asn1.SubjectPublicKeyInfo.load(der, strict=True)
        curve, restriction = decode_algorithm(info["algorithm"], inherited)
        point = info["public_key"].native
        if curve.scheme == DSTU:
            order = dstu.KEY_ALGORITHMS[info["algorithm"]["algorithm"].dotted][1]
            point = dstu.decode_point(validated(curve), point, order)
    return PublicKey(curve, point, restriction)
