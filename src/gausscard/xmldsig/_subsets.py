"""Parts of a document: subtrees with holes, in which there may be subtrees again."""

import dataclasses
import os
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from lxml import etree

from gausscard._errors import InputError
from gausscard.xmldsig._document import new_parser
from gausscard.xmldsig._elements import Element

# Operations of XPath Filter 2.0, each with the tops of its subtrees. None is the whole document.
Selection = Sequence[tuple[str, Collection[Element | None]]]
# The attributes that an element takes from its ancestors when it is parted from them.
Inherited = Callable[[Element], dict[str, str]]


@dataclass(frozen=True)
class Nodes:
    """An element with all that is in it but the `holes`, each of which has its parts that stay.

    With `whole`, the element is the root and stands for the document, which has nodes beside it.
    """

    element: Element
    whole: bool = False
    comments: bool = False
    holes: dict[Element, list["Nodes"]] = dataclasses.field(default_factory=dict)

    def copy(
        self,
        inherited: Inherited = lambda _: {},
        parser: "etree.XMLParser[Element] | None" = None,
    ) -> Element:
        """These nodes as a document of their own, which declares every namespace in scope."""
        parser = parser or new_parser()
        root = etree.fromstring(self._text(self.element), parser)
        root.attrib.update(inherited(self.element))
        tags = {str(hole.tag) for hole in self.holes}
        pairs = zip(self.element.iter(*tags), root.iter(*tags), strict=True) if tags else ()
        # lxml rewrites the prefixes of an element that is moved, so those that stay go as text.
        mark = os.urandom(16).hex()
        staying: list[bytes] = []
        for hole, copied in [pair for pair in pairs if pair[0] in self.holes]:
            parts = [part._text(part.copy(inherited)) for part in self.holes[hole]]
            _remove(copied, f"{mark}{len(staying)};" if parts else "")
            staying += [b"".join(parts)] if parts else []
        if not staying:
            return root
        text = re.sub(f"{mark}([0-9]+);".encode(), lambda m: staying[int(m[1])], self._text(root))
        del root, pairs, copied
        return etree.fromstring(text, parser)

    def _text(self, element: Element) -> bytes:
        if self.whole:
            return etree.tostring(element.getroottree(), encoding="utf-8")
        return etree.tostring(element, encoding="utf-8", with_tail=False)


def _remove(element: Element, replacement: str) -> None:
    """Keeps the text that follows the element, which lxml counts as part of it."""
    parent, previous = next(element.iterancestors()), element.getprevious()
    text = replacement + (element.tail or "")
    if previous is None:
        parent.text = (parent.text or "") + text
    else:
        previous.tail = (previous.tail or "") + text
    element.clear()
    parent.remove(element)


def selected(nodes: Nodes, selections: Sequence[Selection]) -> list[Nodes]:
    """The outermost parts of `nodes` that every selection keeps, in the document's order."""

    def is_kept(element: Element | None) -> bool:
        line = {None} if element is None else {None, element, *element.iterancestors()}
        return all(_keeps(selection, line) for selection in selections)

    top = nodes.element
    marked = {each for selection in selections for _, tops in selection for each in tops}
    tags = {str(each.tag) for each in marked if each is not None}
    outermost: list[Nodes] = []
    # Where keeping begins or ends: the part that begins there, or the list of those in the hole.
    borders: dict[Element, Nodes | list[Nodes]] = {top: outermost}
    if is_kept(top):
        borders[top] = part = Nodes(top, nodes.whole and is_kept(None), nodes.comments)
        outermost.append(part)
    elif nodes.whole and is_kept(None) and top.xpath("count(/node())") > 1:
        raise InputError("XPath filters are refused if they keep only what is beside the root")
    for element in top.iterdescendants(*tags) if tags else ():
        if element in marked:
            around = next(borders[each] for each in element.iterancestors() if each in borders)
            if isinstance(around, list) and is_kept(element):
                borders[element] = part = Nodes(element, comments=nodes.comments)
                around.append(part)
            elif isinstance(around, Nodes) and not is_kept(element):
                borders[element] = around.holes[element] = []
    if not outermost:
        raise InputError("the transforms leave nothing to be signed")
    return outermost


def _keeps(selection: Selection, line: Collection[Element | None]) -> bool:
    """Of an element, given with all that is above it."""
    kept = True
    for operation, tops in selection:
        is_inside = any(each in tops for each in line)
        if operation == "intersect":
            kept = kept and is_inside
        elif is_inside:
            kept = operation == "union"
    return kept
