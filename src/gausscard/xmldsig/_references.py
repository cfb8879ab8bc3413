"""What a signature covers: references, their targets and their transforms."""

import contextlib
import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self
from urllib.parse import unquote

from gausscard._curves.hashes import IN_MEMORY, Data, digest_of
from gausscard._errors import InputError, InvalidSignature
from gausscard._files import check_size, naming
from gausscard.xmldsig._canonical import Canonicalization
from gausscard.xmldsig._document import MAX_BYTES, Document
from gausscard.xmldsig._elements import (
    Element,
    add,
    attribute,
    binary,
    child,
    children,
    from_base64,
    optional,
    text_of,
)
from gausscard.xmldsig._names import BASE64, DIGEST_METHODS, ENVELOPED, meaning
from gausscard.xmldsig._subsets import Nodes, Selection, selected
from gausscard.xmldsig._xpath import FILTER2, XPATH, Filter, read_filters

MAX_REFERENCES = 64
MAX_TRANSFORMS = 4

Transform = Canonicalization | tuple[Filter, ...] | Literal["enveloped", "base64"]

_PLAIN_TRANSFORMS: dict[Transform, str] = {"enveloped": ENVELOPED, "base64": BASE64}
_XSLT = "http://www.w3.org/TR/1999/REC-xslt-19991116"
_POINTER = re.compile(r"""xpointer\(id\((['"])(.*)\1\)\)""")


@dataclass(frozen=True)
class Signed:
    """One thing that a signature covers. Act on `data`, and not on the document that held it.

    `data` is exactly what was hashed; it is None for a file that was hashed as a stream. `path`
    is an XPath to where it stands in the document, or None for a file. `filters` are the XPath
    filters that narrow it, such as "subtract //note".
    """

    uri: str
    path: str | None
    data: bytes | None = dataclasses.field(repr=False)
    filters: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reference:
    """A `uri` of None is an absent one, which leaves it to the verifier to know what is meant."""

    uri: str | None
    transforms: tuple[Transform, ...]
    hash: str
    digest: bytes = b""

    @classmethod
    def read(cls, element: Element) -> Self:
        listed = optional(element, "Transforms")
        steps = [] if listed is None else children(listed, "Transform", MAX_TRANSFORMS)
        method = attribute(child(element, "DigestMethod"), "Algorithm")
        return cls(
            element.get("URI"),
            tuple(map(_read_transform, steps)),
            meaning(method, DIGEST_METHODS, "digest method"),
            binary(child(element, "DigestValue")),
        )

    def write(self, signed_info: Element) -> None:
        element = add(signed_info, "Reference", URI=self.uri or "")
        if self.transforms:
            listed = add(element, "Transforms")
            for transform in self.transforms:
                if isinstance(transform, Canonicalization):
                    transform.write(listed, "Transform")
                else:
                    add(listed, "Transform", Algorithm=_PLAIN_TRANSFORMS[transform])
        add(element, "DigestMethod", Algorithm=DIGEST_METHODS[self.hash])
        add(element, "DigestValue", self.digest)

    def over(self, target: Nodes | Data) -> Self:
        """This reference, with the digest of a target that does not yet hold the signature."""
        digest = digest_of(self._transformed(target, None, None), self.hash)
        return dataclasses.replace(self, digest=digest)

    def check(self, document: Document, signature: Element, files: Mapping[str, Data]) -> Signed:
        uri, path = self.uri or "", None
        target: Nodes | Data
        if is_internal(self.uri):
            target = resolve(document, uri)
            path = "/" if target.whole else target.element.getroottree().getpath(target.element)
        else:
            target = files[given_name(uri, files)]
        data = self._transformed(target, document, signature)
        if digest_of(data, self.hash) != self.digest:
            what = "the document" if path == "/" else repr(uri[:200])
            raise InvalidSignature(f"{what} has changed since it was signed")
        is_held = isinstance(data, IN_MEMORY)
        filters = (
            str(each) for step in self.transforms if isinstance(step, tuple) for each in step
        )
        return Signed(uri, path, _in_memory(data) if is_held else None, tuple(filters))

    def _transformed(
        self, value: Nodes | Data, document: Document | None, signature: Element | None
    ) -> Data:
        selections: list[Selection] = []  # Those that apply to `value` while it is nodes.
        for transform in self.transforms:
            if transform == "base64":
                if isinstance(value, Nodes):
                    texts = (text_of(part.copy()) for part in selected(value, selections))
                    value = "".join(texts).encode()
                value = from_base64(_in_memory(value), "the signed content")
                continue
            if not isinstance(value, Nodes):
                with naming(self.uri) if self.uri else contextlib.nullcontext():
                    document = Document(_in_memory(value), is_second=is_internal(self.uri))
                value, selections = Nodes(document.root, whole=True, comments=True), []
            if isinstance(transform, Canonicalization):
                value = b"".join(map(transform, selected(value, selections)))
            elif isinstance(transform, tuple):
                assert document is not None  # We verify filters, and make none.
                selections.append([(each.operation, each.select(document)) for each in transform])
            elif signature is not None:
                selections.append(_without(value, signature))
        if isinstance(value, Nodes):
            return b"".join(map(Canonicalization(), selected(value, selections)))
        return value


def _read_transform(element: Element) -> Transform:
    algorithm = attribute(element, "Algorithm")
    if algorithm == _XSLT:
        raise InputError("XSLT transforms are refused: they let a document run a program")
    if algorithm in (XPATH, FILTER2):
        return read_filters(element)
    if algorithm in _PLAIN_TRANSFORMS.values():
        return meaning(algorithm, _PLAIN_TRANSFORMS, "transform")
    return Canonicalization.read(element, "transform")


def _without(nodes: Nodes, signature: Element) -> Selection:
    if signature is nodes.element or signature in nodes.element.iterancestors():
        raise InputError("the enveloped-signature transform leaves nothing to be signed")
    return [("subtract", {signature})]


def _in_memory(data: Data) -> bytes:
    if isinstance(data, IN_MEMORY):
        return bytes(data)
    return check_size(data.read(MAX_BYTES + 1), MAX_BYTES)


def is_internal(uri: str | None) -> bool:
    return uri is not None and uri[:1] in ("", "#")


def resolve(document: Document, uri: str) -> Nodes:
    """The target of a same-document URI. Only an XPointer keeps comments."""
    fragment = unquote(uri[1:])
    if not uri or fragment == "xpointer(/)":
        return Nodes(document.root, whole=True, comments=bool(uri))
    if pointer := _POINTER.fullmatch(fragment):
        return Nodes(document.element(pointer[2]), comments=True)
    return Nodes(document.element(fragment))


def given_name(uri: str, files: Mapping[str, Data]) -> str:
    """The name under which the caller gave this URI's content: as it stands, or unescaped."""
    for name in (uri, unquote(uri)):
        if name in files:
            return name
    raise InputError(f"the signature covers {uri[:200]!r}, which is never fetched: give that file")
