"""The module and the simulator's file on Windows, under wine, and on musl."""

import string
import subprocess

import pytest

import gausscard
from support import client
from support.cbuild import build
from support.needs import ROOT, program
from support.rawcard import SIM, RawCard, refused
from support.systems import windows_path


@pytest.fixture(params=["windows", "musl"])
def preset(request):
    return request.param


@pytest.fixture
def module(preset):
    return build("gausscard-pkcs11", preset).with_suffix(".dll" if preset == "windows" else ".so")


def test_a_card_made_there_opens_here(preset, module, tmp_path):
    client.check_module(preset, module, tmp_path / "Käthe's ключ.img")


def test_three_processes_share_a_file(preset, module, tmp_path):
    card = tmp_path / "card.img"
    with gausscard.connect(f"sim:{card}", create=True) as token:
        token.initialize("shared", pin="123456", admin_pin="12345678")
    for process in [client.start(preset, module, card, letter) for letter in "abc"]:
        client.finish(process)
    with gausscard.connect(f"sim:{card}", pin="123456") as token:
        labels = sorted(key.label for key in token.keys())
    assert labels == [first + second for first in "abc" for second in string.ascii_lowercase]


def test_windows_never_replaces_a_card_and_sees_another_process_write(tmp_path):
    path = windows_path(tmp_path / "card.img")
    with RawCard("windows") as first, RawCard("windows") as second:
        with refused(SIM.NOT_FOUND):
            first.control("open", text=path)
        first.control("create", 32768, path)
        first.initialise()
        with refused(SIM.EXISTS):
            second.control("create", 32768, path)
        second.control("open", text=path)
        second.log_in()
        made = second.generate("theirs")
        assert [key.point for key in first.keys()] == [made.point]
    assert [path.name for path in tmp_path.iterdir()] == ["card.img"]


@pytest.mark.parametrize(
    ("compiler", "flags"),
    [("x86_64-w64-mingw32-gcc", ["-include", "windows.h"]), ("cc", ["-I/usr/include/PCSC"])],
)
def test_pcsc_integers_are_those_of_the_systems_header(compiler, flags):
    program("pcscd")
    facts = [
        "sizeof(gc_pcsc_long) == sizeof(LONG)",
        "sizeof(gc_pcsc_dword) == sizeof(DWORD)",
        "sizeof(gc_pcsc_handle) == sizeof(SCARDCONTEXT)",
        "sizeof(gc_pcsc_handle) == sizeof(SCARDHANDLE)",
        "sizeof(io_request) == sizeof(SCARD_IO_REQUEST)",
        "SCOPE_SYSTEM == SCARD_SCOPE_SYSTEM",
        "SHARE_SHARED == SCARD_SHARE_SHARED",
        "PROTOCOL_T0 == SCARD_PROTOCOL_T0",
        "PROTOCOL_T1 == SCARD_PROTOCOL_T1",
        "LEAVE_CARD == SCARD_LEAVE_CARD",
    ]
    source = '#include <winscard.h>\n#include "host/link/pcsc.c"\n'
    source += "".join(f'_Static_assert({fact}, "");' for fact in facts)
    command = [program(compiler), *flags, f"-I{ROOT}", f"-I{ROOT}/firmware", "-fsyntax-only"]
    subprocess.run([*command, "-xc", "-"], input=source, text=True, check=True)
