"""Signature algorithms: RFC 5480's are known; ECDSA, DSTU 4145 and RSA are verified."""

from collections.abc import Callable
from typing import Any, NamedTuple

from asn1crypto import algos

from gausscard._curves.curve import DSTU, Curve
from gausscard._curves.hashes import DIGEST_SIZES, digest_of
from gausscard._encoding import dstu
from gausscard._encoding.der import parsing
from gausscard._encoding.signatures import encode_national, unwrap_national
from gausscard._errors import InputError, InvalidSignature
from gausscard._keys.public import MISMATCH
from gausscard.ntru._keys import OIDS
from gausscard.x509 import _der
from gausscard.x509._key_info import KeyInfo

_BIG_ENDIAN = f"big-endian {dstu.NAME}"
# No arc for a normal basis is known below these, so its signatures go by the parent.
_WITH_KUPYNA = {f"kupyna{128 + 128 * arc}": f"{dstu.ARC}.3.6.{arc}" for arc in (1, 2, 3)}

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
    **{
        oid: (dstu.NAME if order == "little" else _BIG_ENDIAN, "gost34311")
        for oid, (_, order) in dstu.KEY_ALGORITHMS.items()
    },
    **{oid + arc: (dstu.NAME, hash) for hash, oid in _WITH_KUPYNA.items() for arc in ("", ".1")},
}
_OIDS = {kind: oid for oid, kind in _KINDS.items()}

# The algorithms of the keys that can make each kind of signature that we verify.
_SIGNERS = {"ECDSA": {"id-ecPublicKey"}, "RSA": {"RSA"}, "RSA-PSS": {"RSA", "RSA-PSS"}}
_SIGNERS |= {dstu.NAME: {dstu.NAME}, _BIG_ENDIAN: {dstu.NAME}}

_TITLES = {"gost34311": "GOST 34.311"} | {hash: f"Kupyna-{hash[-3:]}" for hash in _WITH_KUPYNA}

# Gives the digest of what was signed, by a hash and under an S-box.
Hasher = Callable[[str, bytes | None], bytes]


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
        title = _TITLES.get(self.hash) or self.hash.upper().replace("SHA", "SHA-")
        return f"{self.family} with {title}"

    @property
    def is_national(self) -> bool:
        return self.family in (dstu.NAME, _BIG_ENDIAN)


def signing_algorithm(curve: Curve, hash: str, big_endian: bool = False) -> bytes:
    """Only DSTU 4145 with GOST 34.311 has a big-endian form."""
    if curve.scheme != DSTU:
        oid = _OIDS["ECDSA", hash]
    elif hash == "gost34311":
        oid = dstu.KEY_OIDS[curve.field.kind, "big" if big_endian else "little"]
    else:
        oid = _WITH_KUPYNA[hash] + (".1" if curve.field.kind == "polynomial" else "")
    return _der.sequence(_der.encode_oid(oid))


def reordered(algorithm: SignatureAlgorithm, der: bytes) -> bytes:
    """A signature from our byte order into the algorithm's, or back."""
    raw = unwrap_national(der) if algorithm.family == _BIG_ENDIAN else None
    return encode_national(raw[::-1], "der") if raw else der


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
    verify_hashed(algorithm, signature, lambda *how: digest_of(data, *how), key, curve)


def verify_hashed(
    algorithm: SignatureAlgorithm,
    signature: bytes,
    hasher: Hasher,
    key: KeyInfo,
    curve: Curve | None,
) -> None:
    if algorithm.family == "NSS":
        raise InvalidSignature("NSS is broken, so no NSS signature counts as valid")
    if algorithm.hash in ("md2", "md5"):
        raise InvalidSignature(f"signatures of {algorithm} can be forged, and are not accepted")
    if algorithm.family not in _SIGNERS:
        raise InvalidSignature(
            f"signatures of {algorithm} cannot be verified: only ECDSA and RSA, and DSTU 4145"
        )
    if key.algorithm not in _SIGNERS[algorithm.family]:
        raise InvalidSignature(f"the signer's {key.algorithm} key cannot be used for {algorithm}")
    if key.is_elliptic:
        signer = key.elliptic_key(curve)
        digest = hasher(signer.curve._hash(algorithm.hash), signer.curve.sbox)
        signer.verify_digest(reordered(algorithm, signature), digest)
    else:
        _verify_rsa(algorithm, signature, hasher, key)


def _verify_rsa(
    algorithm: SignatureAlgorithm, signature: bytes, hasher: Hasher, key: KeyInfo
) -> None:
    # Imported here so that a process with only elliptic-curve keys does not load it.
    from cryptography import exceptions
    from cryptography.hazmat.primitives.asymmetric import padding, rsa, utils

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
        prehashed = utils.Prehashed(_hash(hash))
        try:
            public_key.verify(signature, hasher(str(hash), None), scheme, prehashed)
        except (exceptions.InvalidSignature, exceptions.InternalError):
            raise InvalidSignature(MISMATCH) from None


def _hash(name: str | None) -> Any:
    from cryptography.hazmat.primitives import hashes

    if name not in DIGEST_SIZES:
        raise InvalidSignature(f"RSA signatures with the hash {name} are not accepted")
    return getattr(hashes, name.upper())()
