from pathlib import Path

import click

from gausscard._cli import plans
from gausscard._cli.output import counted, note
from gausscard._errors import InputError
from gausscard.provisioning._handout import write_handouts


@click.command()
@plans.plan_options
@click.option(
    "-o", "--output", "folder", metavar="FOLDER", required=True, help="Where to write the pages."
)
@click.option(
    "--only",
    metavar="TOKEN",
    multiple=True,
    help="Only for this label, serial number or pattern. May be repeated.",
)
def command(files: plans.PlanFiles, folder: str, only: tuple[str, ...]) -> None:
    """Write a page for each holder to print, with their PIN and never the admin's.

    The pages are HTML, and only you can read them. No token is needed. Delete them once printed.

    \b
    Example:
      gausscard handout fleet.toml -o pages
    """
    plan = files.load("sim:", "audit")
    outcomes = write_handouts(plan.only(only) if only else plan, Path(folder))
    plans.print_warnings(outcomes, verbose=False)
    plans.print_errors(outcomes, verbose=False)
    written = sum(len(outcome.changes) for outcome in outcomes)
    state = f"wrote {counted(written, 'page')} to {folder}"
    if not written or any(outcome.error for outcome in outcomes):
        raise InputError(f"{state}, for {counted(len(outcomes), 'token')}")
    note(f"{state}: delete them once they are printed")
