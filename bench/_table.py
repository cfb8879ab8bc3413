"""Tables that read well in a terminal and are Markdown too."""

from collections.abc import Iterable, Sequence


def table(heading: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    """Columns after the first `text_columns` are aligned to the right."""
    lines = [heading, *rows]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]

    def line(cells: Iterable[str]) -> str:
        padded = (
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(cells, widths, strict=True))
        )
        return f"| {' | '.join(padded)} |"

    rule = ("-" * (w - 1) + ("-" if i < text_columns else ":") for i, w in enumerate(widths))
    return "\n".join([line(heading), line(rule), *map(line, lines[1:])])


def ratio(value: float) -> str:
    return f"{value:.{1 if value >= 10 else 2}f}x"
