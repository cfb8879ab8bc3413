"""The firmware in QEMU, behind a pcscd of its own with Debian's stock driver for serial readers."""

import contextlib
import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

import gausscard
from gausscard._transports.pcsc import Service
from gausscard.testing import _pcscd
from support import pcscd
from support.microbit import Microbit

AT_16_MHZ = 6


def driver():
    pattern = "pcsc/drivers/serial/libccidtwin.so"
    found = [*Path("/usr").glob(f"lib*/{pattern}"), *Path("/usr").glob(f"lib*/*/{pattern}")]
    return found[0] if found else pytest.skip("libccid is not installed")


@contextlib.contextmanager
def daemon_in(folder, through=()):
    """It is started `through` that command, and ends when its control socket closes."""
    launcher = Path(_pcscd.__file__).with_name("_pcscd_launcher.py")
    command = ["unshare", "-Urnm", sys.executable, "-I", "-S", launcher]
    command += [*through, *_pcscd._daemon_command()]
    ours, theirs = socket.socketpair()
    with (
        theirs,
        (folder / "log").open("wb") as log,
        subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, "PATH": _pcscd._search_path()},
            stdin=theirs.fileno(),
            stdout=log,
            stderr=log,
        ),
        ours,
    ):
        yield


@contextlib.contextmanager
def standing_in(folder):
    """libpcsclite reads the socket's name once, so this daemon borrows that of the usual one."""
    usual = _pcscd.claim_socket() / "pcscd.comm"
    aside = usual.rename(usual.with_suffix(".aside"))
    usual.symlink_to(folder / "pcscd.comm")
    try:
        yield
    finally:
        aside.replace(usual)


@contextlib.contextmanager
def in_a_reader(slowness=AT_16_MHZ):
    """The board, whose `reader` is the URI of its card."""
    pcscd.service()
    name = f"Twin {os.urandom(4).hex()}"
    with Microbit(slowness=slowness) as board, tempfile.TemporaryDirectory() as path:
        gausscard.connect(board.uri).close()  # waits for the first start
        folder = Path(path)
        (folder / "readers").mkdir()
        (folder / "readers" / "board").write_text(
            f'FRIENDLYNAME "{name}"\nDEVICENAME {board.port}\nLIBPATH {driver()}\n'
        )
        with daemon_in(folder), standing_in(folder):
            board.reader, board.log = f"pcsc:{name} 00 00", folder / "log"
            deadline = time.monotonic() + 30
            while not has_a_card():
                assert time.monotonic() < deadline, board.log.read_text()
                time.sleep(0.05)
            yield board


def has_a_card():
    with contextlib.suppress(gausscard.TokenError), Service() as service:
        return any(service.readers().values())
    return False
