import click

from gausscard._cli.output import note
from gausscard._cli.session import Session, admin_pin
from gausscard._tokens.base import Token
from gausscard._transports.scp03 import KEY_BYTES


@click.group()
def command() -> None:
    """Set up a card's secure channel (GlobalPlatform SCP03).

    Every command uses the channel when GAUSSCARD_CHANNEL_KEY has the master key in hexadecimal.

    \b
    Example:
      gausscard channel set-key master.hex
    """


def _admin_pin(token: Token) -> str | None:
    return admin_pin() if token.info().initialized else None


@command.command("set-key")
@click.argument("file")
@click.pass_obj
def set_key(session: Session, file: str) -> None:
    """Load or rotate the card's keys, which are derived from the master key in FILE.

    It has 16 bytes, raw or in hexadecimal. A card's first keys cross the wire in the clear.

    \b
    Example:
      openssl rand -hex 16 > master.hex
      gausscard channel set-key master.hex
    """
    key, token = session.raw_or_hex(file, KEY_BYTES, "a channel key"), session.token()
    token.set_channel_key(_admin_pin(token), key)
    note("set the channel's keys")


@command.command()
@click.option("--off", is_flag=True, help="Accept them outside it again.")
@click.pass_obj
def require(session: Session, off: bool) -> None:
    """Have the card refuse PINs and private keys outside the channel.

    \b
    Example:
      GAUSSCARD_CHANNEL_KEY=$(cat master.hex) gausscard channel require
    """
    session.token().require_channel(admin_pin(), not off)
    note(f"the channel is {'optional' if off else 'required'}")


@command.command()
@click.pass_obj
def remove(session: Session) -> None:
    """Delete the card's channel keys.

    \b
    Example:
      GAUSSCARD_CHANNEL_KEY=$(cat master.hex) gausscard channel remove
    """
    token = session.token()
    token.set_channel_key(_admin_pin(token), None)
    note("removed the channel's keys")
