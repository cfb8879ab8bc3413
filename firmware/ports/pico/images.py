"""Makes the files for an RP2040 from a linked firmware: images.py OBJCOPY NAME.elf

It puts the boot block's checksum into NAME.elf, and writes NAME.bin, NAME.uf2 and NAME-wipe.uf2.
"""

import struct
import subprocess
import sys
from pathlib import Path

# As in pico.ld.
FLASH, STORE, STORE_BYTES = 0x10000000, 0x10180000, 512 * 1024

PAGE_BYTES, SECTOR_BYTES, BOOT_CODE_BYTES = 256, 4096, 252
ERASED = b"\xff"

_UF2_BLOCK = struct.Struct("<8I476sI")
_START, _END = (0x0A324655, 0x9E5D5157), 0x0AB16F30
_HAS_FAMILY, _RP2040 = 0x2000, 0xE48BFF56


def checksum(data: bytes) -> int:
    """CRC-32/MPEG-2, which the ROM demands of the boot block."""
    remainder = 0xFFFFFFFF
    for byte in data:
        remainder ^= byte << 24
        for _ in range(8):
            remainder = remainder << 1 ^ (remainder >> 31) * 0x104C11DB7
    return remainder


def boot_block(image: bytes) -> bytes:
    code = image[:BOOT_CODE_BYTES]
    return code + struct.pack("<I", checksum(code))


def uf2(regions: dict[int, bytes]) -> bytes:
    """Each region starts a sector, and is filled up to whole sectors.

    The ROM erases one sector for every 16 blocks of the file, whatever their addresses (erratum
    E14). After a sector with fewer, it would erase too late or not at all.
    """
    pages: list[tuple[int, bytes]] = []
    for address, data in regions.items():
        filled = data + ERASED * (-len(data) % SECTOR_BYTES)
        starts = range(0, len(filled), PAGE_BYTES)
        pages += [(address + start, filled[start : start + PAGE_BYTES]) for start in starts]
    return b"".join(
        _UF2_BLOCK.pack(*_START, _HAS_FAMILY, at, PAGE_BYTES, n, len(pages), _RP2040, page, _END)
        for n, (at, page) in enumerate(pages)
    )


def write_uf2s(image: bytes, stem: Path) -> None:
    blank_store = {STORE: ERASED * STORE_BYTES}
    Path(f"{stem}.uf2").write_bytes(uf2({FLASH: image}))
    Path(f"{stem}-wipe.uf2").write_bytes(uf2({FLASH: image} | blank_store))


def main(objcopy: str, elf: Path) -> None:
    binary = elf.with_suffix(".bin")
    extract = [objcopy, "-O", "binary", str(elf), str(binary)]
    subprocess.run(extract, check=True)
    binary.write_bytes(boot_block(binary.read_bytes()))
    subprocess.run([objcopy, f"--update-section=.boot_block={binary}", elf], check=True)
    subprocess.run(extract, check=True)
    write_uf2s(binary.read_bytes(), elf.with_suffix(""))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
