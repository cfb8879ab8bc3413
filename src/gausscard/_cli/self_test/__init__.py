"""Checks of a card's hardware: what its firmware's tests in an emulator cannot vouch for.

A check takes the `Rig`, and returns what it saw. It raises Error for a fault, or NotChecked.
"""

import functools
import time
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from gausscard._cli.self_test import answers, controls, entropy, flash, link
from gausscard._cli.self_test.rig import NotChecked, Rig
from gausscard._errors import Error

Check = Callable[[Rig], str]

#: No run checks these.
LIMITS = (
    "the quality of the chip's noise, which the card's generator hides",
    "a loss of power in the middle of a write",
    "other curves and sizes than those above, extension fields among them",
    "whether the chip keeps its keys from someone who holds it",
)


class Result(NamedTuple):
    check: str
    state: Literal["passed", "failed", "not checked"]
    seconds: float
    detail: str


def run(rig: Rig, pin: str, *, is_quick: bool) -> Iterator[Result]:
    """A wrong PIN raises PinError, after one try. The caller must `clear_up` the rig."""
    yield (first := _result("link", link.carries_every_size, rig))
    obstacle = "the link failed, and might damage the PIN" if first.state == "failed" else None
    if not obstacle:
        rig.log_in(pin)
    for name, check in _checks(rig, is_quick):
        if obstacle:
            yield Result(name, "not checked", 0, obstacle)
            continue
        yield (result := _result(name, check, rig))
        if result.state == "failed" and not rig.recovers():
            obstacle = "the card no longer answers"


def _checks(rig: Rig, is_quick: bool) -> Iterator[tuple[str, Check]]:
    def unless_quick(check: Check) -> Check:
        return _left_out if is_quick else check

    yield "random bytes", entropy.looks_random
    sample = answers.sample_type(rig)
    for name in answers.TYPES:
        check = functools.partial(answers.agrees_with_host, name)
        yield name, check if name == sample else unless_quick(check)
    yield "aes", answers.encrypts_as_published
    yield "long command", link.waits_for_long_commands
    yield "flash writes", flash.holds_what_is_written
    yield "flash erasure", unless_quick(flash.can_be_written_again)
    yield "unplugging", flash.outlives_unplugging
    yield "random restarts", entropy.differs_after_restart
    yield "led", controls.led_shows_work
    yield "button", controls.button_gives_touch
    yield "clean-up", flash.is_as_it_was


def _left_out(rig: Rig) -> str:
    raise NotChecked("--quick leaves it out")


def _result(name: str, check: Check, rig: Rig) -> Result:
    start = time.monotonic()
    state: Literal["passed", "failed", "not checked"]
    try:
        state, detail = "passed", check(rig)
    except NotChecked as reason:
        state, detail = "not checked", str(reason)
    except Error as error:
        state, detail = "failed", str(error)
    return Result(name, state, round(time.monotonic() - start, 2), detail)
