"""Provisioning simulated tokens, each with three keys and three certificates from a CA token."""

import contextlib
import tempfile
from pathlib import Path

from bench._table import table
from bench._timing import GAUSSCARD, Cost, cost

PLAN = """
roster = "roster.csv"
output = "fleet"
pin_file = "pins.json"
token = { uri = "sim:cards/{serial}.img", label = "Token {serial}" }
ca = { uri = "sim:ca.img", key = "root" }
"""
KEY = """
[[key]]
label = "%(curve)s"
curve = "%(curve)s"
certificate = { kind = "issued", subject = "CN=Token {serial},O=Example Ltd" }
"""


def provision(count: int) -> tuple[Cost, Cost]:
    """The first run, and a second that finds nothing to do."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        keys = (KEY % {"curve": curve} for curve in ("c2onb239v4", "sect283k1", "secp256r1"))
        Path("plan.toml").write_text(PLAN + "".join(keys))
        Path("roster.csv").write_text("\n".join(["serial", *map(str, range(count))]))
        ca = f"{GAUSSCARD} --token sim:ca.img"
        cost(f"{ca} init --label CA")
        cost(f"{ca} key generate root --curve sect283k1")
        cost(f"{ca} cert self-sign root --subject CN=CA --ca --store")
        return cost(f"{GAUSSCARD} provision plan.toml"), cost(f"{GAUSSCARD} provision plan.toml")


def run() -> None:
    rows = []
    for count in (100, 1000):
        first, again = provision(count)
        each = 1000 * first.seconds / count
        rows.append(
            [
                f"{count:,}",
                f"{first.seconds:.1f}",
                f"{each:.1f}",
                f"{first.megabytes:.0f}",
                f"{again.seconds:.1f}",
            ]
        )
    print(table(["Tokens", "Seconds", "ms a token", "Peak MB", "Run again, seconds"], rows))
