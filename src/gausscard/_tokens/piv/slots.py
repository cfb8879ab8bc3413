"""What a PIV card holds in its slots.

PIV itself tells of a key only by its certificate, and Yubico's metadata by its point. Neither has a
usage or a token's label, so those are in objects of our own, which docs/piv.md describes.
"""

import contextlib
import zlib
from dataclasses import dataclass

from gausscard._curves.curve import Curve
from gausscard._curves.registry import get_curve
from gausscard._encoding.der import Kind
from gausscard._errors import InputError, NotSupported, TokenError
from gausscard._files import MEBIBYTE
from gausscard._keys.loading import subject_key
from gausscard._keys.public import PublicKey, decode_public_key
from gausscard._tokens.key import ANY_USAGE, RESTRICTIONS, Origin, Usage
from gausscard._tokens.piv.link import Link, Metadata
from gausscard._transports.tlv import Objects, tlv

RETIRED = range(0x82, 0x96)
# Each slot, with the object that holds its certificate.
SLOTS = {0x9A: 0x5FC105, 0x9C: 0x5FC10A, 0x9D: 0x5FC10B, 0x9E: 0x5FC101} | {
    slot: 0x5FC10D + index for index, slot in enumerate(RETIRED)
}
CURVES = {0x11: "secp256r1", 0x14: "secp384r1"}
POINT = 0x86
NO_USAGE = Usage(0)

_SIGNATURE_SLOT, _PIN_ALWAYS = 0x9C, b"\3"
_ORIGINS: dict[int, Origin] = {1: "generated", 2: "imported"}
_CERTIFICATE, _CERTIFICATE_INFO, _CHECKSUM = 0x70, 0x71, 0xFE

_NOTES, _NOTE_VERSION = 0x5F4700, 1
_VERSION, _USAGE = 0x80, 0x83


def algorithm_of(curve: Curve) -> int:
    for algorithm, name in CURVES.items():
        if curve == get_curve(name):
            return algorithm
    raise NotSupported(f"PIV has only secp256r1 and secp384r1, not {curve}: use another token")


@dataclass(frozen=True)
class Occupant:
    """`public_key` is None for a key of a kind that we cannot use, such as RSA."""

    public_key: PublicKey | None
    usage: Usage = ANY_USAGE
    origin: Origin = "unknown"
    wants_pin_each_time: bool = False


class Slots:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._made: dict[int, bytes] = {}  # points that the card has nowhere to keep

    def occupant(self, slot: int) -> Occupant | None:
        metadata = self._link.metadata(slot)
        if self._link.has_metadata and metadata is None:
            return None
        note = self.note(slot)
        try:
            point = _described_point(metadata) if metadata else self._known_point(slot, note)
            if point is None:
                return None
            usage = ANY_USAGE
            if _USAGE in note and note.get(POINT, point) == point:
                usage = Usage(note.number(_USAGE) & ANY_USAGE.value)
            public_key = public_key_at(point, usage)
        except InputError:
            return Occupant(None)
        if usage == NO_USAGE:
            return None
        if not metadata:
            return Occupant(public_key, usage, wants_pin_each_time=slot == _SIGNATURE_SLOT)
        origin = _ORIGINS.get(metadata.number(Metadata.ORIGIN), "unknown")
        return Occupant(public_key, usage, origin, metadata[Metadata.POLICIES][:1] == _PIN_ALWAYS)

    def certificate(self, object: int) -> bytes | None:
        members = Objects(self._link.get_object(object))
        der = members.get(_CERTIFICATE, b"")
        if int.from_bytes(members.get(_CERTIFICATE_INFO, b"")) & 1:
            inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)  # gzip or zlib
            with contextlib.suppress(zlib.error):
                der = inflater.decompress(der, MEBIBYTE)
            if not inflater.eof:
                raise TokenError("a compressed certificate on the card is damaged, or over 1 MiB")
        return der or None

    def store_certificate(self, slot: int, der: bytes) -> None:
        contents = tlv(_CERTIFICATE, der) + tlv(_CERTIFICATE_INFO, b"\0") + tlv(_CHECKSUM, b"")
        self._link.put_object(SLOTS[slot], contents)

    def note(self, subject: int) -> Objects:
        """Ours about a slot or, for 0, about the card. It is empty if there is none."""
        note = Objects(self._link.get_object(_NOTES + subject))
        if note and note.number(_VERSION) > _NOTE_VERSION:
            raise NotSupported("the card was set up by a later version: upgrade gausscard")
        return note

    def write_note(self, subject: int, members: bytes) -> None:
        version = tlv(_VERSION, bytes([_NOTE_VERSION]))
        self._link.put_object(_NOTES + subject, members and version + members)

    def prepare(self, slot: int, usage: Usage) -> None:
        """A limit is noted before its key is made, so that a cut leaves no key without it."""
        if usage != ANY_USAGE:
            try:
                self.record(slot, usage, None)
            except NotSupported:
                raise NotSupported("this PIV card cannot keep a usage: leave it out") from None
        elif POINT not in self.note(slot):
            self.record(slot, usage, None)

    def record(self, slot: int, usage: Usage, point: bytes | None) -> None:
        """Notes what the card would not tell. With no point, it holds for whichever key comes."""
        members = tlv(_USAGE, bytes([usage.value])) + (tlv(POINT, point) if point else b"")
        if point:
            self._made[slot] = point
        if usage != ANY_USAGE:
            self.write_note(slot, members)
        elif point and not self._link.has_metadata:
            with contextlib.suppress(NotSupported):
                self.write_note(slot, members)
        elif self.note(slot):
            self.write_note(slot, b"")

    def clear(self, slot: int) -> None:
        self._made.pop(slot, None)
        if self._link.get_object(SLOTS[slot]):
            self._link.put_object(SLOTS[slot], b"")
        self.record(slot, ANY_USAGE, None)

    def _known_point(self, slot: int, note: Objects) -> bytes | None:
        if der := self.certificate(SLOTS[slot]):
            key = decode_public_key(subject_key(Kind.CERTIFICATE, der))
            if key.curve.name not in CURVES.values():
                raise InputError("not a curve of PIV")
            return key.to_point()
        return note.get(POINT) or self._made.get(slot)


def public_key_at(point: bytes, usage: Usage) -> PublicKey:
    """PIV's two curves differ in the length of a point."""
    curves = map(get_curve, CURVES.values())
    curve = next((one for one in curves if len(point) == 1 + 2 * one.field.size), None)
    if curve is None:
        raise InputError("not a point of PIV's curves")
    return PublicKey(curve, point, RESTRICTIONS.get(usage))


def _described_point(metadata: Objects) -> bytes:
    if metadata.number(Metadata.ALGORITHM) not in CURVES:
        raise InputError("not a curve of PIV")
    return Objects(metadata[Metadata.PUBLIC_KEY])[POINT]
