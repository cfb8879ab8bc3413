"""Checks the layout of the C: layers.py [ROOT]

A folder uses only those after it, no files form a circle, what a file exports stands in the header
of its own name, and each file opens with a comment that says its job.
"""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# Folders in one entry stand side by side, and do not use each other. port.h only declares what a
# port lends the card, so the card's parts may all read it.
LAYERS = [
    "host/ifd",
    "host/api",
    "host/model",
    "host/link",
    "host/pkcs11",
    "sim",
    "sim/os",
    "firmware/ports/microbit firmware/ports/pico",
    "firmware/ports/common",
    "firmware/card",
    "firmware/card/native firmware/card/piv",
    "firmware/card/core",
    "firmware/card/store",
    "firmware/card/port.h",
    "firmware/card/wire",
    "firmware/kernels/fast",
    "firmware/kernels/schemes",
    "firmware/kernels/curves",
    "firmware/kernels/fields",
    "firmware/kernels/symmetric",
    "firmware/kernels/numbers",
]
DEPTHS = {room: depth for depth, layer in enumerate(LAYERS) for room in layer.split()}

# A field or a group is a table that its kinds fill in, and they call each other through it.
MAY_CIRCLE = "firmware/kernels/"

# Where several files keep one contract, it has one header.
BOARD = "firmware/ports/common/board.h"
SHARED_HEADERS = {
    "host/api/": "host/pkcs11/functions.h",
    "sim/os/": "sim/os/os.h",
    "firmware/ports/": BOARD,
}

# The compiler calls what this has on its own, so there is no header.
RUNTIME = "runtime.c"

_COMMENT_OR_STRING = re.compile(r'/\*.*?\*/|"(?:\\.|[^"\\\n])*"', re.DOTALL)
_FUNCTION = re.compile(
    r"^(?!static|typedef)\w[^;{}()=#]*?\b((?:gc|C)_\w+)\([^;{}]*\)\n\{", re.MULTILINE
)
_VARIABLE = re.compile(r"^(?!static|typedef)\w[^;{}()=#\n]*?\b(gc_\w+)(?:\[\w*\])? =", re.MULTILINE)


class Source:
    def __init__(self, root: Path, path: Path) -> None:
        self.name = path.relative_to(root).as_posix()
        self.unit = self.name[:-2]
        self.text = path.read_text(encoding="utf-8")
        code = _COMMENT_OR_STRING.sub("", self.text)
        self.words = set(re.findall(r"\w+", code))
        found = _FUNCTION.findall(code) + _VARIABLE.findall(code)
        self.exports = set(found) if path.suffix == ".c" else set()
        rooms = [room for room in DEPTHS if f"{self.name}/".startswith(f"{room}/")]
        self.room = max(rooms, key=len, default=None)


def uses(sources: dict[str, Source]) -> Iterator[tuple[Source, Source]]:
    """Each file with each that it includes, or whose symbols it names."""
    homes: dict[str, list[Source]] = {}
    # The ports' shared code calls these, and does not know which port has them.
    of_any_board = sources[BOARD].words if BOARD in sources else set()
    for source in sources.values():
        for symbol in source.exports - of_any_board:
            homes.setdefault(symbol, []).append(source)
    for source in sources.values():
        names = re.findall(r'#include "(.+)"', source.text)
        used = [sources.get(name) or sources.get(f"firmware/{name}") for name in names]
        for word in source.words - source.exports if source.name.endswith(".c") else ():
            # A chip and the module are never linked together, so a name may be in both.
            found = homes.get(word, [])
            used += [home for home in found if home.room == source.room] or found
        yield from ((source, other) for other in used if other and other.unit != source.unit)


def file_faults(source: Source, sources: dict[str, Source]) -> Iterator[str]:
    if source.room is None:
        yield f"{source.name} is in no folder of the layout"
    if not source.text.startswith("/* "):
        yield f"{source.name} does not open with a line that says its job"
    headers = [f"{source.unit}.h"]
    headers += [header for room, header in SHARED_HEADERS.items() if source.name.startswith(room)]
    declared = {word for name in headers if name in sources for word in sources[name].words}
    if (stray := source.exports - declared) and not source.name.endswith(RUNTIME):
        yield f"{source.unit}.h does not declare {', '.join(sorted(stray))}"


def faults(root: Path) -> Iterator[str]:
    paths = [path for top in ("firmware", "sim", "host") for path in (root / top).rglob("*.[ch]")]
    sources = {source.name: source for source in (Source(root, path) for path in sorted(paths))}
    for source in sources.values():
        yield from file_faults(source, sources)
    graph = graphlib.TopologicalSorter[str]()
    for user, used in uses(sources):
        if user.room and used.room and user.room != used.room:
            if DEPTHS[used.room] <= DEPTHS[user.room]:
                yield f"{user.name} uses {used.unit}, but {user.room} may not use {used.room}"
        elif not user.name.startswith(MAY_CIRCLE):
            graph.add(user.unit, used.unit)
    try:
        graph.prepare()
    except graphlib.CycleError as error:
        yield f"a circle: {' -> '.join(reversed(error.args[1]))}"


if __name__ == "__main__":
    found = sorted(set(faults(Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parent.parent))))
    print(*found or ["The C keeps to its layers."], sep="\n")
    sys.exit(bool(found))
