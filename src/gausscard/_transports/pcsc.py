"""A card in a reader of the system's PC/SC service, shared with other programs."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any, Self

from gausscard import _system
from gausscard._errors import TokenError
from gausscard._transports.base import SHORT_APDU_BYTES, Transport, holder
from gausscard._transports.parts import PIV_AID, command_data, is_selection, is_wrapped, succeeded

_NO_SERVICE = f"there is no PC/SC service: {_system.PCSC_REMEDY}"
NO_READER = "there is no card reader: plug one in, or if it is, run `gausscard doctor`"
_NO_CARD = "there is no card in the reader: insert one, or for a USB token run `gausscard doctor`"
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
_OUR_NAME = b"gausscard"  # in the answer to reset
# Windows resets a card whose transaction has been idle for five.
IDLE_SECONDS = 1.0
_CHAINED, _MORE_DATA = 0x10, 0x61
# GET DATA for the discovery object, which holds the AID, and for the CHUID, which only PIV has.
_DISCOVERY = bytes.fromhex("00CB3FFF 03 5C017E 00")
_CHUID = bytes.fromhex("00CB3FFF 05 5C035FC102 00")
_NO_OBJECT = bytes.fromhex("6A82")
_LOGIN_STATE = bytes.fromhex("00200080")  # VERIFY with no PIN, which spends no try


class Service:
    """A connection to the PC/SC service. Calls on one take turns, so each card has its own."""

    def __init__(self) -> None:
        try:
            from smartcard import scard
        except ImportError as error:
            first = "libpcsclite-dev, then " if _system.IS_LINUX else ""
            remedy = f"install {first}gausscard[pcsc]"
            raise TokenError(f"card readers need pyscard: {remedy}") from error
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


def _may_be_ours(atr: bytes) -> bool:
    """Unless its historical bytes are another's. Some links pass on none."""
    return _OUR_NAME in atr or not any(count & 0x0F for count in atr[1:2])


class PcscTransport(Transport):
    """After a reset or a removal every command fails: it may be another card that is there now.

    The service's transaction is given up while ours is idle, and begun again for the next command.
    """

    def __init__(self, reader: str = "") -> None:
        super().__init__()
        self._depth = 0
        self._selection: bytes | None = None
        self._may_be_deselected = False
        # These are shared with the thread that watches for idleness.
        self._state = threading.Condition()
        self._is_held = self._is_watched = self._is_mid_command = False
        self._last_use = 0.0
        with contextlib.ExitStack() as opened:
            self._service = service = opened.enter_context(Service())
            self._scard = scard = service.scard
            self.reader = choose_reader(service.readers(), reader)
            result, self._card, self._protocol = scard.SCardConnect(
                service.context,
                self.reader,
                scard.SCARD_SHARE_SHARED,
                scard.SCARD_PROTOCOL_T0 | scard.SCARD_PROTOCOL_T1,
            )
            service.require(result)
            opened.callback(scard.SCardDisconnect, self._card, scard.SCARD_LEAVE_CARD)
            self._is_t0 = self._protocol == scard.SCARD_PROTOCOL_T0
            self.max_apdu = SHORT_APDU_BYTES if self._is_t0 else self._reader_limit()
            result, *_, atr = scard.SCardStatus(self._card)
            self.may_be_ours = result != scard.SCARD_S_SUCCESS or _may_be_ours(bytes(atr))
            self._opened = opened.pop_all()

    def transmit(self, apdu: bytes) -> bytes:
        with self._state:
            self._hold()
            self._is_mid_command = False
            try:
                response = self._send(apdu)
            finally:
                self._last_use = time.monotonic()
            is_chained = bool(apdu[0] & _CHAINED) and succeeded(response)
            self._is_mid_command = is_chained or response[-2] == _MORE_DATA
            return response

    def _send(self, apdu: bytes) -> bytes:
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
                with self._state:
                    self._hold()
                holder.releases.append(self._release)
            self._depth += 1
            try:
                yield
            finally:
                self._depth -= 1
                if self._depth == 0:
                    holder.releases.remove(self._release)
                    self._release()

    def reset_card(self) -> None:
        scard = self._scard
        shared, reset = scard.SCARD_SHARE_SHARED, scard.SCARD_RESET_CARD
        with self._state:
            self._service.require(*scard.SCardReconnect(self._card, shared, self._protocol, reset))

    def close(self) -> None:
        with self._lock, self._state:
            self._card, self._is_held = None, False
            self._opened.close()
            self._state.notify()

    def _hold(self) -> None:
        if self._card is None:
            raise TokenError("the token is closed")
        if not self._is_held:
            self._service.require(self._scard.SCardBeginTransaction(self._card))
            self._is_held = self._may_be_deselected = True
            self._is_mid_command, self._last_use = False, time.monotonic()
        if not self._is_watched:
            self._is_watched = True
            threading.Thread(target=self._watch, daemon=True).start()

    def _release(self) -> None:
        with self._state:
            if self._is_held:
                self._is_held = False
                self._scard.SCardEndTransaction(self._card, self._scard.SCARD_LEAVE_CARD)

    def _watch(self) -> None:
        """Whatever the program waits for, be it a file or a network, the card is not kept."""
        with self._state:
            while self._is_held:
                left = self._last_use + IDLE_SECONDS - time.monotonic()
                if left > 0 or self._is_mid_command:
                    self._state.wait(max(left, IDLE_SECONDS / 4))
                else:
                    self._release()
            self._is_watched = False

    def _select_again(self, selection: bytes) -> bool:
        """On many PIV cards SELECT ends the login, so PIV is first asked whether it is there."""
        if command_data(selection).startswith(PIV_AID) and self._is_piv_selected():
            return True
        return succeeded(self._exchange(selection))

    def _is_piv_selected(self) -> bool:
        """A new card may have neither object. It says so in PIV's words, and knows our login."""
        if PIV_AID in (discovery := self._exchange(_DISCOVERY)):
            return True
        chuid = self._exchange(_CHUID)
        if discovery == chuid == _NO_OBJECT:
            return succeeded(self._exchange(_LOGIN_STATE))
        return succeeded(chuid)

    def _reader_limit(self) -> int:
        """Some readers fail on a long command. On Linux, all but virtual ones tell."""
        if (attribute := getattr(self._scard, "SCARD_ATTR_MAXINPUT", None)) is None:
            return SHORT_APDU_BYTES
        result, limit = self._scard.SCardGetAttrib(self._card, attribute)
        if result != self._scard.SCARD_S_SUCCESS:
            return _LONGEST_APDU if _system.IS_LINUX else SHORT_APDU_BYTES
        return min(max(int.from_bytes(limit, sys.byteorder), SHORT_APDU_BYTES), _LONGEST_APDU)

    def _exchange(self, apdu: bytes) -> bytes:
        if self._is_t0 and (data := command_data(apdu)):
            apdu = apdu[: 5 + len(data)]  # T=0 has no room for Le after data: the card says 61xx
        result, response = self._scard.SCardTransmit(self._card, self._protocol, list(apdu))
        if len(self._service.require(result, response)) < 2:
            raise TokenError(_NO_ANSWER)
        return bytes(response)
