import click

from gausscard._cli.commands.key import manage, transfer


@click.group(
    commands=[
        manage.generate,
        manage.list_,
        manage.delete,
        manage.attest,
        transfer.import_,
        transfer.public,
    ]
)
def command() -> None:
    """Make, list and delete the keys of a token.

    \b
    Example:
      gausscard key generate signing --curve c2onb239v4
    """
