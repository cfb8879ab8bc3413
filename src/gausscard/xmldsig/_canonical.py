"""Canonical XML, inclusive and exclusive, of a document or of one element in its context."""

from dataclasses import dataclass
from typing import Self

from lxml import etree

from gausscard._errors import InputError
from gausscard.xmldsig._document import MAX_NAMESPACES, new_parser
from gausscard.xmldsig._elements import Element, add, attribute, start
from gausscard.xmldsig._names import EXCLUSIVE, XML, meaning
from gausscard.xmldsig._subsets import Nodes

_INCLUSIVE = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
_INCLUSIVE_11 = "http://www.w3.org/2006/12/xml-c14n11"

# By kind, and by whether comments are kept.
_METHODS = {
    ("inclusive", False): _INCLUSIVE,
    ("inclusive", True): _INCLUSIVE + "#WithComments",
    ("inclusive 1.1", False): _INCLUSIVE_11,
    ("inclusive 1.1", True): _INCLUSIVE_11 + "#WithComments",
    ("exclusive", False): EXCLUSIVE,
    ("exclusive", True): EXCLUSIVE + "WithComments",
}


@dataclass(frozen=True)
class Canonicalization:
    """`prefixes` are those that the exclusive kind treats as the inclusive one would."""

    kind: str = "inclusive"
    comments: bool = False
    prefixes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if len(self.prefixes) > MAX_NAMESPACES:
            raise InputError(f"the prefix list is longer than the limit of {MAX_NAMESPACES}")

    @classmethod
    def read(cls, method: Element, what: str) -> Self:
        kind, comments = meaning(attribute(method, "Algorithm"), _METHODS, what)
        listed = method.find(f"{{{EXCLUSIVE}}}InclusiveNamespaces")
        if kind != "exclusive" or listed is None:
            return cls(kind, comments)
        return cls(kind, comments, tuple(attribute(listed, "PrefixList").split()))

    def write(self, parent: Element, name: str) -> None:
        method = add(parent, name, Algorithm=_METHODS[self.kind, self.comments])
        if self.prefixes:
            listed = start(method, "InclusiveNamespaces", EXCLUSIVE)
            listed.set("PrefixList", " ".join(self.prefixes))

    def __call__(self, nodes: Nodes) -> bytes:
        try:
            return etree.tostring(
                self._as_document(nodes).getroottree(),
                method="c14n",
                exclusive=self.kind == "exclusive",
                with_comments=self.comments and nodes.comments,
                inclusive_ns_prefixes=self.prefixes or None,
            )
        except etree.C14NError:
            raise InputError(
                "the document has no canonical form: each namespace must be an absolute URI"
            ) from None

    def _as_document(self, nodes: Nodes) -> Element:
        """lxml gets a subtree's context wrong, so it is only ever given a whole document."""
        if nodes.whole and not nodes.holes and not self.prefixes:
            return nodes.element
        parser = new_parser()
        # lxml passes on only the listed prefixes that its parser has met as names.
        etree.fromstring(b"<x xmlns:x='#default'/>", parser)
        return nodes.copy(self._inherited, parser)

    def _inherited(self, element: Element) -> dict[str, str]:
        """The xml: attributes that the element takes from its nearest ancestors."""
        if self.kind == "exclusive":
            return {}
        found = {
            name: value
            for ancestor in reversed(list(element.iterancestors()))
            for name, value in ancestor.items()
            if name.startswith(f"{{{XML}}}")
        }
        if self.kind == "inclusive 1.1":
            if f"{{{XML}}}base" in found:
                raise InputError("Canonical XML 1.1 is not supported below an xml:base")
            found = {name: found[name] for name in found if name.endswith(("}lang", "}space"))}
        return {name: value for name, value in found.items() if name not in element.attrib}
