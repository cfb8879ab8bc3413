"""Numbers and domains of the project's vectors, in the card's notation."""

import json

from support.needs import ROOT
from support.rawcard import encode

KINDS = {"prime": 1, "polynomial": 2, "normal": 3, "extension": 4}


def vectors(name):
    return json.loads((ROOT / "tests/vectors" / name).read_text())["curves"]


NAMED = {curve["name"]: curve for curve in vectors("curves.json")}


def encode_domain(curve, **changes):
    """The value of GC_TAG_DOMAIN, with some objects changed."""
    field = curve["field"]
    polynomial = None
    if "k" in field:
        polynomial = 1 + sum(1 << exponent for exponent in field["k"])
    if "f" in field:
        polynomial = int(field["f"], 16) ^ 1 << field["m"]
    if "w" in field:
        polynomial = int(field["p"], 16) - field["w"]
    objects = {
        "field_kind": KINDS[field["kind"]],
        "degree": field.get("m", 1),
        "basis_type": field.get("T"),
        "prime": int(field["p"], 16) if "p" in field else None,
        "polynomial": polynomial,
        **{name: int(curve[name], 16) for name in ("a", "b", "gx", "gy")},
        "order": int(curve["n"], 16),
        "cofactor": curve["h"],
    }
    return encode(**objects | changes)
