import contextlib
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from gausscard._cli import serving
from gausscard._cli.output import print_fields
from gausscard._cli.session import Session
from gausscard._errors import InputError, VerificationError
from gausscard._tokens.connect import simulator_path
from gausscard._transports import vpcd
from gausscard._transports.simulator import YUBIKEYS, Simulator
from gausscard.testing._button import TOUCH_SECONDS, Button
from gausscard.testing._card import attestation_root


def _card_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """The command gets them as `wanted`."""

    @click.option(
        "--yubikey",
        is_flag=True,
        help="Simulate a YubiKey 5's PIV application. A new card is in the factory's state.",
    )
    @click.option(
        "--firmware",
        type=click.Choice(list(YUBIKEYS)),
        help="The firmware of a new YubiKey. 5.4 has a 3DES management key.  [default: 5.7]",
    )
    @click.option(
        "--seed",
        metavar="TEXT",
        help="Make the card's serial number, keys and nonces the same each time.",
    )
    @functools.wraps(function)
    def taking(*, yubikey: bool, firmware: str | None, seed: str | None, **others: Any) -> Any:
        if firmware and not yubikey:
            raise InputError("--firmware is a YubiKey's: add --yubikey")
        return function(wanted=serving.Wanted(firmware or yubikey, seed), **others)

    return taking


@click.group()
def command() -> None:
    """Offer a simulated card, or a test authority, to other programs.

    \b
    Example:
      gausscard --token sim:card.img sim serve
    """


@command.command()
@click.option(
    "--vpcd",
    "address",
    metavar="HOST:PORT",
    default=f"{vpcd.HOST}:{vpcd.PORT}",
    show_default=True,
    help=f"Where the virtual reader listens. Its second slot is at port {vpcd.PORT + 1}.",
)
@_card_options
@click.pass_obj
def serve(session: Session, address: str, wanted: serving.Wanted) -> None:
    """Insert the card into pcscd's virtual reader, until interrupted.

    Any PC/SC program then sees it. The reader is vpcd, from the package vsmartcard-vpcd. A
    simulated YubiKey does not need vpcd: without it, this starts a pcscd of its own. If it then
    prints an `export` line, run that line in each shell that should see the card.

    \b
    Example:
      gausscard --token sim:card.img sim serve &
      opensc-tool --list-readers
    """
    source = click.get_current_context().get_parameter_source("address")
    with contextlib.suppress(KeyboardInterrupt):
        serving.serve(session, wanted, address, is_default=source is ParameterSource.DEFAULT)


@command.command(context_settings={"allow_interspersed_args": False})
@_card_options
@click.argument("words", metavar="-- COMMAND...", nargs=-1, required=True)
@click.pass_obj
def run(session: Session, wanted: serving.Wanted, words: tuple[str, ...]) -> int:
    """Run a command beside a private pcscd that holds the card, and exit with its status.

    Unless --token names a simulator's file, the card is new, with the PIN 123456 and the admin PIN
    or PUK 12345678. The command sees no other reader, and any process that it leaves running is
    killed. This needs Linux and the package pcscd, but no root, and opens no port.

    \b
    Example:
      gausscard sim run --yubikey -- go test ./...
    """
    return serving.run(session, wanted, words)


@command.command("attestation-root")
@click.option("-o", "--output", metavar="FILE", default="-", help="By default, standard output.")
@click.pass_obj
def export_root(session: Session, output: str) -> None:
    """Write the test root to which a simulated YubiKey's attestations chain, as PEM.

    \b
    Example:
      gausscard --token sim:yubikey.img sim attestation-root -o root.pem
    """
    session.write(output, attestation_root(_simulator(session)).to_pem())


@command.group()
def touch() -> None:
    """Control the touches of a YubiKey that `sim run` or `sim serve` holds.

    The card gets each touch at once, unless you withhold it.

    \b
    Example:
      gausscard sim touch withhold --timeout 1
    """


@touch.command()
@click.option(
    "--count",
    type=int,
    default=1,
    show_default=True,
    help="How many touches to withhold. 0 makes them automatic again.",
)
@click.option(
    "--timeout",
    metavar="SECONDS",
    type=float,
    default=TOUCH_SECONDS,
    show_default=True,
    help="How long the card waits for a touch before it refuses the operation.",
)
@click.pass_obj
def withhold(session: Session, count: int, timeout: float) -> None:
    """Keep the card waiting for its next touch.

    \b
    Example:
      gausscard sim touch withhold --timeout 1
    """
    _button(session).withhold(count, timeout)


@touch.command()
@click.option(
    "--after",
    metavar="SECONDS",
    type=float,
    default=0,
    help="Touch this long after the card asks.",
)
@click.option(
    "--wait",
    metavar="SECONDS",
    type=float,
    default=TOUCH_SECONDS,
    show_default=True,
    help="How long to wait for the card to ask for a touch.",
)
@click.pass_obj
def give(session: Session, after: float, wait: float) -> None:
    """Give a withheld touch. The status is 1 if the card was waiting for none.

    \b
    Example:
      gausscard sim touch withhold
      gausscard sim touch give --after 2 &
    """
    if not _button(session).touch(wait, after):
        raise VerificationError("the card was not waiting for a touch")


@touch.command()
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.pass_obj
def count(session: Session, as_json: bool) -> None:
    """Say how many touches the card has asked for and was given, and whether it is waiting.

    \b
    Example:
      gausscard sim touch count --json
    """
    print_fields(_button(session).touches._asdict(), as_json)


@command.command()
@click.argument("labels", metavar="[LABEL]...", nargs=-1)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8318,
    show_default=True,
    help="The TCP port. 0 picks a free one.",
)
@click.option(
    "--crl",
    "lists",
    metavar="FILE",
    multiple=True,
    help="A CRL that says what is revoked. It is read again for each request.",
)
@click.pass_obj
def authority(session: Session, labels: tuple[str, ...], port: int, lists: tuple[str, ...]) -> None:
    """Serve time-stamps and OCSP on 127.0.0.1, for tests, until interrupted. It prints its address.

    Each key does what its certificate allows: timeStamping, OCSPSigning, or both for a CA. By
    default all such keys of the token serve. /ca.crt and /ca.crl are the CA's own files.

    \b
    Example:
      gausscard sim authority root --crl ca.crl &
    """
    from gausscard._cli.authority import serve_authority

    with contextlib.suppress(KeyboardInterrupt):
        serve_authority(session, labels, port, lists)


def _simulator(session: Session) -> Simulator:
    if (path := simulator_path(session.uri or "")) is None:
        raise InputError("name a simulated YubiKey's file: use --token sim:PATH")
    return click.get_current_context().with_resource(contextlib.closing(Simulator(path)))


def _button(session: Session) -> Button:
    simulator = _simulator(session)
    # Opening a card removes the controls that a killed process has left.
    if not Path(f"{Path(simulator.name).resolve()}.controls").exists():
        raise InputError(f"nothing holds {simulator.name}: start `sim run` or `sim serve` first")
    return Button(simulator)
