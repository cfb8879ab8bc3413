"""A simulated card that a test can pull, starve of power, fill and wind back."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Self, TextIO

from gausscard._errors import InputError, TokenError
from gausscard._files import StrPath
from gausscard._native import ffi, lib
from gausscard._tokens.base import Token
from gausscard._tokens.connect import open_card
from gausscard._transports.base import Transport
from gausscard._transports.simulator import YUBIKEYS, Simulator
from gausscard._transports.trace import Tracer
from gausscard._transports.vpcd import Card
from gausscard.testing._button import TOUCH_SECONDS, Button, Touches

if TYPE_CHECKING:
    from gausscard.x509 import Certificate


class SimulatedCard(Card):
    """A card in the file at `path`, which is made if need be, or in memory.

    A new card is initialised with `label`, `pin` and `admin_pin`; with no label it stays blank.
    With a `seed`, which is text or a number, its serial number, keys and signatures are the same
    in every run.

    With `yubikey`, which is True, "5.4" or "5.7", a new card stands in for the PIV of a YubiKey 5
    with that firmware, in the factory's state. Its `admin_pin` is the PUK.

    Until the card is closed, the seed and the faults act on every program that reaches it: by
    `connect`, by `uri`, through the PKCS#11 module or through a Reader.
    """

    pin = "123456"
    admin_pin = "12345678"

    def __init__(
        self,
        path: StrPath | None = None,
        *,
        label: str | None = "test",
        seed: str | int | None = None,
        flash_bytes: int = 0,
        pin: str | int | None = None,
        admin_pin: str | int | None = None,
        yubikey: str | bool = False,
    ) -> None:
        self.pin = self.pin if pin is None else str(pin)
        self.admin_pin = self.admin_pin if admin_pin is None else str(admin_pin)
        self.path = None if path is None else Path(path).absolute()
        is_new = self.path is None or not self.path.exists()
        text = None if seed is None else str(seed)
        firmware = _firmware(yubikey)
        if firmware and is_new and (flash_bytes or pin is not None or admin_pin is not None):
            raise InputError("a new YubiKey has the factory's PINs and size of flash")
        simulator = Simulator(
            self.path, create=True, flash_bytes=flash_bytes, seed=text, yubikey=firmware
        )
        super().__init__(simulator)
        self._button = Button(simulator)
        if firmware and (found := self.yubikey) not in (
            YUBIKEYS if yubikey is True else [firmware]
        ):
            self.close()
            what = f"a YubiKey with firmware {found}" if found else "an ordinary simulated card"
            raise InputError(f"{path} is {what}, and was left untouched: name a new file")
        simulator.require(lib.gc_sim_share_controls(simulator.handle))
        self._on_move: Callable[[bool], None] | None = None  # set by the Reader that holds it
        if is_new and label is not None and not firmware:
            with self.connect(login=False) as token:
                token.initialize(label, pin=self.pin, admin_pin=self.admin_pin)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._button.close()
        self._simulator.close()

    @property
    def uri(self) -> str:
        """For `gausscard.connect`, `--token` and GAUSSCARD_TOKEN."""
        if self.path is None:
            raise InputError("a card in memory has no URI: give it a path")
        return f"sim:{self.path}"

    @property
    def yubikey(self) -> str | None:
        """The firmware version if the card is a simulated YubiKey, or None."""
        return self._simulator.yubikey

    def attestation_root(self) -> "Certificate":
        """The test root to which a YubiKey's attestations chain. Each card has its own."""
        return attestation_root(self._simulator)

    def connect(
        self, *, login: bool = True, application: str | None = None, trace: TextIO | None = None
    ) -> Token:
        """Opens a token on this card. As in a reader, all such tokens share one login."""
        transport: Transport = _Contacts(self)
        if trace:
            transport = Tracer(transport, trace)
        token = open_card(transport, application)
        if login:
            token.login(self.pin)
        return token

    def seed(self, seed: str | int | None) -> None:
        """Restarts the card's random numbers from a seed. None returns to the system's entropy."""
        lib.gc_sim_seed(self._simulator.handle, ffi.NULL if seed is None else str(seed).encode())

    def snapshot(self) -> bytes:
        """The flash, in the form of a simulator's file. It holds the keys in the clear."""
        return self._simulator.read_out(lib.gc_sim_snapshot)

    def restore(self, snapshot: bytes) -> None:
        """Loads a snapshot from a card with the same size of flash, and ends the login."""
        self._simulator.require(lib.gc_sim_restore(self._simulator.handle, snapshot, len(snapshot)))

    def pull(self) -> None:
        """Removes the card. Every command fails until `insert`."""
        lib.gc_sim_pull(self._simulator.handle)
        if self._on_move:
            self._on_move(False)

    def insert(self) -> None:
        """Powers the card up after `pull` or `cut_power`, and cancels any pending power cut."""
        self.pull()
        lib.gc_sim_cut_power(self._simulator.handle, -1, 0)
        lib.gc_sim_insert(self._simulator.handle)
        if self._on_move:
            self._on_move(True)

    @property
    def steps(self) -> int:
        """How many words of flash the card has programmed, and pages it has erased."""
        return int(lib.gc_sim_steps(self._simulator.handle))

    def cut_power(self, after: int = 0, *, pattern: int = 2) -> None:
        """Lets `after` more steps finish, and cuts the power in the middle of the next.

        `pattern` says which bits of that step change: 0 none, 1 all, any other seeds a mixture.
        """
        if after < 0 or not 0 <= pattern < 1 << 32:
            raise InputError("`after` cannot be negative, and `pattern` has 32 bits")
        lib.gc_sim_cut_power(self._simulator.handle, after, pattern)

    def fill(self, full: bool = True) -> None:
        """Takes up all the free space of the store, or gives it back."""
        self._simulator.require(lib.gc_sim_fill(self._simulator.handle, full))

    def fail_entropy(self, failing: bool = True) -> None:
        """Breaks the card's source of entropy, or mends it."""
        lib.gc_sim_fail_entropy(self._simulator.handle, failing)

    def withhold_touch(self, count: int = 1, *, timeout: float = TOUCH_SECONDS) -> None:
        """The next `count` requests of a YubiKey each wait for `touch`, or fail after `timeout`
        seconds. With a count of 0, touches are given at once again."""
        self._button.withhold(count, timeout)

    def touch(self, *, wait: float = TOUCH_SECONDS) -> bool:
        """Gives a withheld touch. False if the card has asked for none within `wait` seconds."""
        return self._button.touch(wait)

    def delay_touch(self, seconds: float) -> None:
        """The next touch comes that long after the card asks. The card waits 15 at most."""
        self._button.delay(seconds)

    @property
    def touches(self) -> Touches:
        """The touches that the card has `asked` for and was `given`, and if it is `waiting`."""
        return self._button.touches


def attestation_root(simulator: Simulator) -> "Certificate":
    from gausscard.x509 import Certificate

    if not simulator.yubikey:
        raise InputError(f"{simulator.name} is no YubiKey, so it has no attestation root")
    return Certificate(simulator.read_out(lib.gc_sim_attestation_root))


def _firmware(yubikey: str | bool) -> str | None:
    if isinstance(yubikey, bool):
        return max(YUBIKEYS) if yubikey else None
    if str(yubikey) not in YUBIKEYS:
        raise InputError(f"a YubiKey's firmware is {' or '.join(YUBIKEYS)}, not {yubikey!r}")
    return str(yubikey)


class _Contacts(Transport):
    """A way to the card that leaves it open when a token is closed."""

    max_apdu = Simulator.max_apdu
    outlasts_restores = True

    def __init__(self, card: SimulatedCard) -> None:
        super().__init__()
        self._card: SimulatedCard = card
        self._is_closed = False

    def transmit(self, apdu: bytes) -> bytes:
        if self._is_closed:
            raise TokenError("the token is closed")
        return self._card.transmit(apdu)

    def transaction(self) -> contextlib.AbstractContextManager[object]:
        return self._card._simulator.transaction()

    def close(self) -> None:
        self._is_closed = True
