"""Reading the extensions that only a path's checks use, and saying whose a fault is."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from gausscard._encoding.der import parsing
from gausscard._errors import InputError, VerificationError
from gausscard.x509 import _der
from gausscard.x509._extensions import Extension
from gausscard.x509._objects import Certificate

T = TypeVar("T")


def title(certificate: Certificate) -> str:
    return str(certificate.subject) or f"the certificate with serial {certificate.serial:#x}"


@contextlib.contextmanager
def blaming(what: Certificate | str) -> Iterator[None]:
    """A bad key inside a chain is a verdict on the chain, as a bad signature is."""
    try:
        yield
    except (InputError, VerificationError) as error:
        kind = type(error) if isinstance(error, VerificationError) else VerificationError
        raise kind(f"{what if isinstance(what, str) else title(what)}: {error}") from None


def is_self_issued(certificate: Certificate) -> bool:
    return certificate.subject == certificate.issuer


def decoded(extensions: Iterable[Extension], name: str, decode: Callable[[bytes], T]) -> T | None:
    for extension in extensions:
        if extension.name == name:
            with parsing(f"{name} extension"):
                return decode(extension.value)
    return None


def by_tag(der: bytes, *allowed: int) -> dict[int, bytes]:
    """The contents of a SEQUENCE's members, all of which are optional and tagged."""
    members = list(_der.items(der))
    tags = [member[0] for member in members]
    if tags != [tag for tag in allowed if tag in tags]:
        raise ValueError("it has an unknown, repeated or misplaced field")
    return {member[0]: _der.contents(member, member[0]) for member in members}
