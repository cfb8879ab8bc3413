"""JSON Web Keys and their sets (RFC 7517, RFC 7518)."""

import base64
import re
from collections.abc import Iterator

from gausscard._curves.curve import Curve
from gausscard._curves.registry import get_curve
from gausscard._encoding.containers.parts import certificate, private_key_info, public_key_info
from gausscard._encoding.jsonform import Document, dump_document
from gausscard._encoding.pem import Block, from_base64
from gausscard._errors import InputError

# The registered curves, by our names.
_NAMES = {
    "secp256r1": "P-256",
    "secp384r1": "P-384",
    "secp521r1": "P-521",
    "secp256k1": "secp256k1",
}
_CURVES = {theirs: ours for ours, theirs in _NAMES.items()} | {
    "P-256K": "secp256k1",
    **{f"BP-{bits}": f"brainpoolP{bits}r1" for bits in (256, 384, 512)},
}


def read(document: Document) -> Iterator[Block]:
    keys = [document] if "kty" in document else document["keys"]
    if not isinstance(keys, list) or not all(isinstance(key, dict) for key in keys):
        raise ValueError('"keys" is not a list of objects')
    for key in keys:
        name = key["kid"] if isinstance(key.get("kid"), str) else None
        yield _block(key, name)
        chain = key.get("x5c", [])
        if not isinstance(chain, list) or not all(isinstance(text, str) for text in chain):
            raise ValueError('"x5c" is not a list of strings')
        yield from (certificate(from_base64(text), name) for text in chain)


def _block(key: Document, name: str | None) -> Block:
    type, curve_name = str(key.get("kty"))[:40], str(key.get("crv"))[:40]
    if type != "EC" or curve_name not in _CURVES:
        what = f"a JWK of type {type}" + (f" on {curve_name}" if "crv" in key else "")
        return Block(b"", "PRIVATE KEY" if "d" in key else None, name=name, foreign=what)
    curve = get_curve(_CURVES[curve_name])
    point = curve.encode_point(*(int.from_bytes(_member(key, each)) for each in "xy"))
    if "d" in key:
        return Block(private_key_info(curve, _member(key, "d"), point), name=name)
    return Block(public_key_info(curve, point), name=name)


def _member(key: Document, name: str) -> bytes:
    """Of any length: some libraries drop leading zeros, or add one."""
    text = key.get(name)
    if not isinstance(text, str) or not re.fullmatch(r"[\w+/-]{2,200}={0,2}", text, re.ASCII):
        raise ValueError(f'it needs "{name}", in base64url')
    return base64.urlsafe_b64decode(text + "==")


def write(curve: Curve, point: bytes, scalar: bytes | None, *, agrees_only: bool) -> bytes:
    if curve.name not in _NAMES:
        raise InputError(f"JWK has no name for {curve}: only for {', '.join(_NAMES.values())}")
    size = curve.field.size
    numbers = {"x": point[1 : 1 + size], "y": point[1 + size :], "d": scalar}
    document = {"kty": "EC", "crv": _NAMES[curve.name]}
    for name, value in numbers.items():
        if value:
            document[name] = base64.urlsafe_b64encode(value).decode().rstrip("=")
    return dump_document(document | {"use": "enc"} if agrees_only else document)
