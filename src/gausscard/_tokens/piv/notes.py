"""What we note on a card because PIV has no place for it. docs/reference/piv.md gives the format.

A note has an object of its own on the cards that take any. On the others it lodges in a standard
object, as an optional member whose contents the standard leaves open.
"""

import contextlib

from gausscard._errors import InputError, NotSupported, PinError
from gausscard._tokens.piv import containers
from gausscard._tokens.piv.containers import CERTIFICATE, SLOTS, Members, encode, members_of
from gausscard._tokens.piv.link import Link

CARD = 0  # the subject of the note that is not about a slot
LABEL, UNFINISHED, USAGE, ALGORITHM, SERIAL, POINT = 0x81, 0x82, 0x83, 0x84, 0x85, 0x86

OWN_OBJECTS = 0x5F4700
_VERSION_TAG, _VERSION = 0x80, 1
VERSION = {_VERSION_TAG: bytes([_VERSION])}  # how each of our objects begins

_MARK = b"gausscard"
_CARD_URL, _MSCUID = 0xE3, 0x72


class Notes:
    """`may_lodge` is false for a card that is known to take our objects, which saves reads."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self.may_lodge = True
        self._must_lodge = False

    def read(self, subject: int) -> Members:
        """Empty if there is none."""
        note = members_of(self._link.get_object(OWN_OBJECTS + subject)) or self._lodged(subject)
        if int.from_bytes(note.pop(_VERSION_TAG, b"")) > _VERSION:
            raise NotSupported("the card was set up by a later version: upgrade gausscard")
        return note

    def write(self, subject: int, note: Members) -> None:
        """An empty note removes the last. Raises NotSupported if the card has no place for it."""
        if not self._must_lodge:
            with contextlib.suppress(NotSupported):
                return self._link.put_object(OWN_OBJECTS + subject, _versioned(note))
            self._must_lodge = True
        object, tag = _host(subject)
        members = self._members(object) or _vacant(subject)
        if not members.get(tag, _MARK).startswith(_MARK):
            raise NotSupported(f"this PIV card's object {object:06X} has no room for our note")
        return containers.replace(self._link, object, _with_note(members, tag, note))

    def write_certificate(self, slot: int, der: bytes, key: Members | None = None) -> None:
        """A lodged note stays, and takes any `key`. An object left with nothing is emptied."""
        note = self._lodged(slot)
        if note and key:
            note |= key
        note.pop(_VERSION_TAG, None)
        members = _with_note(containers.holding(der), _MSCUID, note)
        containers.replace(self._link, SLOTS[slot], members)

    def _lodged(self, subject: int) -> Members:
        object, tag = _host(subject)
        value = self._members(object).get(tag, b"") if self.may_lodge else b""
        return members_of(value.removeprefix(_MARK)) if value.startswith(_MARK) else {}

    def _members(self, object: int) -> Members:
        with contextlib.suppress(InputError, PinError):  # damaged, or behind the PIN
            return members_of(self._link.get_object(object))
        return {}


def _host(subject: int) -> tuple[int, int]:
    return (containers.CAPABILITIES, _CARD_URL) if subject == CARD else (SLOTS[subject], _MSCUID)


def _versioned(note: Members) -> bytes:
    return encode(VERSION | note) if note else b""


def _with_note(members: Members, tag: int, note: Members) -> Members:
    """Beside a certificate, which has the point, the note keeps to the standard's 38 bytes."""
    if members.get(CERTIFICATE):
        note = {member: note[member] for member in note if member != POINT}
    others = {member: members[member] for member in members if member != tag}
    if note:
        return others | {tag: _MARK + _versioned(note)}
    return {} if members.get(CERTIFICATE) == b"" else others


def _vacant(subject: int) -> Members:
    """The least that the standard asks of the object in which a note lodges."""
    return containers.capabilities() if subject == CARD else containers.holding(b"")
