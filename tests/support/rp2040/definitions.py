"""Compares registers.txt, and the firmware's rp2040.h and pico.ld, with Raspberry Pi's own
description of the chip. No package carries that, so this is not a test:

    cd tests && python -m support.rp2040.definitions pico-sdk/src/rp2040/hardware_regs/RP2040.svd
"""

import re
import sys
from xml.etree import ElementTree

from support.rp2040.firmware import PORTS
from support.rp2040.registers import layouts, parse_field

ACCESSES = {"read-only": "r", "write-only": "w"}
PREFIXES = {"PLL_SYS": "PLL", "PPB": "M0PLUS", "USB_DPRAM": "USB_DEVICE_DPRAM"}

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


def symbols_of(svd):
    """Addresses, offsets and masks, under the names that the SDK's headers give them."""
    found = {}
    for peripheral in svd.iter("peripheral"):
        name = peripheral.findtext("name")
        found[f"gc_{name.lower()}"] = int(peripheral.findtext("baseAddress"), 0)
        for register in peripheral.iter("register"):
            full = f"{PREFIXES.get(name, name)}_{register.findtext('name')}"
            found[full] = int(register.findtext("addressOffset"), 0)
            for field in fields_of(name, register):
                found.setdefault(f"{full}_{field.name}", field.mask)
    return found


def firmware_symbols():
    header, script = ((PORTS / "pico" / name).read_text() for name in ("rp2040.h", "pico.ld"))
    found = re.findall(r"(gc_\w+) = (0x[^0]\w+);", script)
    found += re.findall(r"(\w+) = AT\((\w+)\)", header)
    found += [(name, "0x80000000") for name in re.findall(r"#define (\w+) TOP_BIT", header)]
    shifts = re.findall(r"(\w+) = (\d+) << (\d+)", header)
    return {name: int(value, 0) for name, value in found} | {
        name: int(value) << int(shift) for name, value, shift in shifts
    }


def main(path):
    svd = ElementTree.parse(path)
    theirs, ours = symbols_of(svd), firmware_symbols()
    found = [
        *differences(svd),
        *(name for name in ours if theirs.get(name, ours[name]) != ours[name]),
    ]
    registers = [each for layout in layouts().values() for each in layout.registers.values()]
    print(f"the board: {len(registers)} registers, {sum(len(r.fields) for r in registers)} fields")
    print(f"the firmware: {len(ours.keys() & theirs.keys())} numbers")
    print("the firmware's own names:", *sorted(ours.keys() - theirs.keys()))
    print(f"{len(found)} differences", *found, sep="\n")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
