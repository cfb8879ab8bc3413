"""Each way to install the project runs the main job, from another folder."""

import sys
import zipfile

import pytest

from support.installing import install_and_use, run
from support.needs import ROOT, program


def test_wheel_built_from_the_sdist(tmp_path):
    """`build` makes the sdist, and then the wheel from that, as pip does to install an sdist."""
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0].split("-")[0] for name in names} == {"gausscard"}
    assert not [name for name in names if name.endswith((".c", ".h", ".a", ".pyc"))]
    install_and_use(wheel, tmp_path)


def test_install_from_git(tmp_path, monkeypatch):
    """Without the fast arithmetic, which takes most of a build's time."""
    monkeypatch.setenv("SKBUILD_CMAKE_DEFINE", "GAUSSCARD_FAST=OFF")
    program("git")
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    install_and_use(f"git+{ROOT.as_uri()}", tmp_path)
