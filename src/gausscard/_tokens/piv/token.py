"""A PIV card, as a Token. Its labels are slots, and its admin PIN is the PUK."""

import contextlib
from collections.abc import Iterator

from gausscard._curves.curve import Curve
from gausscard._errors import InputError, NotSupported, TokenError
from gausscard._keys.private import PrivateKey
from gausscard._tokens import base
from gausscard._tokens.base import PinPolicy, Token, TokenInfo
from gausscard._tokens.key import Key, Origin, Usage
from gausscard._tokens.piv.key import Card, PivKey
from gausscard._tokens.piv.link import PIN, PUK, Instruction, Link, Metadata, pad_pin
from gausscard._tokens.piv.management import Manager, algorithms_for
from gausscard._tokens.piv.slots import SLOTS, Occupant, Slots, algorithm_of, public_key_at
from gausscard._transports.apdu import OK
from gausscard._transports.base import Transport
from gausscard._transports.tlv import Objects, tlv

IN_USE = "the token is in use: `init --force` would destroy its keys"

_LABELS = {f"{slot:02x}": slot for slot in SLOTS}
_FACTORY_PINS = {PIN: "123456", PUK: "12345678"}
_CHUID, _GUID = 0x5FC102, 0x34
_PRIVATE_KEY = 0x06
_CARD, _LABEL, _UNFINISHED = 0, 0x81, 0x82  # our note about the card, and its members


class PivToken(Token):
    """The transport has PIV selected, and is closed with the token."""

    def __init__(self, transport: Transport, management_key: bytes | None = None) -> None:
        if management_key is not None:
            algorithms_for(management_key)
        self._link = link = Link(transport)
        self._card = Card(link, Slots(link), Manager(link, management_key))

    def close(self) -> None:
        self._link.close()

    @contextlib.contextmanager
    def exclusive(self) -> Iterator[None]:
        with self._link.transport.transaction():
            yield

    def info(self) -> TokenInfo:
        with self.exclusive():
            note, version = self._card.slots.note(_CARD), ".".join(map(str, self._link.version))
            return TokenInfo(
                label=note.get(_LABEL, b"PIV").decode(errors="replace"),
                serial=self._serial(),
                model=f"PIV {version}".strip(),
                initialized=_UNFINISHED not in note if note else not self._is_as_delivered(),
                pin_tries=self._link.tries_left(PIN),
                admin_pin_tries=self._link.tries_left(PUK),
                features=("piv",),
                fields=("prime",),
            )

    def reset(self, admin_pin: str) -> None:
        raise NotSupported("PIV has no reset: use the maker's tool, such as `ykman piv reset`")

    def login(self, pin: str) -> None:
        self._link.log_in(pin)

    def logout(self) -> None:
        with self.exclusive():
            self._link.log_out()

    def change_pin(self, old: str, new: str, *, admin: bool = False) -> None:
        self._link.change(PUK if admin else PIN, old, new)

    def unblock_pin(self, admin_pin: str, new: str) -> None:
        self._link.unblock(admin_pin, new)

    def keys(self) -> list[Key]:
        """Keys that we cannot use, such as RSA keys, are left out."""
        with self.exclusive():
            found = {slot: self._card.slots.occupant(slot) for slot in SLOTS}
        return [
            PivKey(self._card, slot, occupant.public_key, occupant)
            for slot, occupant in found.items()
            if occupant and occupant.public_key
        ]

    def random(self, size: int) -> bytes:
        raise NotSupported("PIV has no command for random bytes")

    def set_management_key(self, key: bytes | None = None) -> None:
        """With no key, a random one, which is kept on the card under the PIN."""
        if not self._link.version:
            raise NotSupported("PIV cannot change its management key: use the maker's tool")
        self._link.require_login()
        with self.exclusive():
            self._card.manager.replace(key)

    def _check_initialization(self, label: str, policy: PinPolicy | None) -> None:
        super()._check_initialization(label, policy)
        if policy is not None:
            raise NotSupported("PIV cannot set a PIN policy: leave it out")

    def _initialize(self, label: str, pin: str, admin_pin: str, policy: PinPolicy | None) -> None:
        """A factory PIN is tried only if the card says that it has it. A second run goes on."""
        self._check_initialization(label, policy)
        pad_pin(pin, new=True)
        pad_pin(admin_pin, new=True)
        slots, named = self._card.slots, tlv(_LABEL, label.encode())
        with self.exclusive():
            if self.info().initialized:
                raise InputError(IN_USE)
            self.login(_FACTORY_PINS[PIN] if self._is_default(PIN) else pin)
            try:
                with self._card.managing():
                    slots.write_note(_CARD, named + tlv(_UNFINISHED, b""))
                if self._card.manager.given is None or self._card.manager.is_well_known():
                    self.set_management_key()
                for reference, new in ((PUK, admin_pin), (PIN, pin)):
                    if self._is_default(reference):
                        self._link.change(reference, _FACTORY_PINS[reference], new)
                with self._card.managing():
                    slots.write_note(_CARD, named)
            finally:
                with contextlib.suppress(TokenError):
                    self.logout()

    def _key(self, label: str) -> Key:
        slot = _LABELS.get(label.lower())
        with self.exclusive():
            occupant = self._card.slots.occupant(slot) if slot else None
        if slot is None or occupant is None:
            raise base.key_not_found(label)
        if occupant.public_key is None:
            raise NotSupported(f"the key in slot {label} is not on secp256r1 or secp384r1")
        return PivKey(self._card, slot, occupant.public_key, occupant)

    def _check_key(
        self, label: str, source: Curve | PrivateKey, usage: Usage, may_back_up: bool
    ) -> None:
        """Raises for a key that this card cannot hold, and sends nothing."""
        algorithm_of(source if isinstance(source, Curve) else source.curve)
        if label not in _LABELS:
            raise InputError(
                f"a PIV key's label is its slot: 9a, 9c, 9d, 9e or 82 to 95, not {label!r}"
            )
        if may_back_up:
            raise NotSupported("PIV cannot back keys up")
        if usage is Usage.ECMQV:
            raise NotSupported("PIV has no ECMQV")
        if isinstance(source, PrivateKey) and not self._link.version:
            raise NotSupported("this PIV card cannot import keys: generate one on it")

    def _create(
        self,
        label: str,
        source: Curve | PrivateKey,
        usage: Usage,
        id: bytes | None,
        may_back_up: bool,
    ) -> Key:
        self._check_key(label, source, usage, may_back_up)
        slot, slots = _LABELS[label], self._card.slots
        if id not in (None, bytes([slot])):
            raise NotSupported("a PIV key's ID is its slot: leave it out")
        with self.exclusive():
            if slots.occupant(slot):
                raise base.key_exists(label)
            with self._card.managing():
                slots.prepare(slot, usage)
                point = self._fill(slot, source)
                slots.record(slot, usage, point)
        origin: Origin = "generated" if isinstance(source, Curve) else "imported"
        key = public_key_at(point, usage)
        return PivKey(self._card, slot, key, Occupant(key, usage, origin))

    def _fill(self, slot: int, source: Curve | PrivateKey) -> bytes:
        if isinstance(source, Curve):
            return self._card.generate(slot, algorithm_of(source))
        request = tlv(_PRIVATE_KEY, source.to_scalar())
        self._link.call(Instruction.IMPORT, algorithm_of(source.curve), slot, request, None)
        return source.public_key.to_point()

    def _serial(self) -> str:
        serial, status = self._link.send(Instruction.GET_SERIAL) if self._link.version else (b"", 0)
        if status == OK:
            return str(int.from_bytes(serial))
        return Objects(self._link.get_object(_CHUID)).get(_GUID, b"").hex()

    def _is_default(self, reference: int) -> bool:
        metadata = self._link.metadata(reference)
        return bool(metadata and metadata.number(Metadata.IS_DEFAULT))

    def _is_as_delivered(self) -> bool:
        """A card that does not tell is taken to be in use: finding out would spend a try."""
        return self._is_default(PIN) and self._is_default(PUK) and not self._holds_keys()

    def _holds_keys(self) -> bool:
        return any(map(self._card.slots.occupant, SLOTS))
