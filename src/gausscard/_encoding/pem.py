"""Finds DER objects in files as people have them, and writes PEM."""

import base64
import binascii
import re
from dataclasses import dataclass, field

from asn1crypto import pem

from gausscard._errors import InputError
from gausscard._files import text_encoding

_BEGIN = re.compile(r"-----BEGIN ([A-Z0-9 .#]{1,64})-----")
_HEADER = re.compile(r"^[ \t]*([A-Za-z-]{1,64}): *(\S*)[ \t]*$", re.MULTILINE)


@dataclass(frozen=True)
class Block:
    """One object. It has a label, and perhaps headers, only if it came from PEM."""

    der: bytes = field(repr=False)
    label: str | None = None
    headers: dict[str, str] = field(default_factory=dict)


def armor(label: str, der: bytes) -> bytes:
    return bytes(pem.armor(label, der))


def as_text(data: bytes) -> str:
    """Decodes a file whose content is ASCII, whatever the text around that content is."""
    return re.sub(r"\r\n?", "\n", data.decode(text_encoding(data), errors="replace"))


def read_blocks(data: bytes) -> list[Block]:
    """The objects of a file in DER, PEM or bare base64. There is at least one."""
    if not data.strip():
        raise InputError("the file is empty")
    if _is_binary(data):
        return [Block(data)]
    text = as_text(data)
    if blocks := _armored_blocks(text):
        return blocks
    if text.lstrip().startswith("ecdsa-sha2-"):
        raise InputError("this is an SSH public key: convert it with `ssh-keygen -e -m PKCS8`")
    try:
        der = _base64(text)
    except binascii.Error:
        der = b""
    if not _is_binary(der):
        raise InputError("not PEM, DER or base64")
    return [Block(der)]


def _is_binary(data: bytes) -> bool:
    """Whether this starts as a DER SEQUENCE or OID. Text can start with "0", a SEQUENCE's tag."""
    tag_fits = data[:1] in (b"\x30", b"\x06") and text_encoding(data) == "utf-8"
    return tag_fits and any(byte < 9 for byte in data[:32])


def _armored_blocks(text: str) -> list[Block]:
    blocks = []
    position = 0
    while begin := _BEGIN.search(text, position):
        label = begin[1]
        position = text.find(f"-----END {label}-----", begin.end())
        if position < 0:
            raise InputError(f"the {label} block has no END line: the file is truncated")
        body = text[begin.end() : position]
        try:
            der = _base64(_HEADER.sub("", body))
        except binascii.Error as error:
            raise InputError(f"the {label} block is damaged: it is not valid base64") from error
        blocks.append(Block(der, label, dict(_HEADER.findall(body))))
    return blocks


def _base64(text: str) -> bytes:
    """Allows any white space, and the \\n that PEM picks up inside JSON or a shell variable."""
    return base64.b64decode(re.sub(r"\s|\\[nr]", "", text).encode(), validate=True)
