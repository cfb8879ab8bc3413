"""The password of one file: asked for once and only if needed, and stretched within a limit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from gausscard._errors import InputError

T = TypeVar("T")

Password = bytes | Callable[[], bytes] | None

MAX_ITERATIONS = 10_000_000
MAX_FILE_ITERATIONS = 4 * MAX_ITERATIONS


@dataclass(frozen=True, repr=False)
class Secret:
    """One reading of a password: `raw` as typed, and `wide` in UTF-16BE with two zero bytes after.

    A scheme tells `spend` its iterations before it does them, and `spend` may refuse.
    """

    raw: bytes
    wide: bytes
    spend: Callable[[int], None] = field(compare=False)


class Unlocker:
    def __init__(self, password: Password = None) -> None:
        self._password = password
        self._spent = 0
        self.secret: Secret | None = None  # The one that has opened something.

    def password(self, what: str) -> bytes:
        if self._password is None:
            raise InputError(f"{what} is encrypted, and there is no password for it")
        if callable(self._password):
            self._password = self._password()
        if isinstance(self._password, str):  # or the file would get the blame
            raise TypeError("the password must be bytes, not str")
        return self._password

    def open(
        self, what: str, attempt: Callable[[Secret], T | None], *, may_be_empty: bool = False
    ) -> T | None:
        """What `attempt` makes of the first reading that it does not answer with None."""
        tried = []
        for secret in self._readings(what, may_be_empty):
            if secret not in tried and (result := attempt(secret)) is not None:
                self.secret = secret
                return result
            tried.append(secret)
        return None

    def _readings(self, what: str, may_be_empty: bool) -> Iterator[Secret]:
        """Programs disagree on the wide form of an empty password, and of one beyond ASCII."""
        if self.secret:
            yield self.secret
        empty = [Secret(b"", wide, self.spend) for wide in (b"\0\0", b"")] if may_be_empty else []
        if not isinstance(self._password, bytes):  # Nobody is asked for a password that is empty.
            yield from empty
        raw = self.password(what)
        for text in (raw.decode(errors="replace"), raw.decode("latin-1")):
            yield Secret(raw, text.encode("utf-16-be") + b"\0\0", self.spend)
        yield from empty

    def spend(self, iterations: int) -> None:
        if iterations < 1:
            raise InputError("the count of iterations is not positive")
        if iterations > MAX_ITERATIONS:
            raise InputError(
                f"the key asks for more than the limit of {MAX_ITERATIONS:,} iterations"
            )
        self._spent += iterations
        if self._spent > MAX_FILE_ITERATIONS:
            raise InputError(
                f"in all, the file passes the limit of {MAX_FILE_ITERATIONS:,} iterations"
            )
