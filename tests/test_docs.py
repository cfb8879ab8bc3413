"""The manual's examples run, its links lead somewhere, and its references are current."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import pcscd
from support.cli import ADMIN_PIN, PIN
from support.needs import ROOT, program

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
PEERS = [
    "openssl",
    "pkcs11-tool",
    "xmlsec1",
    "gpg",
    "yubico-piv-tool",
    "softhsm2-util",
    "ssh-keygen",
]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def script(page):
    """A page's blocks as one shell script, so that each sees what those before it did."""
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```$", page.read_text(), re.M | re.S)
    return "".join(
        code if language == "sh" else f"python - <<'END_OF_PYTHON'\n{code}END_OF_PYTHON\n"
        for language, code in blocks
    )


def run(text, folder, *wrapper):
    for name in PEERS:
        if re.search(rf"\b{name}\b", text):
            program(name)
    if "-engine pkcs11" in text and not any(Path("/usr/lib").glob("*/engines-3/pkcs11.so")):
        pytest.skip("libengine-pkcs11-openssl is not installed")
    if "pcsc" in text and not wrapper:
        pcscd.service()
    shutil.copytree(ROOT / "examples", folder / "examples", dirs_exist_ok=True)
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "GAUSSCARD_PIN": PIN,
        "GAUSSCARD_ADMIN_PIN": ADMIN_PIN,
    }
    command = [*wrapper, "bash", "-euxo", "pipefail", "-c", text]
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
    [pytest.param(page, marks=pytest.mark.slow) for page in PAGES[1:] if script(page)],
    ids=name_of,
)
def test_examples_run(page, tmp_path):
    run(script(page), tmp_path)


def test_the_readme_runs_with_a_yubikey_plugged_in(tmp_path):
    pytest.importorskip("smartcard")
    pcscd.require_daemon()
    text = script(ROOT / "README.md")
    printed = run(text, tmp_path, "gausscard", "sim", "run", "--yubikey", "--")
    assert "Verified OK" in printed
    (tmp_path / "test_readme.py").write_text(
        re.search(r"^def test_.*?(?=^END)", text, re.M | re.S)[0]
    )
    assert "1 passed" in run("pytest test_readme.py", tmp_path)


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


def test_the_index_lists_every_page():
    listed = re.findall(r"\]\(([^)#]+\.md)", (ROOT / "docs/README.md").read_text())
    assert {ROOT / "docs" / path for path in listed} == set(ROOT.glob("docs/*/*.md"))


def test_references_are_current():
    for path, text in runpy.run_path(ROOT / "docs/write_references.py")["pages"]().items():
        is_current = path.read_text().split() == text.split()  # however click wraps its lines
        assert is_current, f"{path.name} is out of date: run `make format`"
