"""Compares registers.txt with Raspberry Pi's own description of the chip, which no package carries:

    cd tests && python -m support.rp2040.definitions pico-sdk/src/rp2040/hardware_regs/RP2040.svd

The board lets the firmware use only what that list has, so this checks the firmware too.
"""

import sys
from xml.etree import ElementTree

from support.rp2040.registers import layouts, parse_field

ACCESSES = {"read-only": "r", "write-only": "w"}

# The data sheet has this field as write-to-clear, and TinyUSB clears it so.
CORRECTIONS = {("USB", "SIE_STATUS", "SUSPENDED"): "c"}


def fields_of(block, register):
    for field in register.iter("field"):
        name = field.findtext("name")
        high, low = field.findtext("bitRange").strip("[]").split(":")
        is_cleared = field.findtext("modifiedWriteValues") == "oneToClear"
        access = "c" if is_cleared else ACCESSES.get(field.findtext("access"), "")
        access = CORRECTIONS.get((block, register.findtext("name"), name), access)
        yield parse_field(f"{name}:{low}-{high}{access}")


def differences(svd):
    theirs = {each.findtext("name"): each for each in svd.iter("peripheral")}
    for block, layout in layouts().items():
        if int(theirs[block].findtext("baseAddress"), 0) != layout.base:
            yield f"{block}: its address"
        described = theirs[theirs[block].get("derivedFrom", block)]
        registers = {each.findtext("name"): each for each in described.iter("register")}
        for name, ours in layout.registers.items():
            register = registers[name]
            if int(register.findtext("addressOffset"), 0) != ours.offset:
                yield f"{block}.{name}: its offset"
            if (int(register.findtext("resetValue", "0"), 0) ^ ours.after_reset) & ours.known:
                yield f"{block}.{name}: its value after a reset"
            fields = list(fields_of(block, register))
            for field in ours.fields:
                alike = sum(each.mask for each in fields if each.access == field.access)
                if field not in fields and (field.name != "*" or field.mask & ~alike):
                    yield f"{block}.{name}.{field.name}: its bits or its access"


if __name__ == "__main__":
    found = list(differences(ElementTree.parse(sys.argv[1])))
    registers = [each for layout in layouts().values() for each in layout.registers.values()]
    fields = sum(len(register.fields) for register in registers)
    print(
        *found, f"{len(registers)} registers, {fields} fields, {len(found)} differences", sep="\n"
    )
    sys.exit(bool(found))
