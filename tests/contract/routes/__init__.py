"""The ways to a token. Each module here has a list ROUTES, and the whole suite runs on each.

A route states what it lacks. The suite then asserts a clear refusal, and never skips.
"""

import contextlib
import enum
import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass

import pytest

import gausscard
from support.cli import ADMIN_PIN, PIN


class Ability(enum.Flag):
    POLYNOMIAL_BASES = enum.auto()
    NORMAL_BASES = enum.auto()
    OTHER_FIELDS = enum.auto()  # those that ASN.1 cannot describe
    WHOLE_SECRETS = enum.auto()  # also where the field is a byte longer than n
    DETERMINISTIC = enum.auto()
    ECMQV = enum.auto()
    BACKUP = enum.auto()
    RESTRICTED_USAGE = enum.auto()
    CHOSEN_IDS = enum.auto()
    RANDOM = enum.auto()
    RESET = enum.auto()
    PIN_POLICY = enum.auto()
    LOCK_OUT = enum.auto()


def reinitialize(uri):
    with gausscard.connect(uri) as token:
        if token.info().initialized:
            token.reset(ADMIN_PIN)
        token.initialize("test", pin=PIN, admin_pin=ADMIN_PIN)


@dataclass(frozen=True)
class Route:
    """`start(folder)` is a context manager that gives a URI, and serves a whole file of tests.

    Before each test, `wipe(uri)` leaves the token without keys, and with PIN and ADMIN_PIN.
    `curve` is for the tests that are not about curves, and `labels` are two that keys may have.
    """

    name: str
    start: Callable
    lacks: Ability = Ability(0)  # noqa: RUF009
    wipe: Callable = reinitialize
    curve: str = "sect283k1"
    labels: tuple[str, str] = ("signing", "clé n° 2")

    def has(self, *abilities):
        return not any(ability in self.lacks for ability in abilities)

    @contextlib.contextmanager
    def trying(self, *abilities):
        """The block must run to its end if the route has all these, and be refused if not."""
        if self.has(*abilities):
            yield
        else:
            with pytest.raises(gausscard.NotSupported, match=r"\A\w.{10,}\Z"):
                yield


def all_routes():
    names = [f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__)]
    return [route for name in names for route in importlib.import_module(name).ROUTES]
