"""Reads a CSV roster as spreadsheets save it."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gausscard._errors import InputError
from gausscard._files import MEBIBYTE, read_file, text_encoding
from gausscard.provisioning._mistakes import Mistakes, PlanError
from gausscard.provisioning._templates import Values, column_name

MAX_BYTES = 16 * MEBIBYTE

_DELIMITERS = ",;\t|"
_MAX_TITLE_ROWS = 20
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Row(NamedTuple):
    place: str
    values: Values


def read_roster(
    path: Path, needed: list[str], encoding: str | None, mistakes: Mistakes
) -> list[Row]:
    """The rows that have no mistake, with the `needed` columns. Their header may follow a title."""
    text = _decode(read_file(path, MAX_BYTES), path, encoding)
    delimiter, header_line, header = _find_header(text, path, needed)
    for name in needed:
        if header.count(name) > 1:
            raise PlanError([f"{path}:{header_line}: two columns are called {name!r}"])
    rows, seen = [], 0
    for line, cells in _records(text, delimiter, path):
        if line <= header_line or [*map(column_name, cells)] == header:
            continue
        seen += 1
        with mistakes.at(f"{path}:{line}"):
            if any(cells[len(header) :]):
                raise InputError(
                    f"more cells than the header has: put quotes around a {delimiter!r}"
                )
            values = dict(zip(header, cells, strict=False))
            rows.append(Row(f"{path}:{line}", {name: _value(values, name) for name in needed}))
    if not seen:
        mistakes.add(f"{path}:{header_line}", "there is no row below the header")
    return rows


def _decode(data: bytes, path: Path, encoding: str | None) -> str:
    """A file that marks its encoding is believed. A code page is never guessed."""
    if data.startswith(_WORKBOOKS):
        raise PlanError([f"{path}:1: this is a workbook: save it as CSV"])
    marked = text_encoding(data)
    try:
        return data.decode(marked if marked != "utf-8" else encoding or marked)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = len(re.findall(rb"\r\n?|\n", data[: error.start])) + 1
        remedy = "save it as CSV UTF-8, or name its code page, as in --encoding cp1252"
        problem = f"byte {data[error.start]:#x} is not {error.encoding}: {remedy}"
        raise PlanError([f"{path}:{line}: {problem}"]) from None


def _records(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """Each row that has anything in it, trimmed, with the line on which it starts."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            trimmed = [cell.replace("\ufeff", "").strip().strip("\u200b\x1a") for cell in cells]
            if any(trimmed):
                yield line, trimmed
            line = reader.line_num + 1
    except csv.Error as error:
        raise PlanError([f"{path}:{line}: not CSV: {error}"]) from None


def _find_header(text: str, path: Path, needed: list[str]) -> tuple[str, int, list[str]]:
    candidates = [
        (delimiter, line, [column_name(cell) for cell in cells])
        for delimiter in _DELIMITERS
        for line, cells in itertools.islice(_records(text, delimiter, path), _MAX_TITLE_ROWS)
    ]
    if not candidates:
        raise PlanError([f"{path}:1: the roster is empty"])
    best = max(
        candidates, key=lambda each: (len(set(needed) & set(each[2])), -each[1], len(each[2]))
    )
    if missing := [name for name in needed if name not in best[2]]:
        raise PlanError(
            [f"{path}:{best[1]}: the header has no column {name!r}" for name in missing]
        )
    return best


def _value(values: Values, name: str) -> str:
    value = unicodedata.normalize("NFC", values.get(name, "")).replace("\N{NO-BREAK SPACE}", " ")
    if as_text := re.fullmatch(r'="(.*)"', value):  # how a spreadsheet is told to keep zeros
        value = as_text[1]
    if not value:
        raise InputError(f"the {name} is empty")
    if re.fullmatch(r"\d[.,]\d+E\+\d+", value):
        raise InputError(f"a spreadsheet has rounded the {name} to {value}: format it as text")
    if any(unicodedata.category(character) == "Cc" for character in value):
        raise InputError(f"the {name} has a line break or a control character, or a quote is open")
    return value
