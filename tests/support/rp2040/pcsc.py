"""The board, plugged into a computer: Debian's own pcscd, libccid and libusb, in private."""

import contextlib
import ctypes.util
import plistlib
import struct
import tempfile
import threading
import time
from pathlib import Path

import pytest

import gausscard
from gausscard._transports.pcsc import Service
from support import pcscd, twin
from support.rp2040.usb_host import UsbHost
from support.rp2040.usbfs import Usbfs

DRIVERS_LIST = Path("/usr/lib/pcsc/drivers/ifd-ccid.bundle/Contents/Info.plist")
PATIENCE_SECONDS = 120


def preloaded_library():
    found = ctypes.util.find_library("umockdev-preload")
    return found or pytest.skip("umockdev is not installed (see .ci/packages*.txt)")


def list_with(vendor, product):
    """libccid's list of devices, with one more."""
    settings = plistlib.loads(DRIVERS_LIST.read_bytes())
    settings["ifdVendorID"].append(f"0x{vendor:04X}")
    settings["ifdProductID"].append(f"0x{product:04X}")
    settings["ifdFriendlyName"].append("gausscard")
    return plistlib.dumps(settings)


class Computer(threading.Thread):
    """This thread runs the board. `uri` names its card, and `host` is the USB host."""

    def __init__(self, folder, board, listed):
        super().__init__(daemon=True)
        self.folder, self.host = folder, UsbHost(board.power_up()).enumerate()
        self.usbfs = Usbfs(folder, self.host)
        self.list, self.log = folder / "Info.plist", folder / "log"
        numbers = struct.unpack_from("<HH", self.host.device, 8)
        self.list.write_bytes(list_with(*numbers) if listed else DRIVERS_LIST.read_bytes())
        self.is_wanted, self.failure, self.uri = True, None, None

    def run(self):
        try:
            while self.is_wanted:
                self.usbfs.serve()
        except Exception as failure:
            self.failure = failure
        finally:
            self.usbfs.close()

    def inside(self, *command):
        """A command line that sees the board in /sys and /dev, and libccid's list as pcscd does."""
        mounting = f'mount --bind {self.list} {DRIVERS_LIST} && exec "$@"'
        preloading = f"LD_PRELOAD={preloaded_library()}", f"UMOCKDEV_DIR={self.folder}"
        return ["unshare", "-Urm", "sh", "-c", mounting, "sh", "env", *preloading, *command]

    def wait_for(self, is_ready):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self.is_alive() and time.monotonic() < deadline:
            with contextlib.suppress(gausscard.TokenError), Service() as service:
                if is_ready(readers := service.readers()):
                    return readers
            time.sleep(0.05)
        raise AssertionError(f"pcscd has found no card: {self.log.read_text()}")


@contextlib.contextmanager
def plugged_in(board, listed=True):
    """Powers the board up. In the block, this process and its children have it as their one reader.

    Unless `listed`, libccid's Info.plist stays as Debian ships it, and there is no reader.
    If the board faults, the reader is gone, and that fault is raised at the end of the block.
    """
    pcscd.service()
    with tempfile.TemporaryDirectory(prefix="usb-", dir="/tmp") as name:
        folder = Path(name)
        (folder / "readers").mkdir()
        computer = Computer(folder, board, listed)
        computer.start()
        try:
            with twin.daemon_in(folder, computer.inside()), twin.standing_in(folder):
                readers = computer.wait_for(lambda found: any(found.values()) or not listed)
                computer.uri = next((f"pcsc:{reader}" for reader in readers), None)
                yield computer
        finally:
            computer.is_wanted = False
            computer.join()
            if computer.failure:
                raise computer.failure
