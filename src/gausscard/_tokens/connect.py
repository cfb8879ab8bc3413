"""From a URI to a token. Each driver is imported only when a URI needs it."""

import contextlib
import os
from pathlib import Path
from typing import TextIO

from gausscard._errors import InputError, TokenError
from gausscard._tokens.base import Token
from gausscard._tokens.card import link
from gausscard._tokens.card.token import CardToken
from gausscard._transports.base import Transport
from gausscard._transports.simulator import Simulator

_SCHEMES = ("sim:", "pcsc:", "serial:", "pkcs11:", "replay:")
_FORMS = "sim:PATH, pcsc:[READER], serial:PORT or an RFC 7512 pkcs11: URI"


def connect(
    uri: str | None = None,
    *,
    pin: str | None = None,
    channel_key: bytes | None = None,
    create: bool = False,
    trace: TextIO | None = None,
) -> Token:
    """Opens a token, and logs in if there is a `pin`. The default URI is GAUSSCARD_TOKEN.

    "sim:" alone is a fresh card in memory; given a `pin`, it comes initialised, with that as both
    its PINs. With a `channel_key`, everything goes through the secure channel.
    `create` makes a simulator's file if there is none. `trace` receives the card's
    commands, decoded and with secrets masked.
    """
    uri = uri or os.environ.get("GAUSSCARD_TOKEN")
    if not uri:
        raise InputError("no token was named: use --token or GAUSSCARD_TOKEN, as in sim:card.img")
    with contextlib.ExitStack() as on_failure:
        if uri.lower().startswith("pkcs11:"):
            from gausscard._tokens.pkcs11 import open_token

            token: Token = open_token(uri, create=create)
        else:
            transport = open_transport(uri, create=create)
            on_failure.callback(transport.close)
            if trace:
                from gausscard._transports.trace import Tracer

                transport = Tracer(transport, trace)
            token = open_card(transport)
        on_failure.callback(token.close)
        if channel_key is not None:
            token.open_channel(channel_key)
        if pin is not None:
            if uri.lower() == "sim:":
                token.initialize("memory", pin=pin, admin_pin=pin)
            token.login(pin)
        on_failure.pop_all()
    return token


def simulator_path(uri: str) -> Path | None:
    """The file that a URI names, if it is a simulator's."""
    scheme, _, path = uri.partition(":")
    return Path(os.path.expanduser(path)) if scheme.lower() == "sim" and path else None  # noqa: PTH111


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
        raise InputError(f"the token {scheme + colon!r} is not one of {_FORMS}")


def open_card(transport: Transport) -> Token:
    """The driver for the application that the card has."""
    with transport.transaction():
        if link.select(transport):
            return CardToken(transport)
    raise TokenError("the card does not have the gausscard application")
