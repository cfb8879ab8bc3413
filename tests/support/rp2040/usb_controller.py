"""The USB controller as a device: its registers, and the state of the bus. See usb_endpoints.py."""

import math

from support.rp2040.fault import MHZ, MICROSECOND, MILLISECOND, require
from support.rp2040.pins import HIGH
from support.rp2040.registers import Block
from support.rp2040.usb_endpoints import Endpoints

INTERRUPT = 1 << 5
FRAME = MILLISECOND
SE0, J = 0, 1  # states of the line
FUNCTION_USB_DEBUG = 8


class UsbController(Block):
    """After a bus reset it is deaf until the line has been idle for 800 us (erratum E5).

    Behind a busy hub that happens only if the firmware feigns it, through GPIO15.
    """

    IDLE_TIME = 800 * MICROSECOND

    def __init__(self, board, has_a_busy_hub):
        self.endpoints, self.has_a_busy_hub = Endpoints(board, self), has_a_busy_hub
        self.frames = board.clock.create_alarm(self.start_a_frame)
        self.is_in_bus_reset = self.has_frames = False
        super().__init__(board, "USB")

    def reset(self):
        super().reset()
        self.is_attached = self.is_connected = False
        self.idle_since, self.frame_read_at = math.inf, 0

    def flag(self, name):
        self.values["SIE_STATUS"] |= self.pack("SIE_STATUS", **{name: 1})
        self.interrupt()

    def interrupt(self):
        self.board.processor.core.drive(INTERRUPT, INTERRUPT if self.read_ints() else 0)

    def read_intr(self):
        return self.pack(
            "INTR",
            BUFF_STATUS=self["BUFF_STATUS"] != 0,
            BUS_RESET=self["SIE_STATUS", "BUS_RESET"],
            DEV_SUSPEND=self["SIE_STATUS", "SUSPENDED"],
            DEV_RESUME_FROM_HOST=self["SIE_STATUS", "RESUME"],
            SETUP_REQ=self["SIE_STATUS", "SETUP_REC"],
            DEV_SOF=self.is_a_frame_unread(),
        )

    def read_ints(self):
        return self.read_intr() & self["INTE"]

    def read_sie_status(self):
        line = SE0 if self.is_in_bus_reset and not self.feigns_idleness() else J
        return self["SIE_STATUS"] | self.pack(
            "SIE_STATUS", VBUS_DETECTED=True, LINE_STATE=line, CONNECTED=self.listens()
        )

    def read_ep_abort_done(self):
        return self["EP_ABORT"]

    def read_sof_rd(self):
        self.frame_read_at = self.clock.nanos
        self.interrupt()
        return int(self.clock.nanos // FRAME) % 2048

    def is_a_frame_unread(self):
        return self.has_frames and self.frame_read_at // FRAME < self.clock.nanos // FRAME

    def start_a_frame(self):
        """Frames begin at each whole millisecond, but cost nothing until the firmware asks."""
        self.frames.cancel()
        if self["INTE", "DEV_SOF"]:
            self.frames.schedule(FRAME - self.clock.nanos % FRAME + 1)
        self.interrupt()

    def wrote(self, name, old):
        if name in ("MAIN_CTRL", "SIE_CTRL") or name.startswith("USB"):
            self.review()
        if name in ("EP_STALL_ARM", "EP_ABORT", "BUFF_STATUS"):
            self.board.processor.must_pause = True
        self.start_a_frame()

    def feigns_idleness(self):
        pin = self.board.pins.functions
        return (
            self["USB_MUXING", "TO_DIGITAL_PAD"]
            and pin["GPIO15_CTRL", "FUNCSEL"] == FUNCTION_USB_DEBUG
            and pin["GPIO15_CTRL", "INOVER"] == HIGH
        )

    def has_its_pull_up(self):
        if self["USBPHY_DIRECT_OVERRIDE", "DP_PULLUP_EN_OVERRIDE_EN"]:
            return self["USBPHY_DIRECT", "DP_PULLUP_EN"]
        return self["SIE_CTRL", "PULLUP_EN"] and self["USB_MUXING", "TO_PHY"]

    def review(self):
        self.listens()
        is_idle = self.feigns_idleness() or not (self.is_in_bus_reset or self.has_a_busy_hub)
        self.idle_since = min(self.idle_since, self.clock.nanos) if is_idle else math.inf
        if not self.has_its_pull_up():
            require(not self.is_attached, "the pull-up is gone, so the host sees no device")
            return
        self.require_readiness()
        if not self.is_attached:
            self.is_attached = self.board.processor.must_pause = True

    def require_readiness(self):
        clocks, is_the_rom = self.board.clocks, self.board.processor.is_in_rom
        is_asked_for = not is_the_rom or self.is_attached or self.board.pins.is_pressed()
        require(is_asked_for, "the ROM has found no boot block with the right checksum")
        usb, system = clocks.usb() / MHZ, clocks.system() / MHZ
        require(usb == 48, f"the pull-up is on, but clk_usb is {usb:g} MHz")
        require(
            system >= 1.1 * usb or is_the_rom,
            f"clk_sys is {system:g} MHz, and must be a tenth above clk_usb (erratum E16)",
        )
        require(self["MAIN_CTRL", "CONTROLLER_EN"], "the pull-up is on, but the controller is off")
        has_power = self["USB_PWR", "VBUS_DETECT"] and self["USB_PWR", "VBUS_DETECT_OVERRIDE_EN"]
        require(has_power, "the controller sees no VBUS: no pin of this board reports it")
        require(self.endpoints.are_set_up, "the pull-up is on, but the USB RAM was never cleared")

    def listens(self):
        self.is_connected |= self.clock.nanos >= self.idle_since + self.IDLE_TIME
        return self.is_connected

    def answers_to(self, address):
        has_its_pins = self["USB_MUXING", "TO_PHY"] and not self["USB_MUXING", "TO_DIGITAL_PAD"]
        require(self.listens(), "the controller is deaf since the bus reset (erratum E5)")
        require(has_its_pins, "the controller is not connected to its pins")
        own = self["ADDR_ENDP", "ADDRESS"]
        require(own == address, f"the host calls address {address}, but the device is at {own}")

    def begin_bus_reset(self):
        self.is_in_bus_reset, self.has_frames = True, False
        self.is_connected, self.idle_since = False, math.inf
        self.flag("BUS_RESET")

    def end_bus_reset(self):
        self.is_in_bus_reset, self.has_frames = False, True
        self.review()

    def suspend(self):
        self.has_frames = False
        self.flag("SUSPENDED")

    def resume(self):
        self.has_frames = True
        self.flag("RESUME")
