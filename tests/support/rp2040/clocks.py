"""The resets, the two oscillators, the PLLs and the clocks that are made of them."""

import math

from support.rp2040.fault import MHZ, MICROSECOND, MILLISECOND, SECOND, Fault, require
from support.rp2040.registers import Block

CRYSTAL, RING = 12 * MHZ, 6.5 * MHZ
ENABLE, DISABLE, RANGE_1_TO_15_MHZ = 0xFAB, 0xD1E, 0xAA0
FASTEST_SYSTEM = 133 * MHZ


class Resets(Block):
    """A block needs a moment to leave its reset, and the USB controller needs its clock too."""

    DELAY = 20 * MICROSECOND

    def __init__(self, board):
        super().__init__(board, "RESETS")
        self.lines = self.registers["RESET"].named
        self.done, self.done_at = 0, 0

    def wrote(self, name, old):
        if name != "RESET":
            return
        self.done &= ~self[name]
        if old & ~self[name]:
            self.done_at = self.clock.nanos + self.DELAY
        for block in self.board.blocks:
            line = block.layout.reset_line
            if line and self[name] & ~old & self.lines[line].mask:
                block.reset()
        self.board.clocks.review()

    def read_reset_done(self):
        if self.clock.nanos >= self.done_at:
            waiting = 0 if self.board.clocks.usb() else self.lines["USBCTRL"].mask
            self.done |= ~self["RESET"] & ~waiting & self.registers["RESET"].known
        return self.done

    def require_running(self, block):
        line = block.layout.reset_line
        if line and not self.done & self.lines[line].mask:
            is_done = self.read_reset_done() & self.lines[line].mask
            require(is_done, f"{block.name} is used before its reset is done")


class Crystal(Block):
    """Its STABLE bit only counts cycles. The crystal itself needs a millisecond."""

    def __init__(self, board):
        super().__init__(board, "XOSC")
        self.values["STARTUP"] = 0xC4  # by the data sheet
        self.started_at = self.stable_at = math.inf

    def wrote(self, name, old):
        if name != "CTRL":
            return
        enable = self[name, "ENABLE"]
        require(enable in (0, ENABLE, DISABLE), f"XOSC.CTRL.ENABLE is {enable:#x}")
        is_in_range = self[name, "FREQ_RANGE"] == RANGE_1_TO_15_MHZ
        require(is_in_range or self.board.processor.is_in_rom, "the crystal's range is wrong")
        if enable == DISABLE:
            self.started_at = self.stable_at = math.inf
        elif enable == ENABLE and self.started_at == math.inf:
            cycles = 256 * self["STARTUP", "DELAY"] * (4 if self["STARTUP", "X4"] else 1)
            self.started_at = self.clock.nanos
            self.stable_at = self.started_at + cycles * SECOND / CRYSTAL
        self.board.clocks.review()

    def read_status(self):
        is_stable = self.clock.nanos >= self.stable_at
        return self.pack("STATUS", ENABLED=self.started_at < math.inf, STABLE=is_stable)

    def frequency(self):
        is_steady = self.clock.nanos >= max(self.stable_at, self.started_at + MILLISECOND)
        require(is_steady, "the crystal is used before it is stable")
        return CRYSTAL


class RingOscillator(Block):
    """`board.noise()` gives each new bit. There is none within a microsecond of the last."""

    def __init__(self, board):
        super().__init__(board, "ROSC")
        self.fresh_at, self.samples = 0, 0

    def frequency(self):
        require(self["CTRL", "ENABLE"] != DISABLE, "the ring oscillator is used while it is off")
        return RING

    def wrote(self, name, old):
        self.board.clocks.review()

    def read_status(self):
        is_on = self["CTRL", "ENABLE"] != DISABLE
        return self.pack("STATUS", ENABLED=is_on, STABLE=is_on)

    def read_randombit(self):
        is_apart = self.board.clocks.system() != self.frequency()
        require(is_apart, "the ring oscillator gives no noise to a processor that it clocks")
        self.board.bus.reads_in_a_row = 0
        self.samples += 1
        if self.clock.nanos >= self.fresh_at:
            self.values["RANDOMBIT"] = self.board.noise()
            self.fresh_at = self.clock.nanos + MICROSECOND
        return self["RANDOMBIT"]


class Pll(Block):
    LOCKING_TIME = 100 * MICROSECOND

    def reset(self):
        super().reset()
        self.locked_at = math.inf

    def wrote(self, name, old):
        if self["PWR", "PD"] or self["PWR", "VCOPD"]:
            self.locked_at = math.inf
        elif self.locked_at == math.inf or (name in ("CS", "FBDIV_INT") and self[name] != old):
            self.oscillator()
            self.locked_at = self.clock.nanos + self.LOCKING_TIME
        self.board.clocks.review()

    def read_cs(self):
        return self["CS"] | self.pack("CS", LOCK=self.clock.nanos >= self.locked_at)

    def oscillator(self):
        require(self["CS", "REFDIV"] in (1, 2), f"{self.name} needs a reference of 5 MHz or more")
        hertz = self.board.crystal.frequency() / self["CS", "REFDIV"] * self["FBDIV_INT"]
        complaint = f"the VCO of {self.name} is at {hertz / MHZ:g} MHz, outside 750 to 1600"
        require(750 * MHZ <= hertz <= 1600 * MHZ, complaint)
        return hertz

    def frequency(self):
        require(self.clock.nanos >= self.locked_at, f"{self.name} is used before it has locked")
        divisor = self["PRIM", "POSTDIV1"] * self["PRIM", "POSTDIV2"]
        require(divisor and not self["PWR", "POSTDIVPD"], f"the dividers of {self.name} are off")
        return self.oscillator() / divisor


class Clocks(Block):
    def __init__(self, board):
        super().__init__(board, "CLOCKS")

    def reference(self):
        board = self.board
        auxiliary = {0: board.pll_usb}.get(self["CLK_REF_CTRL", "AUXSRC"])
        source = {0: board.ring, 1: auxiliary, 2: board.crystal}.get(self["CLK_REF_CTRL", "SRC"])
        return frequency_of(source, "clk_ref") / (self["CLK_REF_DIV", "INT"] or 4)

    def system(self):
        board, divisor = self.board, self["CLK_SYS_DIV"] / 256
        require(divisor == 1 or divisor >= 2, f"clk_sys cannot be divided by {divisor:g}")
        if self["CLK_SYS_CTRL", "SRC"] == 0:
            return self.reference() / divisor
        sources = {0: board.pll_sys, 1: board.pll_usb, 2: board.ring, 3: board.crystal}
        return frequency_of(sources.get(self["CLK_SYS_CTRL", "AUXSRC"]), "clk_sys") / divisor

    def usb(self):
        if not self["CLK_USB_CTRL", "ENABLE"]:
            return 0
        board = self.board
        sources = {0: board.pll_usb, 1: board.pll_sys, 2: board.ring, 3: board.crystal}
        hertz = frequency_of(sources.get(self["CLK_USB_CTRL", "AUXSRC"]), "clk_usb")
        return hertz / (self["CLK_USB_DIV", "INT"] or 4)

    def read_clk_ref_selected(self):
        return 1 << self["CLK_REF_CTRL", "SRC"]

    def read_clk_sys_selected(self):
        return 1 << self["CLK_SYS_CTRL", "SRC"]

    def wrote(self, name, old):
        running = {"CLK_SYS_CTRL": "SRC", "CLK_USB_CTRL": "ENABLE"}.get(name)
        if running:
            fields = self.registers[name].named
            is_switched = (old ^ self[name]) & fields["AUXSRC"].mask
            complaint = f"{name} changes its source while it runs, which makes a glitch"
            require(not (is_switched and old & fields[running].mask), complaint)
        self.review()

    def review(self):
        """After any change that may affect a clock."""
        hertz = self.system()
        require(hertz <= FASTEST_SYSTEM, f"clk_sys is {hertz / MHZ:g} MHz, above the chip's 133")
        self.board.processor.set_frequency(hertz)
        self.board.timer.follow_the_tick()
        self.board.xip.review()
        self.board.usb.review()


def frequency_of(source, clock):
    if source is None:
        raise Fault(f"the source of {clock} is not connected")
    return source.frequency()
