"""A card in a reader of the system's PC/SC service, shared with other programs."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any, Self

from gausscard._errors import TokenError
from gausscard._system import PCSC_REMEDY
from gausscard._transports.base import SHORT_APDU_BYTES, Transport
from gausscard._transports.parts import command_data, is_selection, is_wrapped, succeeded

_NO_SERVICE = f"there is no PC/SC service: {PCSC_REMEDY}"
NO_READER = "there is no card reader: plug one in, or see `gausscard sim serve --help`"
_NO_CARD = "there is no card in the reader: insert one"
_UNPLUGGED = "the reader was unplugged: plug it in and connect again"
_NO_ANSWER = "the card stopped answering, and may or may not have run the command: insert it again"
_PROBLEMS = {
    "E_NO_SERVICE": _NO_SERVICE,
    "E_SERVICE_STOPPED": _NO_SERVICE,
    "E_NO_READERS_AVAILABLE": NO_READER,
    "E_NO_SMARTCARD": _NO_CARD,
    "E_READER_UNAVAILABLE": _UNPLUGGED,
    "E_UNKNOWN_READER": _UNPLUGGED,
    "E_NOT_TRANSACTED": _NO_ANSWER,
    "E_SHARING_VIOLATION": "another program has the card to itself: close it (GnuPG is one such)",
    "W_RESET_CARD": "another program reset the card, which ended the login: connect again",
    "W_REMOVED_CARD": "the card was removed: insert it and connect again",
    "W_UNRESPONSIVE_CARD": "the card does not answer to reset: check which way up it is",
    "W_SECURITY_VIOLATION": "the PC/SC service refuses this user: see pcscd's polkit rules",
}
_LONGEST_APDU = 65535
_PIV = bytes.fromhex("A000000308")
# GET DATA for the discovery object, which holds the AID, and for the CHUID, which only PIV has.
_DISCOVERY = bytes.fromhex("00CB3FFF 03 5C017E 00")
_CHUID = bytes.fromhex("00CB3FFF 05 5C035FC102 00")


class Service:
    """A connection to the PC/SC service. Calls on one take turns, so each card has its own."""

    def __init__(self) -> None:
        try:
            from smartcard import scard
        except ImportError as error:
            raise TokenError(
                "card readers need pyscard: install libpcsclite-dev, then gausscard[pcsc]"
            ) from error
        self.scard: Any = scard
        self.context = self.require(*scard.SCardEstablishContext(scard.SCARD_SCOPE_USER))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.scard.SCardReleaseContext(self.context)

    def require(self, result: int, *values: Any) -> Any:
        """Takes what a function of pyscard returned. Gives its first value, or raises."""
        if result == self.scard.SCARD_S_SUCCESS:
            return values[0] if values else None
        for name, problem in _PROBLEMS.items():
            if result == getattr(self.scard, f"SCARD_{name}"):
                raise TokenError(problem)
        message = self.scard.SCardGetErrorMessage(result) or f"PC/SC error {result % 2**32:08X}"
        raise TokenError(f"the reader failed: {message.strip()}")

    def readers(self) -> dict[str, bool]:
        """Each reader's name, and whether it holds a card."""
        scard = self.scard
        result, names = scard.SCardListReaders(self.context, [])
        if result == scard.SCARD_E_NO_READERS_AVAILABLE or not self.require(result, names):
            return {}
        unaware = [(name, scard.SCARD_STATE_UNAWARE) for name in names]
        states = self.require(*scard.SCardGetStatusChange(self.context, 0, unaware))
        return {name: bool(state & scard.SCARD_STATE_PRESENT) for name, state, _ in states}


def choose_reader(readers: dict[str, bool], wanted: str) -> str:
    """The reader of that name, or else the only one with a card that has `wanted` in its name."""
    if not readers:
        raise TokenError(NO_READER)
    named = [name for name in readers if wanted.casefold() in name.casefold()]
    named = [wanted] if wanted in readers else named
    if not named:
        raise TokenError(f"no reader has {wanted!r} in its name: see `gausscard tokens`")
    loaded = [name for name in named if readers[name]]
    if not loaded:
        raise TokenError(_NO_CARD)
    if len(loaded) > 1:
        choices = " or ".join(repr(f"pcsc:{name}") for name in loaded)
        raise TokenError(f"several readers hold a card: choose {choices}")
    return loaded[0]


class PcscTransport(Transport):
    """After a reset or a removal every command fails: it may be another card that is there now."""

    def __init__(self, reader: str = "") -> None:
        super().__init__()
        self._depth = 0
        self._selection: bytes | None = None
        self._may_be_deselected = False
        with contextlib.ExitStack() as opened:
            self._service = service = opened.enter_context(Service())
            self._scard = scard = service.scard
            result, self._card, self._protocol = scard.SCardConnect(
                service.context,
                choose_reader(service.readers(), reader),
                scard.SCARD_SHARE_SHARED,
                scard.SCARD_PROTOCOL_T0 | scard.SCARD_PROTOCOL_T1,
            )
            service.require(result)
            opened.callback(scard.SCardDisconnect, self._card, scard.SCARD_LEAVE_CARD)
            self._is_t0 = self._protocol == scard.SCARD_PROTOCOL_T0
            self.max_apdu = SHORT_APDU_BYTES if self._is_t0 else self._reader_limit()
            self._opened = opened.pop_all()

    def transmit(self, apdu: bytes) -> bytes:
        # Between our transactions another program may have selected another application. Inside a
        # secure channel that shows by itself, and our own SELECT would close the channel.
        stale = self._may_be_deselected and not is_selection(apdu) and not is_wrapped(apdu)
        if stale and self._selection and not self._select_again(self._selection):
            raise TokenError("the card no longer has its application: connect again")
        self._may_be_deselected = False
        response = self._exchange(apdu)
        if is_selection(apdu) and succeeded(response):
            self._selection = apdu
        return response

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        with self._lock:
            if self._card is None:
                raise TokenError("the token is closed")
            if self._depth == 0:
                self._service.require(self._scard.SCardBeginTransaction(self._card))
                self._may_be_deselected = True
            self._depth += 1
            try:
                yield
            finally:
                self._depth -= 1
                if self._depth == 0 and self._card is not None:
                    self._scard.SCardEndTransaction(self._card, self._scard.SCARD_LEAVE_CARD)

    def reset_card(self) -> None:
        scard = self._scard
        shared, reset = scard.SCARD_SHARE_SHARED, scard.SCARD_RESET_CARD
        self._service.require(*scard.SCardReconnect(self._card, shared, self._protocol, reset))

    def close(self) -> None:
        with self._lock:
            self._card = None
            self._opened.close()

    def _select_again(self, selection: bytes) -> bool:
        """On many PIV cards SELECT ends the login, so PIV is first asked whether it is there."""
        if command_data(selection).startswith(_PIV) and (
            _PIV in self._exchange(_DISCOVERY) or succeeded(self._exchange(_CHUID))
        ):
            return True
        return succeeded(self._exchange(selection))

    def _reader_limit(self) -> int:
        result, limit = self._scard.SCardGetAttrib(self._card, self._scard.SCARD_ATTR_MAXINPUT)
        if result != self._scard.SCARD_S_SUCCESS:
            return _LONGEST_APDU
        return min(max(int.from_bytes(limit, sys.byteorder), SHORT_APDU_BYTES), _LONGEST_APDU)

    def _exchange(self, apdu: bytes) -> bytes:
        if self._is_t0 and (data := command_data(apdu)):
            apdu = apdu[: 5 + len(data)]  # T=0 has no room for Le after data: the card says 61xx
        result, response = self._scard.SCardTransmit(self._card, self._protocol, list(apdu))
        if len(self._service.require(result, response)) < 2:
            raise TokenError(_NO_ANSWER)
        return bytes(response)
