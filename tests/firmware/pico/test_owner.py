"""What an owner does with a new board: `doctor`, its remedy, `init` and `self-test`."""

import json
import subprocess
import sys

from support import rp2040
from support.cli import cli
from support.rp2040 import pcsc


def test_doctor_s_remedy_brings_a_board_that_passes_its_self_test(tmp_path, monkeypatch):
    board, copy = rp2040.pico(), tmp_path / "Info.plist"
    copy.write_bytes(pcsc.DRIVERS_LIST.read_bytes())
    with rp2040.plugged_in(board, listed=False) as computer:
        assert computer.uri is None
        doctor = [sys.executable, "-m", "gausscard", "--token", "pcsc:", "doctor", "--json"]
        found = subprocess.run(computer.inside(*doctor), capture_output=True, text=True).stdout
    problem, edit, *_ = (x["detail"] for x in json.loads(found) if "1209:0001" in x["subject"])
    assert problem.startswith("libccid does not list 'gausscard token'")
    command = edit.removeprefix("run: sudo ").removesuffix(str(pcsc.DRIVERS_LIST.resolve()))
    subprocess.run(f"{command}{copy}", shell=True, check=True)

    monkeypatch.setattr(pcsc, "list_with", lambda *_: copy.read_bytes())
    with rp2040.plugged_in(board) as computer:
        assert computer.uri.startswith("pcsc:gausscard token")
        cli("--token", computer.uri, "init", "--label", "mine")
        report = json.loads(cli("--token", computer.uri, "self-test", "--quick", "--json").text)
    passed = {each["check"] for each in report["checks"] if each["state"] == "passed"}
    assert passed >= {"link", "random bytes", "c2onb239v4", "flash writes", "clean-up"}
