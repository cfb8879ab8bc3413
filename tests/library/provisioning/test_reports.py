"""What a run over many tokens prints, also when it is cut short."""

import errno
import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from gausscard.testing import SimulatedCard
from support.cli import attempt, cli

COUNT = 40


@pytest.fixture(autouse=True)
def many(examples):
    rows = "".join(f"{number},Desk {number},desk@example.org\n" for number in range(COUNT))
    Path("roster.csv").write_text(f"serial,holder,email\n{rows}")


def in_manifest():
    return len(json.loads(Path("fleet/manifest.json").read_text())["tokens"])


def test_dry_run_begins_with_a_summary_and_puts_like_tokens_together():
    cli("provision", "fleet.toml", "--only", "7")
    command = [sys.executable, "-m", "gausscard", "provision", "fleet.toml", "--dry-run"]
    summary, *lines = (
        subprocess.check_output(command, stderr=subprocess.STDOUT).decode().splitlines()
    )
    assert summary == (
        "Of 40 tokens: 39 to change, 0 in order, 1 waiting. "
        "Steps: initialise 39, certify 39, generate 117, issue 78, make 39. Nothing is destroyed."
    )
    lines = [line for line in lines if "waits for its certificate" not in line]
    assert (len(lines), lines[0]) == (8, "39 tokens (Token 0, Token 1 ... Token 39): initialise")
    assert cli("provision", "fleet.toml", "--dry-run", "--verbose").text.count("\n") == 39 * 8


def interrupted(arguments, has_begun):
    command = [sys.executable, "-m", "gausscard", *arguments]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        command, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **pipes
    ) as run:
        while run.poll() is None and not has_begun():
            time.sleep(0.002)
        run.send_signal(signal.SIGINT)
        last = run.stderr.read().splitlines()[-1]
    form = r"error: interrupted: (\d+) of 40 tokens are done. To finish, run: gausscard (.*)"
    done, line = re.fullmatch(form, last).groups()
    assert run.returncode == 130
    return int(done), shlex.split(line)


@pytest.mark.slow
def test_interrupt_says_how_many_are_done_and_what_to_run():
    arguments = ["provision", "fleet.toml", "--jobs", "2"]
    done, line = interrupted(arguments, lambda: len([*Path().glob("fleet/tokens/*.json")]) > 2)
    assert (done, line) == (in_manifest(), arguments)
    cli(*line)
    assert in_manifest() == COUNT

    ledger = Path("fleet/ledger.jsonl")
    rotation = ["provision", "fleet.toml", "--rotate", "signing"]
    done, line = interrupted(rotation, lambda: ledger.read_text().count('"superseded"') > 6)
    assert cli(*line).errors.endswith(f"{COUNT - done} changed, 0 in order, {done} waiting\n")
    assert ledger.read_text().count('"event": "revoked"') == COUNT


@pytest.mark.slow
def test_full_disk_ends_the_run_and_says_what_to_run(monkeypatch):
    fsync = os.fsync

    def filling(descriptor):
        if len([*Path().glob("fleet/tokens/*.json")]) >= 6:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", filling)
        outcome = attempt("provision", "fleet.toml", "--jobs", 1)
    assert (outcome.status, len([*Path().glob("cards/*")])) == (2, 7)
    assert outcome.errors.splitlines()[-1] == (
        "error: the disk is full: 6 of 40 tokens are done. "
        "Make room, and run: gausscard provision fleet.toml --jobs 1"
    )
    cli("provision", "fleet.toml")
    assert in_manifest() == COUNT


def test_a_run_says_which_token_to_touch(folder):
    SimulatedCard(folder / "yubikey.img", yubikey=True).close()
    Path("touch.toml").write_text(
        """
        token = { uri = "sim:yubikey.img", label = "Reception" }
        [[key]]
        label = "9a"
        type = "P-256"
        touch_policy = "always"
        certificate = { kind = "self-signed", subject = "CN=Reception" }
        """
    )
    outcome = cli("provision", "touch.toml", pin="246810", admin_pin="13579135")
    assert "Reception: touch the token" in outcome.errors
