"""engine.c only saves time: rp2040py's core, which others wrote, comes to the same result alone."""

from support import rp2040
from support.rp2040.usb_host import UsbHost


def flash_after_the_first_start(**options):
    """It holds a serial number, which is made by hashing the noise."""
    board = rp2040.pico(**options)
    UsbHost(board.power_up())
    return board.flash.memory


def test_the_same_noise_makes_the_same_card():
    usual = flash_after_the_first_start()
    assert flash_after_the_first_start(uses_the_engine=False) == usual
    assert flash_after_the_first_start(seed=1) != usual
