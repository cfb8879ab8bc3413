"""Bytes as people type them. They may be secret, so no error shows them."""

import contextlib
import re

from gausscard._encoding.pem import as_text
from gausscard._errors import InputError


def from_hex(text: str, what: str) -> bytes:
    """Allows 0x, colons and white space."""
    try:
        return bytes.fromhex(re.sub(r"^\s*0x|[:\s]", "", text))
    except ValueError:
        raise InputError(f"{what} must be whole bytes in hexadecimal") from None


def raw_or_hex(data: bytes, size: int, what: str) -> bytes:
    """A file of exactly `size` bytes, or of that many in hexadecimal."""
    # Hexadecimal for half as many bytes is a mistake, and not a key of printable bytes.
    is_raw = len(data) == size and not re.fullmatch(rb"[0-9a-fA-F\s]*", data)
    with contextlib.suppress(InputError):
        if len(value := data if is_raw else from_hex(as_text(data), what)) == size:
            return value
    raise InputError(f"{what} must be {size} bytes, raw or in hexadecimal")
