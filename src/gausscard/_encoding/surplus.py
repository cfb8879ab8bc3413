"""Tells that a file holds more than the one object that was taken from it."""

import re

from gausscard._encoding.pem import as_text

_NOUNS = {
    "PRIVATE KEY": "private key",
    "PUBLIC KEY": "public key",
    "CERTIFICATE REQUEST": "request",
    "CERTIFICATE": "certificate",
    "EC PARAMETERS": "curve",
}
_BEGIN = re.compile(rf"-----BEGIN [A-Z ]{{0,20}}?({'|'.join(_NOUNS)})-----")


def describe_surplus(data: bytes) -> str | None:
    """Words that follow the file's name. The parameters that OpenSSL puts before a key are none."""
    found = [_NOUNS[label] for label in _BEGIN.findall(as_text(data))]
    found = [noun for noun in found if noun != "curve"] or found
    if len(found) < 2:
        return None
    if len(kinds := dict.fromkeys(found)) == 1:
        return f"holds {len(found)} {found[0]}s, and only the first is used"
    parts = (f"{found.count(noun)} {noun}{'s' * (found.count(noun) > 1)}" for noun in kinds)
    return f"holds {' and '.join(parts)}, and only one of them is used"
