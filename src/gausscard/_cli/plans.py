"""What the commands that take a plan share: its options, and the report on its tokens."""

import contextlib
import functools
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click

from gausscard import provisioning
from gausscard._cli.output import counted, note, print_json, printable
from gausscard._cli.session import key_password
from gausscard._errors import Error, InputError, TokenError, VerificationError
from gausscard.provisioning import Outcome
from gausscard.provisioning._crl import list_paths
from gausscard.provisioning._specs import Job

_MAX_LISTED_SINGLY = 5


class PlanFiles(NamedTuple):
    plan: str
    roster: str | None
    encoding: str | None

    def load(self, uri: str | None, job: Job) -> provisioning.Plan:
        """Each mistake gets a line of its own."""
        try:
            return provisioning.load_plan(
                self.plan,
                token=uri,
                roster=self.roster,
                encoding=self.encoding,
                password=key_password,
                job=job,
            )
        except provisioning.PlanError as error:
            for mistake in error.mistakes[:-1]:
                note(f"error: {mistake}")
            raise InputError(error.mistakes[-1]) from None


def plan_options(function: Callable[..., None]) -> Callable[..., None]:
    """Gives a command PLAN and its options, as the argument `files`."""

    @click.argument("plan_file", metavar="PLAN")
    @click.option("--roster", metavar="FILE", help="Use this table of tokens, not the plan's.")
    @click.option("--encoding", metavar="NAME", help="The roster's code page, such as cp1252.")
    @functools.wraps(function)
    def command(plan_file: str, roster: str | None, encoding: str | None, **others: Any) -> None:
        function(files=PlanFiles(plan_file, roster, encoding), **others)

    return command


@contextlib.contextmanager
def watching_lists(plan: provisioning.Plan) -> Iterator[list[Path]]:
    """After the block, these are the revocation lists that it wrote."""

    def states() -> dict[Path, tuple[int, int]]:
        paths = filter(Path.exists, list_paths(plan._specs.crl) if plan._specs.crl else ())
        return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in paths}

    before, written = states(), list[Path]()
    yield written
    written += [path for path, state in states().items() if before.get(path) != state]


def worst(errors: Sequence[Error]) -> type[Error]:
    """The kind whose exit status stands for all."""
    kinds: list[type[Error]] = [TokenError, InputError, VerificationError]
    return next((kind for kind in kinds if any(isinstance(e, kind) for e in errors)), Error)


def losses(outcomes: Iterable[Outcome]) -> list[str]:
    groups = _alike(outcomes, lambda outcome: outcome.losses, verbose=False)
    return [f"{who}: {loss}" for who, texts in groups for loss in texts]


def tally(outcomes: Sequence[Outcome], verb: str) -> str:
    changed = sum(bool(outcome.changes) and not outcome.error for outcome in outcomes)
    rest = Counter(each.caveat for each in outcomes if not each.changes and not each.error)
    counts = [f"{changed:,} {verb}", f"{rest.pop(None, 0):,} in order"]
    return ", ".join([*counts, *(f"{count:,} {caveat}" for caveat, count in rest.items())])


def summary(outcomes: Sequence[Outcome]) -> str:
    """Of a dry run."""
    failed = sum(bool(outcome.error) for outcome in outcomes)
    steps = Counter(re.split(r"\W", step)[0] for each in outcomes for step in each.changes)
    counts = f"{tally(outcomes, 'to change')}{f', {failed:,} stopped' if failed else ''}"
    verbs = ", ".join(f"{verb} {count:,}" for verb, count in steps.items())
    lost = sum(len(outcome.losses) for outcome in outcomes)
    ending = f"{lost:,} of them destroy or revoke" if lost else "Nothing is destroyed"
    text = f"Of {counted(len(outcomes), 'token')}: {counts}"
    return f"{text}. Steps: {verbs}. {ending}." if steps else f"{text}."


def print_outcomes(outcomes: Sequence[Outcome], *, as_json: bool, verbose: bool) -> None:
    """The changes are the result. The warnings are notes."""
    if as_json:
        print_json([_row(outcome) for outcome in outcomes])
    else:
        for who, changes in _alike(outcomes, lambda outcome: outcome.changes, verbose):
            for change in changes:
                click.echo(printable(f"{who}: {change}"))
    print_warnings(outcomes, verbose=verbose)


def print_warnings(outcomes: Sequence[Outcome], *, verbose: bool) -> None:
    for who, warnings in _alike(outcomes, lambda outcome: outcome.warnings, verbose):
        for warning in warnings:
            note(f"warning: {who}: {warning}")


def print_errors(outcomes: Sequence[Outcome], *, verbose: bool) -> None:
    for who, (error,) in _alike(outcomes, lambda o: (str(o.error),) if o.error else (), verbose):
        note(f"error: {who}: {error}")


def _row(outcome: Outcome) -> dict[str, object]:
    return {
        "label": outcome.label,
        "changes": outcome.changes,
        "error": outcome.error and str(outcome.error),
        "warnings": outcome.warnings,
        "caveat": outcome.caveat,
    }


def _alike(
    outcomes: Iterable[Outcome], texts_of: Callable[[Outcome], tuple[str, ...]], verbose: bool
) -> list[tuple[str, tuple[str, ...]]]:
    """Each token with its texts, in order. Many that have the same stand as one."""
    rows = [(outcome.label, texts) for outcome in outcomes if (texts := texts_of(outcome))]
    labels = defaultdict(list)
    for label, texts in rows:
        labels[texts].append(label)
    found = []
    for label, texts in rows:
        group = labels[texts]
        if verbose or len(group) <= _MAX_LISTED_SINGLY:
            found.append((label, texts))
        elif label == group[0]:
            found.append((f"{len(group):,} tokens ({label}, {group[1]} ... {group[-1]})", texts))
    return found
