"""Which tests `make test` leaves to `make test-all`, besides those that are marked slow."""

import re
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parents[1]

# All of their tests are slow. A quick run does not import them, as it lacks their libraries.
PATHS = ["firmware/physical", "systems/test_module.py", "systems/test_wheels.py"]
PATHS += ["firmware/pico", "systems/test_dependencies.py", "test_packaging.py"]

# Each needs a compiler of .ci/packages-slow.txt, or takes minutes to build.
PRESETS = {"aarch64", "fuzz", "microbit", "musl", "pico", "threads", "valgrind", "windows"}
PROGRAMS = re.compile(
    r"(aarch64|arm-none|musl|qemu|tpm2|x86_64-w64)-.*|bao|clang|git|kinit|krb5kdc|sshd|swtpm|wine"
)

is_quick_run = False


def except_for(*quick, among):
    """Parameters for a fixture or a test, of which a quick run takes only some."""
    assert set(quick) <= set(among)
    return [pytest.param(each, marks=[] if each in quick else pytest.mark.slow) for each in among]


def is_slow_path(path):
    return any(path.is_relative_to(TESTS / each) for each in PATHS)


def is_slow(item):
    """A test is also slow if one of its parameters is, or starts with, a slow preset's name."""
    values = item.callspec.params.values() if hasattr(item, "callspec") else ()
    firsts = (value[0] if isinstance(value, tuple) and value else value for value in values)
    return is_slow_path(item.path) or any(
        isinstance(first, str) and first in PRESETS for first in firsts
    )


def refuse_in_a_quick_run(need):
    """So that `make test` passes nowhere unless it would pass with only what it installs."""
    if is_quick_run:
        pytest.fail(f"`make test` does without {need}: mark this test slow", pytrace=False)
