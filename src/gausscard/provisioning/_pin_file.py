"""The file in which a plan keeps its tokens' PINs.

docs/reference/provisioning-files.md has the format.
"""

import contextlib
import json
import secrets
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal

from gausscard._encoding import jsonform
from gausscard._encoding.jsonform import Document
from gausscard._errors import InputError, PinError
from gausscard._files import MEBIBYTE, explaining, naming, read_file, updating, write_file
from gausscard._tokens.base import PinPolicy, Token

Role = Literal["pin", "admin_pin"]

NAMES: dict[Role, str] = {"pin": "PIN", "admin_pin": "admin PIN"}
MAX_BYTES = 64 * MEBIBYTE

# Eight characters are the most that PIV takes. No two of the letters look alike.
_LENGTH = 8
_ALPHABETS: dict[Role, str] = {"pin": "0123456789", "admin_pin": "23456789abcdefghjkmnpqrstuvwxyz"}
_MEMBERS = {"serial": str, "former": list} | {
    f"{prefix}{role}": str for role in NAMES for prefix in ("", "next_", "refused_")
}


def draw_pin(role: Role, policy: PinPolicy | None) -> str:
    length = max(_LENGTH, policy.min_length if policy else 0)
    return "".join(secrets.choice(_ALPHABETS[role]) for _ in range(length))


def is_refusal(error: PinError, role: Role) -> bool:
    """Whether the token judged this PIN, and did not merely miss a login."""
    is_verdict = error.tries_left is not None or str(error).startswith("wrong")
    return is_verdict and ("admin PIN" in str(error)) == (role == "admin_pin")


class PinFile:
    """Threads may share one, and processes the file. A PIN is on disk before a card gets it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._seen = self._state()
        self._tokens = self._read()
        self._notes: dict[str, Document] = {}
        self._lock = threading.Lock()

    def refresh(self) -> None:
        """Reads what other processes have changed."""
        with self._lock:
            if (state := self._state()) != self._seen:
                self._tokens, self._seen = self._read(), state

    def serial(self, label: str) -> str | None:
        """Of the card that was given these PINs, if that is known."""
        return self._tokens.get(label, {}).get("serial")

    def cards(self) -> list[tuple[str, str]]:
        """Each label with its card's serial."""
        return [
            (label, str(each["serial"])) for label, each in self._tokens.items() if "serial" in each
        ]

    def has(self, label: str) -> bool:
        return all(role in self._tokens.get(label, {}) for role in NAMES)

    def get(self, label: str, role: Role) -> str:
        """Raises rather than spend a try on a PIN that is known to be wrong."""
        entry, name = self._tokens.get(label, {}), NAMES[role]
        if role not in entry:
            raise InputError(f"{self.path} has no {name} for this token")
        if entry.get(f"refused_{role}") == entry[role]:
            raise PinError(f"the {name} in {self.path} was refused before, so it was not tried")
        return str(entry[role])

    def draw(self, labels: Iterable[str], policy: PinPolicy | None) -> None:
        """Gives new PINs to those that have none. The tokens must be known to be blank."""
        if labels := [label for label in labels if not self.has(label)]:
            with self._editing() as tokens:
                for label in labels:
                    tokens[label] = {r: draw_pin(r, policy) for r in NAMES} | tokens.get(label, {})

    def set_aside(self, label: str, serial: str) -> None:
        """Keeps the PINs of a card that is replaced, but no longer as the token's."""
        with self._editing() as tokens:
            entry = tokens.get(label, {})
            former = entry.pop("former", [])
            if entry.get("serial") == serial or (
                entry and not any(each.get("serial") == serial for each in former)
            ):
                former, entry = [*former, {**entry, "serial": serial}], {}
            if former:
                tokens[label] = entry | {"former": former}

    def note(self, label: str, **members: str) -> None:
        """Adds to an entry at the next `save`, since writing for each token would take long."""
        with self._lock:
            self._notes.setdefault(label, {}).update(members)

    def note_refusal(self, label: str, role: Role, pin: str, error: PinError) -> None:
        if is_refusal(error, role):
            self.note(label, **{f"refused_{role}": pin})

    def save(self) -> None:
        if self._notes:
            with self._editing():
                pass

    @contextlib.contextmanager
    def changing(self, label: str, role: Role, new: str) -> Iterator[None]:
        """Around the command that sets a PIN. If its answer is lost, the file has both PINs."""
        with self._editing() as tokens:
            tokens.setdefault(label, {})[f"next_{role}"] = new
        try:
            yield
        except (InputError, PinError):
            self._conclude(label, role, is_set=False)
            raise
        self._conclude(label, role, is_set=True)

    def settle(self, token: Token, label: str, role: Role) -> None:
        """Finds out whether a change that was cut off took effect."""
        if pending := self._tokens.get(label, {}).get(f"next_{role}"):
            with contextlib.suppress(PinError), self.changing(label, role, pending):
                token.change_pin(pending, pending, admin=role == "admin_pin")

    def _conclude(self, label: str, role: Role, *, is_set: bool) -> None:
        with self._editing() as tokens:
            entry = tokens.get(label, {})
            if (new := entry.pop(f"next_{role}", None)) and is_set:
                entry[role] = new
                entry.pop(f"refused_{role}", None)

    @contextlib.contextmanager
    def _editing(self) -> Iterator[dict[str, Document]]:
        with explaining("write", self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
        with self._lock, updating(self.path):  # another run may be adding its own
            tokens = self._read()
            for label, members in self._notes.items():
                tokens.setdefault(label, {}).update(members)
            yield tokens
            document = {"version": jsonform.VERSION, "tokens": tokens}
            text = json.dumps(document, indent=1, ensure_ascii=False)
            write_file(self.path, text.encode(errors="backslashreplace"), private=True)
            self._tokens, self._notes, self._seen = tokens, {}, self._state()

    def _state(self) -> tuple[int, int] | None:
        with contextlib.suppress(OSError):
            status = self.path.stat()
            return status.st_ino, status.st_mtime_ns
        return None

    def _read(self) -> dict[str, Document]:
        data = read_file(self.path, MAX_BYTES) if self.path.exists() else b""
        with naming(self.path):
            return parse_pin_file(data) if data.strip() else {}


def parse_pin_file(data: bytes) -> dict[str, Document]:
    tokens = (jsonform.parse_document(data) or {}).get("tokens")
    if not isinstance(tokens, dict) or not all(map(_is_entry, tokens.values())):
        raise InputError("not a PIN file, so it was left untouched")
    return tokens


def _is_entry(entry: object) -> bool:
    return (
        isinstance(entry, dict)
        and all(isinstance(entry[name], kind) for name, kind in _MEMBERS.items() if name in entry)
        and all(isinstance(each, dict) for each in entry.get("former", ()))
    )
