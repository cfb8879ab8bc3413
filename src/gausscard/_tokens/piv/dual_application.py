"""PIV on our own card. Its label, its admin PIN and its reset are the native application's."""

import contextlib
import dataclasses
import os
from collections.abc import Callable, Iterator

from gausscard._errors import InputError, NotSupported
from gausscard._native import lib
from gausscard._tokens.base import PinPolicy, Token, TokenInfo, encode_pin
from gausscard._tokens.card import link as native
from gausscard._tokens.card.records import number
from gausscard._tokens.card.token import CardToken
from gausscard._tokens.piv import link as piv
from gausscard._tokens.piv.management import ADMIN_DATA, algorithms_for
from gausscard._tokens.piv.pins import MAX_PIN_BYTES, pad_pin
from gausscard._tokens.piv.token import IN_USE, PivToken
from gausscard._transports.base import Transport
from gausscard._transports.tlv import tlv


class DualApplicationToken(PivToken):
    def __init__(
        self,
        transport: Transport,
        management_key: bytes | None = None,
        notify: Callable[[str], None] | None = None,
    ) -> None:
        super().__init__(transport, management_key, notify=notify)
        self._link.has_metadata, self._card.notes.may_lodge = True, False
        self._card.manager.remedy += (
            ". If PIV is not set up on this card yet, run `gausscard init` with this URI and "
            "the card's present label"
        )
        with self._native() as card:
            if card.info().channel == "required":
                raise NotSupported("the card demands its secure channel, which PIV does not use")

    def info(self) -> TokenInfo:
        """It is blank until it has a management key, whatever the native application holds."""
        with self.exclusive():
            with self._native() as card:
                info = card.info()
            is_ready = bool(self._link.get_object(ADMIN_DATA)) or self._holds_keys()
        return dataclasses.replace(
            info,
            model=f"{info.model} PIV",
            initialized=is_ready,
            key_count=None,
            features=("piv",),
            fields=("prime",),
            channel=None,
            backup_key=None,
        )

    def reset(self, admin_pin: str) -> None:
        with self._native() as card:
            card.reset(admin_pin)

    def change_pin(self, old: str, new: str, *, admin: bool = False) -> None:
        if not admin:
            return super().change_pin(old, new)
        with self._native() as card:
            return card.change_pin(old, new, admin=True)

    def unblock_pin(self, admin_pin: str, new: str) -> None:
        pad_pin(new, new=True)
        with self._native() as card:
            card.unblock_pin(admin_pin, new)

    def set_puk(self, admin_pin: str, puk: str | None) -> None:
        """Lets other PIV software unblock the PIN. With None, only the admin PIN can again."""
        if puk is not None:
            pad_pin(puk, new=True)
        self._configure(admin_pin, tlv(lib.GC_TAG_PUK, encode_pin(puk or "")))

    def renew_management_key(self, admin_pin: str) -> None:
        """Gives the card a random key under the PIN, whether or not the present one is known."""
        self._pins.require_login()
        manager, key = self._card.manager, os.urandom(24)
        algorithm = number(lib.GC_TAG_MANAGEMENT_ALGORITHM, algorithms_for(key)[-1])
        with self.exclusive():
            self._configure(admin_pin, algorithm + tlv(lib.GC_TAG_MANAGEMENT_KEY, key))
            manager.given = key
            manager.note(is_protected=True)

    def _check_initialization(self, label: str, policy: PinPolicy | None) -> None:
        Token._check_initialization(self, label, policy)
        if policy and policy.min_length > MAX_PIN_BYTES:
            raise NotSupported(f"a PIV card's PIN has at most {MAX_PIN_BYTES} bytes")

    def _check_new_pins(self, pin: str, admin_pin: str, policy: PinPolicy | None) -> None:
        pad_pin(pin, new=True)
        Token._check_new_pins(self, pin, admin_pin, policy)

    def _is_blank(self) -> bool:
        with self._native() as card:
            is_native_blank = card._is_blank()
        return is_native_blank and super()._is_blank()

    def _is_unclaimed(self) -> bool:
        return False

    def _initialize(self, label: str, pin: str, admin_pin: str, policy: PinPolicy | None) -> None:
        """A card that is in use natively keeps its keys, and must be given its label and PINs."""
        self._check_initialization(label, policy)
        pad_pin(pin, new=True)
        with self.exclusive():
            if self.info().initialized:
                raise InputError(IN_USE)
            with self._native() as card:
                info = card.info()
                if not info.initialized:
                    card.initialize(label, pin=pin, admin_pin=admin_pin, policy=policy)
                elif info.label != label or policy not in (None, info.pin_policy):
                    raise InputError(
                        f"the card is in use as {info.label!r}: to add PIV, give that label "
                        "and no other PIN policy"
                    )
            self.login(pin)
            try:
                self.renew_management_key(admin_pin)
            finally:
                self.logout()

    def _configure(self, admin_pin: str, request: bytes) -> None:
        with self._native() as card, card._as_admin(admin_pin):
            card._link.call(native.header(lib.GC_INS_CONFIGURE_PIV), request, le=None)

    @contextlib.contextmanager
    def _native(self) -> Iterator[CardToken]:
        transport = self._link.transport
        with transport.transaction():
            native.select(transport)
            try:
                yield CardToken(transport)
            finally:
                piv.select(transport)
