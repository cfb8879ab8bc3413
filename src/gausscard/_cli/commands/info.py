import dataclasses

import click

from gausscard._cli.output import json_option, print_fields
from gausscard._cli.session import Session


@click.command()
@json_option
@click.pass_obj
def command(session: Session, as_json: bool) -> None:
    """Show a token's label, PIN tries, space and features.

    \b
    Example:
      gausscard --token sim:card.img info
    """
    print_fields(dataclasses.asdict(session.token().info()), as_json)
