import click

from gausscard._cli.output import note
from gausscard._cli.session import Session, admin_pin, secret, user_pin


@click.group()
def command() -> None:
    """Change or unblock a PIN. The new one comes from GAUSSCARD_NEW_PIN, or is asked for.

    \b
    Example:
      gausscard pin change
    """


def _new_pin() -> str:
    return secret("GAUSSCARD_NEW_PIN", "new PIN", new=True)


@command.command()
@click.option("--admin", is_flag=True, help="Change the admin PIN.")
@click.pass_obj
def change(session: Session, admin: bool) -> None:
    """Change a PIN that you know.

    \b
    Example:
      gausscard pin change --admin
    """
    session.token().change_pin(admin_pin() if admin else user_pin(), _new_pin(), admin=admin)
    note(f"changed the {'admin ' if admin else ''}PIN")


@command.command()
@click.pass_obj
def unblock(session: Session) -> None:
    """Set a new user PIN with the admin PIN. The keys stay.

    \b
    Example:
      gausscard pin unblock
    """
    session.token().unblock_pin(admin_pin(), _new_pin())
    note("set the PIN")
