"""Signature algorithms: all of RFC 5480's module are known; ECDSA and RSA are verified."""

from typing import Any, NamedTuple

from asn1crypto import algos

from gausscard._curves.curve import Curve
from gausscard._curves.hashes import DIGEST_SIZES
from gausscard._encoding.der import parsing
from gausscard._errors import InputError, InvalidSignature
from gausscard.ntru._keys import OIDS
from gausscard.x509 import _der
from gausscard.x509._key_info import KeyInfo

_KINDS: dict[str, tuple[str, str | None]] = {
    "1.2.840.10045.4.1": ("ECDSA", "sha1"),
    "1.2.840.10045.4.3.1": ("ECDSA", "sha224"),
    "1.2.840.10045.4.3.2": ("ECDSA", "sha256"),
    "1.2.840.10045.4.3.3": ("ECDSA", "sha384"),
    "1.2.840.10045.4.3.4": ("ECDSA", "sha512"),
    "1.2.840.113549.1.1.2": ("RSA", "md2"),
    "1.2.840.113549.1.1.4": ("RSA", "md5"),
    "1.2.840.113549.1.1.5": ("RSA", "sha1"),
    "1.2.840.113549.1.1.14": ("RSA", "sha224"),
    "1.2.840.113549.1.1.11": ("RSA", "sha256"),
    "1.2.840.113549.1.1.12": ("RSA", "sha384"),
    "1.2.840.113549.1.1.13": ("RSA", "sha512"),
    "1.2.840.113549.1.1.10": ("RSA-PSS", None),
    "1.2.840.10040.4.3": ("DSA", "sha1"),
    "2.16.840.1.101.3.4.3.1": ("DSA", "sha224"),
    "2.16.840.1.101.3.4.3.2": ("DSA", "sha256"),
    "1.2.840.113549.2.2": ("an unnamed scheme", "md2"),
    "1.2.840.113549.2.5": ("an unnamed scheme", "md5"),
    "1.3.101.112": ("Ed25519", None),
    "1.3.101.113": ("Ed448", None),
    OIDS["NSS"]: ("NSS", None),
}
_OIDS = {kind: oid for oid, kind in _KINDS.items()}

# The algorithms of the keys that can make each kind of signature that we verify.
_SIGNERS = {"ECDSA": {"id-ecPublicKey"}, "RSA": {"RSA"}, "RSA-PSS": {"RSA", "RSA-PSS"}}


class SignatureAlgorithm(NamedTuple):
    """`family` is the OID itself if it is unknown. Absent parameters are empty."""

    family: str
    hash: str | None
    parameters: bytes

    @classmethod
    def from_der(cls, der: bytes) -> "SignatureAlgorithm":
        oid, parameters = _der.decode_algorithm(der)
        return cls(*_KINDS.get(oid, (oid, None)), parameters)

    def __str__(self) -> str:
        if not self.hash:
            return self.family
        return f"{self.family} with {self.hash.upper().replace('SHA', 'SHA-')}"


def ecdsa_algorithm(hash: str) -> bytes:
    return _der.sequence(_der.encode_oid(_OIDS["ECDSA", hash]))


def signature_numbers(der: bytes) -> tuple[int, int]:
    """r and s of an ECDSA-Sig-Value or a DSA-Sig-Value."""
    with parsing("signature value"):
        r, s = map(_der.decode_integer, _der.items(der))
    if min(r, s) < 1 or der != _der.sequence(_der.encode_integer(r), _der.encode_integer(s)):
        raise InputError("the signature value is not two positive integers in DER")
    return r, s


def verify(
    algorithm: SignatureAlgorithm, signature: bytes, data: bytes, key: KeyInfo, curve: Curve | None
) -> None:
    """Raises InvalidSignature, or InputError for a bad key. `curve` is for a key that inherits."""
    if algorithm.family == "NSS":
        raise InvalidSignature("NSS is broken, so no NSS signature counts as valid")
    if algorithm.hash in ("md2", "md5"):
        raise InvalidSignature(f"signatures of {algorithm} can be forged, and are not accepted")
    if algorithm.family not in _SIGNERS:
        raise InvalidSignature(f"signatures of {algorithm} cannot be verified: only ECDSA and RSA")
    if key.algorithm not in _SIGNERS[algorithm.family]:
        raise InvalidSignature(f"the signer's {key.algorithm} key cannot be used for {algorithm}")
    if algorithm.family == "ECDSA":
        signature_key = key.elliptic_key(curve)
        signature_key.verify(signature, data, hash=algorithm.hash)
    else:
        _verify_rsa(algorithm, signature, data, key)


def _verify_rsa(algorithm: SignatureAlgorithm, signature: bytes, data: bytes, key: KeyInfo) -> None:
    # Imported here so that a process with only elliptic-curve keys does not load it.
    from cryptography import exceptions
    from cryptography.hazmat.primitives.asymmetric import padding, rsa

    with parsing("RSA key or signature"):
        n, e = map(_der.decode_integer, _der.items(key.value))
        public_key = rsa.RSAPublicNumbers(e, n).public_key()
        scheme: padding.AsymmetricPadding = padding.PKCS1v15()
        hash = algorithm.hash
        if algorithm.family == "RSA-PSS":
            pss = algos.RSASSAPSSParams.load(algorithm.parameters)
            mask = padding.MGF1(_hash(pss["mask_gen_algorithm"]["parameters"]["algorithm"].native))
            scheme = padding.PSS(mask, pss["salt_length"].native)
            hash = pss["hash_algorithm"]["algorithm"].native
        try:
            public_key.verify(signature, data, scheme, _hash(hash))
        except (exceptions.InvalidSignature, exceptions.InternalError):
            raise InvalidSignature("the signature does not match this key, data and hash") from None


def _hash(name: str | None) -> Any:
    from cryptography.hazmat.primitives import hashes

    if name not in DIGEST_SIZES:
        raise InvalidSignature(f"RSA signatures with the hash {name} are not accepted")
    return getattr(hashes, name.upper())()
