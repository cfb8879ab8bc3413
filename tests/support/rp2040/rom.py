"""What the boot ROM asks of those who call its flash functions. The functions themselves run."""

import itertools
import struct

from support.rp2040.fault import require
from support.rp2040.flash import PAGE, SECTOR

FUNCTION_TABLE = 0x14
UNITS = {"RE": SECTOR, "RP": PAGE}

# The calls that may come just before each: connect, exit XIP, erase, program, flush, enter XIP.
AFTER = {
    "IF": {"CX", "FC"},
    "EX": {"IF"},
    "RE": {"EX", "RE", "RP"},
    "RP": {"EX", "RE", "RP"},
    "FC": {"EX", "RE", "RP", "FC", "CX"},
    "CX": {"FC"},
}


class RomCalls:
    def __init__(self, rom):
        (table,) = struct.unpack_from("<H", rom, FUNCTION_TABLE)
        entries = (struct.unpack_from("<2sH", rom, at) for at in itertools.count(table, 4))
        entries = itertools.takewhile(lambda entry: any(entry[0]), entries)
        self.names = {address & ~1: code.decode() for code, address in entries}
        self.last = "CX"

    def enter(self, address, offset, second, third):
        name = self.names.get(address)
        if name not in AFTER:
            return
        require(self.last in AFTER[name], f"the ROM's {name} is called after its {self.last}")
        self.last = name
        if unit := UNITS.get(name):
            count = second if name == "RE" else third
            complaint = f"the ROM's {name} takes whole units of {unit}, not {count} at {offset:#x}"
            require(offset % unit == 0 and count % unit == 0, complaint)
