"""Reads curves and keys from files of any of the encodings that we know."""

from gausscard._curves.curve import Curve
from gausscard._encoding import asn1, jsonform
from gausscard._encoding.containers import PRIVATE, is_jwk, unlocked, unpack
from gausscard._encoding.der import Kind, choose, kind_of, members, parsing, title_of
from gausscard._encoding.parameters import decode_parameters
from gausscard._encoding.pem import Block, as_text
from gausscard._encoding.unlocking import Password as Password
from gausscard._encoding.unlocking import Unlocker
from gausscard._errors import InputError
from gausscard._files import MEBIBYTE, check_size
from gausscard._keys.private import PrivateKey, decode_pkcs8_keys, decode_sec1, matching
from gausscard._keys.public import PublicKey, decode_algorithm, decode_public_key

_PUBLIC = {Kind.PUBLIC_KEY, Kind.CERTIFICATE, Kind.REQUEST}
# The kinds that hold a key or a curve, from the most to the least.
ANY = (PRIVATE, _PUBLIC, {Kind.PARAMETERS})


def load_public_key(data: bytes, password: Password = None) -> PublicKey:
    """The key of a public key file, a certificate, a request, a private key or a container.

    The file may have 1 MiB. Of several keys, the first counts.
    """
    found = _load(data, "a public key or a certificate", password, _PUBLIC, PRIVATE)
    if isinstance(found, Curve):
        raise InputError("expected a public key or a certificate, but found curve parameters")
    return found.public_key if isinstance(found, PrivateKey) else found


def load_private_key(data: bytes, password: Password = None) -> PrivateKey:
    """The first key in SEC 1, PKCS #8, PKCS #12, JKS, OpenSSH's form, JWK or our JSON.

    A function for `password` is called only if needed, and once.
    """
    found = _load(data, "a private key", password, PRIVATE)
    if not isinstance(found, PrivateKey):
        raise InputError('expected a private key, but the JSON has no "d"')
    return found


def load_curve(data: bytes, password: Password = None) -> Curve:
    """The parameters of a file, or of the key or certificate in it, not yet checked."""
    if (document := own_document(data)) is not None:
        return jsonform.document_curve(document)
    unlocker = Unlocker(password)
    kind, block = choose(
        unpack(data, unlocker), "curve parameters", {Kind.PARAMETERS}, _PUBLIC, PRIVATE
    )
    if kind is Kind.ENCRYPTED_KEY and password is None and not unlocker.secret:
        raise InputError("the key is encrypted, and its curve with it")
    block = unlocked(block, unlocker)
    return _curve_of(kind_of(block), block.der)


def load_any(data: bytes, password: Password = None) -> Curve | PublicKey | PrivateKey:
    """The most that a file holds: a private key, else a public key, else a curve."""
    return _load(data, "a key or a curve", password, *ANY)


def own_document(data: bytes, limit: int = MEBIBYTE) -> jsonform.Document | None:
    """A file in our JSON. Another program's JSON may be a JWK or hold PEM, and is read as that."""
    if "-----BEGIN" in as_text(check_size(data, limit)):
        return None
    document = jsonform.parse_document(data)
    return None if document is None or is_jwk(document) else document


def _load(
    data: bytes, wanted: str, password: Password, *preferences: set[Kind]
) -> Curve | PublicKey | PrivateKey:
    if (document := own_document(data)) is not None:
        return _from_document(document)
    unlocker = Unlocker(password)
    blocks = unpack(data, unlocker)
    return decode_block(choose(blocks, wanted, *preferences)[1], blocks, unlocker)


def decode_block(
    block: Block, file: list[Block], unlocker: Unlocker
) -> Curve | PublicKey | PrivateKey:
    """The key or the curve in one of a file's blocks."""
    kind = kind_of(block)
    if kind in PRIVATE:
        return private_keys(block, file, unlocker)[0]
    if kind is Kind.PARAMETERS:
        return decode_parameters(block.der)
    return decode_public_key(subject_key(kind, block.der))


def private_keys(block: Block, file: list[Block], unlocker: Unlocker) -> list[PrivateKey]:
    """The keys in one of a file's blocks. There is at least one."""
    block = unlocked(block, unlocker)
    kind = kind_of(block)
    if kind is Kind.PKCS8_KEY:
        return decode_pkcs8_keys(block.der)
    if kind is not Kind.SEC1_KEY:
        raise InputError(f"expected an elliptic-curve private key, but found {title_of(block)}")
    before = file[0].der if kind_of(file[0]) is Kind.PARAMETERS else None
    return [decode_sec1(block.der, decode_parameters(before) if before else None)]


def subject_key(kind: Kind, der: bytes) -> bytes:
    """The SubjectPublicKeyInfo that a certificate or request holds, or that `der` is."""
    if kind is Kind.PUBLIC_KEY:
        return der
    fields = members(members(der)[0])
    has_version = fields[0][0] == 0xA0
    return fields[2] if kind is Kind.REQUEST else fields[5 + has_version]


def _curve_of(kind: Kind, der: bytes) -> Curve:
    if kind is Kind.PARAMETERS:
        return decode_parameters(der)
    with parsing("key"):
        if kind is Kind.SEC1_KEY:
            parameters = asn1.ECPrivateKey.load(der)["parameters"]
            return decode_parameters(parameters.chosen.dump() if parameters.dump() else b"")
        if kind is Kind.PKCS8_KEY:
            algorithm = asn1.PrivateKeyInfo.load(der)["algorithm"]
        else:
            algorithm = asn1.SubjectPublicKeyInfo.load(subject_key(kind, der))["algorithm"]
        return decode_algorithm(algorithm)[0]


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
