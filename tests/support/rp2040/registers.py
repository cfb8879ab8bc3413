"""Blocks of registers, as registers.txt lists them."""

import functools
import re
from dataclasses import dataclass
from pathlib import Path

from support.rp2040.fault import Fault, require

PLAIN, XOR, SET, CLEAR = range(4)  # a register's four addresses, 0x1000 apart


@dataclass(frozen=True)
class Field:
    name: str
    low: int
    mask: int
    access: str


class Register:
    def __init__(self, name, offset, words):
        self.name, self.offset = name, offset
        self.after_reset = next((int(word[1:], 16) for word in words if word[0] == "="), 0)
        self.fields = [parse_field(word) for word in words if word[0] != "="]
        self.named = {field.name: field for field in self.fields}
        self.kept, self.cleared = self.bits("", "w"), self.bits("c")
        self.known = self.bits("", "w", "c", "r")

    def bits(self, *accesses):
        masks = (field.mask for field in self.fields if field.access in accesses)
        return functools.reduce(int.__or__, masks, 0)


@dataclass
class Layout:
    base: int
    reset_line: str | None
    registers: dict[str, Register]


def parse_field(word):
    name, low, high, access = re.fullmatch(r"(.+):(\d+)(?:-(\d+))?([rwc]?)", word).groups()
    return Field(name, int(low), (2 << int(high or low)) - (1 << int(low)), access)


@functools.cache
def layouts():
    found = {}
    for line in Path(__file__).with_suffix(".txt").read_text().splitlines():
        if not line or line[0] == "#":
            continue
        name, place, *words = line.split()
        if line[0] != " ":
            block = found[name] = Layout(int(place, 16), words[0] if words else None, {})
            continue
        offset, stride, count = [*re.split("[+*]", place), "0", "1"][:3]
        for index in range(int(count)):
            at = int(offset, 16) + index * int(stride, 16)
            block.registers[name.format(index)] = Register(name.format(index), at, words)
    return found


class Block:
    """Holds values, as `block["CTRL"]` and `block["CTRL", "ENABLE"]`.

    A subclass acts in `read_<register>()`, which gives the value, and in `wrote(name, old)`.
    """

    def __init__(self, board, name):
        self.board, self.clock, self.name = board, board.clock, name
        self.layout = layouts()[name]
        self.registers = self.layout.registers
        self.reset()

    def reset(self):
        self.values = {name: register.after_reset for name, register in self.registers.items()}

    def __getitem__(self, key):
        if isinstance(key, str):
            return self.values[key]
        field = self.registers[key[0]].named[key[1]]
        return (self.values[key[0]] & field.mask) >> field.low

    def pack(self, register, /, **fields):
        named = self.registers[register].named
        return sum(int(value) << named[name].low for name, value in fields.items())

    def read(self, register):
        reader = getattr(self, f"read_{register.name.lower()}", None)
        return reader() if reader else self.values[register.name]

    def write(self, register, value, alias):
        name, old = register.name, self.values[register.name]
        if not self.board.processor.is_in_rom:
            require(register.kept | register.cleared, f"{self.name}.{name} is read-only")
            if unknown := value & ~register.known:
                raise Fault(
                    f"{self.name}.{name} has no bits {unknown:#x}, or they are not emulated"
                )
        new = (value, old ^ value, old | value, old & ~value)[alias]
        untouched = old & ~register.kept & ~(value & register.cleared)
        self.values[name] = untouched | new & register.kept
        self.wrote(name, old)

    def wrote(self, name, old):
        pass
