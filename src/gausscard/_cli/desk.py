"""The dialogue of `provision --desk`. It goes to standard error, and the changes to the output."""

import contextlib
import os
import queue
import sys
import threading
from typing import Any

import click

from gausscard import provisioning
from gausscard._cli import plans
from gausscard._cli.output import note
from gausscard._errors import InputError, TokenError
from gausscard._system import is_terminal
from gausscard._tokens.base import TokenInfo
from gausscard.provisioning import Outcome
from gausscard.provisioning._desk import Desk, Visit

_PAUSE_SECONDS = 0.25
_KEYS = "Type s and Enter to skip a row, q to stop for now, or Enter alone to try a card again."


def run_desk(
    plan: provisioning.Plan, choices: dict[str, Any], pins: dict[str, Any], *, as_json: bool
) -> list[Outcome]:
    """`choices` and `pins` are arguments of `provision`. Returns each row's last outcome."""
    desk = Desk(plan)
    visits = desk.visits(*(choices[key] for key in ("rotate", "resume", "replacements", "answers")))
    if choices["dry_run"]:
        wanted = {each.label: (f"ask for {_card(each)}",) for each in visits}
        outcomes = [Outcome(label, changes) for label, changes in wanted.items()]
        plans.print_outcomes(outcomes, as_json=as_json, verbose=False)
        note(f"{len(visits):,} of {len(plan):,} rows need the desk")
        return outcomes
    dialogue = _Dialogue(plan, desk, visits, choices | pins, as_json)
    try:
        dialogue.run()
    except KeyboardInterrupt:
        raise click.Abort(f"interrupted: {dialogue.state()}") from None
    finally:
        if as_json:
            plans.print_outcomes([*dialogue.outcomes.values()], as_json=True, verbose=True)
    note(dialogue.state())
    return [*dialogue.outcomes.values()]


def _card(visit: Visit) -> str:
    return f"its card again ({visit.reason})" if visit.reason else "a blank card"


class _Dialogue:
    def __init__(
        self,
        plan: provisioning.Plan,
        desk: Desk,
        visits: list[Visit],
        arguments: dict[str, Any],
        as_json: bool,
    ) -> None:
        self.outcomes: dict[str, Outcome] = {}
        self._plan, self._desk, self._arguments, self._as_json = plan, desk, arguments, as_json
        self._waiting = {visit.label: visit for visit in visits}
        self._undone = set(self._waiting)
        self._handled: tuple[str, str, bool] | None = None  # the card that has not been taken out
        self._trouble: str | None = None
        self._typed: queue.SimpleQueue[str] = queue.SimpleQueue()

    def state(self) -> str:
        total = len(self._plan)
        state = f"{total - len(self._undone):,} of {total:,} rows are done"
        resume = " with --resume" if self._arguments["rotate"] else ""
        return f"{state}. To go on, run this again{resume}" if self._undone else state

    def run(self) -> None:
        if self._waiting:
            note(_KEYS)
            _listen(self._typed)
        while self._waiting:
            visit = next(iter(self._waiting.values()))
            if self._was_done_elsewhere(visit):
                self._finish(visit.label)
                continue
            holder = f" ({visit.holder})" if visit.holder else ""
            count = f"[{len(self._plan) - len(self._undone):,}/{len(self._plan):,} done]"
            note(f"{count} Next is {visit.label}{holder}: insert {_card(visit)}")
            match self._wait():
                case "q":
                    return
                case "s":
                    note(f"skipped {self._waiting.pop(visit.label).label}")
                case TokenInfo() as card if not self._was_done_elsewhere(visit):
                    self._serve(visit, card)

    def _was_done_elsewhere(self, visit: Visit) -> bool:
        is_new = visit.reason is None and not self._arguments["replacements"]
        return is_new and self._desk.is_done(visit.label)

    def _wait(self) -> TokenInfo | str:
        """For a card other than the last, or for the letter of a command."""
        while True:
            with contextlib.suppress(queue.Empty):
                answer = self._typed.get(timeout=_PAUSE_SECONDS).strip().lower()
                if answer in ("q", "quit", "s", "skip"):
                    return answer[0]
                if answer:
                    note(_KEYS)
                else:
                    self._handled = self._trouble = None
            if (card := self._look()) and _identity(card) != self._handled:
                return card

    def _look(self) -> TokenInfo | None:
        try:
            card = self._desk.look()
        except TokenError as error:
            is_empty = any(words in str(error) for words in ("no card in", "was removed"))
            if not is_empty and str(error) != self._trouble:
                note(f"waiting: {error}")
            self._handled, self._trouble = None, str(error)
            return None
        self._trouble = None
        return card

    def _serve(self, visit: Visit, card: TokenInfo) -> None:
        self._handled = _identity(card)
        try:
            owner = self._desk.owner(card)
        except InputError as error:
            return note(f"error: {error}")
        label = owner or visit.label
        if label != visit.label:
            note(f"this is the card of {label}")
        plan = self._plan._narrowed(lambda each: each == label)
        plan._is_chosen = True
        is_replaced = label in self._plan._chosen(self._arguments["replacements"])
        arguments = self._arguments | {"replacements": [label] if is_replaced else []}
        outcome = provisioning.provision(plan, **arguments, notify=note)[0]
        self._arguments["resume"] = bool(self._arguments["rotate"])  # the rotation has begun
        if now := self._look():
            self._handled = _identity(now) if now.label == label else self._handled
        return self._report(outcome, is_its_card=owner is not None)

    def _report(self, outcome: Outcome, *, is_its_card: bool) -> None:
        label = outcome.label
        if not self._as_json:
            plans.print_outcomes([outcome], as_json=False, verbose=True)
        if outcome.changes or (outcome.error and is_its_card) or label not in self.outcomes:
            self.outcomes[label] = outcome
        if outcome.error:
            note(f"error: {label}: {outcome.error}")
            return
        if self.outcomes[label].error:
            self.outcomes[label] = outcome
        self._finish(label)
        state = "is done" if outcome.changes else "needs nothing now"
        note(f"{label} {state}: take its card out")

    def _finish(self, label: str) -> None:
        self._waiting.pop(label, None)
        self._undone.discard(label)


def _identity(card: TokenInfo) -> tuple[str, str, bool]:
    return card.serial, card.label, card.initialized


def _listen(typed: "queue.SimpleQueue[str]") -> None:
    """Hands on each line of the input. Its end stops the desk only at a terminal."""
    try:
        descriptor, has_terminal = sys.stdin.fileno(), is_terminal(sys.stdin)
    except (OSError, ValueError):
        return

    def read() -> None:
        # Not through sys.stdin, whose lock this thread would still hold when Python ends.
        line = b""
        with contextlib.suppress(OSError):
            while byte := os.read(descriptor, 1):
                if (line := line + byte).endswith(b"\n"):
                    typed.put(line.decode(errors="replace"))
                    line = b""
        if has_terminal:
            typed.put("q")

    threading.Thread(target=read, daemon=True).start()
