"""Reads curves and keys from files of any of the encodings that we know."""

from collections.abc import Callable

from gausscard._curves.curve import Curve
from gausscard._encoding import asn1, jsonform
from gausscard._encoding.der import Kind, choose, kind_of, members, parsing
from gausscard._encoding.parameters import decode_parameters
from gausscard._encoding.pem import Block, as_text, read_blocks
from gausscard._errors import InputError
from gausscard._files import MEBIBYTE, check_size
from gausscard._keys.private import PrivateKey, decode_pkcs8, decode_sec1, matching
from gausscard._keys.public import PublicKey, decode_public_key, decode_restriction

Password = bytes | Callable[[], bytes] | None

_PRIVATE = {Kind.SEC1_KEY, Kind.PKCS8_KEY, Kind.ENCRYPTED_KEY}
_PUBLIC = {Kind.PUBLIC_KEY, Kind.CERTIFICATE, Kind.REQUEST}


def load_public_key(data: bytes) -> PublicKey:
    """The key of a public key file, a certificate, a request or an unencrypted private key.

    The file may be PEM, DER, base64 or our JSON, of up to 1 MiB. Of several keys, the first counts.
    """
    found = _load(data, "a public key or a certificate", None, _PUBLIC, _PRIVATE)
    if isinstance(found, Curve):
        raise InputError("expected a public key or a certificate, but found curve parameters")
    return found.public_key if isinstance(found, PrivateKey) else found


def load_private_key(data: bytes, password: Password = None) -> PrivateKey:
    """A key in SEC 1, PKCS #8 or our JSON. A function for `password` is called only if needed."""
    found = _load(data, "a private key", password, _PRIVATE)
    if not isinstance(found, PrivateKey):
        raise InputError('expected a private key, but the JSON has no "d"')
    return found


def load_curve(data: bytes) -> Curve:
    """The parameters of a file, or of the key or certificate in it, not yet checked."""
    if (document := _document(data)) is not None:
        return jsonform.document_curve(document)
    kind, block = choose(
        read_blocks(data), "curve parameters", {Kind.PARAMETERS}, _PUBLIC, _PRIVATE
    )
    if kind is Kind.ENCRYPTED_KEY:
        raise InputError("the key is encrypted, and its curve with it")
    return decode_parameters(_parameters(kind, block.der))


def load_any(data: bytes, password: Password = None) -> Curve | PublicKey | PrivateKey:
    """The most that a file holds: a private key, else a public key, else a curve."""
    return _load(data, "a key or a curve", password, _PRIVATE, _PUBLIC, {Kind.PARAMETERS})


def _document(data: bytes) -> jsonform.Document | None:
    """Another program's JSON may hold PEM, and is read as that."""
    is_armored = "-----BEGIN" in as_text(check_size(data, MEBIBYTE))
    return None if is_armored else jsonform.parse_document(data)


def _load(
    data: bytes, wanted: str, password: Password, *preferences: set[Kind]
) -> Curve | PublicKey | PrivateKey:
    if (document := _document(data)) is not None:
        return _from_document(document)
    blocks = read_blocks(data)
    kind, block = choose(blocks, wanted, *preferences)
    if kind is Kind.ENCRYPTED_KEY:
        block = _decrypt(block, password)
        kind = kind_of(block)
    if kind is Kind.PKCS8_KEY:
        return decode_pkcs8(block.der)
    if kind is Kind.SEC1_KEY:
        before = blocks[0].der if kind_of(blocks[0]) is Kind.PARAMETERS else None
        return decode_sec1(block.der, decode_parameters(before) if before else None)
    if kind is Kind.PARAMETERS:
        return decode_parameters(block.der)
    return decode_public_key(subject_key(kind, block.der))


def _decrypt(block: Block, password: Password) -> Block:
    from gausscard._encoding import passwords

    if password is None:
        raise InputError("the key is encrypted, and there is no password for it")
    return passwords.decrypt(block, password() if callable(password) else password)


def subject_key(kind: Kind, der: bytes) -> bytes:
    """The SubjectPublicKeyInfo that a certificate or request holds, or that `der` is."""
    if kind is Kind.PUBLIC_KEY:
        return der
    fields = members(members(der)[0])
    has_version = fields[0][0] == 0xA0
    return fields[2] if kind is Kind.REQUEST else fields[5 + has_version]


def _parameters(kind: Kind, der: bytes) -> bytes:
    if kind is Kind.PARAMETERS:
        return der
    with parsing("key"):
        if kind is Kind.SEC1_KEY:
            parameters = asn1.ECPrivateKey.load(der)["parameters"]
            return bytes(parameters.chosen.dump() if parameters.dump() else b"")
        if kind is Kind.PKCS8_KEY:
            algorithm = asn1.PrivateKeyInfo.load(der)["algorithm"]
        else:
            algorithm = asn1.SubjectPublicKeyInfo.load(subject_key(kind, der))["algorithm"]
        decode_restriction(algorithm)
        return bytes(algorithm["parameters"].dump())


def _from_document(document: jsonform.Document) -> Curve | PublicKey | PrivateKey:
    curve, point = jsonform.document_curve(document), None
    restriction = document.get("restriction")
    if restriction not in (None, "ecdh", "ecmqv"):
        raise InputError('"restriction" must be ecdh or ecmqv')
    if "qx" in document or "qy" in document:
        point = curve.encode_point(jsonform.number(document, "qx"), jsonform.number(document, "qy"))
    if "d" in document:
        d = max(jsonform.number(document, "d"), 0)
        return matching(PrivateKey(curve, d.to_bytes(d.bit_length() // 8 + 1), restriction), point)
    return curve if point is None else PublicKey(curve, point, restriction)
