"""The Pico's flash chip, a W25Q16JV, as its serial commands see it."""

from support.rp2040.fault import MILLISECOND, Fault, require

SIZE, SECTOR, PAGE = 0x200000, 0x1000, 0x100
PROGRAM, READ, READ_STATUS, WRITE_ENABLE, READ_UNIQUE_ID = 0x02, 0x03, 0x05, 0x06, 0x4B
ERASE_SECTOR, ERASE_BLOCK = 0x20, 0xD8
LEAVE_CONTINUOUS_READ = 0x00, 0xFF
ERASED_BYTES = {ERASE_SECTOR: SECTOR, ERASE_BLOCK: 0x10000}

# Milliseconds, by its data sheet.
TYPICAL = {PROGRAM: 0.4, ERASE_SECTOR: 45, ERASE_BLOCK: 150}
SLOWEST = {PROGRAM: 3, ERASE_SECTOR: 400, ERASE_BLOCK: 2000}


class Flash:
    """`written` lists each (command, address) that changed it."""

    def __init__(self, unique_id, durations):
        self.memory = bytearray(b"\xff" * SIZE)
        self.unique_id, self.durations, self.written = unique_id, durations, []

    def power_up(self, board):
        self.board, self.clock = board, board.clock
        self.received, self.may_write, self.busy_until = None, False, 0

    @property
    def is_busy(self):
        return self.clock.nanos < self.busy_until

    def select(self, is_selected):
        if is_selected and self.received is None:
            self.received = bytearray()
        elif not is_selected and self.received is not None:
            received, self.received = self.received, None
            if received:
                self.finish(received[0], int.from_bytes(received[1:4]), received[4:])

    def exchange(self, byte):
        if self.received is None:
            return 0xFF
        self.received.append(byte)
        command, position = self.received[0], len(self.received) - 1
        require(
            command == READ_STATUS or not self.is_busy, "a command to the flash while it is busy"
        )
        if command == READ_STATUS and position:
            status = self.is_busy | self.may_write << 1
            waiting = max(self.busy_until - self.clock.nanos, 0)
            self.clock.tick(min(waiting, 5 * MILLISECOND))  # in place of many more such questions
            return status
        if command == READ and position >= 4:
            return self.memory[(int.from_bytes(self.received[1:4]) + position - 4) % SIZE]
        if command == READ_UNIQUE_ID and 5 <= position < 13:
            return self.unique_id[position - 5]
        return 0xFF

    def finish(self, command, address, data):
        if command == WRITE_ENABLE:
            self.may_write = True
        elif command in self.durations:
            require(self.may_write, "the flash is written without its write enable")
            require(address < SIZE, f"a write at {address:#x}, beyond the flash")
            if command == PROGRAM:
                self.program(address, data)
            else:
                self.erase(address, ERASED_BYTES[command])
            self.may_write = False
            self.busy_until = self.clock.nanos + self.durations[command] * MILLISECOND
            self.written.append((command, address))
            self.board.xip.note_a_write()
        elif command not in (READ, READ_STATUS, READ_UNIQUE_ID, *LEAVE_CONTINUOUS_READ):
            raise Fault(f"the flash has no command {command:#04x}, or it is not emulated")

    def program(self, address, data):
        """It only clears bits, and 0xFF leaves a byte as it is."""
        require(address % PAGE + len(data) <= PAGE, f"a write at {address:#x} wraps in its page")
        for at, byte in enumerate(data, address):
            if byte != 0xFF and byte & ~self.memory[at]:
                raise Fault(f"the byte at {at:#x} is programmed without being erased")
            self.memory[at] &= byte

    def erase(self, address, size):
        require(address % size == 0, f"an erasure at {address:#x} takes the bytes before it too")
        self.memory[address : address + size] = b"\xff" * size
