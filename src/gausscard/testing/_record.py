"""Turns an exchange with a card into a file that a test can replay."""

import contextlib
from collections.abc import Iterator
from typing import TextIO

from gausscard._files import StrPath, write_file
from gausscard._transports.trace import Recording


@contextlib.contextmanager
def record(path: StrPath) -> Iterator[TextIO]:
    """A `trace` for `gausscard.connect`, which is saved at `path` for the URI replay:PATH.

    Unlike any other trace it keeps the card's secret results, such as shared secrets and random
    bytes, so use it with test keys. PINs and keys that are sent to the card stay masked.
    """
    recording = Recording()
    try:
        yield recording
    finally:
        if recording.getvalue():
            write_file(path, recording.getvalue().encode(), private=True)
