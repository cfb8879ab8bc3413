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


def named(notify: Callable[[str], None] | None, name: str) -> Callable[[str], None] | None:
    """A run has several tokens open, so a line for the user says which one it is about."""
    return (lambda line: notify(f"{name}: {line}")) if notify else None


def is_blank(info: TokenInfo) -> bool:
    """Whether it has no PINs. Our card's PIV application may be blank, and share those in use."""
    return not info.initialized and info.pin_policy is None


def guard_tries(info: TokenInfo, role: Role) -> None:
    policy = info.pin_policy
    tries = info.pin_tries if role == "pin" else info.admin_pin_tries
    if tries == 0 and info.initialized:
        raise pin_error(0, admin=role == "admin_pin")
    if tries == 1 and not (policy and 1 in (policy.tries, policy.admin_tries)):
        raise PinError(
            f"the {NAMES[role]} has one try left, which a plan does not spend: log in by hand", 1
        )


@dataclass(frozen=True)
class Pins:
    """Where a run's PINs come from. With `ask_pin`, a token in use gets the given user PIN.

    A given PIN that a token has refused is tried on it again only with `retry`. `is_given` says
    that the user PIN can be had without asking anybody.
    """

    given: dict[Role, Callable[[], str]]
    file: PinFile | None
    ask_pin: bool
    retry: bool
    is_given: bool
    may_log_in: bool = True


class Access:
    """One token's logins. Each PIN is asked for only when it is needed."""

    def __init__(
        self, token: Token, info: TokenInfo, spec: TokenSpec, pins: Pins, ledger: Ledger
    ) -> None:
        self._token, self._info, self._spec = token, info, spec
        self._pins, self._ledger = pins, ledger
        self._logged_in = False
        self._refusal: PinError | None = None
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
        if self._refusal:
            raise self._refusal
        if not self._logged_in:
            try:
                with self.using("pin") as pin:
                    self._token.login(pin)
            except PinError as error:
                self._refusal = error
                raise
            self._logged_in = True

    def try_to_log_in(self) -> str | None:
        """For a check that can do without. It asks nobody, and returns what kept it out."""
        if self._logged_in:
            return None
        if not self._pins.may_log_in:
            return "a dry run does not log in"
        file = self._file("pin")
        is_at_hand = file.has(self._spec.label) if file else self._pins.is_given
        if not is_at_hand and self._token._needs_pin(to_log_in=True):
            return "no PIN was given"
        if not is_at_hand and "pin-pad" in self._info.features:
            return "its PIN is typed at a pad"
        if not (file or self._pins.ask_pin) and self._ledger.has_refused(self._info.serial, "pin"):
            return "the given PIN was refused before"
        try:
            self.log_in()
        except PinError as error:
            return str(error)
        return None

    def check(self, role: Role) -> None:
        """Raises if it is known already that this PIN cannot be used. It spends no try."""
        if self._refusal and role == "pin":
            raise self._refusal
        if is_blank(self._info) or not self._is_needed(role):
            return
        guard_tries(self._info, role)
        if file := self._file(role):
            self._stored(file, role)
        else:
            self._was_refused(role)

    @contextlib.contextmanager
    def using(self, role: Role) -> Iterator[str]:
        """A PIN for the block. If the token refuses it there, later runs know."""
        if not self._is_needed(role):
            yield ""  # it has a PIN pad, or no PIN
            return
        guard_tries(self._info, role)
        file = self._file(role)
        with self._from_file(file, role) if file else self._given(role) as pin:
            yield pin

    def _file(self, role: Role) -> PinFile | None:
        is_asked = role == "pin" and self._pins.ask_pin and not is_blank(self._info)
        return None if is_asked else self._pins.file

    def _is_needed(self, role: Role) -> bool:
        file, to_log_in = self._file(role), role == "pin" and self._info.initialized
        is_stored = file is not None and file.has(self._spec.label)
        return is_stored or self._token._needs_pin(to_log_in=to_log_in)

    def _stored(self, file: PinFile, role: Role) -> str:
        try:
            return file.get(self._spec.label, role)
        except Error as error:
            raise type(error)(f"{error}: {_REMEDIES[role]}") from None

    def _was_refused(self, role: Role) -> bool:
        """Raises if so, unless the user has asked for another try."""
        has_refused = self._ledger.has_refused(self._info.serial, role)
        if has_refused and not self._pins.retry:
            raise PinError(
                f"the given {NAMES[role]} was refused before, so it was not tried: "
                "name the token with --only to try one"
            )
        return has_refused

    @contextlib.contextmanager
    def _from_file(self, file: PinFile, role: Role) -> Iterator[str]:
        pin = self._stored(file, role)
        try:
            yield pin
        except PinError as error:
            if not is_refusal(error, role):
                raise
            file.note_refusal(self._spec.label, role, pin, error)
            file.save()  # at once: another run may be waiting for this token
            message = f"{error}. The one in {file.path} will not be tried again: {_REMEDIES[role]}"
            raise PinError(message, error.tries_left) from None

    @contextlib.contextmanager
    def _given(self, role: Role) -> Iterator[str]:
        """Nothing that depends on this PIN is stored, so the ledger only knows of a refusal."""
        event = {"token": self._spec.label, "token_serial": self._info.serial, "pin": role}
        has_refused = self._was_refused(role)
        try:
            yield self._pins.given[role]()
        except PinError as error:
            if is_refusal(error, role) and not has_refused:
                self._ledger.add([{"event": "refused", **event}], always=True)
            raise
        if has_refused:
            self._ledger.add([{"event": "accepted", **event}], always=True)
