"""Each way to install the project runs the main job, from another folder."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from support.needs import ROOT, program

MAIN_JOB = """
import pathlib, sys, gausscard
package = pathlib.Path(gausscard.__file__).parent
assert package.is_relative_to(sys.prefix) and (package / "py.typed").exists()
uri = f"pkcs11:token=demo?module-path={gausscard.module_path()}"
with gausscard.connect(uri, pin="123456") as token:
    key = token.key("signing")
    key.public_key.verify(key.sign(b"message"), b"message")
"""


def run(*command, cwd, **variables):
    result = subprocess.run(
        command, cwd=cwd, env=os.environ | variables, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]


def install_and_use(requirement, folder):
    scripts = folder / "a new environment" / "bin"
    run(sys.executable, "-m", "venv", "--without-pip", scripts.parent, cwd=folder)
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        scripts / "python",
        "install",
        requirement,
        cwd=folder,
    )
    shutil.copytree(ROOT / "examples", folder / "examples")
    variables = {
        "PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}",
        "GAUSSCARD_TOKEN": "sim:card.img",
        "GAUSSCARD_PIN": "123456",
        "GAUSSCARD_ADMIN_PIN": "12345678",
    }
    run("sh", "examples/demo.sh", cwd=folder, **variables)
    run("gausscard", "provision", "examples/plan.toml", cwd=folder, **variables)
    run(scripts / "python", "-c", MAIN_JOB, cwd=folder, **variables)


def test_wheel_built_from_the_sdist(tmp_path):
    """`build` makes the sdist, and then the wheel from that, as pip does to install an sdist."""
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0].split("-")[0] for name in names} == {"gausscard"}
    assert not [name for name in names if name.endswith((".c", ".h", ".a", ".pyc"))]
    install_and_use(wheel, tmp_path)


def test_install_from_git(tmp_path):
    program("git")
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    install_and_use(f"git+{ROOT.as_uri()}", tmp_path)
