"""Runs the C programs that were built for another system or processor."""

import functools
import os
import subprocess

from filelock import FileLock

from support.cbuild import build
from support.needs import ROOT, program


@functools.cache
def wine():
    """The command, with a Windows of its own in the build folder."""
    prefix = ROOT / "build" / "wine"
    settings = [f"WINEPREFIX={prefix}", "WINEDEBUG=-all", "WINEDLLOVERRIDES=mscoree,mshtml="]
    command = ["env", "-u", "DISPLAY", *settings, "LC_ALL=C.UTF-8", program("wine")]
    with FileLock(prefix.with_suffix(".lock")):
        if not (prefix / "ready").exists():
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            subprocess.run([*command, "wineboot", "--init"], check=True, **quiet)
            (prefix / "ready").touch()
    return command


def windows_path(path):
    return "Z:" + os.fspath(path).replace("/", "\\")


def command(target, preset="sanitize"):
    """The words that start a CMake target."""
    path = build(target, preset)
    if preset == "windows":
        return [*wine(), path.with_suffix(".exe")]
    if preset == "aarch64":
        return [program("qemu-aarch64"), "-L", "/usr/aarch64-linux-gnu", path]
    return [path]
