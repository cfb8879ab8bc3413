"""ykman's own tests of a device's PIV, unedited, on the simulator as a YubiKey."""

import collections
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from yubikit.piv import PivSession

from support import suites
from support.pcscd import service
from support.yubikey import Key

pytestmark = pytest.mark.slow

PASSES = {"5.4": 144, "5.7": 163}  # docs/reference/piv.md says why the others skip


@pytest.mark.parametrize("firmware", PASSES)
def test_none_fails(firmware, tmp_path):
    service()  # skips where there is no pcscd
    source = suites.unpack("yubikey-manager", tmp_path)
    with Key.make(int(firmware.replace(".", "")), tmp_path / "key.img") as key:
        serial = PivSession(key).get_serial()
    command = [sys.executable, "-m", "gausscard", "--token", f"sim:{tmp_path / 'key.img'}"]
    command += ["sim", "run", "--yubikey", "--firmware", firmware, "--"]
    command += [sys.executable, "-m", "pytest", "-p", "no:gausscard", "--junitxml=report.xml"]
    command += [f"--device={serial}", "tests/device/test_piv.py", "tests/device/cli/piv"]
    result = subprocess.run(command, cwd=source, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-8000:] + result.stderr
    cases = list(ElementTree.parse(source / "report.xml").iter("testcase"))
    skips = collections.Counter(each.get("message") for case in cases for each in case)
    assert len(cases) - skips.total() >= PASSES[firmware], skips
