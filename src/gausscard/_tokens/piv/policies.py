"""When a key wants the PIN, and when a touch, in Yubico's numbers and words."""

from typing import NamedTuple

from gausscard._errors import InputError
from gausscard._transports.tlv import Objects, tlv

PIN_POLICIES = {1: "never", 2: "once", 3: "always", 4: "match-once", 5: "match-always"}
TOUCH_POLICIES = {1: "never", 2: "always", 3: "cached"}

_PIN, _TOUCH = 0xAA, 0xAB


class Policies(NamedTuple):
    """None is the slot's default, or what a card does not tell."""

    pin: str | None = None
    touch: str | None = None

    @classmethod
    def decode(cls, data: bytes) -> "Policies":
        """From a key's metadata, or its attestation."""
        pin, touch = data.ljust(2, b"\0")[:2]
        return cls(PIN_POLICIES.get(pin), TOUCH_POLICIES.get(touch))

    def encode(self) -> bytes:
        """For GENERATE and IMPORT."""
        return _member(_PIN, "PIN", self.pin, PIN_POLICIES) + _member(
            _TOUCH, "touch", self.touch, TOUCH_POLICIES
        )

    def contradicts(self, told: "Policies") -> bool:
        return any(one and other and one != other for one, other in zip(self, told, strict=True))


def demands_touch(encoded: bytes) -> bool:
    return Objects(encoded).get(_TOUCH, b"") in (b"\2", b"\3")


def _member(tag: int, what: str, name: str | None, names: dict[int, str]) -> bytes:
    numbers = {word: number for number, word in names.items() if number <= 3}
    if name is not None and name not in numbers:
        raise InputError(f"unknown {what} policy {name!r}: use {', '.join(numbers)}")
    return b"" if name is None else tlv(tag, bytes([numbers[name]]))
