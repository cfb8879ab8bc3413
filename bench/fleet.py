"""Provisioning simulated tokens, each with three keys and three certificates from a CA token."""

import contextlib
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from bench._table import table
from bench._timing import GAUSSCARD, Cost, cost
from gausscard import provisioning
from gausscard.provisioning._roster import MAX_ROWS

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
certificate.kind = "issued"
certificate.subject = "CN={holder},serialNumber={serial},O=Example Ltd"
certificate.alt_names = ["email:{email}"]
"""


@contextlib.contextmanager
def fleet(count: int) -> Iterator[None]:
    """A working folder with the plan, its CA, and a roster of so many rows."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        keys = (KEY % {"curve": curve} for curve in ("c2onb239v4", "sect283k1", "secp256r1"))
        Path("plan.toml").write_text(PLAN + "".join(keys))
        with Path("roster.csv").open("w") as roster:
            roster.write("serial,holder,email\n")
            roster.writelines(f"{n},Holder {n},holder{n}@example.org\n" for n in range(count))
        ca = f"{GAUSSCARD} --token sim:ca.img"
        cost(f"{ca} init --label CA")
        cost(f"{ca} key generate root --curve sect283k1")
        cost(f"{ca} cert self-sign root --subject CN=CA --ca --store")
        yield


def provision(count: int) -> tuple[Cost, Cost]:
    """The first run, and a second that finds nothing to do."""
    with fleet(count):
        return cost(f"{GAUSSCARD} provision plan.toml"), cost(f"{GAUSSCARD} provision plan.toml")


def rosters() -> None:
    """One token among many rows. The longest roster is one row past the limit."""
    rows = []
    for count in (100, 10_000, 100_000, MAX_ROWS + 1):
        with fleet(count):
            start = time.process_time()
            try:
                result = f"{len(provisioning.load_plan('plan.toml')):,} rows"
            except provisioning.PlanError:
                result = "refused"
            seconds = time.process_time() - start
            one = count <= MAX_ROWS and cost(f"{GAUSSCARD} provision plan.toml --only 7")
        rows.append(
            [f"{count:,}", result, f"{seconds:.2f}", f"{one.cpu_seconds:.2f}" if one else ""]
        )
    print(table(["Rows", "Loaded", "CPU seconds to load", "CPU seconds for one token"], rows))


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
    print(
        table(["Tokens", "Seconds", "ms a token", "Peak MB", "Run again, seconds"], rows),
        end="\n\n",
    )
    rosters()
