from typing import TypeVar

import click

from gausscard._cli.output import note
from gausscard._cli.session import Session, admin_pin, secret, user_pin
from gausscard._encoding.hexadecimal import from_hex
from gausscard._encoding.pem import as_text
from gausscard._errors import InputError
from gausscard._tokens.piv.dual_application import DualApplicationToken
from gausscard._tokens.piv.management import WELL_KNOWN_KEY, algorithms_for
from gausscard._tokens.piv.token import PivToken

T = TypeVar("T", bound=PivToken)


@click.group()
def command() -> None:
    """Set a PIV card's own secrets. All other commands work on it as on any token.

    On our own card, end the URI with ?application=piv. `init` gives it a management key.

    \b
    Example:
      gausscard --token 'sim:card.img?application=piv' init --label "Token 17"
    """


def _token(session: Session, kind: type[T]) -> T:
    token = session.token()
    if not isinstance(token, PivToken):
        raise InputError(
            "this is for a PIV card: on a gausscard, end the URI with ?application=piv"
        )
    if not isinstance(token, kind):
        raise InputError("this is for a gausscard: another card's PUK is its admin PIN")
    return token


def _read_key(data: bytes) -> bytes:
    key = from_hex(as_text(data), "a management key")
    algorithms_for(key)
    return key


@command.command("set-management-key")
@click.argument("file", required=False)
@click.option("--well-known", is_flag=True, help="Set the key that YubiKeys come with.")
@click.option("--lost", is_flag=True, help="On our own card: use the admin PIN, not the old key.")
@click.pass_obj
def set_management_key(session: Session, file: str | None, well_known: bool, lost: bool) -> None:
    """Replace the management key with the one in FILE, which is in hexadecimal.

    With no FILE the key is random, and is kept on the card under the PIN. A present key that is
    neither kept so nor well known comes from GAUSSCARD_PIV_MANAGEMENT_KEY.

    \b
    Example:
      openssl rand -hex 24 > management.hex
      gausscard piv set-management-key management.hex
    """
    if file and well_known:
        raise InputError("give FILE or --well-known, not both")
    key = session.load(file, _read_key) if file else WELL_KNOWN_KEY if well_known else None
    token = _token(session, DualApplicationToken if lost else PivToken)
    token.login(user_pin())
    if lost and isinstance(token, DualApplicationToken):
        token.renew_management_key(admin_pin())
    token.set_management_key(key)
    note("set the management key")


@command.command("set-puk")
@click.option("--remove", is_flag=True, help="Leave the card without one.")
@click.pass_obj
def set_puk(session: Session, remove: bool) -> None:
    """Give our own card a PUK, with which other PIV software can unblock the PIN.

    It comes from GAUSSCARD_NEW_PIN, or is asked for.

    \b
    Example:
      gausscard --token 'pcsc:?application=piv' piv set-puk
    """
    token, admin = _token(session, DualApplicationToken), admin_pin()
    token.set_puk(admin, None if remove else secret("GAUSSCARD_NEW_PIN", "new PUK", new=True))
    note(f"{'removed' if remove else 'set'} the PUK")
