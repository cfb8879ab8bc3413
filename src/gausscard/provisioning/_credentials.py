"""The PINs of a run, and the care that no run locks a token with a wrong one."""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gausscard._errors import Error, InputError, PinError
from gausscard._tokens.base import Token, TokenInfo, pin_error
from gausscard.provisioning._ledger import Ledger
from gausscard.provisioning._pin_file import NAMES, PinFile, Role, is_refusal
from gausscard.provisioning._specs import TokenSpec

Secret = str | Callable[[], str] | None

_REMEDIES: dict[Role, str] = {
    "pin": "let its holder type it with --ask-pin, or use `gausscard pin unblock --pin-file`",
    "admin_pin": "put the right one in that file",
}

_asking = threading.Lock()


def on_demand(secret: Secret, name: str) -> Callable[[], str]:
    """Calls a function at most once, however many threads want its answer."""
    answer = functools.cache(secret) if callable(secret) else secret

    def get() -> str:
        with _asking:
            value = answer() if callable(answer) else answer
        if value is None:
            raise InputError(f"this plan needs {name}")
        return value

    return get


def is_blank(info: TokenInfo) -> bool:
    """Whether it has no PINs. Our card's PIV application may be blank, and share those in use."""
    return not info.initialized and info.pin_policy is None


@dataclass(frozen=True)
class Pins:
    """Where a run's PINs come from. With `ask_pin`, a token in use gets the given user PIN.

    A given PIN that a token has refused is tried on it again only with `retry`.
    """

    given: dict[Role, Callable[[], str]]
    file: PinFile | None
    ask_pin: bool
    retry: bool


class Access:
    """One token's logins. Each PIN is asked for only when it is needed."""

    def __init__(
        self, token: Token, info: TokenInfo, spec: TokenSpec, pins: Pins, ledger: Ledger
    ) -> None:
        self._token, self._info, self._spec = token, info, spec
        self._pins, self._ledger = pins, ledger
        self._logged_in = False
        self.serial = info.serial

    def initialize(self) -> None:
        spec, file = self._spec, self._pins.file
        if file and is_blank(self._info):
            file.draw([spec.label], spec.policy)
        with self.using("pin") as pin, self.using("admin_pin") as admin_pin:
            self._token.initialize(spec.label, pin=pin, admin_pin=admin_pin, policy=spec.policy)
        self.serial = self._token.info().serial  # some tokens get theirs only now
        if file:
            file.note(spec.label, serial=self.serial)

    def log_in(self) -> None:
        if not self._logged_in:
            with self.using("pin") as pin:
                self._token.login(pin)
            self._logged_in = True

    @contextlib.contextmanager
    def using(self, role: Role) -> Iterator[str]:
        """A PIN for the block. If the token refuses it there, later runs know."""
        is_asked = role == "pin" and self._pins.ask_pin and not is_blank(self._info)
        file = None if is_asked else self._pins.file
        to_log_in = role == "pin" and self._info.initialized
        if not (
            (file and file.has(self._spec.label)) or self._token._needs_pin(to_log_in=to_log_in)
        ):
            yield ""  # it has a PIN pad, or no PIN
            return
        self._guard(role)
        with self._from_file(file, role) if file else self._given(role) as pin:
            yield pin

    def _guard(self, role: Role) -> None:
        info, policy = self._info, self._info.pin_policy
        tries = info.pin_tries if role == "pin" else info.admin_pin_tries
        if tries == 0 and info.initialized:
            raise pin_error(0, admin=role == "admin_pin")
        if tries == 1 and not (policy and 1 in (policy.tries, policy.admin_tries)):
            raise PinError(
                f"the {NAMES[role]} has one try left, which a plan does not spend: log in by hand",
                1,
            )

    @contextlib.contextmanager
    def _from_file(self, file: PinFile, role: Role) -> Iterator[str]:
        try:
            pin = file.get(self._spec.label, role)
        except Error as error:
            raise type(error)(f"{error}: {_REMEDIES[role]}") from None
        try:
            yield pin
        except PinError as error:
            if not is_refusal(error, role):
                raise
            file.note_refusal(self._spec.label, role, pin, error)
            message = f"{error}. The one in {file.path} will not be tried again: {_REMEDIES[role]}"
            raise PinError(message, error.tries_left) from None

    @contextlib.contextmanager
    def _given(self, role: Role) -> Iterator[str]:
        """Nothing that depends on this PIN is stored, so the ledger only knows of a refusal."""
        event = {"token": self._spec.label, "token_serial": self._info.serial, "pin": role}
        has_refused = self._ledger.has_refused(self._info.serial, role)
        if has_refused and not self._pins.retry:
            raise PinError(
                f"the given {NAMES[role]} was refused before, so it was not tried: "
                "name the token with --only to try one"
            )
        try:
            yield self._pins.given[role]()
        except PinError as error:
            if is_refusal(error, role) and not has_refused:
                self._ledger.add([{"event": "refused", **event}])
            raise
        if has_refused:
            self._ledger.add([{"event": "accepted", **event}])
