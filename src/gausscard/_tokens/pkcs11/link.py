"""What a token and its keys share."""

import contextlib
from collections.abc import Iterator
from typing import Any

from gausscard._errors import PinError, TokenError
from gausscard._tokens.pkcs11.errors import NOT_LOGGED_IN
from gausscard._tokens.pkcs11.module import Module
from gausscard._tokens.pkcs11.slot import Slot


class Link:
    """One user of a slot. It has the login only if it gave the PIN itself."""

    def __init__(self, module: Module, token: Any) -> None:
        self._module = module
        with module.calling():
            self._slot: Slot | None = Slot.join(module, token)

    @property
    def is_logged_in(self) -> bool:
        return self._slot is not None and self in self._slot.logged_in

    @contextlib.contextmanager
    def slot(self, *, needs_login: bool = False) -> Iterator[Slot]:
        with self._module.calling():
            if self._slot is None:
                raise TokenError("the token is closed")
            if needs_login and not self.is_logged_in:
                raise PinError(NOT_LOGGED_IN)
            yield self._slot

    def close(self) -> None:
        with self._module.calling():
            slot, self._slot = self._slot, None
            if slot:
                slot.leave(self)
