"""Certificates that stand alone. PIV has no place for them, so each has an object of ours."""

import contextlib

from gausscard._errors import InputError, NotSupported, PinError, TokenFull
from gausscard._tokens.piv.containers import CERTIFICATE, SLOTS, encode, members_of
from gausscard._tokens.piv.containers import read_certificate as read
from gausscard._tokens.piv.link import Link
from gausscard._tokens.piv.notes import OWN_OBJECTS, VERSION

_OBJECTS = range(OWN_OBJECTS + 1, OWN_OBJECTS + 17)


def stored(link: Link) -> dict[int, bytes]:
    """By object."""
    found = {one: members_of(link.get_object(one)).get(CERTIFICATE) for one in _OBJECTS}
    return {one: der for one, der in found.items() if der}


def in_slots(link: Link) -> dict[int, bytes]:
    """By slot, those that can be read."""
    found = {}
    for slot, object in SLOTS.items():
        with contextlib.suppress(InputError, PinError):
            found[slot] = read(link, object)
    return {slot: der for slot, der in found.items() if der}


def add(link: Link, der: bytes) -> int:
    """Returns the object. Raises NotSupported on a card that takes none of ours."""
    free = next((one for one in _OBJECTS if not link.get_object(one)), None)
    if free is None:
        raise TokenFull(f"the card holds {len(_OBJECTS)} issuers: see `gausscard object delete`")
    try:
        link.put_object(free, encode(VERSION | {CERTIFICATE: der}))
    except InputError as error:
        raise NotSupported(str(error)) from error
    return free
