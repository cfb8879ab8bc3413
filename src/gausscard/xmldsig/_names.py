"""Namespaces and algorithm identifiers."""

from collections.abc import Mapping
from typing import TypeVar

from gausscard._curves.hashes import DIGEST_SIZES
from gausscard._errors import InputError

T = TypeVar("T")

DSIG = "http://www.w3.org/2000/09/xmldsig#"
DSIG11 = "http://www.w3.org/2009/xmldsig11#"
MORE = "http://www.w3.org/2001/04/xmldsig-more#"
EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
XML = "http://www.w3.org/XML/1998/namespace"
XSI = "http://www.w3.org/2001/XMLSchema-instance"
_XMLENC = "http://www.w3.org/2001/04/xmlenc#"

SIGNATURE = f"{{{DSIG}}}Signature"

ENVELOPED = DSIG + "enveloped-signature"
BASE64 = DSIG + "base64"

SIGNATURE_METHODS = {hash: f"{MORE}ecdsa-{hash}" for hash in DIGEST_SIZES}
DIGEST_METHODS = {
    "sha1": DSIG + "sha1",
    "sha224": MORE + "sha224",
    "sha256": _XMLENC + "sha256",
    "sha384": MORE + "sha384",
    "sha512": _XMLENC + "sha512",
}


def meaning(uri: str, table: Mapping[T, str], what: str) -> T:
    """The entry of a table that has this identifier."""
    for entry, known in table.items():
        if uri == known:
            return entry
    raise InputError(f"the {what} {uri[:120]!r} is not supported")
