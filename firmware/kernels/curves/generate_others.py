"""Writes the table that others.h declares: generate_others.py others.toml curves.toml OUTPUT.c"""

import sys
import tomllib
from pathlib import Path

from generate_named import curve


def main(source: str, named: str, output: str) -> None:
    others, with_ids = (tomllib.loads(Path(path).read_text())["curve"] for path in (source, named))
    by_name = {entry["name"]: entry for entry in (*with_ids, *others)}
    # A curve comes before its second names, so that a search by its numbers finds the first.
    rows = [
        curve(0, by_name.get(entry.get("same_as"), {}) | {"id": 0, "aliases": []} | entry)
        for entry in sorted(others, key=lambda entry: "same_as" in entry)
    ]
    Path(output).write_text(
        '#include "kernels/curves/others.h"\n'
        f"const gc_named_curve gc_other_curves[] = {{\n{''.join(rows)}}};\n"
        f"const size_t gc_other_curve_count = {len(rows)};\n"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
