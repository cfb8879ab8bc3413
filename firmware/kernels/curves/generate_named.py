"""Writes the tables that named.h declares: generate_named.py curves.toml OUTPUT.c

It also reads dstu_curves.toml, in the same folder.
"""

import json
import sys
import tomllib
from pathlib import Path
from typing import Any

Entry = dict[str, Any]

FIRST_DSTU_CURVE = 128


def octets(data: bytes) -> str:
    return f"{{(const uint8_t[]){{{', '.join(map(str, data))}}}, {len(data)}}}" if data else "{0}"


def number(value: str) -> str:
    return octets(bytes.fromhex(value.zfill(len(value) + len(value) % 2)))


def text(value: str | None) -> str:
    return json.dumps(value) if value else "NULL"


def polynomial(entry: Entry) -> str:
    return number(f"{sum(1 << k for k in entry['k']) | 1:x}" if "k" in entry else "")


def oid_contents(dotted: str) -> bytes:
    first, second, *rest = map(int, dotted.split("."))
    return bytes(
        arc >> shift & 0x7F | (0x80 if shift else 0)
        for arc in [40 * first + second, *rest]
        for shift in range(max(arc.bit_length() - 1, 0) // 7 * 7, -1, -7)
    )


def curve(id: int, entry: Entry) -> str:
    if entry["id"] != id:
        sys.exit(f"{entry['name']} is in place {id}, so that must be its id")
    kind = "PRIME" if "p" in entry else "NORMAL" if "T" in entry else "POLYNOMIAL"
    domain = [
        f"GC_FIELD_{kind}",
        str(entry.get("m", 1)),
        str(entry.get("T", 0)),
        number(entry.get("p", "")),
        polynomial(entry),
        *(number(entry[name]) for name in ("a", "b", "gx", "gy", "n")),
        number(f"{entry['h']:x}"),
    ]
    members = [
        str(id),
        text(entry["name"]),
        text(" ".join(entry.get("aliases", []))),
        text(entry.get("oid")),
        octets(oid_contents(entry["oid"]) if "oid" in entry else b""),
        text(entry.get("defect")),
        octets(bytes.fromhex(entry.get("seed", ""))),
        f"{{{', '.join(domain)}}}",
    ]
    return f"    {{{', '.join(members)}}},\n"


def basis(entry: Entry) -> str:
    members = [str(entry["m"]), str(entry["T"]), polynomial(entry), number(entry["generator"])]
    return f"    {{{', '.join(members)}}},\n"


def main(source: str, output: str) -> None:
    tables = tomllib.loads(Path(source).read_text())
    curves = [curve(id, entry) for id, entry in enumerate(tables["curve"], 1)]
    national = tomllib.loads(Path(source).with_name("dstu_curves.toml").read_text())["curve"]
    dstu = [curve(id, entry) for id, entry in enumerate(national, FIRST_DSTU_CURVE)]
    bases = [basis(entry) for entry in tables["basis"]]
    Path(output).write_text(
        '#include "kernels/curves/named.h"\n'
        f"const gc_named_curve gc_named_curves[] = {{\n{''.join(curves)}}};\n"
        f"const gc_named_basis gc_named_bases[] = {{\n{''.join(bases)}}};\n"
        f"const size_t gc_named_curve_count = {len(curves)};\n"
        f"const size_t gc_named_basis_count = {len(bases)};\n"
        f'_Static_assert({len(curves)} < GC_FIRST_DSTU_CURVE, "the ids must not meet");\n'
        "#if GC_WITH_DSTU\n"
        f"static const gc_named_curve dstu[] = {{\n{''.join(dstu)}}};\n"
        "const gc_named_curve *const gc_dstu_curves = dstu;\n"
        "#else\n"
        "const gc_named_curve *const gc_dstu_curves = NULL;\n"
        "#endif\n"
        f"const size_t gc_dstu_curve_count = GC_WITH_DSTU ? {len(dstu)} : 0;\n"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
