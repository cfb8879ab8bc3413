"""The rows that open the performance page, as a table and as a chart."""

from collections.abc import Sequence
from typing import NamedTuple

from bench._chart import Bar, ratio_chart
from bench._table import ratio, table


class Headline(NamedTuple):
    """Both times are in microseconds."""

    work: str
    ours: float
    peer: str
    theirs: float

    @property
    def speed(self) -> float:
        return self.theirs / self.ours


def _duration(microseconds: float) -> str:
    """To three figures, in the largest unit that fits."""
    if microseconds >= 1e6:
        value, unit = microseconds / 1e6, "s"
    elif microseconds >= 1e3:
        value, unit = microseconds / 1e3, "ms"
    else:
        value, unit = microseconds, "µs"
    decimals = 2 if value < 10 else 1 if value < 100 else 0
    return f"{value:.{decimals}f} {unit}"


def summary_table(headlines: Sequence[Headline]) -> str:
    rows = (
        [each.work, each.peer, _duration(each.ours), _duration(each.theirs), ratio(each.speed)]
        for each in headlines
    )
    return table(["Work", "Peer", "Our time", "Peer's time", "Our speed"], rows, text_columns=2)


def summary_chart(headlines: Sequence[Headline]) -> str:
    bars = [Bar(each.work, each.speed, each.peer) for each in headlines]
    return ratio_chart("Our speed, as a multiple of the peer's", bars)
