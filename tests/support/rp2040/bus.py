"""The RP2040's address space, with the methods that rp2040py's core calls."""

from support.rp2040.fault import Fault, require

ROM_BYTES = 0x4000
XIP, XIP_END = 0x10000000, 0x14000000  # four views of the flash, 16 MiB apart
CACHE, CACHE_BYTES = 0x15000000, 0x4000  # the ROM's loader uses the flash's cache as RAM
RAM, RAM_BYTES = 0x20000000, 0x42000
RAM_END = RAM + RAM_BYTES
USB_RAM, USB_RAM_BYTES = 0x50100000, 0x1000
PERIPHERALS = range(0x40000000, 0x60000000)
WITHOUT_ALIASES = ("SIO", "PPB")


class Bus:
    def __init__(self, board, blocks):
        self.board = board
        self.rom, self.ram = board.processor.rom, board.processor.ram
        self.halfwords, self.words = self.ram.cast("H"), self.ram.cast("I")
        self.cache = bytearray(CACHE_BYTES)
        self.reads_in_a_row = 0
        self.registers = {
            block.layout.base + register.offset + 0x1000 * alias: (block, register, alias)
            for block in blocks
            for register in block.registers.values()
            for alias in range(1 if block.name in WITHOUT_ALIASES else 4)
        }

    def read(self, address, size):
        if address % size:
            raise Fault(f"an unaligned read of {size} bytes at {address:#x}")
        if address < ROM_BYTES:
            memory, offset = self.rom, address
        elif XIP <= address < XIP_END:
            memory, offset = self.board.xip.memory_at(address), address % 0x1000000
        elif USB_RAM <= address < USB_RAM + USB_RAM_BYTES:
            self.board.resets.require_running(self.board.usb)
            memory, offset = self.board.usb.endpoints.ram, address - USB_RAM
        elif found := self.plain_ram(address):
            memory, offset = found
        elif self.is_the_roms_own(address):
            return 0
        else:
            block, register, _ = self.register_at(address & ~3)
            self.reads_in_a_row += 1
            self.board.processor.hasten_polling(self.reads_in_a_row)
            return block.read(register) >> 8 * (address % 4) & (1 << 8 * size) - 1
        return int.from_bytes(memory[offset : offset + size], "little")

    def write(self, address, value, size):
        if address % size:
            raise Fault(f"an unaligned write of {size} bytes at {address:#x}")
        value &= (1 << 8 * size) - 1
        if found := self.plain_ram(address):
            memory, offset = found
            memory[offset : offset + size] = value.to_bytes(size, "little")
            return
        self.reads_in_a_row = 0
        if address < XIP_END:
            raise Fault(f"a plain store to {'flash' if address >= XIP else 'ROM'} at {address:#x}")
        if USB_RAM <= address < USB_RAM + USB_RAM_BYTES:
            self.board.resets.require_running(self.board.usb)
            self.board.usb.endpoints.write(address - USB_RAM, value.to_bytes(size, "little"))
            return
        if self.is_the_roms_own(address):
            return
        block, register, alias = self.register_at(address & ~3)
        if size < 4:
            complaint = f"a narrow write to {block.name}.{register.name} fills all of it"
            require(self.board.processor.is_in_rom, complaint)
            value *= 0x01010101 if size == 1 else 0x10001
        block.write(register, value, alias)

    def plain_ram(self, address):
        if RAM <= address < RAM_END:
            return self.ram, address - RAM
        if CACHE <= address < CACHE + CACHE_BYTES and not self.board.xip.control["CTRL", "EN"]:
            return self.cache, address - CACHE
        return None

    def is_the_roms_own(self, address):
        """It clears some registers that the firmware has no use for."""
        is_unlisted = address in PERIPHERALS and address & ~3 not in self.registers
        return is_unlisted and self.board.processor.is_in_rom

    def register_at(self, address):
        if not (found := self.registers.get(address)):
            raise Fault(f"nothing is at {address:#x}, or it is not emulated")
        self.board.resets.require_running(found[0])
        return found

    def read_uint8(self, address):
        return self.read(address, 1)

    def read_uint16(self, address):
        if RAM <= address < RAM_END and not address % 2:
            return self.halfwords[(address - RAM) // 2]
        return self.read(address, 2)

    def read_uint32(self, address):
        if RAM <= address < RAM_END and not address % 4:
            return self.words[(address - RAM) // 4]
        return self.read(address, 4)

    def write_uint8(self, address, value):
        self.write(address, value, 1)

    def write_uint16(self, address, value):
        self.write(address, value, 2)

    def write_uint32(self, address, value):
        if RAM <= address < RAM_END and not address % 4:
            self.words[(address - RAM) // 4] = value
        else:
            self.write(address, value, 4)
