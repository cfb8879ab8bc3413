"""NTRU and NSS public keys, as a SubjectPublicKeyInfo."""

import contextlib
from dataclasses import dataclass

from asn1crypto import core, parser

from gausscard._encoding import asn1
from gausscard._encoding.containers import unpack
from gausscard._encoding.der import Kind, choose, members, parsing
from gausscard._encoding.pem import Block, armor
from gausscard._errors import InputError
from gausscard._files import MEBIBYTE, check_size
from gausscard._keys.loading import subject_key
from gausscard.ntru import _asn1, _kernels
from gausscard.ntru._blobs import Blob, is_blob, read_blob
from gausscard.ntru._parameters import (
    NssParameters,
    NtruParameters,
    Parameters,
    Scheme,
    decode_parameters,
    encode_parameters,
    ring,
)
from gausscard.ntru._sets import EncryptionSet, encryption_set
from gausscard.ntru._vectors import Vector, small_integer

OIDS: dict[Scheme, str] = {"NTRU": f"{_asn1.EESS1}.1.1", "NSS": f"{_asn1.EESS1}.1.2"}
SCHEMES = {oid: scheme for scheme, oid in OIDS.items()}

_SEQUENCE, _SET, _KEY_ID = 0x30, 0x31, 0x80


@dataclass(frozen=True)
class PublicKey:
    """`parameters` is a degree, a standard set's name or OID, explicit ones, or None for context.

    `other_extensions` are those that the draft does not define, in DER. A `bare` key departs from
    the draft as deployed software does: it is only an OCTET STRING with the packed vector.
    """

    scheme: Scheme
    parameters: Parameters
    vector: Vector
    key_ids: tuple[int, ...] = ()
    other_extensions: tuple[bytes, ...] = ()
    bare: bool = False

    def __post_init__(self) -> None:
        if self.scheme not in OIDS:
            raise InputError(f"unknown scheme {self.scheme!r}: use NTRU or NSS")
        if isinstance(self.parameters, NtruParameters if self.scheme == "NSS" else NssParameters):
            raise InputError(f"an {self.scheme} key cannot have the other scheme's parameters")
        if self.bare and (self.key_ids or self.other_extensions or not self.vector.packed):
            raise InputError("a bare key is packed, and has no extensions")

    def coefficients(self) -> list[int]:
        """Those of h. Raises InputError unless the vector fits the parameters."""
        return self.vector.coefficients(*ring(self.parameters))

    @property
    def max_message_size(self) -> int:
        """The most bytes that `encrypt` takes. Raises InputError for a key that is only encoded."""
        return encryption_set(self.parameters, self.scheme).max_message_size

    def to_der(self) -> bytes:
        parameters = core.Any.load(encode_parameters(self.parameters))
        algorithm = {"algorithm": OIDS[self.scheme], "parameters": parameters}
        info = {"algorithm": algorithm, "public_key": self._encode_value()}
        return bytes(asn1.SubjectPublicKeyInfo(info).dump())

    def to_pem(self) -> bytes:
        return armor("PUBLIC KEY", self.to_der())

    def to_blob(self) -> bytes:
        """As the reference library stores it."""
        return self._checked().encode()

    def _checked(self) -> Blob:
        """The key as the kernels take it. Raises InputError unless they can encrypt to it."""
        set = encryption_set(self.parameters, self.scheme)
        if not self.vector.packed:
            raise InputError(f"invalid NTRU key: one on {set.name} must be packed")
        _kernels.check_public(self.vector.data, set)
        return Blob(set, self.vector.data)

    def _is_same_key(self, other: "PublicKey") -> bool:
        """Whatever their forms and extensions."""
        return self.scheme == other.scheme and (
            self.parameters == other.parameters and self.vector == other.vector
        )

    def _encode_value(self) -> bytes:
        if self.bare:
            return bytes(core.OctetString(self.vector.data).dump())
        ids = [core.Integer(id, implicit=0).dump() for id in self.key_ids]
        extensions = b"".join(sorted([*ids, *self.other_extensions]))
        fields = self.vector.to_der() + (extensions and core.Set(contents=extensions).dump())
        return bytes(core.Sequence(contents=fields).dump())


def bare_key(set: EncryptionSet, packed: bytes) -> PublicKey:
    """In the one form that the reference library reads."""
    return PublicKey("NTRU", set.name, Vector(packed, packed=True), bare=True)


def decode_value(scheme: Scheme, parameters: Parameters, der: bytes) -> PublicKey:
    """Reads an NTRUPublicKey, an NSSPublicKey, or the bare OCTET STRING."""
    with parsing(f"{scheme} key"):
        if der.startswith(b"\x04"):
            vector = Vector(core.OctetString.load(der, strict=True).native, packed=True)
            return PublicKey(scheme, parameters, vector, bare=True)
        first, *rest = members(der)
        if der[0] != _SEQUENCE or [each[0] for each in rest] not in ([], [_SET]):
            raise ValueError("it is not a SEQUENCE of a vector and a SET of extensions")
        extensions = _extensions(rest[0]) if rest else []
        ids = [core.Integer.load(each, implicit=0) for each in extensions if each[0] == _KEY_ID]
        others = tuple(each for each in extensions if each[0] != _KEY_ID)
        vector = Vector.from_der(first)
        return PublicKey(scheme, parameters, vector, tuple(map(small_integer, ids)), others)


def _extensions(der: bytes) -> list[bytes]:
    """asn1crypto cannot keep a CHOICE's unknown alternatives, so they are told apart by tag."""
    found = members(der)
    if b"".join(found) != parser.parse(der)[4]:
        raise InputError(f"the key has more than the limit of {len(found)} extensions")
    return found


def find_key(data: bytes) -> tuple[Kind, Block]:
    kinds = {Kind.PUBLIC_KEY, Kind.CERTIFICATE, Kind.REQUEST}
    return choose(unpack(data), "an NTRU or NSS key", kinds)


def certificate_of(key: PublicKey, data: bytes) -> bytes:
    """The DER of a file's first certificate, which must be for this key."""
    blocks = unpack(check_size(data, MEBIBYTE))
    _, block = choose(blocks, "a certificate", {Kind.CERTIFICATE})
    with contextlib.suppress(InputError):
        if load_public_key(block.der)._is_same_key(key):
            return block.der
    raise InputError("the certificate is for another key")


def load_public_key(data: bytes) -> PublicKey:
    """The key of a public key file, a certificate, a request, or a blob of the reference library.

    The file has up to 1 MiB. Of several keys, the first counts.
    """
    if is_blob(check_size(data, MEBIBYTE)):
        blob = read_blob(data)
        return bare_key(blob.set, blob.public)
    kind, block = find_key(data)
    with parsing("public key"):
        info = asn1.SubjectPublicKeyInfo.load(subject_key(kind, block.der), strict=True)
        algorithm = info["algorithm"]["algorithm"]
        if algorithm.dotted not in SCHEMES:
            raise InputError(f"the key's algorithm is {algorithm.native}, not NTRU or NSS")
        scheme = SCHEMES[algorithm.dotted]
        parameters = decode_parameters(scheme, info["algorithm"]["parameters"].dump())
        return decode_value(scheme, parameters, info["public_key"].native)
