"""The serial interface to the flash (SSI), through which the processor executes in place (XIP)."""

import collections

from support.rp2040 import flash
from support.rp2040.fault import MHZ, Fault, require
from support.rp2040.pins import NORMAL
from support.rp2040.registers import Block

FIFO_DEPTH = 16
TRANSMIT_AND_RECEIVE, EEPROM_READ = 0, 3
SETTINGS = "CTRLR0", "CTRLR1", "BAUDR", "SPI_CTRLR0"

# A read command's fastest clock, its frame format, and its cycles between address and data.
READS = {0x03: (50 * MHZ, 0, 0), 0x0B: (104 * MHZ, 0, 8), 0x3B: (104 * MHZ, 1, 8)}


class Cache(Block):
    def __init__(self, board):
        super().__init__(board, "XIP_CTRL")
        self.is_stale = False

    def read_stat(self):
        return self.pack("STAT", FLUSH_READY=True, FIFO_EMPTY=True)

    def wrote(self, name, old):
        if name == "FLUSH" and self[name]:
            self.is_stale, self.values[name] = False, 0
            self.board.xip.review()


class Xip(Block):
    def __init__(self, board):
        super().__init__(board, "SSI")
        self.control, self.fifo = Cache(board), collections.deque()

    def wrote(self, name, old):
        if name == "DR0":
            self.transmit(self[name] & 0xFF)
            return
        if name in SETTINGS:
            require(not self["SSIENR"], f"SSI.{name} cannot be written while the SSI is on")
        if not self["SSIENR"]:
            self.fifo.clear()
        self.review()

    def transmit(self, byte):
        frames = self["CTRLR0"] & ~self.pack("CTRLR0", SCPH=1, SCPOL=1)
        bytewise = self.pack("CTRLR0", DFS_32=7, TMOD=TRANSMIT_AND_RECEIVE)
        is_ready = self["SSIENR"] and self["SER"] and frames == bytewise
        require(is_ready, "a command to the flash while the SSI is not set up for one")
        require(len(self.fifo) < FIFO_DEPTH, "the SSI's receive FIFO overflows")
        self.fifo.append(self.board.flash.exchange(byte))

    def read_dr0(self):
        require(self.fifo, "the SSI's receive FIFO is read while it is empty")
        return self.fifo.popleft()

    def read_rxflr(self):
        return len(self.fifo)

    def read_sr(self):
        return self.pack("SR", TFNF=True, TFE=True, RFNE=bool(self.fifo))

    def note_a_write(self):
        is_exposed = self.board.processor.may_be_interrupted_into_flash()
        require(not is_exposed, "an interrupt could run from flash while it is written")
        self.control.is_stale = True
        self.review()

    def obstacle(self):
        """Why the flash cannot be read as memory now, if it cannot."""
        pins = self.board.select
        if self.board.flash.is_busy:
            return "it is being written"
        if not self["SSIENR"] or self["CTRLR0", "TMOD"] != EEPROM_READ:
            return "the SSI is not set up for XIP"
        if self.control.is_stale:
            return "the cache has not been flushed since a write"
        if not pins.is_connected or not pins.is_driven or pins.forced != NORMAL:
            return "its chip select is overridden"
        command = self["SPI_CTRLR0", "XIP_CMD"]
        fastest, width, wait = READS.get(command, (0, 0, 0))
        frames = self.pack("CTRLR0", TMOD=EEPROM_READ, DFS_32=31, SPI_FRF=width)
        phases = self.pack("SPI_CTRLR0", XIP_CMD=command, INST_L=2, ADDR_L=6, WAIT_CYCLES=wait)
        if not fastest or (self["CTRLR0"], self["CTRLR1"], self["SPI_CTRLR0"]) != (
            frames,
            0,
            phases,
        ):
            return "the SSI's frames are not those of a read command"
        divisor = self["BAUDR"] & ~1
        if not divisor or self.board.clocks.system() / divisor > fastest:
            return f"its clock is off, or above {fastest // MHZ} MHz"
        return None

    def review(self):
        self.board.processor.state.xip_bytes = 0 if self.obstacle() else flash.SIZE

    def memory_at(self, address):
        if not self.board.processor.state.xip_bytes:
            if obstacle := self.obstacle():
                raise Fault(f"the flash is read at {address:#x}, but {obstacle}")
            self.review()
        require(address % 0x1000000 < flash.SIZE, f"a read at {address:#x}, beyond the flash")
        return self.board.flash.memory
