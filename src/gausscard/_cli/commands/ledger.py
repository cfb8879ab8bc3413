from datetime import UTC, datetime

import click

from gausscard import provisioning
from gausscard._cli import plans
from gausscard._cli.output import json_option, moment, print_table


@click.command()
@plans.plan_options
@click.argument("names", metavar="[TOKEN]...", nargs=-1)
@json_option
def command(files: plans.PlanFiles, names: tuple[str, ...], as_json: bool) -> None:
    """List every certificate that a plan's tokens were given, and what became of it.

    To list only some, give a TOKEN's label or serial number, or a certificate's serial number,
    starting with 0x. This reads only the plan's records, so it needs no token and no PIN.

    \b
    Example:
      gausscard ledger fleet.toml "Token 17"
    """
    plan = files.load(None, "ledger")
    entries = provisioning.read_ledger(plan, names)
    print_table(["token", "key", "state", "not_after", "serial"], map(_row, entries), as_json)


def _row(entry: provisioning.LedgerEntry) -> dict[str, object]:
    states = {
        "revoked": entry.revoked,
        "expired": entry.not_after < datetime.now(UTC),
        "to be revoked": entry.to_revoke,
        "superseded": entry.superseded_by is not None,
    }
    return {
        "token": entry.token,
        "token_serial": entry.token_serial,
        "key": entry.key,
        "state": next((state for state in states if states[state]), "in use"),
        "serial": f"{entry.serial:#x}",
        "subject": entry.subject,
        "issuer": entry.issuer,
        "not_before": moment(entry.not_before),
        "not_after": moment(entry.not_after),
        "superseded_by": None if entry.superseded_by is None else f"{entry.superseded_by:#x}",
        "revoked": entry.revoked and moment(entry.revoked),
        "reason": entry.reason or entry.to_revoke,
    }
