"""How the board fails the firmware, and the units that its parts share."""

MICROSECOND, MILLISECOND, SECOND = 1e3, 1e6, 1e9  # the board's clock counts nanoseconds
MHZ = 1_000_000


class Fault(AssertionError):
    """The firmware did what a real board would not forgive."""


def require(condition, complaint):
    if not condition:
        raise Fault(complaint)
