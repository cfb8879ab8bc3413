"""Private keys in the host's memory: on their way to a token, or made for one use."""

from typing import Literal

from gausscard._curves import kernels
from gausscard._curves.checks import validated
from gausscard._curves.curve import DSTU, Curve, require_ecdsa
from gausscard._encoding import asn1, jsonform
from gausscard._encoding.der import Kind, kind_of, parsing
from gausscard._encoding.parameters import decode_parameters, encode_parameters
from gausscard._encoding.pem import Block, armor
from gausscard._errors import InputError
from gausscard._keys import dstu
from gausscard._keys.pair import KeyPair
from gausscard._keys.public import (
    PublicKey,
    Restriction,
    decode_algorithm,
    encode_algorithm,
    public_document,
    require_use,
)

Structure = Literal["pkcs8", "sec1"]


class PrivateKey(KeyPair):
    """A big-endian `scalar` in 1 .. n - 1. This object's copy is wiped when it is freed."""

    def __init__(
        self, curve: Curve | str, scalar: bytes, restriction: Restriction | None = None
    ) -> None:
        curve = validated(curve)
        super().__init__(PublicKey(curve, kernels.public_point(curve, scalar), restriction))
        self._scalar = bytearray(scalar[-curve.scalar_size :].rjust(curve.scalar_size, b"\0"))

    @classmethod
    def generate(cls, curve: Curve | str) -> "PrivateKey":
        """A key that exists outside any token. For one to keep, use `Token.generate`."""
        curve = validated(curve)
        return cls(curve, kernels.random_scalar(curve))

    def __del__(self) -> None:
        scalar = getattr(self, "_scalar", bytearray())
        scalar[:] = bytes(len(scalar))

    def __reduce__(self) -> tuple[object, ...]:
        """A copy gets a scalar of its own, which outlives the wiping of this one."""
        return type(self), (self.curve, self.to_scalar(), self.public_key.restriction)

    def __repr__(self) -> str:
        return f"<PrivateKey on {self.curve}>"

    def to_scalar(self) -> bytes:
        """The secret, at the length of n."""
        return bytes(self._scalar)

    def to_der(
        self,
        structure: Structure = "pkcs8",
        *,
        password: bytes | None = None,
        compressed: bool = False,
        explicit: bool = False,
    ) -> bytes:
        key = {
            "version": 1,
            "private_key": self.to_scalar(),
            "public_key": self.public_key.to_point(compressed=compressed),
        }
        if structure == "sec1":
            require_ecdsa(self.curve, "SEC 1's structure")
            if password is not None or self.public_key.restriction:
                raise InputError("SEC 1 holds neither a password nor a restriction: use PKCS #8")
            parameters = asn1.ECParameters.load(encode_parameters(self.curve, explicit=explicit))
            return bytes(asn1.ECPrivateKey({**key, "parameters": parameters}).dump())
        if structure != "pkcs8":
            raise InputError(f"unknown key structure {structure!r}: use pkcs8 or sec1")
        if self.curve.scheme == DSTU:
            der = dstu.encode_pkcs8(self.curve, self.to_scalar(), explicit)
        else:
            algorithm, inner = encode_algorithm(self.public_key, explicit), asn1.ECPrivateKey(key)
            info = {"version": 0, "algorithm": algorithm, "private_key": inner.dump()}
            der = bytes(asn1.PrivateKeyInfo(info).dump())
        if password is None:
            return der
        from gausscard._encoding import passwords

        return passwords.encrypt(der, password)

    def to_pem(
        self,
        structure: Structure = "pkcs8",
        *,
        password: bytes | None = None,
        compressed: bool = False,
        explicit: bool = False,
    ) -> bytes:
        der = self.to_der(structure, password=password, compressed=compressed, explicit=explicit)
        prefix = "EC " if structure == "sec1" else "" if password is None else "ENCRYPTED "
        return armor(f"{prefix}PRIVATE KEY", der)

    def to_json(self) -> bytes:
        return jsonform.dump_document(public_document(self.public_key) | {"d": self._scalar.hex()})

    def _sign(self, digest: bytes, hash: str, deterministic: bool) -> bytes:
        require_use(self.public_key, None)
        return kernels.sign(self.curve, self._scalar, digest, hash, deterministic)

    def _derive(self, point: bytes, cofactor: bool) -> bytes:
        require_use(self.public_key, "ecdh")
        return kernels.ecdh(self.curve, self._scalar, point, cofactor)


def matching(key: PrivateKey, point: bytes | None) -> PrivateKey:
    """Refuses a file whose two halves disagree: one of them is damaged."""
    if point is not None and PublicKey(key.curve, point) != key.public_key:
        raise InputError("the public point in the file does not belong to its private key")
    return key


def decode_sec1(
    der: bytes, curve: Curve | None = None, restriction: Restriction | None = None
) -> PrivateKey:
    """Reads an ECPrivateKey. `curve` is the one that its surroundings state."""
    with parsing("private key"):
        key = asn1.ECPrivateKey.load(der, strict=True)
        if key["version"].native != 1:
            raise InputError("the private key's version is not 1")
        parameters = key["parameters"].chosen.dump() if key["parameters"].dump() else b""
        scalar, point = key["private_key"].native, key["public_key"].native
    # Damage under a cipher can garble the secret, and the tag of the point that checks it.
    if point is None and kind_of(Block(der)) is not Kind.SEC1_KEY:
        raise InputError("malformed private key: what follows its secret is damaged")
    if parameters or curve is None:
        own = decode_parameters(parameters, curve)
        if curve not in (None, own):
            raise InputError(f"the file states two curves for one key: {curve} and {own}")
        curve = own
    return matching(PrivateKey(curve, scalar, restriction), point)


def decode_pkcs8(der: bytes) -> PrivateKey:
    if national := dstu.decode_pkcs8(der):
        return PrivateKey(*national)
    with parsing("private key"):
        info = asn1.PrivateKeyInfo.load(der, strict=True)
        curve, restriction = decode_algorithm(info["algorithm"])
        inner = info["private_key"].native
    return decode_sec1(inner, curve, restriction)


def decode_pkcs8_keys(der: bytes) -> list[PrivateKey]:
    """The key, and a second one if the attributes have it."""
    first = decode_pkcs8(der)
    second = dstu.second_key(der) if first.curve.scheme == DSTU else None
    return [first, PrivateKey(*second)] if second else [first]
