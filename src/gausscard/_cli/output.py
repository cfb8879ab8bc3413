"""What commands print. Results go to standard output, and notes to standard error."""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

import click

MAX_NOTE_LENGTH = 400

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def printable(text: object) -> str:
    """Escapes what a terminal would obey, or what would break a line, in text from elsewhere."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def note(message: str) -> None:
    """One line. A long one loses its middle: the cause is at its start, the remedy at its end."""
    line = printable(_shortened(message))
    click.echo(_shortened(line), err=True)


def _shortened(text: str) -> str:
    half = MAX_NOTE_LENGTH // 2 - 3
    return text if len(text) <= MAX_NOTE_LENGTH else f"{text[:half]} ... {text[-half:]}"


def moment(time: datetime) -> str:
    """A time in UTC, as ISO 8601 has it."""
    return time.replace(tzinfo=None).isoformat(timespec="seconds") + "Z"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def print_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2))


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value))
    if isinstance(value, Mapping):
        return ", ".join(f"{name.replace('_', ' ')} {_cell(item)}" for name, item in value.items())
    return "" if value is None else printable(value)


def print_fields(fields: Mapping[str, object], as_json: bool = False) -> None:
    """One thing, as a line for each field that has a value."""
    if as_json:
        return print_json(fields)
    width = max(map(len, fields)) + 2
    for name, value in fields.items():
        if text := _cell(value):
            click.echo(f"{name.replace('_', ' '):{width}}{text}")
    return None


def print_table(
    columns: Sequence[str], rows: Iterable[Mapping[str, object]], as_json: bool = False
) -> None:
    """Several things. The table has these columns, and JSON has all of each row."""
    if as_json:
        return print_json(list(rows))
    lines = [[column.replace("_", " ") for column in columns]]
    lines += ([_cell(row[column]) for column in columns] for row in rows)
    # A cell is never cut or folded: people copy them, and scripts grep them.
    widths = [max(map(_width, cells)) for cells in zip(*lines, strict=True)]
    for number, cells in enumerate(lines):
        padded = (c + " " * (width - _width(c)) for c, width in zip(cells, widths, strict=True))
        line = "  ".join(padded).rstrip()
        click.echo(line if number else click.style(line, bold=True))
    return None


def _width(text: str) -> int:
    """In a terminal's columns, of which some letters take two and some none."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
