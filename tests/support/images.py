"""A chip's firmware as the stepper loads it, with its symbols."""

import bisect
import copy
import ctypes
import functools
import hashlib
import re
import subprocess
from ctypes import c_uint32

from support.cbuild import build
from support.microbit import symbols
from support.needs import program

BOARDS = ["microbit", "pico"]

# The Pico's drivers, in the order of `stand_in` in tests/firmware/physical/board.h. The last is
# where a command returns to: the stepper does without the main loop, and so without USB.
STAND_INS = ["gc_noise_read", "erase_sector", "program_in_page", "gc_button_touch", "gc_serve"]
SVC = 0xDF

# Where the APDU lies in a gc_ccid, of card/wire/ccid.h.
APDU_OFFSET, APDU_BYTES = 48, 261


class Chip(ctypes.Structure):
    _fields_ = (
        *((name, c_uint32) for name in ("flash_start", "flash_bytes", "page_bytes", "ram_bytes")),
        *((name, c_uint32) for name in ("code_start", "code_bytes", "store_start", "apdu")),
        *((name, c_uint32) for name in ("has_stand_ins", "is_interpreted")),
        ("translations", ctypes.c_void_p),
    )


class Image:
    """`path` is an ELF file, with its .bin beside it. `folder` is where its parts were compiled."""

    def __init__(self, board, path, folder):
        self.board, self.path, self.folder = board, path, folder
        self.sorted = sorted((address, name) for name, address in symbols(path, every=True))
        self.address = at = {name.partition(".")[0]: address for address, name in self.sorted}
        self.flash = bytearray(path.with_suffix(".bin").read_bytes())
        self.sha256 = hashlib.sha256(self.flash).hexdigest()
        self.pool_bytes, store = self.size_of("pool"), at["gc_store_flash"]
        if board == "pico":
            code, size = at["gc_image"], at["gc_image_end"] - at["gc_image"]
            apdu = at["ccid"] + APDU_OFFSET
            self.chip = Chip(0x10000000, 0x200000, 4096, 0x42000, code, size, store, apdu, True)
            self.source = at["gc_image_source"] - self.chip.flash_start
            for number, name in enumerate(STAND_INS, 1):
                self._write(name, bytes([number, SVC]))
        else:
            self.chip, self.source = Chip(0, 0x40000, 1024, 0x4000, 0, store, store), 0

    def _write(self, function, code):
        offset = self.source + self.address[function] - self.chip.code_start
        self.flash[offset : offset + len(code)] = code

    def variant(self):
        twin = copy.copy(self)
        twin.flash, twin.chip = self.flash.copy(), Chip.from_buffer_copy(self.chip)
        twin.chip.translations = None
        return twin

    def returning(self, function, value):
        """With a planted weakness: movs r0, #high; lsls r0, #8; adds r0, #low; bx lr."""
        twin = self.variant()
        twin._write(function, bytes([value >> 8, 0x20, 0, 0x02, value % 256, 0x30, 0x70, 0x47]))
        return twin

    def function_at(self, address):
        return self.sorted[bisect.bisect(self.sorted, (address, "~")) - 1][1].partition(".")[0]

    def spans(self, functions):
        """The range of addresses of each function that has one of these names."""
        for start, name in self.sorted:
            if name.partition(".")[0] in functions:
                yield range(start, self.sorted[bisect.bisect(self.sorted, (start, "~"))][0])

    def size_of(self, variable):
        return len(next(self.spans({variable})))

    def functions_in(self, *files):
        """Files are named from firmware/kernels on, and each name may be the start of several."""
        return _functions_in(self.folder, files)


@functools.cache
def _functions_in(folder, files):
    folder /= "firmware/kernels/CMakeFiles/gc_kernels.dir"
    objects = [sorted(folder.glob(f"{name}*.obj")) for name in files]
    assert all(objects), files
    command = ["arm-none-eabi-nm", "--defined-only", *(each for some in objects for each in some)]
    return set(re.findall(r" [tT] (\w+)", subprocess.check_output(command, text=True)))


@functools.cache
def image(target="gausscard.elf", board="microbit"):
    program("arm-none-eabi-gcc")
    path = build(target, board)
    return Image(board, path, path.parents[1])
