"""How `sim serve` and `sim run` put a simulated card into a reader."""

import contextlib
import os
import shlex
import socket
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, NoReturn
from urllib.parse import urlsplit

import click

from gausscard._cli.output import note
from gausscard._cli.session import Session
from gausscard._errors import InputError, TokenError
from gausscard._tokens.connect import check_uri, simulator_path, with_simulator_path
from gausscard._transports import vpcd
from gausscard._transports.simulator import Simulator
from gausscard._transports.trace import Tracer
from gausscard.testing import SimulatedCard, _running
from gausscard.testing._hub import PLAIN_READER, YUBIKEY_READER, Hub, is_served
from gausscard.testing._pcscd import SOCKET_VARIABLE

_CONNECT_SECONDS = 10
_SYSTEM_SOCKET = "/run/pcscd/pcscd.comm"
_FRESH_CARD = "card.img"
_ONLY_A_SIMULATOR = "only a simulator can be served: use --token sim:PATH"
_VPCD_NAME = (
    "note: most clients look only in a reader with 'Yubico YubiKey' in its name: that is the "
    "FRIENDLYNAME in /etc/reader.conf.d/vpcd. `sim run` needs no such set-up."
)


class Wanted(NamedTuple):
    """As SimulatedCard takes them."""

    yubikey: str | bool
    seed: str | None


def run(session: Session, wanted: Wanted, command: Sequence[str]) -> int:
    path = _named_file(session)
    with contextlib.ExitStack() as opened:
        is_yubikey = bool(wanted.yubikey) or _holds_yubikey(path)
        hub = opened.enter_context(Hub(YUBIKEY_READER if is_yubikey else PLAIN_READER))
        card = opened.enter_context(_under_test(session, wanted, path or hub.folder / _FRESH_CARD))
        opened.enter_context(hub.readers[0]._keeping(card))
        uri = with_simulator_path(session.uri or "", path.absolute()) if path else card.uri
        variables = {SOCKET_VARIABLE: str(hub.socket), "GAUSSCARD_TOKEN": uri}
        if path is None:
            variables |= {"GAUSSCARD_PIN": card.pin, "GAUSSCARD_ADMIN_PIN": card.admin_pin}
        return _running.run(command, {**os.environ, **variables}, hub.folder)


def serve(session: Session, wanted: Wanted, address: str, *, is_default: bool) -> NoReturn:
    if not (session.uri or "").lower().startswith("sim:"):
        raise InputError(_ONLY_A_SIMULATOR)
    check_uri(session.uri or "")
    path, place = simulator_path(session.uri or ""), _parse(address)
    if not wanted.yubikey and not _holds_yubikey(path):
        with contextlib.closing(Simulator(path, seed=wanted.seed)) as simulator:
            tracer = Tracer(simulator, session.trace) if session.trace else None
            _serve_to_vpcd(vpcd.Card(simulator, tracer), _connect(place, address), address)
    with _under_test(session, wanted, path) as card:
        try:
            connection = _connect(place, address)
        except TokenError:
            if not is_default:
                raise
            _serve_alone(card)
        note(_VPCD_NAME)
        _serve_to_vpcd(card, connection, address)


def _serve_to_vpcd(card: vpcd.Card, connection: socket.socket, address: str) -> NoReturn:
    with connection:
        note(f"serving {card._simulator.name} to the reader at {address}: Ctrl-C removes the card")
        vpcd.serve(connection, card)
    raise TokenError("the reader hung up: keep pcscd running, without --auto-exit")


def _serve_alone(card: SimulatedCard) -> NoReturn:
    """At the socket where programs look, if that is free and ours to take."""
    usual = Path(os.environ.get(SOCKET_VARIABLE) or _SYSTEM_SOCKET)
    with contextlib.ExitStack() as opened:
        hub = opened.enter_context(Hub(YUBIKEY_READER))
        reader = opened.enter_context(hub.readers[0]._keeping(card))
        is_found = False
        if not is_served(usual) and (usual.is_socket() or not usual.exists()):
            with contextlib.suppress(OSError):
                usual.parent.mkdir(exist_ok=True)
                opened.enter_context(hub.standing_in(usual))
                is_found = True
        if not is_found:
            note(f"note: {usual} is not free for this user, so programs need this variable:")
            click.echo(f"export {SOCKET_VARIABLE}={shlex.quote(str(hub.socket))}")
        note(f"serving {card._simulator.name} as {reader.name}: Ctrl-C removes the card")
        hub.wait()


def _under_test(session: Session, wanted: Wanted, path: Path | None) -> SimulatedCard:
    card = SimulatedCard(path, yubikey=wanted.yubikey, seed=wanted.seed)
    if session.trace:
        card._transport = Tracer(card._transport, session.trace)
    return card


def _holds_yubikey(path: Path | None) -> bool:
    if path is None or not path.exists():
        return False
    with contextlib.closing(Simulator(path)) as simulator:
        return simulator.yubikey is not None


def _named_file(session: Session) -> Path | None:
    """The fresh card of a run that encloses this one does not count as named. Nor does a real
    token in the environment, which is there for other commands."""
    if not session.uri or session.uri.lower() == "sim:":
        return None
    if (path := simulator_path(session.uri)) is None:
        if session.uri == os.environ.get("GAUSSCARD_TOKEN"):
            return None
        raise InputError(f"{_ONLY_A_SIMULATOR}, or no token")
    check_uri(session.uri)
    outer = os.environ.get(SOCKET_VARIABLE)
    return None if outer and path == Path(outer).parent / _FRESH_CARD else path


def _parse(address: str) -> tuple[str, int]:
    with contextlib.suppress(ValueError):
        parts = urlsplit(f"//{address}")
        if parts.hostname and parts.port and parts.netloc == address:
            parts.hostname.encode("idna")
            return parts.hostname, parts.port
    raise InputError(f"--vpcd must be HOST:PORT, not {address!r}")


def _connect(place: tuple[str, int], address: str) -> socket.socket:
    try:
        connection = socket.create_connection(place, _CONNECT_SECONDS)
    except OSError as error:
        raise TokenError(
            f"no virtual reader at {address} ({error.strerror or error}): "
            "install vsmartcard-vpcd and start pcscd"
        ) from error
    connection.settimeout(None)
    return connection
