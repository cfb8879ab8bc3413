"""Cuts the power on flash like the Pico's, where a cut write is torn anywhere in its page."""

import os
import re
import subprocess

import pytest

from support.cbuild import build
from support.needs import ROOT
from support.slow import except_for

LAYOUTS = ["append", "grow", "reclaim", "full", "level"]
COMMANDS = {"native": 23, "piv": 15, "objects": 22, "large": 14}
TEARS = 16
ADDS = "create|generate|copy|rename|unwrap|replace|import|restore|put (certificate|PIV)|move"


def sweep(layout, group="native", program="card-torn-pages", **settings):
    command = [build(program, "release"), layout, "400", *([] if group == "native" else [group])]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | settings)


def report_of(layout, group="native"):
    """The figures, and each command with its status and its steps."""
    result = sweep(layout, group)
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr
    figures = {name: int(n) for name, n in re.findall(r"^([a-z ]+): (\d+)$", result.stdout, re.M)}
    return figures, re.findall(r"^(.*): (\w{4}) after (\d+) steps$", result.stdout, re.M)


@pytest.mark.parametrize(
    "case",
    except_for(
        ("append", "native"), among=[(layout, group) for layout in LAYOUTS for group in COMMANDS]
    ),
    ids="-".join,
)
def test_every_tear_leaves_the_old_state_or_the_new(case):
    layout, group = case
    figures, outcomes = report_of(layout, group)
    assert len(outcomes) == COMMANDS[group]
    for name, status, _ in outcomes:
        may_lack_room = layout in ("reclaim", "full") and re.search(ADDS, name)
        assert status == ("63C4" if "wrong" in name else "9000") or (
            status == "6A84" and may_lack_room
        ), name
    steps = sum(int(steps) for _, _, steps in outcomes)
    assert figures["cuts in recovery"] > figures["cuts"] >= 2 * steps > 200
    assert layout != "append" or group == "large" or figures["cuts"] == TEARS * steps
    assert (figures["rewrites"] == 0) == (layout == "append")


@pytest.mark.slow
def test_two_cuts_in_the_first_start():
    figures, _ = report_of("manufacture")
    assert figures["cuts in recovery"] > TEARS * figures["cuts"] > 1000


@pytest.mark.parametrize(
    ("function", "layout"),
    [
        ("write_draft", "append"),
        ("kill_record", "append"),
        ("commit_spare", "grow"),
        pytest.param("gc_store_format", "manufacture", marks=pytest.mark.slow),
    ],
)
def test_the_sweep_finds_a_missing_flush(function, layout):
    source = (ROOT / "firmware/card/store/write.c").read_text()
    start = re.search(rf"^\w.* {function}\(", source, re.M).start()
    line = source.count("\n", 0, source.index("gc_flush(", start)) + 1
    result = sweep(layout, program="card-torn-pages-planted", PLANTED_LINE=str(line))
    assert result.returncode != 0
    assert "power_loss.c" in result.stderr


def test_the_sweep_passes_where_nothing_is_planted():
    assert sweep("append", program="card-torn-pages-planted").returncode == 0
