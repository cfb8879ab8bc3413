import click

from gausscard._cli.output import note
from gausscard._cli.session import Session, secret
from gausscard._errors import InputError
from gausscard._native import lib
from gausscard._tokens.base import PinPolicy, clean_label


@click.command()
@click.option("--label", required=True, help="The token's name.")
@click.option("--force", is_flag=True, help="Destroy the keys of a token that is in use.")
@click.option("--pin-tries", "tries", type=int, help="Wrong PINs before it locks.  [default: 5]")
@click.option("--admin-pin-tries", "admin_tries", type=int, help="Likewise.  [default: 5]")
@click.option("--min-pin-length", "min_length", type=int, help="For both PINs.  [default: 4]")
@click.pass_obj
def command(session: Session, /, label: str, force: bool, **limits: int | None) -> None:
    """Give a token its label and PINs. A simulator's file is created.

    The PINs come from GAUSSCARD_PIN and GAUSSCARD_ADMIN_PIN, or are asked for. --force needs the
    present admin PIN, which stays.

    \b
    Example:
      gausscard --token sim:card.img init --label "Build signing"
    """
    label = clean_label(label, lib.GC_MAX_TOKEN_LABEL_BYTES)
    given = {name: value for name, value in limits.items() if value is not None}
    policy = PinPolicy(**given)
    token = session.token(create=True)
    info = token.info()
    is_adopted = not force and info.initialized and token._is_unclaimed()
    erases = info.initialized and not is_adopted
    if erases and not force:
        raise InputError(f"the token {info.label!r} is in use: --force would destroy its keys")

    pin = secret("GAUSSCARD_PIN", "new PIN" if erases or not info.initialized else "PIN", new=True)
    admin_pin = secret("GAUSSCARD_ADMIN_PIN", "admin PIN", new=not info.initialized)
    # Before anything is destroyed.
    token._check_initialization(label, policy if given else None)
    token._check_new_pins(pin, admin_pin, policy if given else None)

    if erases:
        token.reset(admin_pin)
    token.initialize(label, pin=pin, admin_pin=admin_pin, policy=policy if given else None)
    note(f"initialised {label!r}")
