"""Explains signatures and keys in XML, for `gausscard inspect`. Nothing is verified."""

from gausscard._encoding.pem import as_text
from gausscard._errors import InputError
from gausscard.xmldsig._document import Document
from gausscard.xmldsig._elements import Element, name_of
from gausscard.xmldsig._keyinfo import key_elements, read_key
from gausscard.xmldsig._names import DSIG
from gausscard.xmldsig._references import is_internal, resolve
from gausscard.xmldsig._verification import MAX_SIGNATURES

_PREFIXES = {"ds": DSIG}


def describe(data: bytes) -> dict[str, object] | None:
    """None unless the data is XML. Raises InputError for XML that is refused, or has no key."""
    if not as_text(data[:1024]).lstrip().startswith("<"):
        return None
    document = Document(data)
    if signatures := document.signatures():
        described = [_signature(document, each) for each in signatures[:MAX_SIGNATURES]]
        return {"type": "XML signature", "count": len(signatures), "signatures": described}
    if keys := key_elements(document.root):
        return {"type": "XML key value", "keys": list(map(_key, keys))}
    raise InputError("the XML document holds neither a signature nor an elliptic-curve key")


def _algorithms(parent: Element, path: str) -> list[str]:
    """By the ends of their URIs, so that those which we do not support are shown too."""
    uris = (each.get("Algorithm", "") for each in parent.iterfind(path, _PREFIXES))
    return [uri.rstrip("#").rpartition("/")[2] for uri in uris]


def _signature(document: Document, signature: Element) -> dict[str, object]:
    key_info = signature.find("ds:KeyInfo", _PREFIXES)
    references = signature.iterfind("ds:SignedInfo/ds:Reference", _PREFIXES)
    return {
        "method": " ".join(_algorithms(signature, "ds:SignedInfo/ds:SignatureMethod")),
        "c14n": " ".join(_algorithms(signature, "ds:SignedInfo/ds:CanonicalizationMethod")),
        "references": [
            {
                "uri": each.get("URI"),
                "form": _form(document, signature, each.get("URI")),
                "transforms": _algorithms(each, "ds:Transforms/ds:Transform"),
                "digest": " ".join(_algorithms(each, "ds:DigestMethod")),
            }
            for each in references
        ],
        "keys": [] if key_info is None else list(map(_key, key_elements(key_info))),
    }


def _form(document: Document, signature: Element, uri: str | None) -> str:
    if not is_internal(uri):
        return "detached"
    try:
        target = resolve(document, uri or "").element
    except InputError as problem:
        return str(problem)
    if target in signature.iterancestors():
        return "enveloped"
    return "enveloping" if signature in target.iterancestors() else "detached"


def _key(element: Element) -> dict[str, object]:
    try:
        key = read_key(element)
    except InputError as problem:
        return {"form": name_of(element), "problem": str(problem)}
    return {"form": name_of(element), "curve": str(key.curve), "point": key.to_point().hex()}
