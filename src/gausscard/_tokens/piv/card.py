"""The parts of the driver that a token and its keys share."""

import contextlib
import warnings
from collections.abc import Iterator

from gausscard._errors import Error, NotSupported
from gausscard._schemes.base import AnyPrivateKey, AnyPublicKey
from gausscard._schemes.piv import Algorithm
from gausscard._tokens.piv import identity
from gausscard._tokens.piv.containers import RETIRED, encode, members_of
from gausscard._tokens.piv.link import DENIED, LACKING, NOT_NOW, PUK, Instruction, Link, error_for
from gausscard._tokens.piv.management import Manager
from gausscard._tokens.piv.notes import Notes
from gausscard._tokens.piv.pins import Pins
from gausscard._tokens.piv.policies import demands_touch
from gausscard._tokens.piv.slots import Occupant, Slots
from gausscard._transports.apdu import OK
from gausscard._transports.tlv import Objects, tlv

_REQUEST, _ALGORITHM, _PUBLIC_KEY = 0xAC, 0x80, 0x7F49
_NOWHERE, _NOT_ALLOWED = 0xFF, 0x6986
_KEY_HISTORY, _ON_CARD, _OFF_CARD = 0x5FC10C, 0xC1, 0xC2
_ALL_RETIRED = bytes.fromhex("C10114 C20100 FE00")


class Card:
    """The methods that change the card are called while `managing`."""

    def __init__(self, link: Link, management_key: bytes | None) -> None:
        self.link = link
        self.pins = Pins(link)
        self.notes = Notes(link)
        self.slots = Slots(link, self.notes)
        self.manager = Manager(link, self.pins, management_key)

    def close(self) -> None:
        # A login that another program made is not ours to end.
        if self.pins.must_log_out:
            with contextlib.suppress(Error), self.link.transport.transaction():
                self.pins.log_out()
        self.link.transport.close()

    @contextlib.contextmanager
    def managing(self) -> Iterator[None]:
        self.pins.require_login()
        with self.manager.authenticated():
            yield

    @contextlib.contextmanager
    def changing(self) -> Iterator[None]:
        """As `managing`, for a change that other programs must be made to see."""
        with self.managing():
            yield
            try:
                identity.renew(self.link, self.notes)
            except Error as error:
                warnings.warn(f"Windows may not see the change: {error}", stacklevel=2)

    def reset(self, puk: str) -> None:
        """Yubico's reset. It wants both PINs locked, so the card is first asked if it has one."""
        lacks = NotSupported("this PIV card has no reset: use the maker's tool")
        if not self.link.version:
            raise lacks
        if self.pins.tries_left(PUK) != 0:
            self.pins.check_puk(puk)
        _, status = self.link.send(Instruction.RESET, le=None)
        if status not in (OK, NOT_NOW, DENIED, _NOT_ALLOWED):
            raise lacks
        if status != OK:
            self.pins.lock_both()
            self.link.call(Instruction.RESET, le=None)
        self.pins.forget()
        self.manager.given = None

    def generate(self, slot: int, algorithm: Algorithm, policies: bytes = b"") -> AnyPublicKey:
        request = tlv(_REQUEST, tlv(_ALGORITHM, bytes([algorithm.number])) + policies)
        reply, status = self.link.send(Instruction.GENERATE, 0, slot, request)
        _require(status, f"has no slot {slot:02x} for a key on {algorithm.name}{_with(policies)}")
        return algorithm.public_key(algorithm.public_value(Objects(Objects(reply)[_PUBLIC_KEY])))

    def import_key(
        self, slot: int, algorithm: Algorithm, key: AnyPrivateKey, policies: bytes
    ) -> AnyPublicKey:
        request = encode(algorithm.encode_private(key)) + policies
        _, status = self.link.send(Instruction.IMPORT, algorithm.number, slot, request, None)
        _require(
            status,
            f"cannot import a key on {key.type} into slot {slot:02x}{_with(policies)}",
        )
        return key.public_key

    def delete(self, slot: int, algorithm: Algorithm, occupant: Occupant) -> None:
        if self.link.version >= (5, 7):
            _, status = self.link.send(Instruction.MOVE_KEY, _NOWHERE, slot, le=None)
            if status == OK:
                return self.slots.clear(slot)
            if status not in LACKING:
                raise error_for(status)
        # PIV cannot delete a key, so another takes its place, and is passed over from now on.
        self.slots.note_again(slot, occupant)  # so the stand-in's note will not be refused
        return self.slots.clear(slot, stand_in=self.generate(slot, algorithm))

    def store_certificate(self, slot: int, der: bytes) -> None:
        if slot in RETIRED:
            self._announce(slot)
        self.notes.write_certificate(slot, der)

    def _announce(self, slot: int) -> None:
        """Other software looks only in as many retired slots as the key history counts."""
        history = members_of(self.link.get_object(_KEY_HISTORY))
        is_counted = int.from_bytes(history.get(_ON_CARD, b"")) > RETIRED.index(slot)
        if not is_counted and not any(history.get(_OFF_CARD, b"")):
            with contextlib.suppress(NotSupported):
                self.link.put_object(_KEY_HISTORY, _ALL_RETIRED)


def _with(policies: bytes) -> str:
    """One status means an unknown algorithm and a policy that the card cannot keep."""
    if demands_touch(policies):
        return " with a touch policy, which only a card with a button takes"
    return " with these policies" if policies else ""


def _require(status: int, lack: str) -> None:
    if status in LACKING:
        raise NotSupported(f"this PIV card {lack}")
    if status != OK:
        raise error_for(status)
