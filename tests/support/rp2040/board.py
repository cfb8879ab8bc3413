"""A Raspberry Pi Pico: the parts in this folder, wired together."""

import contextlib
import random

from rp2040py.clock.simulation_clock import SimulationClock

from support.rp2040 import uf2
from support.rp2040.bus import RAM_BYTES, Bus
from support.rp2040.clocks import Clocks, Crystal, Pll, Resets, RingOscillator
from support.rp2040.fault import Fault
from support.rp2040.flash import TYPICAL, Flash
from support.rp2040.pins import BOOTSEL, FlashPins, Pins
from support.rp2040.processor import Processor, SystemControl
from support.rp2040.registers import Block
from support.rp2040.rom import RomCalls
from support.rp2040.timer import Timer, Watchdog
from support.rp2040.usb_controller import UsbController
from support.rp2040.xip import Xip

UNIQUE_ID = bytes.fromhex("E6605838834B2A2F")
B1, B2 = 1, 2  # revisions of the chip


class Board:
    """It is off until `power_up`, and keeps only its flash from one of those to the next.

    `ones` is the share of ones in the ring oscillator's bits. All chance follows from `seed`.
    """

    def __init__(
        self,
        firmware=None,
        *,
        led=25,
        button=BOOTSEL,
        ones=0.5,
        revision=B1,
        has_a_busy_hub=False,
        unique_id=UNIQUE_ID,
        flash_times=TYPICAL,
        uses_the_engine=True,
        seed=0,
    ):
        self.wiring, self.ones, self.revision = (led, button), ones, revision
        self.has_a_busy_hub, self.uses_the_engine = has_a_busy_hub, uses_the_engine
        self.chance, self.flash = random.Random(seed), Flash(unique_id, flash_times)
        if firmware:
            self.load(firmware)

    def load(self, file):
        """Copies a UF2 to the board."""
        uf2.load(self.flash, file)

    def noise(self):
        return int(self.chance.random() < self.ones)

    def power_up(self):
        self.clock = SimulationClock()
        self.flash.power_up(self)
        self.processor = Processor(self, self.uses_the_engine)
        self.processor.ram[:] = self.chance.randbytes(RAM_BYTES)
        self.rom_calls = RomCalls(self.processor.rom)

        self.resets, self.clocks, self.system = Resets(self), Clocks(self), SystemControl(self)
        self.crystal, self.ring = Crystal(self), RingOscillator(self)
        self.pll_sys, self.pll_usb = Pll(self, "PLL_SYS"), Pll(self, "PLL_USB")
        self.watchdog, self.timer = Watchdog(self), Timer(self)
        self.pins, self.select, self.xip = Pins(self, *self.wiring), FlashPins(self), Xip(self)
        self.usb = UsbController(self, self.has_a_busy_hub and self.revision == B1)
        identity = Identity(self, "SYSINFO")
        inert = (Block(self, name) for name in ("PADS_QSPI", "PSM"))
        parts = [
            *vars(self).values(),
            *vars(self.pins).values(),
            self.xip.control,
            identity,
            *inert,
        ]
        self.blocks = [part for part in parts if isinstance(part, Block)]

        self.bus = Bus(self, self.blocks)
        self.processor.start(self.bus)
        self.clocks.review()
        return self

    @property
    def pc(self):
        return self.processor.core.pc

    def run(self, span, until=lambda: False):
        end = self.clock.nanos + span
        while self.clock.nanos < end and not until():
            with self.naming_the_place():
                self.processor.run(end)

    def run_to_a_pause(self, span):
        """Stops early when the firmware has done something that a USB host may see."""
        with self.naming_the_place():
            self.processor.run(self.clock.nanos + span)

    @contextlib.contextmanager
    def naming_the_place(self):
        try:
            yield
        except Fault as fault:
            fault.add_note(f"at {self.processor.at:#x}, after {self.clock.nanos / 1e9:.6f} s")
            raise


class Identity(Block):
    def read_chip_id(self):
        return self.pack("CHIP_ID", MANUFACTURER=0x927, PART=2, REVISION=self.board.revision)
