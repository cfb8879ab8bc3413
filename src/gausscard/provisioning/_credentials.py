"""The PINs of a run: given by the caller, or generated and kept in the plan's PIN file."""

import functools
import json
import secrets
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from gausscard._encoding import jsonform
from gausscard._errors import InputError
from gausscard._files import MEBIBYTE, naming, read_file, updating, write_file
from gausscard.provisioning._specs import TokenSpec

Secret = str | Callable[[], str] | None

# Eight characters are the most that PIV takes. No two of the letters look alike.
PIN_LENGTH = 8
PIN_ALPHABET, ADMIN_PIN_ALPHABET = "0123456789", "23456789abcdefghjkmnpqrstuvwxyz"
MAX_BYTES = 64 * MEBIBYTE

_asking = threading.Lock()


class Pins(NamedTuple):
    """Each is asked for only when it is needed."""

    user: Callable[[], str]
    admin: Callable[[], str]


def on_demand(secret: Secret, name: str) -> Callable[[], str]:
    """Calls a function at most once, however many threads want its answer."""
    answer = functools.cache(secret) if callable(secret) else secret

    def get() -> str:
        with _asking:
            value = answer() if callable(answer) else answer
        if value is None:
            raise InputError(f"this plan needs {name}")
        return value

    return get


class PinFile:
    """Making one puts PINs for all these tokens safely on disk. None is ever changed or dropped."""

    def __init__(self, path: Path, tokens: Iterable[TokenSpec]) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with updating(path):  # another run, of this plan or another, may be adding its own
            known = _read(path) if path.exists() else {}
            new = {token.label: _generate(token) for token in tokens if token.label not in known}
            self._pins = known | new
            if new:
                document = {"version": jsonform.VERSION, "tokens": self._pins}
                text = json.dumps(document, indent=1, ensure_ascii=False)
                write_file(path, text.encode(), private=True)

    def pins(self, label: str) -> Pins:
        return Pins(lambda: self._pins[label]["pin"], lambda: self._pins[label]["admin_pin"])


def _generate(token: TokenSpec) -> dict[str, str]:
    length = max(PIN_LENGTH, token.policy.min_length if token.policy else 0)
    return {"pin": _draw(PIN_ALPHABET, length), "admin_pin": _draw(ADMIN_PIN_ALPHABET, length)}


def _draw(alphabet: str, length: int) -> str:
    return "".join(secrets.choice(alphabet) for _ in range(length))


def _read(path: Path) -> dict[str, dict[str, str]]:
    data = read_file(path, MAX_BYTES)
    with naming(path):
        tokens = (jsonform.parse_document(data) or {}).get("tokens")
        if not isinstance(tokens, dict) or not all(
            isinstance(pins, dict) and type(pins.get("pin")) is type(pins.get("admin_pin")) is str
            for pins in tokens.values()
        ):
            raise InputError("not a PIN file, so it was left untouched")
    return tokens
