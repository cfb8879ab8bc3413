"""TOML tables that know their lines, and report what is missing, unknown or of the wrong type."""

import difflib
import re
import tomllib
from collections import Counter
from datetime import UTC, datetime
from typing import Any, TypeVar

from gausscard._files import text_encoding
from gausscard.provisioning._mistakes import Mistakes, PlanError

T = TypeVar("T")
KeyPath = tuple[str | int, ...]

_TYPE_NAMES = {
    str: "text in quotes",
    int: "a whole number",
    bool: "true or false",
    list: "a list",
    dict: "a table",
}

MAX_DEPTH, MAX_WORD_LENGTH = 16, 200

# TOML gives a line to the table above it, so these are easily written in the wrong place.
_TOP_LEVEL = ("version", "roster", "sheet", "output", "pin_file", "backups")

# A comment, a string of any of the four kinds, a word or a sign. A string that is left open ends
# with its line or the file, so that no text is looked at twice.
_TOKEN = re.compile(
    r"""
    \#.* | "{3} (?: [^"\\] | \\[\s\S]? | "(?!"") )*+ "{0,5} | '{3} (?: [^'] | '(?!'') )*+ '{0,5}
    | " (?: [^"\\\n] | \\.? )*+ "? | ' [^'\n]*+ '? | \w+ | [][{}.=,\n]
    """,
    re.VERBOSE,
)


def parse(data: bytes, name: str, mistakes: Mistakes) -> "Table":
    try:
        text = re.sub(r"\r\n?", "\n", data.decode(text_encoding(data)))
        _check_limits(text, name)
        return Table(tomllib.loads(text), (), _lines(text), name, mistakes)
    except UnicodeDecodeError as error:
        line, problem = str(data.count(b"\n", 0, error.start) + 1), "this is not UTF-8: save it so"
    except tomllib.TOMLDecodeError as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        line, problem = (found[2], found[1]) if found else (str(text.count("\n")), str(error))
    raise PlanError([f"{name}:{line}: {problem}"])


def _check_limits(text: str, name: str) -> None:
    """Beyond these, tomllib takes quadratic time and memory, or fails in Python's own words."""
    depth = dots = 0
    for found in _TOKEN.finditer(text):
        token = found[0]
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        dots = 0 if token in ("\n", "=", ",") else dots + (token == ".")
        if depth > MAX_DEPTH or dots >= MAX_DEPTH:
            problem = f"this is nested beyond the limit of {MAX_DEPTH} levels"
        elif token[0].isalnum() and len(token) > MAX_WORD_LENGTH:
            problem = f"a name or number is longer than the limit of {MAX_WORD_LENGTH} characters"
        else:
            continue
        line = text.count("\n", 0, found.start()) + 1
        raise PlanError([f"{name}:{line}: {problem}"])


def _lines(text: str) -> dict[KeyPath, int]:
    """Where each table and key starts. tomllib does not tell."""
    lines: dict[KeyPath, int] = {}
    counts: Counter[KeyPath] = Counter()
    table: KeyPath = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*(\[\[?)([\w\s.\"'-]+)\]", line):
            *parents, last = re.findall(r"[\w-]+", header[2])[:MAX_DEPTH] or [""]
            table = ()
            for parent in parents:
                table += (parent,)
                table += (counts[table] - 1,) if table in counts else ()
            table += (last,)
            lines.setdefault(table, number)
            if header[1] == "[[":
                counts[table] += 1
                table += (counts[table] - 1,)
            lines.setdefault(table, number)
        elif key := re.match(r"([\w\s.\"'-]+)=", line):
            lines.setdefault((*table, *re.findall(r"[\w-]+", key[1])), number)
    return lines


class Table:
    def __init__(
        self,
        values: dict[str, Any],
        path: KeyPath,
        lines: dict[KeyPath, int],
        name: str,
        mistakes: Mistakes,
    ) -> None:
        self._values, self._path, self._lines, self._name = values, path, lines, name
        self._asked: list[str] = []
        self.mistakes = mistakes

    def place(self, *key: str) -> str:
        """FILE:LINE of a key or, failing that, of the nearest table around it."""
        path = (*self._path, *key)
        while path and path not in self._lines:
            path = path[:-1]
        return f"{self._name}:{self._lines.get(path, 1)}"

    def get(self, key: str, kind: type[T], *, required: bool = False) -> T | None:
        self._asked.append(key)
        value = self._values.get(key)
        if isinstance(value, str) and "\0" in value:
            self.mistakes.add(self.place(key), f"{key} has a NUL character")
        elif type(value) is kind:
            return value
        elif value is not None:
            self.mistakes.add(self.place(key), f"{key} must be {_TYPE_NAMES[kind]}")
        elif required:
            self.mistakes.add(self.place(), f"{key} is missing")
        return None

    def has(self, key: str, kind: type = object) -> bool:
        return key in self._values and isinstance(self._values[key], kind)

    def moment(self, key: str) -> datetime | None:
        """A date or a time, in quotes or not. It is in UTC unless it has a zone."""
        self._asked.append(key)
        if key not in self._values:
            return None
        try:
            time = datetime.fromisoformat(str(self._values[key]))
            return time.replace(tzinfo=time.tzinfo or UTC, microsecond=0).astimezone(UTC)
        except (ValueError, OverflowError):
            self.mistakes.add(self.place(key), f"write {key} as 2030-01-31 or 2030-01-31T12:00:00Z")
            return None

    def forgiving(self) -> "Table":
        """The same table, for a job that can do without it: its mistakes go unsaid."""
        return Table(self._values, self._path, self._lines, self._name, Mistakes(limit=None))

    def choice(self, key: str, *choices: str, required: bool = False) -> str | None:
        value = self.get(key, str)
        if required and not self.has(key):
            self.mistakes.add(self.place(), f"{key} is missing: use one of {', '.join(choices)}")
        if value is None or value in choices:
            return value
        self.mistakes.add(self.place(key), f"{key} must be one of: {', '.join(choices)}")
        return None

    def texts(self, key: str) -> tuple[str, ...]:
        """A list of text, or one text."""
        if type(self._values.get(key)) is str:
            return (self.get(key, str) or "",)
        values = self.get(key, list) or []
        if any(type(value) is not str for value in values):
            self.mistakes.add(self.place(key), f"{key} must be a list of text in quotes")
            return ()
        if any("\0" in value for value in values):
            self.mistakes.add(self.place(key), f"{key} has a NUL character")
            return ()
        return tuple(values)

    def table(self, key: str, *, required: bool = False) -> "Table | None":
        values = self.get(key, dict, required=required)
        return None if values is None else self._inner(values, key)

    def tables(self, key: str) -> list["Table"]:
        self._asked.append(key)
        values = self._values.get(key, [])
        if type(values) is not list or any(type(value) is not dict for value in values):
            self.mistakes.add(self.place(key), f"write each {key} under [[{key}]]")
            return []
        return [self._inner(value, key, index) for index, value in enumerate(values)]

    def finish(self) -> None:
        """Reports the keys that nobody asked for: a misspelt limit must not go unnoticed."""
        for key in self._values:
            if key in self._asked:
                continue
            if key in _TOP_LEVEL:
                problem = f"{key} belongs at the top of the plan, before the first [table]"
                self.mistakes.add(self.place(key), problem)
            else:
                close = difflib.get_close_matches(key[:80].lower(), self._asked, 1)
                remedy = f"did you mean {close[0]}?" if close else f"use {', '.join(self._asked)}"
                self.mistakes.add(self.place(key), f"unknown setting {key!r}: {remedy}")

    def _inner(self, values: dict[str, Any], *key: str | int) -> "Table":
        return Table(values, (*self._path, *key), self._lines, self._name, self.mistakes)
