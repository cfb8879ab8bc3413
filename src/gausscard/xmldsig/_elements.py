"""Reads and writes the simple content of elements. Children are in their parent's namespace."""

import base64
import re

from lxml import etree

from gausscard._curves.curve import Curve
from gausscard._curves.registry import get_curve
from gausscard._errors import InputError

Element = etree._Element
# Bytes are written in base64.
Content = bytes | int | str | None

_OID_URN = "urn:oid:"


def name_of(element: Element) -> str:
    return etree.QName(element).localname


def _beside(element: Element, name: str) -> str:
    return etree.QName(etree.QName(element).namespace, name).text


def children(parent: Element, name: str, limit: int) -> list[Element]:
    found = parent.findall(_beside(parent, name))
    if len(found) > limit:
        raise InputError(f"{name_of(parent)} has {len(found)} {name}, above the limit of {limit}")
    return found


def optional(parent: Element, name: str) -> Element | None:
    return next(iter(children(parent, name, 1)), None)


def child(parent: Element, name: str) -> Element:
    if (found := optional(parent, name)) is None:
        raise InputError(f"{name_of(parent)} has no {name}")
    return found


def attribute(element: Element, name: str) -> str:
    if (value := element.get(name)) is None:
        raise InputError(f"{name_of(element)} has no attribute {name}")
    return value.strip()


def text_of(element: Element) -> str:
    """All of the text, which a comment must not cut short."""
    return "".join(element.xpath("descendant::text()", smart_strings=False))


def decimal(text: str, what: str) -> int:
    if not (match := re.fullmatch(r"\+?([0-9]{1,400})", text.strip())):
        raise InputError(f"{what} is not a decimal integer of up to 400 digits")
    return int(match[1])


def integer(parent: Element, name: str) -> int:
    return decimal(text_of(child(parent, name)), name)


def from_base64(text: str | bytes, what: str) -> bytes:
    data = text.encode() if isinstance(text, str) else text
    try:
        return base64.b64decode(data.translate(None, b" \t\r\n"), validate=True)
    except ValueError:
        raise InputError(f"{what} is not valid base64") from None


def binary(element: Element) -> bytes:
    return from_base64(text_of(element), name_of(element))


def urn_curve(urn: str) -> Curve:
    """By RFC 3061."""
    if not urn.lower().startswith(_OID_URN):
        raise InputError(f"the curve's name {urn[:80]!r} does not start with {_OID_URN}")
    return get_curve(urn[len(_OID_URN) :])


def curve_urn(curve: Curve) -> str:
    return f"{_OID_URN}{curve.oid}"


def _filled(element: Element, content: Content) -> Element:
    if content is not None:
        element.text = base64.b64encode(content) if isinstance(content, bytes) else str(content)
    return element


def add(parent: Element, name: str, content: Content = None, /, **attributes: str) -> Element:
    """Appends a child."""
    return _filled(etree.SubElement(parent, _beside(parent, name), attributes), content)


def start(
    parent: Element | None, name: str, namespace: str, content: Content = None, **prefixes: str
) -> Element:
    """An element that makes `namespace` the default one.

    It is made in its place: lxml rewrites the prefixes of an element that is moved.
    """
    tag = f"{{{namespace}}}{name}"
    namespaces: dict[str | None, str] = dict([(None, namespace), *prefixes.items()])
    if parent is None:
        return _filled(etree.Element(tag, nsmap=namespaces), content)
    return _filled(etree.SubElement(parent, tag, nsmap=namespaces), content)
