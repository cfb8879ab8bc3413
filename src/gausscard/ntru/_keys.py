"""NTRU and NSS public keys, as a SubjectPublicKeyInfo."""

from dataclasses import dataclass

from asn1crypto import core, parser

from gausscard._encoding import asn1
from gausscard._encoding.der import Kind, choose, members, parsing
from gausscard._encoding.pem import armor, read_blocks
from gausscard._errors import InputError
from gausscard._files import MEBIBYTE, check_size
from gausscard._keys.loading import subject_key
from gausscard.ntru import _asn1
from gausscard.ntru._parameters import (
    NssParameters,
    NtruParameters,
    Parameters,
    Scheme,
    decode_parameters,
    encode_parameters,
    ring,
)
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

    def to_der(self) -> bytes:
        parameters = core.Any.load(encode_parameters(self.parameters))
        algorithm = {"algorithm": OIDS[self.scheme], "parameters": parameters}
        info = {"algorithm": algorithm, "public_key": self._encode_value()}
        return bytes(asn1.SubjectPublicKeyInfo(info).dump())

    def to_pem(self) -> bytes:
        return armor("PUBLIC KEY", self.to_der())

    def _encode_value(self) -> bytes:
        if self.bare:
            return bytes(core.OctetString(self.vector.data).dump())
        ids = [core.Integer(id, implicit=0).dump() for id in self.key_ids]
        extensions = b"".join(sorted([*ids, *self.other_extensions]))
        fields = self.vector.to_der() + (extensions and core.Set(contents=extensions).dump())
        return bytes(core.Sequence(contents=fields).dump())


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


def load_public_key(data: bytes) -> PublicKey:
    """The key of a public key file, a certificate or a request, of up to 1 MiB."""
    kinds = {Kind.PUBLIC_KEY, Kind.CERTIFICATE, Kind.REQUEST}
    kind, block = choose(read_blocks(check_size(data, MEBIBYTE)), "an NTRU or NSS key", kinds)
    with parsing("public key"):
        info = asn1.SubjectPublicKeyInfo.load(subject_key(kind, block.der), strict=True)
        algorithm = info["algorithm"]["algorithm"]
        if algorithm.dotted not in SCHEMES:
            raise InputError(f"the key's algorithm is {algorithm.native}, not NTRU or NSS")
        scheme = SCHEMES[algorithm.dotted]
        parameters = decode_parameters(scheme, info["algorithm"]["parameters"].dump())
        return decode_value(scheme, parameters, info["public_key"].native)
