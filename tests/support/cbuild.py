"""Builds the C test programs on demand, with the presets of CMakePresets.json."""

import functools
import os
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock

from support import slow
from support.needs import ROOT, program

COMPILERS = {
    "fuzz": "clang",
    "threads": "clang",
    "aarch64": "aarch64-linux-gnu-gcc",
    "windows": "x86_64-w64-mingw32-gcc",
    "musl": "musl-gcc",
    "microbit": "arm-none-eabi-gcc",
    "pico": "arm-none-eabi-gcc",
}


def build(target, preset="sanitize"):
    """Builds a CMake target, and returns where it is if it is a program."""
    if preset in slow.PRESETS:
        slow.refuse_in_a_quick_run(f"the preset {preset}")
    if preset in COMPILERS:
        program(COMPILERS[preset])
    return build_once(target, preset)


def folder_of(preset):
    """`make build` has compiled what "release" would, and that takes two minutes."""
    installed = ROOT / "build" / "python"
    if preset == "release" and (installed / "tests").exists():
        return installed
    return ROOT / "build" / preset


@functools.cache
def build_once(target, preset):
    folder = folder_of(preset)
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        if not (folder / "build.ninja").exists():
            cmake("--preset", preset)
        cmake("--build", folder, "--target", target)
    return folder / "bin" / target


def cmake(*arguments):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        ["cmake", *arguments],
        cwd=ROOT,
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
    )
    if result.returncode:
        pytest.fail(result.stdout + result.stderr, pytrace=False)
