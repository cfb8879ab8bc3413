import functools

import click

from gausscard import provisioning
from gausscard._cli import options, plans
from gausscard._cli.output import counted, json_option, note
from gausscard._cli.session import ca_pin, confirm_destruction, will_confirm
from gausscard.provisioning._revoke import FINAL_REASONS


@click.command()
@plans.plan_options
@click.argument("names", metavar="[TOKEN]...", nargs=-1)
@click.option("--key", metavar="KEY", help="Only the key with this label.")
@click.option(
    "--reason",
    type=click.Choice(FINAL_REASONS, case_sensitive=False),
    default="unspecified",
    metavar="REASON",
    help=f"One of {', '.join(FINAL_REASONS)}.",
)
@click.option("--dry-run", is_flag=True, help="Show what would be revoked. It needs no PIN.")
@options.yes_option
@json_option
def command(
    files: plans.PlanFiles,
    names: tuple[str, ...],
    key: str | None,
    reason: str,
    dry_run: bool,
    as_json: bool,
) -> None:
    """Revoke a fleet's tokens, and write the next revocation list from its ledger.

    A TOKEN is a label or a serial, and need not be at hand; or it is one certificate's serial,
    after 0x. With none, the list is written anew, as it must be before it runs out. The PIN of the
    plan's CA token is GAUSSCARD_CA_PIN, or is asked for.

    \b
    Example:
      gausscard revoke fleet.toml "Token 17" --reason keyCompromise
    """
    plan = files.load_for_ledger()
    revoke = functools.partial(provisioning.revoke, plan, names, key=key, reason=reason)
    if names and not dry_run and will_confirm():
        confirm_destruction(plans.losses(revoke(dry_run=True)), "revoke for good")
    outcomes = revoke(ca_pin=ca_pin, dry_run=dry_run)
    plans.print_outcomes(outcomes, as_json=as_json, verbose=True)
    count = counted(sum(len(outcome.changes) for outcome in outcomes), "certificate")
    if dry_run:
        note(f"would revoke {count}")
    else:
        note(f"revoked {count}, and wrote the revocation list {plan._specs.crl}: publish it")
