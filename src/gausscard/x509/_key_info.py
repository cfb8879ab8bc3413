"""A SubjectPublicKeyInfo of any algorithm, taken apart but not yet judged."""

import hashlib
from typing import Literal

from gausscard import ntru
from gausscard._curves import national
from gausscard._curves.curve import Curve
from gausscard._encoding import asn1, dstu
from gausscard._encoding.der import parsing
from gausscard._encoding.parameters import decode_parameters
from gausscard._errors import InputError
from gausscard._keys.public import ALGORITHMS, PublicKey, decode_public_key
from gausscard.ntru._keys import SCHEMES
from gausscard.x509 import _der

ParameterForm = Literal["named", "explicit", "inherited"]

MAX_KEY_BYTES = 1 << 16

_FORMS: dict[bytes, ParameterForm] = {b"\x06": "named", b"\x30": "explicit", b"\x05": "inherited"}


def algorithm_name(oid: str) -> str:
    if oid in dstu.KEY_ALGORITHMS:
        return dstu.NAME
    return SCHEMES.get(oid) or str(asn1.KeyAlgorithmId.map(oid))


def parameter_form(der: bytes) -> ParameterForm | None:
    return _FORMS.get(der[:1])


class KeyInfo:
    def __init__(self, der: bytes) -> None:
        if len(der) > MAX_KEY_BYTES:
            raise InputError(f"the key is larger than the limit of {MAX_KEY_BYTES >> 10} KiB")
        self.der = der
        with parsing("public key"):
            algorithm, bits = _der.items(der)
            self.oid, self.parameters = _der.decode_algorithm(algorithm)
            self.value, self.unused_bits = _der.decode_bits(bits)
        self.algorithm = algorithm_name(self.oid)
        self.is_national = self.oid in dstu.KEY_ALGORITHMS
        self.is_elliptic = self.is_national or self.algorithm in ALGORITHMS.values()
        self.is_restricted = self.algorithm in (ALGORITHMS["ecdh"], ALGORITHMS["ecmqv"])
        self.is_big_endian = self.is_national and dstu.KEY_ALGORITHMS[self.oid][1] == "big"
        self.is_lattice = self.oid in SCHEMES
        self.form = parameter_form(self.parameters) if self.is_elliptic else None
        if self.is_national and self.form == "explicit":
            with parsing("public key"):
                self.form = "named" if dstu.is_named(self.parameters) else "explicit"

    def curve(self, inherited: Curve | None = None) -> Curve:
        """Of an elliptic-curve key, not yet checked."""
        with parsing("curve parameters"):
            if self.is_national:
                return dstu.decode_parameters(self.parameters, *dstu.KEY_ALGORITHMS[self.oid])
            return decode_parameters(self.parameters, inherited)

    @property
    def sbox(self) -> bytes | None:
        """That of a key of DSTU 4145, unless it is the usual one."""
        with parsing("curve parameters"):
            return dstu.decode_sbox(self.parameters) if self.is_national else None

    @property
    def identifier(self) -> bytes:
        """By the first method of RFC 5280, 4.2.1.2, which in Ukraine takes GOST 34.311."""
        if self.is_national:
            return national.digest("gost34311", self.value, self.sbox)
        return hashlib.sha1(self.value).digest()

    def elliptic_key(self, inherited: Curve | None = None) -> PublicKey:
        if self.is_lattice:
            raise InputError(f"the key is an {self.algorithm} key: read it with gausscard.ntru")
        if self.is_elliptic and not self.is_national:
            self._check_point_shape(decode_parameters(self.parameters, inherited))
        return decode_public_key(self.der, inherited)

    def holds(self, key: PublicKey) -> bool:
        """Whether this is that key. A faulty one is no key."""
        try:
            return self.is_elliptic and self.elliptic_key(key.curve) == key
        except InputError:
            return False

    def _check_point_shape(self, curve: Curve) -> None:
        """Says more than point validation would of the mistakes that certificates have."""
        point, size = self.value, curve.field.size
        if self.unused_bits:
            raise InputError("invalid point: it is not a whole number of bytes")
        if len(point) in (1 + size, 1 + 2 * size) or len(point) < 3:
            return
        if any(point == _der.tagged(0x04, point[start:]) for start in (2, 3)):
            raise InputError("invalid point: it is wrapped in an OCTET STRING, and must be bare")
        raise InputError(
            f"invalid point: it has {len(point)} bytes, "
            f"and one on {curve} has {1 + 2 * size}, or {1 + size} if compressed"
        )

    def lattice_key(self) -> ntru.PublicKey:
        return ntru.load_public_key(self.der)

    def inheriting(self) -> "KeyInfo":
        """The same key, with NULL for its parameters."""
        algorithm = _der.sequence(_der.encode_oid(self.oid), _der.NULL)
        return KeyInfo(_der.sequence(algorithm, _der.encode_bits(self.value)))
