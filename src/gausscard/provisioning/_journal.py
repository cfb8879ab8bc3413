"""A file of JSON lines that is only added to, by any number of processes."""

import contextlib
import json
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from gausscard._encoding.jsonform import Document
from gausscard._errors import InputError
from gausscard._files import MEBIBYTE, explaining
from gausscard._system import locked, sync_folder

VERSION = 1

_MAX_LINE_BYTES = MEBIBYTE


class Journal:
    """`take` gets each event once, in order, whichever process wrote it. Threads take turns."""

    def __init__(self, path: Path, take: Callable[[Document], None]) -> None:
        self._path, self._take = path, take
        self._offset = self._lines = 0
        self._is_terminated = True

    def read(self) -> None:
        """Takes in what is new in the file."""
        if self._path.exists():
            with self._locked("read", "rb") as file:
                self.catch_up(file)

    def append(self, events: Iterable[Document]) -> None:
        lines = b"".join(json.dumps({"version": VERSION, **e}).encode() + b"\n" for e in events)
        with self._locked("write", "a+b") as file:
            self.catch_up(file)
            file.truncate(self._offset)  # half a line, from a run that was cut off
            file.write(lines if self._is_terminated else b"\n" + lines)
            file.flush()
            if self._offset == 0:
                sync_folder(self._path.parent)
            self.catch_up(file)

    def sync(self) -> None:
        """Puts what was added on disk. Threads may call this at once, and share the wait."""
        with explaining("write", self._path), self._path.open("ab") as file:
            os.fsync(file.fileno())

    @contextlib.contextmanager
    def _locked(self, action: str, mode: str) -> Iterator[BinaryIO]:
        with explaining(action, self._path):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open(mode) as file, locked(self._path):
                yield file  # type: ignore[misc]

    def catch_up(self, file: BinaryIO) -> None:
        if file.seek(0, os.SEEK_END) < self._offset:
            raise InputError(f"{self._path} was cut short while it was in use: restore it")
        file.seek(self._offset)
        while line := file.readline(_MAX_LINE_BYTES):
            try:
                event = json.loads(line) if line.strip() else None
            except (ValueError, RecursionError):
                is_torn = not line.endswith(b"\n") and len(line) < _MAX_LINE_BYTES
                if is_torn and line.startswith(b'{"version": '[: len(line)]):
                    return
                raise self._damage() from None
            if event is not None:
                self._accept(event)
            self._offset += len(line)
            self._is_terminated = line.endswith(b"\n")
            self._lines += self._is_terminated

    def _accept(self, event: Document) -> None:
        try:
            if event["version"] == VERSION:
                return self._take(event)
        except (LookupError, TypeError, ValueError, OverflowError):
            raise self._damage() from None
        raise InputError(f"{self._path} is not of version {VERSION}: upgrade gausscard")

    def _damage(self) -> InputError:
        place = f"{self._path}:{self._lines + 1}"
        return InputError(f"{place}: the ledger is damaged, and was left untouched: restore a copy")
