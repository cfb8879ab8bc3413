"""The manual's examples run, its links lead somewhere, and its references are current."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import pcscd, slow
from support.cli import ADMIN_PIN, PIN
from support.needs import ROOT, program

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
PEERS = ["openssl", "pkcs11-tool", "xmlsec1", "gpg", "softhsm2-util", "ssh-keygen"]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def script(page):
    """A page's blocks as one shell script, so that each sees what those before it did."""
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```$", page.read_text(), re.M | re.S)
    return "".join(
        code if language == "sh" else f"python - <<'END_OF_PYTHON'\n{code}END_OF_PYTHON\n"
        for language, code in blocks
    )


def run(text, folder):
    for name in PEERS:
        if re.search(rf"\b{name}\b", text):
            program(name)
    if "-engine pkcs11" in text and not any(Path("/usr/lib").glob("*/engines-3/pkcs11.so")):
        pytest.skip("libengine-pkcs11-openssl is not installed")
    if "pcsc" in text:
        pcscd.service()
    shutil.copytree(ROOT / "examples", folder / "examples")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "GAUSSCARD_PIN": PIN,
        "GAUSSCARD_ADMIN_PIN": ADMIN_PIN,
    }
    command = ["bash", "-euxo", "pipefail", "-c", text]
    result = subprocess.run(
        command,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-2000:]
    return result.stdout


@pytest.mark.parametrize(
    "page",
    slow.except_for(ROOT / "README.md", among=[page for page in PAGES if script(page)]),
    ids=name_of,
)
def test_examples_run(page, tmp_path):
    run(script(page), tmp_path)


def test_demo(tmp_path):
    assert "Both cards derived the same secret" in run("sh examples/demo.sh", tmp_path)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-").lower() for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_references_are_current():
    for path, text in runpy.run_path(ROOT / "docs/write_references.py")["pages"]().items():
        is_current = path.read_text().split() == text.split()  # however click wraps its lines
        assert is_current, f"{path.name} is out of date: run `make format`"
