import contextlib

import click

from gausscard._cli import options
from gausscard._cli.output import note
from gausscard._cli.session import Session, confirm_destruction, name_key, secret
from gausscard._errors import Error, InputError
from gausscard._native import lib
from gausscard._tokens.base import PinPolicy, Token, TokenInfo, clean_label
from gausscard._tokens.connect import is_pkcs11


@click.command()
@click.option("--label", help="The token's name. Required, except with --blank.")
@click.option("--force", is_flag=True, help="Destroy the keys of a token that is in use.")
@click.option("--blank", is_flag=True, help="With --force: only erase, and leave the token blank.")
@click.option("--pin-tries", "tries", type=int, help="Wrong PINs before it locks.  [default: 5]")
@click.option(
    "--admin-pin-tries",
    "admin_tries",
    type=int,
    help="Wrong admin PINs before it locks.  [default: 5]",
)
@click.option(
    "--min-pin-length",
    "min_length",
    type=int,
    help="The shortest PIN or admin PIN allowed.  [default: 4]",
)
@options.yes_option
@click.pass_obj
def command(
    session: Session, /, label: str | None, force: bool, blank: bool, **limits: int | None
) -> None:
    """Give a token its label and PINs. A simulator's file is created.

    The PINs come from GAUSSCARD_PIN and GAUSSCARD_ADMIN_PIN, or are asked for. --force needs the
    present admin PIN, which stays. At a terminal it names what it will destroy, and asks first.

    A PIV card that has no keys, but no longer the factory's PINs, keeps the PINs that it has.

    \b
    Examples:
      gausscard --token sim:card.img init --label "Build signing"
      gausscard --token sim:card.img init --force --blank
    """
    given = {name: value for name, value in limits.items() if value is not None}
    if blank:
        if not force or label is not None or given:
            raise click.UsageError("--blank needs --force, and takes no label or PIN limits")
        return _make_blank(session)
    if label is None:
        raise click.UsageError("Missing option '--label'.")
    label = clean_label(label, lib.GC_MAX_TOKEN_LABEL_BYTES)
    policy = PinPolicy(**given)
    token = session.token(create=True)
    info = token.info()
    is_adopted = not force and info.initialized and token._is_unclaimed()
    erases = info.initialized and not is_adopted
    if erases and not force:
        raise InputError(f"the token {info.label!r} is in use: --force would destroy its keys")

    # All is checked before anything is destroyed.
    token._check_initialization(label, policy if given else None)
    is_new, least = not info.initialized, policy.min_length
    pin = secret(
        "GAUSSCARD_PIN", "PIN" if is_adopted else "new PIN", new=not is_adopted, least=least
    )
    admin_pin = secret("GAUSSCARD_ADMIN_PIN", "admin PIN", new=is_new, least=least * is_new)
    token._check_new_pins(pin, admin_pin, policy if given else None)

    if erases:
        _erase(session, token, info, admin_pin)
    token.initialize(label, pin=pin, admin_pin=admin_pin, policy=policy if given else None)
    return note(f"initialised {label!r}")


def _make_blank(session: Session) -> None:
    token = session.token()
    if not token._is_blank():
        _erase(session, token, token.info(), secret("GAUSSCARD_ADMIN_PIN", "admin PIN"))
    note("the token is blank")


def _erase(session: Session, token: Token, info: TokenInfo, admin_pin: str) -> None:
    keys = _name_keys(token)
    confirm_destruction([*keys, _name_the_rest(session, info)])
    token.reset(admin_pin)
    for key in keys:
        note(f"destroyed {key}")


def _name_keys(token: Token) -> list[str]:
    """A token that cannot be read can still be erased."""
    with contextlib.suppress(Error):
        return [name_key(key) for key in token.all_keys()]
    return []


def _name_the_rest(session: Session, info: TokenInfo) -> str:
    rest = f"whatever else the token {info.label!r} holds"
    if is_pkcs11(session.uri or ""):
        return f"{rest}, including keys that show only after a login"
    return f"{rest}, in both its applications" if "piv" in info.features else rest
