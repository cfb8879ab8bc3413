"""Any vendor's token, through its PKCS #11 module."""

import contextlib
import re
from typing import Any

from pkcs11 import Attribute, Mechanism, TokenFlag

from gausscard._curves.curve import Curve
from gausscard._errors import InputError, NotSupported
from gausscard._keys.private import PrivateKey
from gausscard._tokens import base
from gausscard._tokens.base import PinPolicy, Token, TokenInfo
from gausscard._tokens.key import Key, Usage
from gausscard._tokens.pkcs11.creation import create_key
from gausscard._tokens.pkcs11.key import Pkcs11Key
from gausscard._tokens.pkcs11.link import Link
from gausscard._tokens.pkcs11.module import serial_of
from gausscard._tokens.pkcs11.pairs import find_pairs
from gausscard._tokens.pkcs11.slot import LABEL_BYTES

_RANDOM_STEP = 1024


def is_initialized(token: Any) -> bool:
    """A token that was erased, or left half made, has an admin PIN and is still free to take."""
    return bool(token.flags & TokenFlag.USER_PIN_INITIALIZED)


class Pkcs11Token(Token):
    """`resources` is closed with the token."""

    def __init__(self, link: Link, resources: contextlib.ExitStack) -> None:
        self._link = link
        self._resources = resources
        self._admin_pin_at_reset: str | None = None

    def close(self) -> None:
        self._admin_pin_at_reset = None
        self._resources.close()

    def info(self) -> TokenInfo:
        with self._link.slot() as slot:
            token = slot.token()
            return TokenInfo(
                label=token.label,
                serial=serial_of(token),
                model=token.model,
                initialized=is_initialized(token),
                pin_tries=slot.tries_left(admin=False),
                admin_pin_tries=slot.tries_left(admin=True),
                features=("ecmqv",) if Mechanism.ECMQV_DERIVE in slot.mechanisms else (),
            )

    def reset(self, admin_pin: str) -> None:
        with self._link.slot() as slot:
            slot.erase(admin_pin, slot.token().label)
            self._admin_pin_at_reset = admin_pin  # it outlasts C_InitToken

    def login(self, pin: str) -> None:
        with self._link.slot() as slot:
            slot.log_in(self._link, pin)

    def logout(self) -> None:
        with self._link.slot() as slot:
            slot.log_out(self._link)

    def change_pin(self, old: str, new: str, *, admin: bool = False) -> None:
        base.check_pin_length(new)
        with self._link.slot() as slot:
            slot.change_pin(old, new, admin=admin)

    def unblock_pin(self, admin_pin: str, new: str) -> None:
        base.check_pin_length(new)
        with self._link.slot() as slot:
            slot.set_user_pin(admin_pin, new)

    def keys(self) -> list[Key]:
        """Keys that we cannot use, such as RSA keys and those on unknown curves, are left out."""
        keys: list[Key] = []
        with self._link.slot() as slot:
            for pair in find_pairs(slot.session, {}, logged_in=self._link.is_logged_in):
                with contextlib.suppress(InputError):
                    keys.append(Pkcs11Key(self._link, pair, pair.public_key(slot.session)))
        return sorted(keys, key=lambda key: key.label)

    def random(self, size: int) -> bytes:
        if size < 0:
            raise InputError("the number of random bytes cannot be negative")
        with self._link.slot() as slot:
            sizes = (min(size - start, _RANDOM_STEP) for start in range(0, size, _RANDOM_STEP))
            return b"".join(slot.session.generate_random(8 * part) for part in sizes)

    def _check_initialization(self, label: str, policy: PinPolicy | None) -> None:
        if policy is not None:
            raise NotSupported("PKCS#11 cannot set a PIN policy: leave it out")
        base.clean_label(label, LABEL_BYTES)

    def _initialize(self, label: str, pin: str, admin_pin: str, policy: PinPolicy | None) -> None:
        self._check_initialization(label, policy)
        base.check_pin_length(pin)
        base.check_pin_length(admin_pin)
        with self._link.slot() as slot:
            if is_initialized(slot.token()):
                raise InputError("the token is in use: `init --force` would destroy its keys")
            present = self._admin_pin_at_reset or admin_pin
            slot.erase(present, label)
            if present != admin_pin:
                slot.change_pin(present, admin_pin, admin=True)
            self._admin_pin_at_reset = None
            slot.set_user_pin(admin_pin, pin)

    def _key(self, label: str) -> Key:
        with self._link.slot() as slot:
            session, logged_in = slot.session, self._link.is_logged_in
            pairs = find_pairs(session, {Attribute.LABEL: label}, logged_in=logged_in)
            if not pairs and re.fullmatch(r"(?:[0-9a-f]{2})+", label):
                pairs = find_pairs(
                    session, {Attribute.ID: bytes.fromhex(label)}, logged_in=logged_in
                )
            if not pairs:
                raise base.key_not_found(label)
            if len(pairs) > 1:
                ids = ", ".join(pair.main.id.hex() for pair in pairs)
                raise InputError(f"several keys are called {label!r}: name one by its ID ({ids})")
            try:
                return Pkcs11Key(self._link, pairs[0], pairs[0].public_key(session))
            except InputError as error:
                raise NotSupported(f"the key {label!r} cannot be used: {error}") from error

    def _create(
        self,
        label: str,
        source: Curve | PrivateKey,
        usage: Usage,
        id: bytes | None,
        may_back_up: bool,
    ) -> Key:
        return create_key(self._link, label, source, usage, id, may_back_up)
