import contextlib
import sys
from collections.abc import Callable, Iterator

import click

from gausscard import provisioning
from gausscard._cli.output import json_option, note, print_json, printable
from gausscard._cli.session import Session, admin_pin, ca_pin, channel_key, key_password, user_pin
from gausscard._errors import Error, InputError, TokenError, VerificationError
from gausscard.provisioning import Outcome


@click.command()
@click.argument("plan_file", metavar="PLAN")
@click.option("--dry-run", is_flag=True, help="Show what would change. It needs no PIN.")
@click.option("--audit", is_flag=True, help="Compare the tokens with the manifest instead.")
@click.option("--replace", is_flag=True, help="Replace keys and certificates that differ.")
@click.option("--roster", metavar="FILE", help="In place of the plan's.")
@click.option("--encoding", metavar="NAME", help="The roster's code page, such as cp1252.")
@click.option("--jobs", type=int, default=4, show_default=True, help="Tokens at a time.")
@json_option
@click.pass_obj
def command(
    session: Session,
    plan_file: str,
    dry_run: bool,
    audit: bool,
    replace: bool,
    roster: str | None,
    encoding: str | None,
    jobs: int,
    as_json: bool,
) -> None:
    """Bring tokens to the state that a TOML plan declares. Running it again changes nothing.

    The PIN of the plan's CA token is GAUSSCARD_CA_PIN, or is asked for.

    \b
    Example:
      gausscard --token sim:card.img provision plan.toml --dry-run
    """
    if audit and (dry_run or replace):
        raise InputError("--audit changes nothing, so it takes neither --dry-run nor --replace")
    try:
        plan = provisioning.load_plan(
            plan_file, token=session.uri, roster=roster, encoding=encoding, password=key_password
        )
    except provisioning.PlanError as error:
        for mistake in error.mistakes[:-1]:
            note(f"error: {mistake}")
        raise InputError(error.mistakes[-1]) from None

    with _progress_bar(len(plan)) as (advance, asking):
        if audit:
            outcomes = provisioning.audit(
                plan, channel_key=channel_key(), jobs=jobs, progress=advance
            )
        else:
            outcomes = provisioning.provision(
                plan,
                pin=asking(user_pin),
                admin_pin=asking(admin_pin),
                ca_pin=asking(ca_pin),
                channel_key=channel_key(),
                dry_run=dry_run,
                replace=replace,
                jobs=jobs,
                progress=advance,
            )
    _report(outcomes, "to change" if dry_run else "changed", as_json)


Asker = Callable[[], str]


@contextlib.contextmanager
def _progress_bar(
    total: int,
) -> Iterator[tuple[Callable[[Outcome], None], Callable[[Asker], Asker]]]:
    """Gives a function to advance it, and one that makes it stand aside for a prompt."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    is_shown = total > 1 and sys.stderr.isatty()
    bar = Progress(*columns, console=Console(stderr=True), transient=True, disable=not is_shown)
    task = bar.add_task("tokens", total=total)

    def asking(ask: Asker) -> Asker:
        def paused() -> str:
            bar.live.stop()
            try:
                return ask()
            finally:
                bar.start()

        return paused

    bar.start()
    try:
        yield lambda _: bar.advance(task), asking
    finally:
        bar.live.stop()


def _report(outcomes: list[Outcome], verb: str, as_json: bool) -> None:
    if as_json:
        rows = [
            {"label": o.label, "changes": o.changes, "error": o.error and str(o.error)}
            for o in outcomes
        ]
        print_json(rows)
    else:
        for outcome in outcomes:
            for change in outcome.changes:
                click.echo(printable(f"{outcome.label}: {change}"))
    errors = [(outcome.label, outcome.error) for outcome in outcomes if outcome.error]
    if len(outcomes) == len(errors) == 1:
        raise errors[0][1]
    for label, error in errors:
        note(f"error: {label}: {error}")
    changed = sum(bool(outcome.changes) and not outcome.error for outcome in outcomes)
    summary = f"{changed} {verb}, {len(outcomes) - changed - len(errors)} in order"
    if not errors:
        return note(summary)
    kinds: list[type[Error]] = [TokenError, InputError, VerificationError]
    worst = next((k for k in kinds if any(isinstance(error, k) for _, error in errors)), Error)
    raise worst(f"{len(errors)} of {len(outcomes)} tokens failed ({summary})")
