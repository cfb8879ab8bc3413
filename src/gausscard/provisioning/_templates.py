"""Puts a roster's values for {column} into a plan's text. A value stays text wherever it lands."""

import re
from collections.abc import Callable, Mapping
from urllib.parse import quote

from gausscard._system import is_reserved

Values = Mapping[str, str]

_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")


def column_name(text: str) -> str:
    """The same for "Holder name", "HOLDER-NAME" and "holder_name"."""
    return re.sub(r"[\s_-]+", "_", text.strip().casefold())


def columns(template: str) -> list[str]:
    return [column_name(name) for name in _PLACEHOLDER.findall(template)]


def fill(template: str, values: Values, escape: Callable[[str], str] = str) -> str:
    return _PLACEHOLDER.sub(lambda found: escape(values[column_name(found[1])]), template)


def fill_name(template: str, values: Values) -> str:
    """An RFC 4514 name, in which no value can start another attribute."""
    return fill(template, values, lambda text: re.sub(r'([\\",+;<>=#])', r"\\\1", text))


def file_name(text: str) -> str:
    """One file's name: never a path, a hidden file or an option, and another for other text."""
    escaped = r"^[.-]|[^\w .,()@+-]|[. ]$" + ("|^." if is_reserved(text) else "")
    return re.sub(escaped, lambda found: "%" + found[0].encode().hex("%").upper(), text)


def fill_path(template: str, values: Values) -> str:
    """A template that is nothing but one column asks for whole paths."""
    return fill(template, values, str if _PLACEHOLDER.fullmatch(template) else file_name)


def fill_uri(template: str, values: Values) -> str:
    """Likewise for whole URIs."""
    scheme, colon, rest = template.partition(":")
    if not colon:
        return fill(template, values)
    escapes: dict[str, Callable[[str], str]] = {
        "sim": file_name,
        "pkcs11": lambda text: quote(text, safe=""),
    }
    return fill(scheme, values) + colon + fill(rest, values, escapes.get(scheme.lower(), str))
