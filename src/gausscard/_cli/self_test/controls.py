"""Checks of the LED and the button, which take a person."""

import contextlib
import hashlib
import time
from collections.abc import Iterator

from gausscard._cli import stopping
from gausscard._cli.self_test.answers import sample_type
from gausscard._cli.self_test.rig import MARK, NotChecked, Rig, require
from gausscard._curves.registry import get_curve
from gausscard._errors import Error, NotSupported, PinError, TokenError
from gausscard._keys.types import checked_type
from gausscard._schemes.elliptic.private import PrivateKey
from gausscard._schemes.piv import algorithm_of
from gausscard._tokens.connect import _management_key
from gausscard._tokens.piv import link as piv
from gausscard._tokens.piv.containers import RETIRED
from gausscard._tokens.piv.dual_application import DualApplicationToken
from gausscard._tokens.piv.pins import MAX_PIN_BYTES
from gausscard._tokens.piv.policies import Policies
from gausscard._tokens.token_key import TokenKey

FLASHES, FLASH_SECONDS = 3, 1.0

_NOWHERE = 0xFF
_SET_UP = "add `?application=piv` to the token's URI, and run `gausscard init`"


def led_shows_work(rig: Rig) -> str:
    rig.person.tell(f"Watch the LED. It should light up {FLASHES} times.")
    for _ in range(FLASHES):
        time.sleep(FLASH_SECONDS)
        key, end = rig.make_key(checked_type(sample_type(rig))), time.monotonic() + FLASH_SECONDS
        while time.monotonic() < end:
            key.sign(MARK)
        key.delete()
    is_seen = rig.person.answer(f"Did the LED light up {FLASHES} times, and then go out?")
    if is_seen is None:
        raise NotChecked("the board has no LED")
    require(is_seen, "the LED does not show work")
    return "it is lit while the card works"


def button_gives_touch(rig: Rig) -> str:
    """Only a key of PIV can ask for a touch."""
    person = rig.person
    if "piv" not in rig.info.features:
        raise NotChecked("the card has no PIV, which alone uses a button")
    try:
        with _key_that_wants_touch(rig) as key:
            person.tell("Do not press the button yet. This takes 15 seconds.")
            require(not _signs(key), "the card signed although nobody pressed the button")
            person.tell("Now press the button, within 15 seconds.")
            require(_signs(key), "the card did not notice the button")
    finally:
        rig.recovers()
    return "the card signs when it is pressed, and not before"


def _signs(key: TokenKey) -> bool:
    try:
        return bool(key.sign(MARK))
    except TokenError as error:
        if str(error) != piv.NOT_TOUCHED:
            raise
    return False


@contextlib.contextmanager
def _key_that_wants_touch(rig: Rig) -> Iterator[TokenKey]:
    """It is always the same key, so that one which a run has left in a slot is known and reused."""
    known = PrivateKey(get_curve("secp256r1"), hashlib.sha256(MARK).digest())
    try:
        token = _log_in_to_piv(rig)
    except (NotSupported, PinError) as obstacle:
        raise NotChecked(str(obstacle)) from obstacle
    card = token._card
    occupants = {slot: card.slots.occupant(slot) for slot in reversed(RETIRED)}
    slots = [
        slot for slot, each in occupants.items() if each and each.public_key == known.public_key
    ]
    slots += (slot for slot in occupants if not card.link.metadata(slot))
    if not slots:
        raise NotChecked("PIV has no empty slot for a key")
    policies = Policies("once", "always").encode()
    try:
        try:
            with card.managing():
                card.import_key(slots[0], algorithm_of(known.curve), known, policies)
        except NotSupported as lack:
            raise NotChecked("the card has no button") from lack
        except PinError as obstacle:
            raise NotChecked(str(obstacle)) from obstacle
        yield token.key(f"{slots[0]:02x}")
    finally:
        with stopping.deferred():
            _remove(rig, token, slots[0])


def _log_in_to_piv(rig: Rig) -> DualApplicationToken:
    with rig.transport.transaction():
        piv.select(rig.transport)
        token = DualApplicationToken(rig.transport, _management_key())
    if not token.info().initialized:
        raise NotSupported(f"only PIV uses a button, and it is not set up: {_SET_UP}")
    if len(rig.pin.encode()) > MAX_PIN_BYTES:
        raise NotSupported("only PIV uses a button, and the PIN is too long for it")
    token.login(rig.pin)
    return token


def _remove(rig: Rig, token: DualApplicationToken, slot: int) -> None:
    try:
        if token._link.metadata(slot):
            with token._card.managing():
                token._link.call(piv.Instruction.MOVE_KEY, _NOWHERE, slot, le=None)
    except Error:
        rig.person.tell(
            f"A test key may be left in PIV's slot {slot:02x}: the next run removes it."
        )
        raise
