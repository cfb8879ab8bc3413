import functools
from typing import Any

import click

from gausscard import provisioning
from gausscard._cli import options, plans
from gausscard._cli.output import counted, json_option, note
from gausscard._cli.session import ca_pin, confirm_destruction, will_confirm
from gausscard.provisioning._revoke import FINAL_REASONS


@click.command()
@plans.plan_options
@click.argument("names", metavar="[TOKEN]...", nargs=-1)
@click.option("--key", metavar="KEY", help="Revoke only this key's certificates.")
@click.option(
    "--reason",
    type=click.Choice(FINAL_REASONS, case_sensitive=False),
    default="unspecified",
    metavar="REASON",
    help=f"One of {', '.join(FINAL_REASONS)}.",
)
@click.option("--dry-run", is_flag=True, help="Show what would be revoked. It needs no PIN.")
@click.option(
    "--record-only",
    is_flag=True,
    help="Ask no CA, and record that the CA has already revoked the certificates.",
)
@options.yes_option
@json_option
def command(
    files: plans.PlanFiles,
    names: tuple[str, ...],
    key: str | None,
    reason: str,
    dry_run: bool,
    record_only: bool,
    as_json: bool,
) -> None:
    """Revoke the certificates of a plan's tokens, and write the next CRL.

    A TOKEN is a token's label or serial number, and the token need not be present. To revoke a
    single certificate, give its serial number, starting with 0x. With no TOKEN, this completes any
    pending revocations and writes a fresh CRL, which you must do before the last one expires.

    If the CA's key is on a token, its PIN is read from GAUSSCARD_CA_PIN, or is asked for. If the CA
    cannot be reached, the command fails, and lists the certificates that the CA must revoke.

    \b
    Example:
      gausscard revoke fleet.toml "Token 17" --reason keyCompromise
    """
    plan = files.load(None, "revoke")
    choices: dict[str, Any] = {"key": key, "reason": reason, "record_only": record_only}
    revoke = functools.partial(provisioning.revoke, plan, names, **choices, notify=note)
    if names and not dry_run and will_confirm():
        confirm_destruction(plans.losses(revoke(dry_run=True)), "revoke for good")
    with plans.watching_lists(plan) as lists:
        outcomes = revoke(ca_pin=ca_pin, dry_run=dry_run)
    plans.print_outcomes(outcomes, as_json=as_json, verbose=True)
    count = counted(sum(len(outcome.changes) for outcome in outcomes), "certificate")
    written = " and ".join(map(str, lists))
    if dry_run:
        note(f"would revoke {count}")
    elif len(lists) > 1:
        note(f"revoked {count}, and wrote the revocation lists {written}: publish them")
    elif lists:
        note(f"revoked {count}, and wrote the revocation list {written}: publish it")
    else:
        note(f"revoked {count}")
    if failed := [(outcome.label, outcome.error) for outcome in outcomes if outcome.error]:
        for label, error in failed[:-1]:
            note(f"error: {label}: {error}")
        raise plans.worst([error for _, error in failed])(": ".join(map(str, failed[-1])))
