import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gausscard._cli.output import note
from gausscard._cli.session import Session, admin_pin, secret, user_pin
from gausscard._errors import InputError, PinError
from gausscard._tokens.base import Token

if TYPE_CHECKING:
    from gausscard.provisioning._pin_file import Role

_file_option = click.option(
    "--pin-file", metavar="FILE", help="A plan's PIN file, to read and update."
)


@click.group()
def command() -> None:
    """Change or unblock a PIN. The new one comes from GAUSSCARD_NEW_PIN, or is asked for.

    \b
    Example:
      gausscard pin change
    """


def _new_pin() -> str:
    return secret("GAUSSCARD_NEW_PIN", "new PIN", new=True)


class _Entry:
    """A token's part of a PIN file."""

    def __init__(self, path: str, token: Token) -> None:
        from gausscard.provisioning._pin_file import PinFile

        if not os.path.exists(path):  # noqa: PTH110 (it never raises)
            raise InputError(f"there is no PIN file {path}")
        self._file, self._token, self._info = PinFile(Path(path)), token, token.info()
        if self._file.serial(self._info.label) not in (None, self._info.serial):
            raise InputError(f"{path} has the PINs of another card called {self._info.label!r}")

    @contextlib.contextmanager
    def using(self, role: "Role") -> Iterator[str]:
        label = self._info.label
        self._file.settle(self._token, label, role)
        pin = self._file.get(label, role)
        try:
            yield pin
        except PinError as error:
            self._file.note_refusal(label, role, pin, error)
            self._file.save()
            raise

    @contextlib.contextmanager
    def setting(self, role: "Role", new: str | None) -> Iterator[str]:
        """With no `new` PIN and no GAUSSCARD_NEW_PIN, a random one."""
        from gausscard.provisioning._pin_file import draw_pin

        new = new or os.environ.get("GAUSSCARD_NEW_PIN") or draw_pin(role, self._info.pin_policy)
        self._file.settle(self._token, self._info.label, role)
        with self._file.changing(self._info.label, role, new):
            yield new


@command.command()
@click.option("--admin", is_flag=True, help="Change the admin PIN.")
@_file_option
@click.pass_obj
def change(session: Session, admin: bool, pin_file: str | None) -> None:
    """Change a PIN that you know.

    With --pin-file the new PIN is written there. The admin PIN is then taken from it too, and the
    new one is random unless GAUSSCARD_NEW_PIN is set.

    \b
    Example:
      gausscard pin change --admin
    """
    token = session.token()
    if pin_file is None:
        token.change_pin(admin_pin() if admin else user_pin(), _new_pin(), admin=admin)
    elif admin:
        entry = _Entry(pin_file, token)
        with entry.using("admin_pin") as old, entry.setting("admin_pin", None) as new:
            token.change_pin(old, new, admin=True)
    else:
        entry, old = _Entry(pin_file, token), user_pin()
        with entry.setting("pin", _new_pin()) as new:
            token.change_pin(old, new)
    note(f"changed the {'admin ' if admin else ''}PIN{_where(pin_file)}")


@command.command()
@_file_option
@click.pass_obj
def unblock(session: Session, pin_file: str | None) -> None:
    """Set a new user PIN with the admin PIN. The keys stay.

    With --pin-file the admin PIN comes from there, and the new PIN is written there. It is random
    unless GAUSSCARD_NEW_PIN is set.

    \b
    Examples:
      gausscard pin unblock
      gausscard pin unblock --pin-file fleet-pins.json
    """
    token = session.token()
    if pin_file is None:
        token.unblock_pin(admin_pin(), _new_pin())
    else:
        entry = _Entry(pin_file, token)
        with entry.using("admin_pin") as admin, entry.setting("pin", None) as new:
            token.unblock_pin(admin, new)
    note(f"set the PIN{_where(pin_file)}")


def _where(pin_file: str | None) -> str:
    return f", which is in {pin_file}" if pin_file else ""
