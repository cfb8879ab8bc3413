"""The pins, with an LED and a button on them."""

from support.rp2040.fault import MICROSECOND, SECOND, require
from support.rp2040.registers import Block

BOOTSEL = "BOOTSEL"  # the button on the flash's chip select
FUNCTION_XIP, FUNCTION_SIO = 0, 5
NORMAL, INVERT, LOW, HIGH = range(4)  # overrides


def overridden(level, override):
    return (level, not level, False, True)[override]


class Bank(Block):
    """Any block whose registers decide what a pin does."""

    def wrote(self, name, old):
        self.board.pins.review()


class Sio(Block):
    def __init__(self, board):
        super().__init__(board, "SIO")

    def read_gpio_in(self):
        return self.board.pins.inputs()

    def read_gpio_hi_in(self):
        return self.board.select.level() << 1

    def wrote(self, name, old):
        target, _, action = name.rpartition("_")
        if action in ("SET", "CLR", "XOR"):
            value, bits = self[target], self[name]
            actions = {"SET": value | bits, "CLR": value & ~bits, "XOR": value ^ bits}
            self.values[target] = actions[action]
        self.board.pins.review()


class Pins:
    """The LED lies between its pin and ground, and so does the button.

    `led` lists each change as (time, is lit). The button is down while `is_pressed()`.
    """

    def __init__(self, board, led, button):
        self.board, self.led_pin, self.button_pin = board, led, button
        self.functions, self.pads = Bank(board, "IO_BANK0"), Bank(board, "PADS_BANK0")
        self.sio = Sio(board)
        self.led, self.is_pressed = [], lambda: False

    @property
    def is_lit(self):
        return bool(self.led) and self.led[-1][1]

    def press(self, after, span=0.2 * SECOND):
        start = self.board.clock.nanos + after
        self.is_pressed = lambda: start <= self.board.clock.nanos < start + span

    def driven(self, pin):
        """The level that the chip drives, or None."""
        control = f"GPIO{pin}_CTRL"
        is_sio = self.functions[control, "FUNCSEL"] == FUNCTION_SIO
        enable, level = (is_sio and self.sio[name] >> pin & 1 for name in ("GPIO_OE", "GPIO_OUT"))
        is_enabled = overridden(enable, self.functions[control, "OEOVER"])
        if is_enabled and not self.pads[f"GPIO{pin}", "OD"]:
            return bool(overridden(level, self.functions[control, "OUTOVER"]))
        return None

    def inputs(self):
        """Of the button's pin. The others read 0."""
        if (pin := self.button_pin) == BOOTSEL:
            return 0
        self.board.resets.require_running(self.functions)
        pad = f"GPIO{pin}"
        require(self.pads[pad, "PUE"] or self.pads[pad, "PDE"], "the button's pin floats")
        is_high = self.pads[pad, "PUE"] and not self.pads[pad, "PDE"] and not self.is_pressed()
        level = is_high and self.pads[pad, "IE"]
        return bool(overridden(level, self.functions[f"{pad}_CTRL", "INOVER"])) << pin

    def review(self):
        if self.button_pin != BOOTSEL:
            require(not self.driven(self.button_pin), "the button would short its pin")
        if bool(self.driven(self.led_pin)) != self.is_lit:
            self.led.append((self.board.clock.nanos, not self.is_lit))


class FlashPins(Block):
    """The chip select is forced for a command to the flash, and let go to read BOOTSEL."""

    CONTROL = "GPIO_QSPI_SS_CTRL"
    RISING_TIME = 2 * MICROSECOND  # through the pull-up

    def __init__(self, board):
        super().__init__(board, "IO_QSPI")

    def reset(self):
        super().reset()
        self.is_connected = self.is_driven = False
        self.risen_at = self.clock.nanos + self.RISING_TIME

    @property
    def forced(self):
        return self[self.CONTROL, "OUTOVER"]

    def wrote(self, name, old):
        controls = [name for name in self.registers if name.endswith("_CTRL")]
        self.is_connected = all(self[each, "FUNCSEL"] == FUNCTION_XIP for each in controls)
        was_driven = self.is_driven
        self.is_driven = overridden(self.is_connected, self[self.CONTROL, "OEOVER"])
        if was_driven and not self.is_driven:
            self.risen_at = self.clock.nanos + self.RISING_TIME
        self.board.flash.select(self.is_driven and self.forced == LOW)
        self.board.xip.review()

    def level(self):
        if self.is_driven:
            return self.forced != LOW
        pins = self.board.pins
        require(self.clock.nanos >= self.risen_at, "BOOTSEL is read before its pin has risen")
        return not (pins.button_pin == BOOTSEL and pins.is_pressed())

    def read_gpio_qspi_ss_status(self):
        return self.pack("GPIO_QSPI_SS_STATUS", INFROMPAD=self.level())
