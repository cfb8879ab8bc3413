"""The Pico's files, against the UF2 specification and the ROM's rules, and the build's options."""

import re
import runpy
import struct
import subprocess
from types import SimpleNamespace

import pytest

from support.cbuild import cmake
from support.needs import ROOT, program

PORT = ROOT / "firmware/ports/pico"
images = SimpleNamespace(**runpy.run_path(PORT / "images.py"))


def pages_of(file):
    blocks = list(struct.iter_unpack("<8I256s220sI", file.read_bytes()))
    for number, (*head, _, padding, end) in enumerate(blocks):
        assert [*head[:3], end] == [0x0A324655, 0x9E5D5157, 0x2000, 0x0AB16F30]
        assert (head[4:], padding) == ([256, number, len(blocks), 0xE48BFF56], bytes(220))
    return [(block[3], block[8]) for block in blocks]


def test_the_boot_block_ends_in_its_crc():
    assert images.checksum(b"123456789") == 0x0376E6E7  # the catalogued check of CRC-32/MPEG-2
    block = images.boot_block(bytes(range(256)) * 2)
    assert (len(block), block[:252]) == (256, bytes(range(252)))
    assert images.checksum(block[:252] + block[:251:-1]) == 0


def test_an_update_spares_the_store_and_a_wipe_erases_each_sector(tmp_path):
    image = bytes(range(251)) * 20
    images.write_uf2s(image, tmp_path / "name")
    update, wipe = pages_of(tmp_path / "name.uf2"), pages_of(tmp_path / "name-wipe.uf2")
    assert [address for address, _ in update] == list(range(0x10000000, 0x10002000, 256))
    assert b"".join(page for _, page in update) == image.ljust(8192, b"\xff")

    # The ROM erases the sector of every 16th block, and no other.
    assert wipe[: len(update)] == update
    erased = [address for address, _ in wipe[::16]]
    assert erased == [0x10000000, 0x10001000, *range(0x10180000, 0x10200000, 4096)]
    assert {page for _, page in wipe[len(update) :]} == {b"\xff" * 256}


def test_the_store_stays_where_boards_have_it():
    assert re.search(r"STORE .* = 0x10180000, LENGTH = 512K\n", (PORT / "pico.ld").read_text())
    sizes = re.findall(r"GC_FLASH_(?:BLOCK_)?BYTES = (\d+) \* 1024", (PORT / "flash.h").read_text())
    assert sizes == ["16", "512"]


@pytest.mark.parametrize("board", ["pico2", "", "pico microbit"])
def test_an_unknown_board(board):
    command = [program("make"), "--dry-run", "firmware", f"BOARD={board}"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert f"BOARD is '{board}', but takes one of: microbit pico" in result.stderr


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("USB_VID=1209", "takes 0x and four hexadecimal digits"),
        ("LED=rgb", "takes high, low, ws2812 or none"),
        ("LED_PIN=30", "takes a GPIO from 0 to 29"),
        ("BUTTON=25", "name the same GPIO"),
    ],
)
def test_a_wrong_option(option, cause):
    with pytest.raises(pytest.fail.Exception) as failure:
        cmake(f"-DGAUSSCARD_{option}", "-P", PORT / "options.cmake")
    assert cause in " ".join(str(failure.value).split())
