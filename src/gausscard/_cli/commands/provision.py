import contextlib
import sys
from collections.abc import Callable, Iterator

import click

from gausscard import provisioning
from gausscard._cli.output import json_option, note, print_json, printable
from gausscard._cli.session import Session, ca_pin, channel_key, has_terminal, key_password, secret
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

    pins = {} if audit or dry_run else _pins(plan)
    with _progress_bar(len(plan)) as progress:
        if audit:
            outcomes = provisioning.audit(
                plan, channel_key=channel_key(), jobs=jobs, progress=progress
            )
        else:
            outcomes = provisioning.provision(
                plan,
                pin=pins.get("pin"),
                admin_pin=pins.get("admin_pin"),
                ca_pin=pins.get("ca_pin"),
                channel_key=channel_key(),
                dry_run=dry_run,
                replace=replace,
                jobs=jobs,
                progress=progress,
            )
    _report(outcomes, "to change" if dry_run else "changed", as_json)


def _pins(plan: provisioning.Plan) -> dict[str, str | Callable[[], str]]:
    """A token's PINs are typed twice, since a blank one would keep a typing mistake.

    For one token each is asked for when it is needed. For many, before any thread starts.
    """
    askers: dict[str, Callable[[], str]] = {"ca_pin": ca_pin} if plan._specs.token.needs_ca else {}
    if not plan._specs.pin_file:
        askers["pin"] = lambda: secret("GAUSSCARD_PIN", "PIN", new=True)
        askers["admin_pin"] = lambda: secret("GAUSSCARD_ADMIN_PIN", "admin PIN", new=True)
    ask_now = len(plan) > 1 and has_terminal()
    return {name: ask() if ask_now else ask for name, ask in askers.items()}


@contextlib.contextmanager
def _progress_bar(total: int) -> Iterator[Callable[[Outcome], None] | None]:
    if total == 1 or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("tokens", total=total)
        yield lambda _: bar.advance(task)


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
