import contextlib
import functools
import os
import shlex
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from gausscard import provisioning
from gausscard._cli import options, plans
from gausscard._cli.output import json_option, note
from gausscard._cli.session import (
    Session,
    ca_pin,
    channel_key,
    confirm_destruction,
    has_terminal,
    secret,
    will_confirm,
)
from gausscard._errors import Error, InputError, PinError
from gausscard._files import is_disk_full
from gausscard._system import is_terminal
from gausscard._tokens.connect import is_pkcs11
from gausscard.provisioning import Outcome

_TOKENS = "Give a label, a serial number or a pattern such as 'Desk *'. May be repeated."


@click.command()
@plans.plan_options
@click.option("--dry-run", is_flag=True, help="Show what would change. It needs no PIN.")
@click.option("--audit", is_flag=True, help="Change nothing, and report what needs attention.")
@click.option("--without-cards", is_flag=True, help="With --audit: check only the records.")
@click.option("--desk", is_flag=True, help="Ask for each card in turn, in one reader.")
@click.option(
    "--import",
    "answers",
    metavar="PATH",
    help="Store the certificates that an offline CA returned, from this file or folder.",
)
@click.option("--only", metavar="TOKEN", multiple=True, help=f"Work only on this token. {_TOKENS}")
@click.option(
    "--replace", is_flag=True, help="Replace keys and certificates that differ from the plan."
)
@click.option("--rotate", metavar="KEY", multiple=True, help="Replace this key with a new one.")
@click.option(
    "--resume", is_flag=True, help="With --rotate: skip tokens whose key was already rotated."
)
@click.option(
    "--replacement",
    "replacements",
    metavar="TOKEN",
    multiple=True,
    help="Provision a new card for this token, and revoke the old card. Implies --only.",
)
@click.option("--restore", is_flag=True, help="Restore missing keys from the plan's backups.")
@click.option(
    "--adopt", is_flag=True, help="Accept and certify keys that somebody else put on the token."
)
@click.option(
    "--ask-pin", is_flag=True, help="Ask for the holder's PIN, and do not use the PIN file's."
)
@options.yes_option
@click.option(
    "--jobs", type=int, default=4, show_default=True, help="How many tokens to do at once."
)
@click.option("--verbose", is_flag=True, help="List each token, even if many are alike.")
@json_option
@click.pass_obj
def command(
    session: Session,
    /,
    files: plans.PlanFiles,
    audit: bool,
    without_cards: bool,
    desk: bool,
    only: tuple[str, ...],
    jobs: int,
    verbose: bool,
    as_json: bool,
    **choices: Any,
) -> None:
    """Give tokens the keys and certificates that a plan declares.

    PLAN is a TOML file. Only what is missing or due is done, so it is safe to run this again.
    Replacing a key or certificate revokes the old certificate; at a terminal, you are asked first.
    If the CA's key is on a token, its PIN is read from GAUSSCARD_CA_PIN, or is asked for.

    \b
    Examples:
      gausscard --token sim:card.img provision plan.toml --dry-run
      gausscard provision fleet.toml --only "Token 17" --rotate signing
      gausscard provision staff.toml --desk --import returned/
    """
    if without_cards and not audit:
        raise InputError("--without-cards goes with --audit")
    if audit and (desk or any(choices.values())):
        raise InputError("--audit changes nothing, so it takes no --dry-run, --replace or the like")
    uri = "sim:" if without_cards else session.uri  # no card is opened, so none need be named
    plan = files.load(uri, "audit" if audit else "provision")
    if names := only + choices["replacements"]:
        plan = plan.only(names)
    if choices["ask_pin"] and len(plan) > 1:
        raise InputError("--ask-pin is for one holder's token: name it with --only")
    shared: dict[str, Any] = {"channel_key": channel_key(), "jobs": jobs}
    work: Callable[..., list[Outcome]]
    if audit:
        pin = os.environ.get("GAUSSCARD_PIN") or None
        work = functools.partial(
            provisioning.audit, plan, pin=pin, without_cards=without_cards, **shared
        )
    elif desk:
        return _at_the_desk(plan, shared | choices, as_json, verbose)
    else:
        work = functools.partial(provisioning.provision, plan, **shared, **choices, notify=note)
    is_real = not audit and not choices["dry_run"]
    if is_real:
        may_destroy = any(choices[name] for name in ("replace", "rotate", "replacements", "adopt"))
        if may_destroy and will_confirm():
            confirm_destruction(plans.losses(work(dry_run=True)), "destroy or revoke")
        work = functools.partial(work, **_pins(plan, choices["ask_pin"], ask_now=len(plan) > 1))

    done: list[Outcome] = []
    try:
        with _progress(len(plan), done) as progress, plans.watching_lists(plan) as lists:
            outcomes = work(progress=progress)
    except (KeyboardInterrupt, click.Abort, Error) as error:
        if not is_real or (isinstance(error, Error) and not is_disk_full(error)):
            raise
        plans.print_outcomes(done, as_json=as_json, verbose=verbose)
        plans.print_errors(done, verbose=verbose)
        count = sum(not outcome.error for outcome in done)
        resume = bool(count and choices["rotate"] and plan._specs.output)
        raise _unfinished(error, count, len(plan), _line_to_go_on(resume)) from None

    if choices["dry_run"] and not (len(outcomes) == 1 and outcomes[0].error):
        note(plans.summary(outcomes))
    plans.print_outcomes(outcomes, as_json=as_json, verbose=verbose)
    _conclude(outcomes, lists, choices["dry_run"], verbose)
    return None


def _at_the_desk(
    plan: provisioning.Plan, choices: dict[str, Any], as_json: bool, verbose: bool
) -> None:
    from gausscard._cli.desk import run_desk

    pins = {} if choices["dry_run"] else _pins(plan, choices["ask_pin"], ask_now=True)
    with plans.watching_lists(plan) as lists:
        outcomes = run_desk(plan, choices, pins, as_json=as_json)
    _conclude(outcomes, lists, choices["dry_run"], verbose)


def _pins(
    plan: provisioning.Plan, ask_pin: bool, *, ask_now: bool
) -> dict[str, str | Callable[[], str]]:
    """A token's PINs are typed twice, since a blank one would keep a typing mistake.

    For one token each is asked for when it is needed. For many, before any thread starts.
    """
    specs, policy = plan._specs, plan._specs.token.policy
    who = f"token {next(plan._tokens()).label!r}" if len(plan) == 1 else f"{len(plan):,} tokens"

    def asker(variable: str, name: str, *, new: bool) -> str | Callable[[], str]:
        least = policy.min_length if policy else None
        prompt = f"{who}, {name}"
        return os.environ.get(variable) or (lambda: secret(variable, prompt, new=new, least=least))

    is_on_token = specs.token.needs_ca and specs.authority and specs.authority.kind == "token"
    askers: dict[str, str | Callable[[], str]] = {"ca_pin": ca_pin} if is_on_token else {}
    if not specs.pin_file:
        askers["pin"] = asker("GAUSSCARD_PIN", "PIN", new=True)
        askers["admin_pin"] = asker("GAUSSCARD_ADMIN_PIN", "admin PIN", new=True)
    elif ask_pin:
        askers["pin"] = asker("GAUSSCARD_PIN", "PIN", new=False)
    ask_now = ask_now and has_terminal()
    return {name: ask() if ask_now and callable(ask) else ask for name, ask in askers.items()}


@contextlib.contextmanager
def _progress(total: int, done: list[Outcome]) -> Iterator[Callable[[Outcome], None]]:
    if total == 1 or not is_terminal(sys.stderr):
        yield done.append
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("tokens", total=total)

        def advance(outcome: Outcome) -> None:
            done.append(outcome)
            bar.advance(task)

        yield advance


def _unfinished(error: BaseException, done: int, total: int, line: str) -> Exception:
    """For the last line, which says how far the run got and how to go on."""
    state = f"{done:,} of {total:,} tokens are done"
    if not isinstance(error, Error):
        return click.Abort(f"interrupted: {state}. To finish, run: {line}")
    note(f"error: {error}")
    return type(error)(f"the disk is full: {state}. Make room, and run: {line}")


def _line_to_go_on(resume: bool) -> str:
    """This command. A PKCS#11 URI may hold a PIN, so it is not shown."""
    context = click.get_current_context()
    words, given = ["gausscard", "provision"], dict(context.params)
    given["resume"] = resume or given["resume"]
    for parameter in context.command.params:
        value, flag = given.get(parameter.name or ""), parameter.opts[0]
        if isinstance(parameter, click.Argument):
            words.append(str(value))
        elif value is True:
            words.append(flag)
        elif (
            value and context.get_parameter_source(parameter.name or "") != ParameterSource.DEFAULT
        ):
            values = value if isinstance(value, tuple) else [value]
            words += [word for each in values for word in (flag, str(each))]
    uri, root = context.obj.uri, context.find_root()
    if "token" in context.meta or root.get_parameter_source("token") == ParameterSource.COMMANDLINE:
        words += ["--token", "URI" if is_pkcs11(uri) else uri]
    return shlex.join(words)


def _conclude(outcomes: list[Outcome], lists: list[Path], dry_run: bool, verbose: bool) -> None:
    for path in lists:
        note(f"wrote the revocation list {path}: publish it")
    errors = [outcome.error for outcome in outcomes if outcome.error]
    if len(outcomes) == len(errors) == 1:
        if isinstance(errors[0], PinError):  # a run has a CA's PIN too
            raise PinError(f"{outcomes[0].label}: {errors[0]}", errors[0].tries_left)
        raise errors[0]
    plans.print_errors(outcomes, verbose=verbose)
    tally = plans.tally(outcomes, "to change" if dry_run else "changed")
    if errors:
        raise plans.worst(errors)(f"{len(errors):,} of {len(outcomes):,} tokens failed ({tally})")
    if not dry_run:
        note(tally)
