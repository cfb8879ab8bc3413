"""The bar chart of docs/reference/performance.md, as SVG."""

from collections.abc import Mapping, Sequence

COLOURS = ("#0072b2", "#e69f00", "#009e73")  # told apart with any colour vision
WIDTH, HEIGHT = 860, 340
LEFT, RIGHT, TOP, BOTTOM = 48, 12, 56, 32
GRID_STEP = 20


def _text(x: float, y: float, words: str, anchor: str = "middle", size: int = 12) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" font-size="{size}">{words}</text>'


def _box(x: float, y: float, width: float, height: float, colour: str) -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}"'
    return f'<rect {place} fill="{colour}"/>'


def bar_chart(title: str, series: Sequence[str], groups: Mapping[str, Sequence[float]]) -> str:
    """Each group has a bar for each series."""
    largest = max(map(max, groups.values()))
    highest = GRID_STEP * (int(largest / GRID_STEP) + 1)

    def level(value: float) -> float:
        return HEIGHT - BOTTOM - value / highest * (HEIGHT - TOP - BOTTOM)

    parts = [_box(0, 0, WIDTH, HEIGHT, "#fff"), _text(LEFT, 22, title, "start", 15)]
    for index, (name, colour) in enumerate(zip(series, COLOURS, strict=True)):
        key = LEFT + 80 * index
        parts += [_box(key, 33, 10, 10, colour), _text(key + 15, 42, name, "start")]
    for line in range(0, highest + 1, GRID_STEP):
        parts.append(_box(LEFT, level(line), WIDTH - LEFT - RIGHT, 1, "#ddd"))
        parts.append(_text(LEFT - 6, level(line) + 4, f"{line}x", "end"))

    pitch = (WIDTH - LEFT - RIGHT) / len(groups)
    bar = pitch / (len(series) + 1)
    for index, (name, values) in enumerate(groups.items()):
        x = LEFT + pitch * index + bar / 2
        parts.append(_text(LEFT + pitch * (index + 0.5), HEIGHT - BOTTOM + 18, name))
        for value, colour in zip(values, COLOURS, strict=True):
            parts.append(_box(x, level(value), bar - 1, level(0) - level(value), colour))
            parts.append(_text(x + bar / 2, level(value) - 4, f"{value:.0f}", size=10))
            x += bar
    frame = f'viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" role="img"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {frame}><title>{title}</title>'
    return "\n".join([opening, *parts, "</svg>", ""])
