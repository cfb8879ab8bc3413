"""What the rules report, and what they are told."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from gausscard._curves.curve import Curve
from gausscard._errors import InputError
from gausscard.x509._key_info import KeyInfo

Level = Literal["error", "warning", "note"]
Profile = Literal["rfc5480", "x9.62"]

RFC = "RFC 5480"
DRAFT = "draft-ietf-pkix-ecc-subpubkeyinfo-06"
NTRU_DRAFT = "draft-ietf-pkix-pkalgs-supp-00"

DOCUMENTS: dict[Profile, str] = {"rfc5480": RFC, "x9.62": DRAFT}


@dataclass(frozen=True)
class Finding:
    """An error breaks a MUST, a warning breaks a SHOULD, and a note passes over a preference."""

    level: Level
    document: str
    section: str
    message: str

    def __str__(self) -> str:
        return f"{self.message} ({self.document}, {self.section})"


class Signer(NamedTuple):
    """The issuer's key, and its curve if it has one that is known."""

    key: KeyInfo
    curve: Curve | None


def check_profile(name: str) -> Profile:
    for profile in DOCUMENTS:
        if name.lower() == profile:
            return profile
    raise InputError(f"unknown profile {name!r}: use {' or '.join(DOCUMENTS)}")
