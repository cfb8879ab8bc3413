"""UF2 files, and what the boot ROM's loader does with one (its virtual_disk.c)."""

import struct
from typing import NamedTuple

from support.rp2040.bus import XIP
from support.rp2040.fault import require
from support.rp2040.flash import PAGE, SECTOR, SIZE

BLOCK = struct.Struct("<8I476sI")
MAGICS = 0x0A324655, 0x9E5D5157, 0x0AB16F30
NOT_MAIN_FLASH, HAS_FAMILY, RP2040 = 0x0001, 0x2000, 0xE48BFF56


class Uf2Block(NamedTuple):
    first_magic: int
    second_magic: int
    flags: int
    address: int
    size: int
    number: int
    count: int
    family: int
    data: bytes
    last_magic: int


def blocks_of(file):
    require(file and len(file) % BLOCK.size == 0, "the UF2 is not made of whole blocks")
    return [Uf2Block(*fields) for fields in BLOCK.iter_unpack(file)]


def file_of(blocks):
    return b"".join(BLOCK.pack(*block) for block in blocks)


def load(flash, file):
    """The loader skips a wrong block in silence, and then never restarts. Here that is a fault.

    It erases one sector for each 16 block *numbers*, whatever the addresses of the other 15.
    """
    blocks, erased = blocks_of(file), set()
    for block in blocks:
        magics = block.first_magic, block.second_magic, block.last_magic
        require(magics == MAGICS, "a block of the UF2 has a wrong magic number")
        has_family = block.flags & (HAS_FAMILY | NOT_MAIN_FLASH) == HAS_FAMILY
        require(has_family and block.family == RP2040, "a block of the UF2 is not for the RP2040")
        offset = block.address - XIP
        is_a_page = block.size == PAGE and offset % PAGE == 0 and 0 <= offset < SIZE
        require(is_a_page, "a block of the UF2 is not a page of the flash")
        require(block.count == len(blocks), "the UF2 miscounts its blocks")
    numbers = sorted(block.number for block in blocks)
    require(numbers == list(range(len(blocks))), "the UF2 misnumbers its blocks")

    for block in blocks:
        offset, group = block.address - XIP, block.number * PAGE // SECTOR
        if group not in erased:
            erased.add(group)
            flash.erase(offset - offset % SECTOR, SECTOR)
        page = slice(offset, offset + PAGE)
        kept = int.from_bytes(flash.memory[page]) & int.from_bytes(block.data[:PAGE])
        flash.memory[page] = kept.to_bytes(PAGE)
    for block in blocks:
        is_there = flash.memory.startswith(block.data[:PAGE], block.address - XIP)
        require(is_there, f"the ROM's loader would leave other bytes at {block.address:#x}")
