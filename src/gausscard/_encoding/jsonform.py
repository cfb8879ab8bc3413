"""Curves and keys as JSON, which has a form for every field, as ASN.1 has not.

docs/reference/curves.md describes the format. A key is its curve with `qx` and `qy`, or `d`, added.
"""

import json
import re
from typing import Any

from gausscard._curves.curve import ECDSA, Curve, Seed, implied_cofactor
from gausscard._curves.fields import (
    ExtensionField,
    Field,
    NormalField,
    PolynomialField,
    PrimeField,
)
from gausscard._curves.hashes import hash_name
from gausscard._curves.registry import recognise
from gausscard._encoding.pem import as_text
from gausscard._errors import InputError

VERSION = 1
MAX_VALUES = 4_000_000

Document = dict[str, Any]


def curve_document(curve: Curve) -> Document:
    document: Document = {"version": VERSION, "field": _field_document(curve.field)}
    document |= {name: f"{getattr(curve, name):x}" for name in ("a", "b", "gx", "gy", "n")}
    document["h"] = curve.h
    if curve.scheme != ECDSA:
        document["scheme"] = curve.scheme
    if curve.sbox:
        document["sbox"] = curve.sbox.hex()
    if seed := curve.seed:
        made = {"curve": seed.makes_curve, "base": seed.makes_base}
        document["seed"] = seed.value.hex()
        document["seed_hash"] = seed.hash
        document["seed_makes"] = [part for part in made if made[part]]
    return document


def _field_document(field: Field) -> Document:
    members: Document
    match field:
        case PrimeField(p):
            members = {"p": f"{p:x}"}
        case NormalField(m, type):
            members = {"m": m, "T": type}
        case PolynomialField(m, polynomial):
            members = {"m": m, "f": f"{field.order + polynomial:x}"}
        case ExtensionField(p, m, polynomial):
            members = {"p": f"{p:x}", "m": m, "f": f"{field.order + polynomial:x}"}
    return {"kind": field.kind, **members}


def dump_document(document: Document) -> bytes:
    return json.dumps(document, indent=2).encode() + b"\n"


def parse_document(data: bytes) -> Document | None:
    """None unless the file is meant to be a JSON object."""
    text = as_text(data).strip()
    if not text.startswith("{"):
        return None
    if sum(map(text.count, ",[{")) > MAX_VALUES:  # each can take thirty times its bytes
        raise InputError(f"the JSON has more values than the limit of {MAX_VALUES:,}")
    try:
        document: Document = json.loads(text)
    except json.JSONDecodeError as error:
        is_cut = error.pos == len(text) or error.msg.startswith("Unterminated")
        cause = "it is cut short" if is_cut else f"see line {error.lineno}, column {error.colno}"
        raise InputError(f"malformed JSON: {cause}") from None
    except (ValueError, RecursionError):
        raise InputError(
            "malformed JSON: a number is too long, or it is nested too deeply"
        ) from None
    if "version" in document and _count(document, "version") != VERSION:
        raise InputError(f"this JSON is not of version {VERSION}: upgrade gausscard")
    return document


def number(document: Document, name: str) -> int:
    """A member that is a JSON integer or a string in hexadecimal."""
    value = document.get(name)
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    if isinstance(value, str) and re.fullmatch(r"(0x)?[0-9a-f]+", value.strip(), re.IGNORECASE):
        return int(value, 16)
    raise InputError(f'the JSON needs "{name}", as an integer or a string in hexadecimal')


def document_curve(document: Document) -> Curve:
    """The curve that a document states, not yet checked."""
    if not isinstance(document.get("field"), dict):
        raise InputError('the JSON is not a curve or a key: it has no "field" object')
    field = _field(document["field"])
    a, b, gx, gy, n = (number(document, name) for name in ("a", "b", "gx", "gy", "n"))
    h = number(document, "h") if "h" in document else implied_cofactor(field, n)
    scheme, sbox = document.get("scheme", ECDSA), _octets(document, "sbox")
    return recognise(Curve(field, a, b, gx, gy, n, h, _seed(document), scheme=scheme, sbox=sbox))


def _octets(document: Document, name: str) -> bytes | None:
    try:
        return None if document.get(name) is None else bytes.fromhex(document[name])
    except (TypeError, ValueError):
        raise InputError(f'"{name}" must be whole bytes in hexadecimal') from None


def _seed(document: Document) -> Seed | None:
    if (value := _octets(document, "seed")) is None:
        return None
    makes = document.get("seed_makes", ["curve"])
    if makes not in (["curve"], ["base"], ["curve", "base"]):
        raise InputError('"seed_makes" must be ["curve"], ["base"] or ["curve", "base"]')
    hash = hash_name(str(document.get("seed_hash", "sha1")))
    return Seed(value, hash, "curve" in makes, "base" in makes)


def _field(document: Document) -> Field:
    kind = document.get("kind")
    if kind == "prime":
        return PrimeField(number(document, "p"))
    if kind == "normal":
        return NormalField(_count(document, "m"), _count(document, "T"))
    if kind == "polynomial":
        m = _count(document, "m")
        if "k" not in document:
            return PolynomialField(m, _low_terms(document, PolynomialField(m, 0)))
        if not isinstance(document["k"], list) or any(type(k) is not int for k in document["k"]):
            raise InputError('"k" must be a list of integers')
        return PolynomialField.from_exponents(m, *document["k"])
    if kind == "extension":
        p, m = number(document, "p"), _count(document, "m")
        sized = ExtensionField(p, m, 0)
        low = -number(document, "w") % p if "w" in document else _low_terms(document, sized)
        return ExtensionField(p, m, low)
    raise InputError('the field\'s "kind" must be prime, polynomial, normal or extension')


def _count(document: Document, name: str) -> int:
    """Not from a string: "233" would be read as hexadecimal."""
    if type(document.get(name)) is not int:
        raise InputError(f'the JSON needs "{name}", as an integer')
    return int(document[name])


def _low_terms(document: Document, field: Field) -> int:
    """`f` may be written with or without its top coefficient."""
    f = number(document, "f")
    return f - field.order if f >= field.order else f
