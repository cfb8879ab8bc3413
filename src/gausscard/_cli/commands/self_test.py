import contextlib
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from gausscard._cli import stopping
from gausscard._cli.output import counted, json_option, note, print_fields, print_json, printable
from gausscard._cli.session import Session, channel_key, user_pin
from gausscard._errors import InputError, PinError, TokenError, VerificationError
from gausscard._system import is_terminal
from gausscard._tokens.connect import NO_TOKEN, is_pkcs11, open_transport
from gausscard._transports.base import Transport

if TYPE_CHECKING:
    from gausscard._cli.self_test import Result
    from gausscard._cli.self_test.rig import Rig

PATIENCE_SECONDS, _LOOK_SECONDS = 60, 0.2


@click.command()
@click.option("--quick", is_flag=True, help="Try one curve, and leave out the flash's erasure.")
@click.option("--unattended", is_flag=True, help="Leave out the checks that need a person.")
@json_option
@click.pass_obj
def command(session: Session, quick: bool, unattended: bool, as_json: bool) -> None:
    """Test a board that runs gausscard's firmware, and print a report.

    It checks the link, the random bytes, each type of key and the flash, which may take some
    minutes. At a terminal it then has you unplug the token twice, watch its LED and press its
    button. The card must be initialised. Its keys stay as they are, and the test's own are deleted
    again. The exit status is 1 if a check fails.

    \b
    Examples:
      gausscard --token pcsc: self-test
      gausscard --token serial:/dev/ttyACM0 self-test --quick --json
    """
    from gausscard._cli import self_test

    results = []
    with contextlib.ExitStack() as stack:
        rig = _set_up(session, unattended)
        stack.callback(_clear_up, rig)
        pin, facts = _pin_for(rig), _facts(rig, session)
        if not as_json:
            print_fields(facts)
            click.echo()
        for result in self_test.run(rig, pin, is_quick=quick):
            results.append(result)
            if not as_json:
                _print(result)
    states = [result.state for result in results]
    if as_json:
        checks = [result._asdict() for result in results]
        print_json(facts | {"checks": checks, "never_checked": self_test.LIMITS})
    else:
        click.echo("\nThis test never checks:")
        click.echo("".join(f"  {limit}\n" for limit in self_test.LIMITS))
        totals = (f"{states.count(state)} {state}" for state in ("passed", "failed", "not checked"))
        click.echo(", ".join(totals))
    if "failed" in states:
        raise VerificationError(f"the card failed {counted(states.count('failed'), 'check')}")


def _set_up(session: Session, unattended: bool) -> "Rig":
    from gausscard._cli.self_test.rig import Rig

    if not session.uri:
        raise InputError(NO_TOKEN)
    if is_pkcs11(session.uri) or "?application=" in session.uri:
        raise InputError("the self-test needs the card itself: name it as pcsc: or serial:PORT")

    def connect() -> Transport:
        from gausscard._transports.trace import Tracer

        transport = open_transport(str(session.uri))
        return Tracer(transport, session.trace) if session.trace else transport

    is_board = session.uri.lower().startswith(("pcsc:", "serial:"))
    is_attended = is_board and not unattended and is_terminal(sys.stdin) and is_terminal(sys.stderr)
    return Rig(connect, _AtTerminal() if is_attended else None, channel_key())


def _pin_for(rig: "Rig") -> str:
    if not rig.info.initialized:
        raise TokenError("the self-test needs a PIN to make keys with: run `gausscard init`")
    if rig.info.pin_tries == 1 and (policy := rig.info.pin_policy) and policy.tries > 1:
        raise PinError("the PIN has one try left, which a test must not risk: log in once first")
    return user_pin()


def _facts(rig: "Rig", session: Session) -> dict[str, object]:
    import importlib.metadata
    import platform

    versions = f"{importlib.metadata.version('gausscard')}, Python {platform.python_version()}"
    return {
        "host": f"gausscard {versions}, {platform.platform()}",
        "token": session.uri,
        "model": rig.info.model,
        "serial": rig.info.serial,
        "features": rig.info.features,
        "fields": rig.info.fields,
    }


def _print(result: "Result") -> None:
    seconds = "" if result.state == "not checked" else f"{result.seconds:.1f} s"
    state = result.state.upper() if result.state == "failed" else result.state
    click.echo(f"{result.check:17}{state:12}{seconds:>8}  {printable(result.detail)}")


def _clear_up(rig: "Rig") -> None:
    with stopping.deferred():
        if not rig.clear_up():
            note(
                "note: a key 'gausscard self-test' may be left on the card: the next run removes it"
            )


class _AtTerminal:
    def tell(self, request: str) -> None:
        note(request)

    def has_done(self, is_done: Callable[[], bool]) -> bool:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not is_done():
            if time.monotonic() > deadline:
                return False
            time.sleep(_LOOK_SECONDS)
        return True

    def answer(self, question: str) -> bool | None:
        choices = {"yes": True, "no": False, "none": None}
        text = f"{question} Say none if the board has no such part"
        return choices[click.prompt(text, type=click.Choice(list(choices)), err=True)]
