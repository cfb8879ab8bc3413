"""Core 0: rp2040py's Cortex-M0+ and its interrupt controller, sped up by engine.c."""

import ctypes
import functools
import math
import struct
import types
from ctypes import c_uint8, c_uint32, c_uint64, c_void_p

from rp2040py._cortex_m0_core import CortexM0Core
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.peripherals.ppb import RPPPB

from support.cbuild import build
from support.rp2040.bus import RAM_BYTES, ROM_BYTES, XIP, XIP_END
from support.rp2040.fault import MICROSECOND, SECOND, Fault, require
from support.rp2040.registers import Block

RUNNING, _, CRASHED, ENTERED_ROM, NOT_PLAIN = range(5)
PC, EXCEPTION_RETURN = 15, 0xFFFFFFF0
FIRST_INTERRUPT = 16
POLLING_READS, POLLING_CYCLES = (
    32,
    300,
)  # so many reads, at most this far apart, make a waiting loop


class State(ctypes.Structure):
    _fields_ = (
        ("registers", c_uint32 * 16),
        *((name, c_uint32) for name in ("n", "z", "c", "v", "state", "xip_bytes")),
        ("cycles", c_uint64),
        ("xip", c_void_p),
        ("private", c_uint64 * 4),
        ("rom", c_uint8 * ROM_BYTES),
        ("ram", c_uint8 * RAM_BYTES),
    )


@functools.cache
def engine():
    function = ctypes.PyDLL(build("rp2040-engine", "release")).run_plain
    function.argtypes = c_void_p, c_uint64
    return function


def shared_flag(name):
    return property(
        lambda core: bool(getattr(core.state, name)),
        lambda core, value: setattr(core.state, name, bool(value)),
    )


class Core(CortexM0Core):
    """It shares its registers with the engine. An interrupt stays pending until it is taken."""

    n, z, c, v = map(shared_flag, "nzcv")

    def __init__(self, chip, state):
        self.state, self.lines = state, 0
        super().__init__(chip)
        self.registers = state.registers

    def drive(self, lines, levels):
        self.lines = self.lines & ~lines | levels
        self.latch()

    def latch(self):
        active = 1 << self.ipsr >> FIRST_INTERRUPT
        self.pending_interrupts |= self.lines & ~active
        self.interrupts_updated = True

    def takes_an_interrupt(self):
        self.interrupts_updated &= not self.pm and self.pending_interrupts != 0
        return self.interrupts_updated and self.check_for_interrupts()

    def exception_entry(self, number):
        self.pending_interrupts &= ~(1 << number >> FIRST_INTERRUPT)
        super().exception_entry(number)
        require(self.pc & 1, f"the vector of exception {number} is {self.pc:#x}")
        self.pc &= ~1

    def exception_return(self, value):
        super().exception_return(value)
        self.latch()

    def is_woken(self):
        """Even by a masked interrupt, which rp2040py's core would go on to take."""
        return any(self.preempting(self.pending_interrupts))

    def preempting(self, lines):
        """The exception numbers of those that are enabled, and above the current priority."""
        lines &= self.enabled_interrupts
        current = self.exception_priority(self.ipsr)
        numbers = (FIRST_INTERRUPT + bit for bit in range(lines.bit_length()) if lines >> bit & 1)
        return [number for number in numbers if self.exception_priority(number) < current]


class Complaints:
    """rp2040py logs what it cannot do, and goes on."""

    def info(self, *_):
        pass

    def warning(self, _, message):
        raise Fault(message)

    error = warning


def on_break(_):
    raise Fault("a breakpoint, or an undefined instruction")


class Processor:
    def __init__(self, board, uses_the_engine=True):
        self.board, self.clock = board, board.clock
        self.state = State()
        self.rom, self.ram = (memoryview(m).cast("B") for m in (self.state.rom, self.state.ram))
        self.rom[: 4 * len(BOOTROM_B1)] = struct.pack(f"<{len(BOOTROM_B1)}I", *BOOTROM_B1)
        self.state.xip = ctypes.addressof(c_uint8.from_buffer(board.flash.memory))
        self.chip = types.SimpleNamespace(
            logger=Complaints(), on_break=on_break, clock=self.clock, clk_sys=1
        )
        self.core = self.chip.core = Core(self.chip, self.state)
        self.run_plain = functools.partial(engine(), ctypes.addressof(self.state))
        self.uses_the_engine = uses_the_engine
        self.cycles, self.cycle_time, self.at, self.must_pause = 0, None, 0, False

    def start(self, bus):
        vars(self.chip).update({name: getattr(bus, name) for name in dir(bus) if "_uint" in name})
        self.core.reset()

    def set_frequency(self, hertz):
        self.cycle_time = SECOND / hertz

    @property
    def is_in_rom(self):
        return self.at < ROM_BYTES

    def run(self, end):
        """Until that time, or until something sets `must_pause`."""
        clock, core = self.clock, self.core
        self.must_pause = False
        while not self.must_pause and (span := end - clock.nanos) > 0:
            if clock.has_scheduled_alarm:
                span = min(span, clock.nanos_to_next_alarm)
            if core.waiting and not core.is_woken():
                clock.tick(span)
                continue
            core.waiting = False
            if core.pc >= EXCEPTION_RETURN and core.ipsr:
                core.exception_return(core.pc | 1)
            if core.interrupts_updated and core.takes_an_interrupt():
                self.spend(15)
            elif self.uses_the_engine:
                self.sprint(math.ceil(span / self.cycle_time) or 1)
            else:
                self.step()

    def sprint(self, cycles):
        outcome = self.run_plain(cycles)
        self.at = self.state.registers[PC]
        self.spend(self.state.cycles)
        if self.state.cycles > POLLING_CYCLES:
            self.board.bus.reads_in_a_row = 0
        if outcome == NOT_PLAIN and self.at < EXCEPTION_RETURN:
            self.step()
        elif outcome == ENTERED_ROM:
            self.board.rom_calls.enter(self.at, *self.state.registers[:3])
        elif outcome == CRASHED:
            raise Fault("an undefined instruction, or a jump to an even address")

    def step(self):
        core = self.core
        self.at = self.state.registers[PC]
        deferred, core.interrupts_updated = core.interrupts_updated, False
        self.spend(core.execute_instruction())
        core.interrupts_updated |= deferred

    def spend(self, cycles):
        self.cycles += cycles
        self.clock.tick(cycles * self.cycle_time)

    def hasten_polling(self, reads):
        """A loop that only reads registers runs ever more slowly, so that its wait is soon over."""
        if reads > POLLING_READS:
            span = (reads - POLLING_READS) * MICROSECOND
            if self.clock.has_scheduled_alarm:
                span = min(span, self.clock.nanos_to_next_alarm)
            self.clock.tick(span)

    def may_be_interrupted_into_flash(self):
        numbers = [] if self.core.pm else self.core.preempting(-1)
        vectors = [self.core.vtor + 4 * number for number in numbers]
        return any(
            XIP <= at < XIP_END or XIP <= self.chip.read_uint32(at) < XIP_END for at in vectors
        )


class SystemControl(Block):
    """The interrupt controller's registers, and VTOR. Those of the MPU have no effect here: the
    skip campaigns' emulator enforces them."""

    def __init__(self, board):
        super().__init__(board, "PPB")
        self.core = board.processor.core
        self.theirs = RPPPB(board.processor.chip, "PPB")

    def read(self, register):
        return self.theirs.read_uint32(register.offset & 0xFFF)

    def wrote(self, name, old):
        if name == "NVIC_ICPR":
            self.core.pending_interrupts &= ~self[name]
            self.core.latch()
        elif not name.startswith("MPU_"):
            self.theirs.write_uint32(self.registers[name].offset & 0xFFF, self[name])
