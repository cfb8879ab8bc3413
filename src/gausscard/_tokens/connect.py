"""From a URI to a token. Each driver is imported only when a URI needs it."""

import contextlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from gausscard._errors import PIN_IN_URI, InputError, TokenError
from gausscard._tokens.base import Token
from gausscard._tokens.card import link
from gausscard._tokens.card.token import CardToken
from gausscard._transports.base import Transport
from gausscard._transports.simulator import Simulator

if TYPE_CHECKING:
    import pkcs11

NO_TOKEN = "no token was named: use --token or GAUSSCARD_TOKEN, as in sim:card.img"

_SCHEMES = ("sim:", "pcsc:", "serial:", "pkcs11:", "replay:")
_FORMS = "sim:PATH, pcsc:[READER], serial:PORT or an RFC 7512 pkcs11: URI"


class UnknownCard(TokenError):
    """It lacks the application."""


def connect(
    uri: "str | pkcs11.Session | None" = None,
    *,
    pin: str | None = None,
    channel_key: bytes | None = None,
    management_key: bytes | None = None,
    create: bool = False,
    trace: TextIO | None = None,
    notify: Callable[[str], None] | None = None,
) -> Token:
    """Opens a token, and logs in if there is a `pin`. The default URI is GAUSSCARD_TOKEN.

    "sim:" alone is a fresh card in memory; given a `pin`, it comes initialised, with that as both
    its PINs. With a `channel_key`, everything goes through the secure channel. A PIV card's
    `management_key` is by default GAUSSCARD_PIV_MANAGEMENT_KEY, or else is looked for on the card.
    `create` makes a simulator's file if there is none. `trace` receives the card's
    commands, decoded and with secrets masked. `notify` is given a line for the user when the token
    waits for a touch or at its PIN pad, perhaps from another thread.

    In place of a URI it takes an open python-pkcs11 Session. The token then has that session's
    login, and closing it leaves the session as it was.
    """
    uri = uri or os.environ.get("GAUSSCARD_TOKEN")
    if not uri:
        raise InputError(NO_TOKEN)
    with contextlib.ExitStack() as on_failure:
        if not isinstance(uri, str):
            from gausscard._tokens.pkcs11 import on_session

            key = management_key or _management_key()
            token = on_session(uri, management_key=key, notify=notify)
        elif is_pkcs11(uri):
            from gausscard._tokens.pkcs11 import open_token

            token = open_token(
                uri,
                create=create,
                management_key=management_key or _management_key(),
                notify=notify,
            )
        else:
            check_uri(uri)
            uri, application = _split_application(uri)
            transport = open_transport(uri, create=create)
            on_failure.callback(transport.close)
            reader = getattr(transport, "reader", None) if application is None else None
            if trace:
                from gausscard._transports.trace import Tracer

                transport = Tracer(transport, trace)
            try:
                token = open_card(transport, application, management_key, notify)
            except UnknownCard as error:
                if reader is None:
                    raise
                from gausscard._tokens.other_cards import advice

                transport.close()
                raise UnknownCard(f"{error}. {advice(reader)}") from None
        on_failure.callback(token.close)
        if channel_key is not None:
            token.open_channel(channel_key)
        if pin is not None:
            if isinstance(uri, str) and uri.lower() == "sim:":
                token.initialize("memory", pin=pin, admin_pin=pin)
            token.login(pin)
        on_failure.pop_all()
    return token


def is_pkcs11(uri: str) -> bool:
    return uri.lower().startswith("pkcs11:")


def simulator_path(uri: str) -> Path | None:
    """The file that a URI names, if it is a simulator's."""
    scheme, _, path = _split_application(uri)[0].partition(":")
    return Path(os.path.expanduser(path)) if scheme.lower() == "sim" and path else None  # noqa: PTH111


def with_simulator_path(uri: str, path: Path | str) -> str:
    """A simulator's URI, for the same application in another file."""
    return f"sim:{path}{uri.removeprefix(_split_application(uri)[0])}"


def _refuse_pin(uri: str) -> None:
    """Any other kind of URI would take it for part of a name, which is shown and stored."""
    if "pin" in uri.lower() and not is_pkcs11(uri) and re.search(PIN_IN_URI, uri):
        raise InputError("only a URI that begins with pkcs11: holds a PIN: use GAUSSCARD_PIN")


def _split_application(uri: str) -> tuple[str, str | None]:
    _refuse_pin(uri)
    card, mark, application = uri.rpartition("?application=")
    if not mark:
        return uri, None
    if application.lower() not in ("native", "piv"):
        raise InputError("a card's application is native or piv")
    return card, application.lower()


def open_transport(uri: str, *, create: bool = False) -> Transport:
    check_uri(uri)
    scheme, _, rest = uri.partition(":")
    match scheme.lower():
        case "sim":
            return Simulator(simulator_path(uri), create=create)
        case "pcsc":
            from gausscard._transports.pcsc import PcscTransport

            return PcscTransport(rest)
        case "serial":
            from gausscard._transports.serial import SerialTransport

            return SerialTransport(rest)
        case "replay":
            from gausscard._transports.trace import Replay

            return Replay(rest)
    raise InputError("a PKCS#11 token has no card commands to carry")


def check_uri(uri: str) -> None:
    scheme, colon, _ = uri.partition(":")
    if scheme.lower() + colon not in _SCHEMES:
        # What follows the scheme is not shown: a mistyped pkcs11: URI may hold a PIN.
        shown = re.split(r"[?;&]", scheme + colon)[0]
        raise InputError(f"the token {shown!r} is not one of {_FORMS}")
    _refuse_pin(uri)


def open_card(
    transport: Transport,
    application: str | None = None,
    management_key: bytes | None = None,
    notify: Callable[[str], None] | None = None,
) -> Token:
    """The driver for the application that is asked for, or else for the one that the card has.

    Selecting ours would end the login on many other cards, so those are first asked for PIV.
    """
    with transport.transaction():
        is_ours = transport.may_be_ours and link.select(transport)
        if application != "native" and (application or not is_ours):
            from gausscard._tokens.piv import link as piv
            from gausscard._tokens.piv.dual_application import DualApplicationToken
            from gausscard._tokens.piv.token import PivToken

            if (label := piv.select(transport)) is not None:
                key = management_key or _management_key()
                if is_ours:
                    return DualApplicationToken(transport, key, notify)
                return PivToken(transport, key, label, notify)
        if application != "piv" and (
            is_ours or (not transport.may_be_ours and link.select(transport))
        ):
            return CardToken(transport)
    wanted = {"native": "the gausscard", "piv": "the PIV", None: "the gausscard or the PIV"}
    raise UnknownCard(f"the card does not have {wanted[application]} application")


def _management_key() -> bytes | None:
    try:
        return bytes.fromhex(os.environ.get("GAUSSCARD_PIV_MANAGEMENT_KEY", "")) or None
    except ValueError:
        raise InputError("GAUSSCARD_PIV_MANAGEMENT_KEY must be in hexadecimal") from None
