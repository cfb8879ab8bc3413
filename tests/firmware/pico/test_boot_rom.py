"""Raspberry Pi's own code judges the board: its boot ROM is a USB drive that writes the flash."""

import struct

import pytest

from support.rp2040 import uf2
from support.rp2040.board import Board
from support.rp2040.bus import XIP
from support.rp2040.fault import Fault
from support.rp2040.flash import PAGE, SECTOR
from support.rp2040.usb_host import UsbHost

BULK_IN, BULK_OUT, WRITE_10 = 0x81, 0x02, 0x2A


def file_with(*offsets):
    start, second, end = uf2.MAGICS
    return uf2.file_of(
        (start, second, uf2.HAS_FAMILY, XIP + at, PAGE, n, len(offsets), uf2.RP2040, page, end)
        for n, at in enumerate(offsets)
        for page in [bytes(range(n, n + 128)) * 2]
    )


def used_board():
    """Its boot block is no good, so the ROM would wait for a UF2 even without the button."""
    board = Board()
    board.flash.memory[: 8 * SECTOR] = b"\x55" * 8 * SECTOR
    return board


def drive(board):
    board.power_up().pins.is_pressed = lambda: True
    return UsbHost(board).enumerate()


def copy(host, file):
    """By the bulk-only transport of USB mass storage."""
    command = struct.pack(">BxIxH", WRITE_10, 1000, len(file) // 512)
    host.write(BULK_OUT, struct.pack("<4sIIBBB16s", b"USBC", 7, len(file), 0, 0, 10, command))
    host.write(BULK_OUT, file)
    assert host.read(BULK_IN, 13) == struct.pack("<4sIIB", b"USBS", 7, 0, 0)


def test_the_rom_enumerates():
    host = drive(Board())
    assert struct.unpack_from("<HH", host.device, 8) == (0x2E8A, 0x0003)
    assert [host.string(1), host.string(2)] == ["Raspberry Pi", "RP2 Boot"]


def test_our_loader_leaves_what_the_roms_does():
    file = file_with(*range(SECTOR, 2 * SECTOR, PAGE), 5 * SECTOR + PAGE)
    theirs, ours = used_board(), used_board()
    copy(drive(theirs), file)
    ours.load(file)
    assert theirs.flash.memory == ours.flash.memory != used_board().flash.memory


def test_neither_loader_erases_for_a_page_that_follows_a_gap():
    file = file_with(SECTOR, 3 * SECTOR)
    with pytest.raises(Fault, match="0x3001 is programmed without being erased"):
        copy(drive(used_board()), file)
    with pytest.raises(Fault, match="would leave other bytes at 0x10003000"):
        used_board().load(file)
