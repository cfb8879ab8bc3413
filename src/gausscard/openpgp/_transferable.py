"""Transferable keys: a primary key, with the user IDs and subkeys that it vouches for."""

import dataclasses
import enum
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from gausscard._errors import InputError, WeakCurveWarning
from gausscard._keys.public import PublicKey
from gausscard.openpgp._algorithms import ECDH, ECDSA
from gausscard.openpgp._domains import NamedCurve, is_revoked
from gausscard.openpgp._key_packets import Dialect, KeyPacket, UnsupportedKey, read_key_packet
from gausscard.openpgp._packets import (
    KEY_TAGS,
    PRIMARY_TAGS,
    SECRET_TAGS,
    Tag,
    read_packets,
    unexpected,
)
from gausscard.openpgp._signatures import (
    CERTIFICATIONS,
    Purpose,
    Signature,
    Subpacket,
    hashed_user_id,
    newest,
)
from gausscard.openpgp._wire import as_time

MAX_KEYS = 128


class Flags(enum.IntFlag):
    CERTIFY = 0x01
    SIGN = 0x02
    ENCRYPT = 0x0C


@dataclass
class Section:
    """A packet, and the bodies of the signatures that follow it."""

    tag: int
    body: bytes = dataclasses.field(repr=False)
    signatures: list[bytes] = dataclasses.field(default_factory=list, repr=False)


@dataclass(frozen=True)
class Component:
    """A primary key or a subkey. `secret` is the rest of a secret key packet."""

    packet: KeyPacket
    flags: int
    expires: int | None
    revoked: bool
    secret: bytes = dataclasses.field(repr=False)

    @property
    def signs(self) -> bool:
        return self.packet.algorithm == ECDSA and bool(self.flags & Flags.SIGN)

    @property
    def encrypts(self) -> bool:
        return self.packet.algorithm == ECDH and bool(self.flags & Flags.ENCRYPT)


class TransferableKey:
    """Made by `load_keys`. It holds only what its self-signatures bear out.

    That shows that the parts belong together, and not whose they are: compare `fingerprint`.
    """

    def __init__(self, components: list[Component], user_ids: list[str], ciphers: bytes) -> None:
        primary = components[0].packet
        self.fingerprint: str = str(primary)
        self.public_key: PublicKey = primary.public_key
        self.dialect: Dialect = primary.dialect
        self.created: datetime = as_time(primary.created)
        self.user_ids: tuple[str, ...] = tuple(user_ids)
        self._components = components
        self._ciphers = ciphers

    def __repr__(self) -> str:
        return f"<TransferableKey {self.fingerprint} on {self.public_key.curve}>"

    def _lapse(self, component: Component, time: int) -> str | None:
        """Why a component does not serve at this time. A revocation reaches back for ever."""
        for part in (self._components[0], component):
            if part.revoked:
                return f"the key {part.packet} is revoked"
            if part.expires is not None and part.expires <= time:
                return f"the key {part.packet} expired on {as_time(part.expires):%Y-%m-%d}"
        return None


Keys = TransferableKey | Sequence[TransferableKey]


def as_list(keys: Keys) -> list[TransferableKey]:
    return [keys] if isinstance(keys, TransferableKey) else list(keys)


def check_key_count(packets: list[tuple[int, bytes]]) -> None:
    """Each key may bring a domain, which takes time to check."""
    if sum(tag in KEY_TAGS for tag, _ in packets) > MAX_KEYS:
        raise InputError(f"there are more keys and subkeys than the limit of {MAX_KEYS}")


def split_keys(data: bytes, wanted: str) -> list[list[Section]]:
    """The sections of each key in a file."""
    keys: list[list[Section]] = []
    found = read_packets(data)
    check_key_count(found)
    for tag, body in found:
        if tag in PRIMARY_TAGS:
            keys.append([Section(tag, body)])
        elif keys and tag == Tag.SIGNATURE:
            keys[-1][-1].signatures.append(body)
        elif keys and tag in {*KEY_TAGS, Tag.USER_ID, Tag.USER_ATTRIBUTE}:
            keys[-1].append(Section(tag, body))
        else:
            raise unexpected(tag, wanted)
    if not keys:
        raise InputError(f"expected {wanted}, but found no packet")
    return keys


def load_keys(data: bytes, *, curves: Sequence[NamedCurve] = ()) -> list[TransferableKey]:
    """The keys of a file, binary or armoured and in either dialect. There is at least one.

    Every domain and point is checked. `curves` defines own named curves. A key of another
    algorithm is passed over with a warning.
    """
    copies: dict[bytes, list[Section]] = {}
    for sections in split_keys(data, "an OpenPGP key"):
        _merge(copies.setdefault(sections[0].body, []), sections)
    keys, problems = [], []
    for sections in copies.values():
        try:
            keys.append(_assemble(sections, curves))
        except UnsupportedKey as problem:
            problems.append(str(problem))
    if not keys:
        raise InputError(problems[0])
    for reason in problems:
        warnings.warn(f"passed over a key: {reason}", stacklevel=2)
    for part in (part for key in keys for part in key._components):
        if is_revoked(part.packet.public_key.curve, curves):
            message = f"the key {part.packet} is on a revoked curve"
            warnings.warn(message, WeakCurveWarning, stacklevel=2)
    return keys


def _merge(known: list[Section], sections: list[Section]) -> None:
    """An old copy of a key must not hide the revocation in a newer one."""
    by_packet = {(section.tag, section.body): section for section in known}
    for section in sections:
        first = by_packet.setdefault((section.tag, section.body), section)
        if first is section:
            known.append(section)
        else:
            first.signatures += section.signatures


def _read(section: Section, curves: Sequence[NamedCurve]) -> tuple[KeyPacket, bytes]:
    key, secret = read_key_packet(section.body, curves)
    if bool(secret) != (section.tag in SECRET_TAGS):
        raise InputError("the key packet's length does not fit its contents")
    return key, secret


def _assemble(sections: list[Section], curves: Sequence[NamedCurve]) -> TransferableKey:
    primary, secret = _read(sections[0], curves)
    certified = list(_user_ids(primary, sections))
    # A revocation is often appended to the file, far from the key.
    signatures = [body for section in sections for body in section.signatures]
    revoked = newest(signatures, [Purpose.KEY_REVOCATION], primary, primary.hashed) is not None
    direct = newest(signatures, [Purpose.DIRECT_KEY], primary, primary.hashed)
    binding = max((each for _, each in certified), key=lambda each: each.created, default=direct)
    if binding is None and len(sections) > 1 and not revoked:
        raise InputError(f"the key {primary} has no good self-signature")
    components = [_component(primary, binding, revoked, secret)]
    for section in sections[1:]:
        if section.tag in KEY_TAGS and (subkey := _subkey(primary, section, curves)):
            components.append(subkey)
    ciphers = binding.signed.get(Subpacket.CIPHERS, b"") if binding else b""
    return TransferableKey(components, [name for name, _ in certified], ciphers)


def _user_ids(primary: KeyPacket, sections: list[Section]) -> Iterator[tuple[str, Signature]]:
    purposes = [*CERTIFICATIONS, Purpose.CERTIFICATION_REVOCATION]
    for section in sections:
        if section.tag == Tag.USER_ID:
            content = primary.hashed, hashed_user_id(section.body)
            latest = newest(section.signatures, purposes, primary, *content)
            if latest and latest.purpose in CERTIFICATIONS:
                yield section.body.decode(errors="replace"), latest


def _subkey(primary: KeyPacket, section: Section, curves: Sequence[NamedCurve]) -> Component | None:
    try:
        subkey, secret = _read(section, curves)
    except UnsupportedKey:
        return None
    content = primary.hashed, subkey.hashed
    if not (binding := newest(section.signatures, [Purpose.SUBKEY_BINDING], primary, *content)):
        return None
    revoked = newest(section.signatures, [Purpose.SUBKEY_REVOCATION], primary, *content)
    component = _component(subkey, binding, revoked is not None, secret)
    # A signing subkey must consent, or anyone could claim its signatures.
    consent = [binding.hints.get(Subpacket.EMBEDDED_SIGNATURE, b"")]
    if component.signs and not newest(consent, [Purpose.PRIMARY_KEY_BINDING], subkey, *content):
        return None
    return component


def _component(
    key: KeyPacket, binding: Signature | None, revoked: bool, secret: bytes
) -> Component:
    """With no key flags, a key may do whatever its algorithm can."""
    stated = binding.signed.get(Subpacket.KEY_FLAGS) if binding else None
    flags = Flags.SIGN | Flags.ENCRYPT if stated is None else int.from_bytes(stated[:1])
    lifetime = binding.number(Subpacket.KEY_LIFETIME) if binding else 0
    return Component(key, flags, key.created + lifetime if lifetime else None, revoked, secret)
