"""A session on one slot, and its login.

PKCS #11 gives a process one login for each token. So all our tokens on a slot share one session,
and the login lasts until the last of those that gave the PIN lets go of it.
"""

import contextlib
import ctypes
import hmac
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import pkcs11
from pkcs11 import TokenFlag, UserType

from gausscard._errors import InputError
from gausscard._tokens.base import encode_pin, pin_error
from gausscard._tokens.pkcs11.module import Module
from gausscard._tokens.pkcs11.objects import Mapper

LABEL_BYTES = 32


class Slot:
    """Every method is called within `module.calling()`."""

    def __init__(self, module: Module, token: Any) -> None:
        self.module = module
        self.users = 0
        self.logged_in: set[object] = set()
        # Kept while it is logged in: some keys ask for it at each use, and the admin's login
        # cannot be open beside it.
        self.pin: str | None = None
        self._slot = token.slot
        self._session: Any = None

    @classmethod
    def join(cls, module: Module, token: Any) -> "Slot":
        """A session that a removal ended is never reopened: the token may be another one now."""
        slot: Slot | None = module.slots.get(token.slot.slot_id)
        if slot is None or not slot._is_alive():
            slot = module.slots[token.slot.slot_id] = cls(module, token)
        slot.users += 1
        return slot

    def leave(self, user: object) -> None:
        with contextlib.suppress(pkcs11.PKCS11Error):
            self.log_out(user)
        self.users -= 1
        if not self.users:
            self._close_session()

    @property
    def session(self) -> Any:
        """Known to be alive: python-pkcs11 prints a traceback if a search cannot begin."""
        token = self.token()  # this is what makes a module look at its reader
        if self._session is None:
            may_write = not token.flags & TokenFlag.WRITE_PROTECTED
            self._session = token.open(rw=may_write, attribute_mapper=Mapper())
        self.module.call("C_GetSessionInfo", self._session.handle, (ctypes.c_ulong * 4)())
        return self._session

    @cached_property
    def mechanisms(self) -> set[int]:
        return set(self._slot.get_mechanisms())

    def token(self) -> Any:
        return self._slot.get_token()

    def tries_left(self, *, admin: bool) -> int | None:
        """The standard tells only the last try, and that none is left."""
        flags, whose = self.token().flags, "SO" if admin else "USER"
        if not flags & TokenFlag.TOKEN_INITIALIZED:  # SoftHSM calls a blank token's PIN locked
            return None
        if flags & TokenFlag[f"{whose}_PIN_LOCKED"]:
            return 0
        return 1 if flags & TokenFlag[f"{whose}_PIN_FINAL_TRY"] else None

    def log_in(self, user: object, pin: str) -> None:
        try:
            self._log_in(pin, admin=False)
        except pkcs11.UserAlreadyLoggedIn:
            # The module has not looked at this PIN. Unless it is the known one, make it look.
            if self.pin is None or not hmac.compare_digest(encode_pin(pin), encode_pin(self.pin)):
                others = set(self.logged_in)
                self.end_login()
                self._log_in(pin, admin=False)
                self.logged_in = others
        self.pin = pin
        self.logged_in.add(user)

    def log_out(self, user: object) -> None:
        if self.logged_in == {user}:
            self.end_login()
        self.logged_in.discard(user)

    def end_login(self) -> None:
        self.pin, self.logged_in = None, set()
        with contextlib.suppress(pkcs11.UserNotLoggedIn):
            self.module.call("C_Logout", self.session.handle)

    @contextlib.contextmanager
    def as_admin(self, admin_pin: str) -> Iterator[None]:
        """The user's login makes way, and comes back."""
        pin, users = self.pin, set(self.logged_in)
        self.end_login()
        try:
            self._log_in(admin_pin, admin=True)
            yield
        finally:
            self.end_login()
            if pin is not None:
                self._log_in(pin, admin=False)
                self.pin, self.logged_in = pin, users

    def change_pin(self, old: str, new: str, *, admin: bool) -> None:
        with self.as_admin(old) if admin else contextlib.nullcontext(), self._presenting(admin):
            self.module.call("C_SetPIN", self.session.handle, *_sized(old), *_sized(new))
        if not admin and self.pin is not None:
            self.pin = new

    def set_user_pin(self, admin_pin: str, new: str) -> None:
        self.end_login()
        with self.as_admin(admin_pin):
            self.module.call("C_InitPIN", self.session.handle, *_sized(new))

    def erase(self, admin_pin: str, label: str) -> None:
        """C_InitToken: a blank token takes this admin PIN, and any other checks it."""
        self._close_session()
        padded = label.encode().ljust(LABEL_BYTES)
        with self._presenting(admin=True):
            self.module.call("C_InitToken", self._slot.slot_id, *_sized(admin_pin), padded)

    def _is_alive(self) -> bool:
        with contextlib.suppress(pkcs11.PKCS11Error):
            return self._session is None or bool(self.session)
        return False

    def _log_in(self, pin: str, *, admin: bool) -> None:
        who = int(UserType.SO if admin else UserType.USER)
        with self._presenting(admin):
            self.module.call("C_Login", self.session.handle, who, *_sized(pin))

    @contextlib.contextmanager
    def _presenting(self, admin: bool) -> Iterator[None]:
        try:
            yield
        except pkcs11.PinLocked:
            raise pin_error(0, admin=admin) from None
        except pkcs11.PinIncorrect:
            raise pin_error(self.tries_left(admin=admin), admin=admin) from None

    def _close_session(self) -> None:
        session, self._session = self._session, None
        self.pin, self.logged_in = None, set()
        if session is not None:
            with contextlib.suppress(pkcs11.PKCS11Error):
                session.close()


def _sized(pin: str) -> tuple[bytes, int]:
    if not pin:
        raise InputError("a PIN cannot be empty")
    return encode_pin(pin), len(encode_pin(pin))
