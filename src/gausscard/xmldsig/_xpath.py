"""The XPath that real signatures use, told by its form. Any other is refused, and never run."""

import re
from dataclasses import dataclass

from lxml import etree

from gausscard._errors import InputError
from gausscard.xmldsig._document import Document
from gausscard.xmldsig._elements import Element, attribute, children, text_of
from gausscard.xmldsig._names import SIGNATURE

XPATH = "http://www.w3.org/TR/1999/REC-xpath-19991116"
FILTER2 = "http://www.w3.org/2002/06/xmldsig-filter2"

MAX_FILTERS = 8
MAX_CHARACTERS = 1000
MAX_SELECTED = 10_000

OPERATIONS = ("intersect", "subtract", "union")

# UBL's documents keep their signatures in an element that holds nothing else.
_SIGNATURE_TAGS = {
    SIGNATURE,
    "{urn:oasis:names:specification:ubl:schema:xsd:CommonSignatureComponents-2}"
    "UBLDocumentSignatures",
}

_WORD = r"[^\W\d][\w.-]*"
_NAME = rf"(?:{_WORD}:)?(?:{_WORD}|\*)"
_STRING = r"""(?:'[^']*'|"[^"]*")"""
_TEST = rf"(?:@{_NAME}(?:={_STRING})?|(?:local-name|namespace-uri|name)\(\.?\)={_STRING})"
_STEP = rf"{_NAME}(?:\[(?:[0-9]{{1,9}}|last\(\)|{_TEST}(?: ?and ?{_TEST})*)\])*"
_STEPS = rf"(?:/(?:child::)?{_STEP})*"
# A second search among descendants could take quadratic time.
_DOWN = rf"{_STEPS}(?:(?://|/descendant::|/descendant-or-self::){_STEP}{_STEPS})?"
_PATH = re.compile(
    rf"(?:id\((?P<id>{_STRING})\)|(?P<here>here\(\)/ancestor::{_NAME}(?:\[1\]|\Z)))?"
    rf"(?P<down>{_DOWN})"
)
_WITHOUT_ALL = re.compile(rf"not\(ancestor-or-self::({_WORD}:{_WORD})\)")
_WITHOUT_ANY = re.compile(r"""not\(ancestor-or-self::(\*\[local-name\(\)=(['"])Signature\2\])\)""")
_WITHOUT_OWN = re.compile(
    rf"count\(ancestor-or-self::({_WORD}:{_WORD})\|here\(\)/ancestor::\1\[1\]\)"
    r">count\(ancestor-or-self::\1\)"
)


@dataclass(frozen=True)
class Filter:
    """One of `OPERATIONS`, with the subtrees that `paths` select. `here` is its XPath element."""

    operation: str
    paths: tuple[str, ...]
    here: Element

    def __str__(self) -> str:
        return f"{self.operation} {' | '.join(self.paths)}"

    def select(self, document: Document) -> set[Element | None]:
        """None stands for the document itself, which is above its root element."""
        found: set[Element | None] = set()
        for path in self.paths:
            found.update([None] if path == "/" else self._evaluate(path, document))
        return found

    def _evaluate(self, path: str, document: Document) -> list[Element]:
        form = _PATH.fullmatch(path)
        assert form
        start, expression = document.root, path
        if form["id"]:
            start, expression = document.element(form["id"][1:-1].strip()), f".{form['down']}"
        elif form["here"]:
            if self.here.getroottree().getroot() is not document.root:
                raise InputError("here() is for the document that holds the signature")
            start, expression = self.here, path.removeprefix("here()/")
        prefixes = {prefix: uri for prefix, uri in self.here.nsmap.items() if prefix}
        try:
            if start.xpath(f"count({expression})", namespaces=prefixes) > MAX_SELECTED:
                raise InputError(
                    f"an XPath selects more than the limit of {MAX_SELECTED:,} elements"
                )
            return list(start.xpath(expression, namespaces=prefixes))
        except etree.XPathError as error:
            raise InputError(f"the XPath {path[:80]!r} is faulty: {error}") from None


def read_filters(transform: Element) -> tuple[Filter, ...]:
    """Either kind of transform, as the filters of XPath Filter 2.0."""
    if attribute(transform, "Algorithm") == XPATH:
        found = children(transform, "XPath", 1)
        filters = [Filter("subtract", (_signatures(each),), each) for each in found]
    else:
        found = transform.findall(f"{{{FILTER2}}}XPath")
        if len(found) > MAX_FILTERS:
            raise InputError(f"a transform has more XPath filters than the limit of {MAX_FILTERS}")
        filters = list(map(_filter, found))
    if not filters:
        raise InputError("XPath transforms with no expression are refused")
    return tuple(filters)


def _expression(element: Element) -> str:
    """With white space only in strings, and between words."""
    text = text_of(element).strip()
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"an XPath is longer than the limit of {MAX_CHARACTERS:,} characters")
    pattern = rf"({_STRING})|(?<=[\w*])\s+(?=[\w*])|(\s+)"
    return re.sub(pattern, lambda match: match[1] or ("" if match[2] else " "), text)


def _signatures(element: Element) -> str:
    """The path to what an expression of the first XPath transform removes."""
    expression = _expression(element)
    if match := _WITHOUT_ANY.fullmatch(expression):
        return f"/descendant::{match[1]}"
    for pattern, path in (
        (_WITHOUT_ALL, "/descendant::{}"),
        (_WITHOUT_OWN, "here()/ancestor::{}[1]"),
    ):
        if match := pattern.fullmatch(expression):
            prefix, name = match[1].split(":")
            if f"{{{element.nsmap.get(prefix)}}}{name}" in _SIGNATURE_TAGS:
                return path.format(match[1])
    raise InputError(
        f"XPath transforms are refused unless they only remove signatures: {expression[:80]!r}"
    )


def _filter(element: Element) -> Filter:
    operation, expression = attribute(element, "Filter"), _expression(element)
    if operation not in OPERATIONS:
        raise InputError(f"an XPath's Filter must be one of {', '.join(OPERATIONS)}")
    paths = re.findall(rf"(?:{_STRING}|[^|])+", expression)
    is_plain = all(path == "/" or _PATH.fullmatch(path) for path in paths)
    if not paths or not is_plain or "|".join(paths) != expression:
        raise InputError(
            f"XPath filters are refused unless they are plain paths: {expression[:80]!r}"
        )
    if len(paths) > MAX_FILTERS:
        raise InputError(f"an XPath joins more paths than the limit of {MAX_FILTERS}")
    return Filter(operation, tuple(paths), element)
