"""The card under test, the person who holds it, and what the test has put on it."""

import contextlib
import os
import time
from collections.abc import Callable
from typing import Protocol

from gausscard._errors import Error, NotSupported, PinError, TokenError, VerificationError
from gausscard._native import lib
from gausscard._tokens.base import Source, TokenInfo, permitted_usage
from gausscard._tokens.card import objects
from gausscard._tokens.card.link import Link, header, select
from gausscard._tokens.card.token import CardToken, _new_key
from gausscard._tokens.token_key import TokenKey
from gausscard._transports.base import Transport
from gausscard._transports.tlv import Objects, tlv

#: The ID of the test's keys, and the start of their labels.
MARK = b"gausscard self-test"

_IDENTITY = (lib.GC_TAG_HANDLE, lib.GC_TAG_LABEL, lib.GC_TAG_ID, lib.GC_TAG_POINT)


class NotChecked(Exception):
    """Says why."""


class Person(Protocol):
    def tell(self, request: str) -> None: ...

    def has_done(self, is_done: Callable[[], bool]) -> bool:
        """Waits for that, as long as a person might take."""

    def answer(self, question: str) -> bool | None:
        """None if it does not apply to this board."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise VerificationError(fault)


class Stopwatch(Transport):
    """Notes the longest wait that ended in an answer, and the longest that ended without."""

    def __init__(self) -> None:
        super().__init__()
        self.answered = self.abandoned = 0.0
        self._transport: Transport | None = None

    def attach(self, transport: Transport) -> None:
        self._transport, self.max_apdu = transport, transport.max_apdu

    @property
    def _attached(self) -> Transport:
        if self._transport is None:
            raise TokenError("the card is not connected")
        return self._transport

    def transmit(self, apdu: bytes) -> bytes:
        start = time.monotonic()
        try:
            response = self._attached.transmit(apdu)
        except TokenError:
            self.abandoned = max(self.abandoned, time.monotonic() - start)
            raise
        self.answered = max(self.answered, time.monotonic() - start)
        return response

    def transaction(self) -> contextlib.AbstractContextManager[object]:
        return self._attached.transaction()

    def close(self) -> None:
        transport, self._transport = self._transport, None
        if transport:
            transport.close()


class Rig:
    def __init__(
        self,
        open_transport: Callable[[], Transport],
        person: Person | None = None,
        channel_key: bytes | None = None,
    ) -> None:
        self._open_transport, self._person, self._channel_key = open_transport, person, channel_key
        self.transport = Stopwatch()
        self._pin: str | None = None  # once the card has taken it
        self.inventory: list[tuple[bytes | None, ...]] = []
        self.may_hold_own_key = self.was_not_unplugged = False
        #: That of the test's key in flash, once it has read back well.
        self.stored_label: str | None = None
        #: The card's first random bytes after each time that it was plugged in.
        self.first_draws: list[bytes] = []
        try:
            self.token = self._connect()
            self.info: TokenInfo = self.token.info()
        except BaseException:
            self.transport.close()
            raise

    @property
    def link(self) -> Link:
        return self.token._link

    @property
    def pin(self) -> str:
        if self._pin is None:
            raise PinError("the card has refused the PIN")
        return self._pin

    @property
    def person(self) -> Person:
        if self._person is None:
            raise NotChecked("it takes a real board, and a person at a terminal")
        return self._person

    def log_in(self, pin: str) -> None:
        """It also removes what a run that was cut off has left."""
        self._authenticate(pin)
        self._pin = pin
        self.remove_own_keys()
        self.inventory = self.list_objects()

    def make_key(self, source: Source, *, in_flash: bool = False) -> TokenKey:
        label = f"{MARK.decode()} {os.urandom(4).hex()}"
        usage = permitted_usage(source, None)
        self.token._check_key(label, source, usage, may_back_up=False)
        flags = 0 if in_flash else lib.GC_FLAG_SESSION
        return self.token._make(label, source, _new_key(label, MARK, flags, usage))

    def remove_own_keys(self) -> None:
        for key in list(map(Objects, objects.listing(self.link, lib.GC_INS_LIST_KEYS))):
            if _is_own(key):
                handle = tlv(lib.GC_TAG_HANDLE, key[lib.GC_TAG_HANDLE])
                self.link.call(header(lib.GC_INS_DELETE_KEY), handle, le=None)

    def list_objects(self) -> list[tuple[bytes | None, ...]]:
        listing = lib.GC_INS_LIST_OBJECTS if self.link.has_objects else lib.GC_INS_LIST_KEYS
        found = map(Objects, objects.listing(self.link, listing))
        return [tuple(map(each.get, _IDENTITY)) for each in found]

    def replug(self) -> None:
        """Has the person unplug the card and plug it in again."""
        if not self.was_not_unplugged:
            self.person.tell("Unplug the token.")
        if self.was_not_unplugged or not self.person.has_done(lambda: not self._answers()):
            self.was_not_unplugged = True
            raise NotChecked("nobody unplugged the token")
        self.person.tell("Plug it in again.")
        require(self.person.has_done(self._reconnects), "the token did not come back")
        self.first_draws.append(self.token.random(32))
        self._authenticate(self.pin)

    def recovers(self) -> bool:
        """Returns the card to its own application and a new login, which ends session keys."""
        with contextlib.suppress(Error):
            if self._selects() or self._selects() or self._reconnects():
                with contextlib.suppress(Error):
                    self.token.logout()
                self._authenticate(self.pin)
                return True
        return False

    def clear_up(self) -> bool:
        """Ends the test, wherever it is. False if a key of its own may be left on the card."""
        try:
            if not self.may_hold_own_key:
                return True
            with contextlib.suppress(Error):
                if self.recovers():
                    self.remove_own_keys()
                    return True
            return False
        finally:
            self._selects()
            self.token.close()

    def _connect(self) -> CardToken:
        self.transport.close()
        self.transport.attach(transport := self._open_transport())
        with transport.transaction():
            if not (transport.may_be_ours and select(self.transport)):
                raise NotSupported("the self-test is for cards with gausscard's own firmware")
            return CardToken(self.transport)

    def _authenticate(self, pin: str) -> None:
        if self._channel_key:
            self.token.open_channel(self._channel_key)
        try:
            self.token.login(pin)
        except PinError:
            self._pin = None  # so that no second try is spent
            raise

    def _answers(self) -> bool:
        with contextlib.suppress(TokenError):
            return bool(self.link.info())
        return False

    def _selects(self) -> bool:
        """This fails once if a chain of commands was cut off."""
        self.link.channel = self.link.plain
        with contextlib.suppress(TokenError):
            return select(self.transport)
        return False

    def _reconnects(self) -> bool:
        """Another card in its place is never given the PIN."""
        with contextlib.suppress(Error):
            if (token := self._connect()).info().serial == self.info.serial:
                self.token = token
                return True
        self.transport.close()
        return False


def _is_own(key: Objects) -> bool:
    return key[lib.GC_TAG_ID] == MARK and key[lib.GC_TAG_LABEL].startswith(MARK)
