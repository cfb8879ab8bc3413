"""A chart of ratios on a logarithmic axis, as SVG."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from bench._table import ratio

FASTER, SLOWER = "#0072b2", "#e69f00"  # told apart with any colour vision
WIDTH, ROW = 860, 22
LEFT, RIGHT, TOP, BOTTOM = 300, 150, 40, 30


class Bar(NamedTuple):
    label: str
    value: float
    peer: str


def _text(x: float, y: float, words: str, anchor: str = "start", size: int = 12) -> str:
    place = f'x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"'
    return f'<text {place} font-size="{size}">{escape(words)}</text>'


def _box(x: float, y: float, width: float, height: float, colour: str) -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}"'
    return f'<rect {place} fill="{colour}"/>'


def ratio_chart(title: str, bars: Sequence[Bar]) -> str:
    """Each bar starts at 1x, and runs to the right if its ratio is greater."""
    powers = [0, *(math.log2(bar.value) for bar in bars)]
    low, high = math.floor(min(powers)), math.ceil(max(powers))
    height = TOP + ROW * len(bars) + BOTTOM

    def place(value: float) -> float:
        return LEFT + (math.log2(value) - low) / (high - low) * (WIDTH - LEFT - RIGHT)

    parts = [_box(0, 0, WIDTH, height, "#fff"), _text(12, 24, title, size=15)]
    for line in (2.0**power for power in range(low, high + 1)):
        parts.append(_box(place(line), TOP, 1, ROW * len(bars), "#444" if line == 1 else "#e4e4e4"))
        mark = f"{line:g}x" if line >= 1 else f"1/{1 / line:g}"
        parts.append(_text(place(line), height - 12, mark, "middle"))
    for index, bar in enumerate(bars):
        y = TOP + ROW * index
        start, end = sorted((place(1), place(bar.value)))
        parts.append(_text(LEFT - 10, y + 15, bar.label, "end"))
        parts.append(_box(start, y + 4, end - start, ROW - 8, SLOWER if bar.value < 1 else FASTER))
        parts.append(_text(end + 6, y + 15, f"{ratio(bar.value)} {bar.peer}", size=11))
    frame = f'viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" role="img"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {frame}><title>{escape(title)}</title>'
    return "\n".join([opening, *parts, "</svg>", ""])
