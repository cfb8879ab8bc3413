"""Distinguished names, and their string form (RFC 4514)."""

import contextlib
import functools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from asn1crypto import parser

from gausscard._encoding.der import parsing
from gausscard._errors import InputError
from gausscard.x509 import _der

_UTF8, _PRINTABLE, _IA5 = 0x0C, 0x13, 0x16
_CODECS = {
    _UTF8: "utf-8",
    _PRINTABLE: "ascii",
    _IA5: "ascii",
    0x12: "ascii",
    0x14: "latin-1",
    0x1A: "ascii",
    0x1C: "utf-32-be",
    0x1E: "utf-16-be",
}
_ALPHABETS = {
    _PRINTABLE: (r"[A-Za-z0-9 '()+,./:=?-]*", "ASCII letters, digits, spaces and '()+,-./:=?"),
    _IA5: (r"[\x00-\x7f]*", "ASCII"),
    _UTF8: (r"[^\ud800-\udfff]*", "valid Unicode"),
}


class _Attribute(NamedTuple):
    """The first name is the one that we write. The limits are those of RFC 5280, appendix A."""

    names: str
    oid: str
    limit: int = 32768
    tag: int = _UTF8


_ATTRIBUTES = (
    _Attribute("CN commonName", "2.5.4.3", 64),
    _Attribute("SN surname", "2.5.4.4"),
    _Attribute("serialNumber", "2.5.4.5", 64, _PRINTABLE),
    _Attribute("C countryName country", "2.5.4.6", 2, _PRINTABLE),
    _Attribute("L localityName locality", "2.5.4.7", 128),
    _Attribute("ST stateOrProvinceName S", "2.5.4.8", 128),
    _Attribute("STREET streetAddress", "2.5.4.9"),
    _Attribute("O organizationName organization", "2.5.4.10", 64),
    _Attribute("OU organizationalUnitName", "2.5.4.11", 64),
    _Attribute("title", "2.5.4.12", 64),
    _Attribute("description", "2.5.4.13"),
    _Attribute("postalCode", "2.5.4.17"),
    _Attribute("GN givenName", "2.5.4.42"),
    _Attribute("initials", "2.5.4.43"),
    _Attribute("generationQualifier", "2.5.4.44"),
    _Attribute("dnQualifier", "2.5.4.46", tag=_PRINTABLE),
    _Attribute("pseudonym", "2.5.4.65", 128),
    _Attribute("organizationIdentifier", "2.5.4.97"),
    _Attribute("UID userId", "0.9.2342.19200300.100.1.1"),
    _Attribute("DC domainComponent", "0.9.2342.19200300.100.1.25", tag=_IA5),
    _Attribute("emailAddress email E", "1.2.840.113549.1.9.1", 255, _IA5),
)
_BY_NAME = {key.lower(): each for each in _ATTRIBUTES for key in (*each.names.split(), each.oid)}

# attribute = value, and then the separator, if any.
_COMPONENT = re.compile(r" *+([^=,+]*+)=((?:[^\\,+]|\\.)*+)([,+]|\Z)", re.DOTALL)

# An OID, and the value's DER.
_Pair = tuple[str, bytes]


class Name:
    """From an RFC 4514 string, such as "CN=Token 17,O=Example Ltd", or (attribute, value) pairs.

    Pairs come in the order of the string, the most specific first, and their values are plain text.
    Names are equal if they differ only in letter case, runs of spaces and string types.
    """

    def __init__(self, name: "NameLike") -> None:
        self._der: bytes
        if isinstance(name, Name):
            self._der = name._der
            return
        if isinstance(name, str):
            components = list(_parse(name))
        else:
            pairs = name.items() if isinstance(name, Mapping) else name
            components = [[_encode(attribute, value)] for attribute, value in pairs]
        self._der = _der.sequence(*map(_der.set_of, reversed(components)))

    @classmethod
    def from_der(cls, der: bytes) -> "Name":
        name = cls.__new__(cls)
        name._der = der
        with parsing("name"):
            name._components  # noqa: B018
        return name

    def to_der(self) -> bytes:
        return self._der

    @functools.cached_property
    def _components(self) -> list[list[_Pair]]:
        return [
            [
                (_der.decode_oid(oid), value)
                for oid, value in map(_der.items, _der.items(rdn, _der.SET))
            ]
            for rdn in _der.items(self._der)
        ][::-1]

    @property
    def attributes(self) -> list[tuple[str, str]]:
        """The pairs. A value that is not text is given as # and its DER in hexadecimal."""
        pairs = (pair for component in self._components for pair in component)
        return [(_label(oid), _show(value, escape=False)) for oid, value in pairs]

    def __str__(self) -> str:
        return ",".join(
            "+".join(f"{_label(oid)}={_show(value, escape=True)}" for oid, value in component)
            for component in self._components
        )

    def __repr__(self) -> str:
        return f"Name({str(self)!r})"

    def __bool__(self) -> bool:
        return self._der != _der.sequence()

    @functools.cached_property
    def _comparable(self) -> tuple[frozenset[tuple[str, str | bytes]], ...]:
        return tuple(
            frozenset((oid, _fold(value)) for oid, value in component)
            for component in self._components
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Name):
            return NotImplemented
        return self._der == other._der or self._comparable == other._comparable

    def __hash__(self) -> int:
        return hash(self._comparable)


NameLike = Name | str | Mapping[str, str] | Iterable[tuple[str, str]]


def _attribute(name: str) -> _Attribute:
    key = name.strip()
    if known := _BY_NAME.get(key.lower().replace("_", "")):
        return known
    if not _der.is_oid(key):
        raise InputError(f"unknown name attribute {key!r}: use one such as CN or O, or an OID")
    return _Attribute(key, key)


def _encode(name: str, value: str) -> bytes:
    attribute = _attribute(name)
    alphabet, in_words = _ALPHABETS[attribute.tag]
    if not value:
        raise InputError(f"the name's {name} is empty")
    if attribute is _BY_NAME["c"] and not re.fullmatch("[A-Za-z]{2}", value):
        raise InputError(f"the name's {name} must be a code of two letters, not {value!r}")
    if len(value) > attribute.limit:
        raise InputError(f"the name's {name} is longer than X.509's {attribute.limit} characters")
    if not re.fullmatch(alphabet, value):
        raise InputError(f"the name's {name} may hold only {in_words}, not {value!r}")
    return _der.sequence(_der.encode_oid(attribute.oid), _der.tagged(attribute.tag, value.encode()))


def _parse(text: str) -> Iterator[list[bytes]]:
    """Also allows spaces around the separators, as people type them."""
    if text.lstrip().startswith("/"):
        raise InputError("write the name as CN=Token 17,O=Example Ltd, with commas for slashes")
    position, component = 0, []
    while text.strip():
        match = _COMPONENT.match(text, position)
        if not match:
            raise InputError(
                f"expected attribute=value, such as CN=Token 17, at {text[position:]!r} in the "
                "name: a comma, plus sign or backslash in a value needs a backslash before it"
            )
        component.append(_parse_pair(match[1].strip(), match[2].lstrip(" ")))
        if match[3] != "+":
            yield component
            component = []
        if not match[3]:
            return
        position = match.end()


def _parse_pair(name: str, value: str) -> bytes:
    if not value.startswith("#"):
        return _encode(name, _unescape(value))
    try:
        der = bytes.fromhex(value[1:])
        parser.parse(der, strict=True)
    except ValueError:
        raise InputError(
            f"after #, {name} must be DER in hexadecimal: for text, write \\#"
        ) from None
    return _der.sequence(_der.encode_oid(_attribute(name).oid), der)


def _unescape(value: str) -> str:
    pieces = re.findall(r"\\[0-9a-fA-F]{2}|\\?.", value, re.DOTALL)
    while pieces and pieces[-1] == " ":
        pieces.pop()
    if bad := next((piece for piece in pieces if re.fullmatch(r'\\[^ "#+,;<=>\\]', piece)), None):
        raise InputError(f"the name has the unknown escape {bad}: write a backslash as \\\\")
    try:
        raw = (bytes.fromhex(each[1:]) if len(each) == 3 else each[-1].encode() for each in pieces)
        return b"".join(raw).decode()
    except UnicodeError:
        raise InputError(f"the name's value {value!r} is not UTF-8") from None


def _label(oid: str) -> str:
    return _BY_NAME[oid].names.split()[0] if oid in _BY_NAME else oid


def _text(value: bytes) -> str | None:
    with contextlib.suppress(KeyError, UnicodeDecodeError):
        codec = _CODECS[value[0]]
        return _der.contents(value, value[0]).decode(codec)
    return None


def _show(value: bytes, *, escape: bool) -> str:
    if (text := _text(value)) is None:
        return f"#{value.hex()}"
    if not escape:
        return text
    text = re.sub(r'["+,;<>\\]|^[ #]| \Z', r"\\\g<0>", text)
    return "".join(c if c.isprintable() else "\\" + c.encode().hex("\\").upper() for c in text)


def _fold(value: bytes) -> str | bytes:
    if (text := _text(value)) is None:
        return value
    return " ".join(unicodedata.normalize("NFKC", text.casefold()).split())
