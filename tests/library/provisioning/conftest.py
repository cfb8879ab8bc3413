import shutil

import pytest

from support.cli import PIN, cli
from support.needs import ROOT


@pytest.fixture
def examples(folder, monkeypatch):
    """A working folder with the example plans, and the CA that fleet.toml names."""
    for name in ("plan.toml", "fleet.toml", "roster.csv"):
        shutil.copy(ROOT / "examples" / name, folder)
    ca = ["--token", "sim:ca.img"]
    cli(*ca, "init", "--label", "CA")
    cli(*ca, "key", "generate", "root", "--curve", "sect283k1")
    cli(
        *ca,
        "cert",
        "self-sign",
        "root",
        "--subject",
        "CN=Example CA",
        "--ca",
        "--store",
        "-o",
        "ca.pem",
    )
    monkeypatch.setenv("GAUSSCARD_CA_PIN", PIN)
    return folder


@pytest.fixture
def edit(examples):
    def edit(name, old, new):
        text = (examples / name).read_text()
        assert old in text
        (examples / name).write_text(text.replace(old, new))

    return edit
