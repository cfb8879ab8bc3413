"""The rules for key usage: section 3 of both ECC documents, and 2.2 of the NTRU and NSS draft."""

from collections.abc import Iterator

from gausscard.x509._extensions import CA_USAGES, Extensions
from gausscard.x509._key_info import KeyInfo
from gausscard.x509._lint.findings import DOCUMENTS, NTRU_DRAFT, Finding, Profile
from gausscard.x509._lint.lattice import SECTIONS

_SIGNING = {"digitalSignature", "nonRepudiation"}
_ONE_WAY = {"encipherOnly", "decipherOnly"}
_AGREEMENT = {"keyAgreement", *_ONE_WAY}

# For an end entity. A CA's key that can sign may also have CA_USAGES.
_ALLOWED = {
    "id-ecPublicKey": _SIGNING | _AGREEMENT,
    "id-ecDH": _AGREEMENT,
    "id-ecMQV": _AGREEMENT,
    "NTRU": {"keyEncipherment", "dataEncipherment"},
    "NSS": _SIGNING,
}


def usage_findings(key: KeyInfo, extensions: Extensions, profile: Profile) -> Iterator[Finding]:
    usages = extensions.key_usage
    if usages is None:
        return
    if not usages:
        yield Finding("error", "RFC 5280", "4.2.1.3", "the key usage is empty")
    if key.algorithm not in _ALLOWED:
        return
    place = (NTRU_DRAFT, SECTIONS[key.algorithm]) if key.is_lattice else (DOCUMENTS[profile], "3")
    allowed = _ALLOWED[key.algorithm]
    if extensions.ca and allowed >= _SIGNING:
        allowed = allowed.union(CA_USAGES)
    holder = "a CA's" if extensions.ca else "an end entity's"
    if forbidden := [usage for usage in usages if usage not in allowed]:
        problem = f"{holder} {key.algorithm} key may not have {', '.join(forbidden)}"
        yield Finding("error", *place, problem)
    if not key.is_elliptic:
        return
    one_way = sorted(_ONE_WAY.intersection(usages))
    if "keyAgreement" not in usages and (key.is_restricted or one_way):
        cause = f"an {key.algorithm} key" if key.is_restricted else one_way[0]
        yield Finding("error", *place, f"{cause} needs keyAgreement")
    if len(one_way) == 2:
        yield Finding("error", *place, "encipherOnly and decipherOnly exclude each other")
    if extensions.ca and set(CA_USAGES) & set(usages) and _AGREEMENT & set(usages):
        problem = "a key that signs certificates or CRLs should not also be for key agreement"
        yield Finding("warning", *place, problem)
