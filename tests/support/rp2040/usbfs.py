"""The board as a Linux USB device, for programs that run with umockdev's library preloaded.

That library finds /sys and /dev in a folder, and sends each ioctl to a socket there. This file
makes the folder, and answers as the kernel's usbfs would.
"""

import collections
import errno
import fcntl
import os
import selectors
import socket
import struct
import time
from dataclasses import dataclass

from support.rp2040.fault import MILLISECOND, SECOND
from support.rp2040.usb_endpoints import IN
from support.rp2040.usb_host import (
    SETUP,
    TO_ENDPOINT,
    Descriptor,
    Request,
    Setup,
    Transfer,
    descriptors_in,
)

NODE = "dev/bus/usb/001/002"
URB = struct.Struct("=BBxxiIxxxxQii24x")  # type, endpoint, status, flags, buffer, its size, length
INTERRUPT_URB, CONTROL_URB = 1, 2
SUBMIT, DISCARD, REAP, CLAIM, RELEASE, CLEAR_HALT, CAPABILITIES = 10, 11, 13, 15, 16, 21, 26
NO_LIMIT_ON_PACKETS = 0x0F


def describe(root, host):
    """Writes the device's folder in sysfs."""
    vendor, product = struct.unpack_from("<HH", host.device, 8)
    device, links = root / "sys/devices/usb1/1-1", root / "sys/bus/usb/devices"
    strings = zip(("manufacturer", "product", "serial"), host.device[14:17], strict=True)
    folders = {
        device: {
            "uevent": f"DEVTYPE=usb_device\nDEVNAME={NODE.removeprefix('dev/')}",
            "busnum": 1,
            "devnum": 2,
            "speed": 12,
            "bConfigurationValue": host.configuration[5],
            "bDeviceClass": f"{host.device[4]:02x}",
            "idVendor": f"{vendor:04x}",
            "idProduct": f"{product:04x}",
            **{name: host.string(index) for name, index in strings if index},
        }
    }
    for each in descriptors_in(host.configuration):
        if each[1] == Descriptor.INTERFACE:
            folders[device / f"1-1:1.{each[2]}"] = {
                "uevent": "DEVTYPE=usb_interface",
                "bInterfaceNumber": f"{each[2]:02x}",
                "bInterfaceClass": f"{each[5]:02x}",
            }
    links.mkdir(parents=True)
    for folder, attributes in folders.items():
        folder.mkdir(parents=True)
        for name, value in attributes.items():
            (folder / name).write_text(f"{value}\n")
        (folder / "subsystem").symlink_to(os.path.relpath(links.parent, folder))
        (links / folder.name).symlink_to(os.path.relpath(folder, links))
    (device / "descriptors").write_bytes(host.device + host.configuration)


class Caller:
    """A program in an ioctl, whose memory can be read and written until it gets its result."""

    MESSAGE = struct.Struct("3l")
    DONE, READ, WRITE = 3, 5, 6

    def __init__(self, connection):
        self.connection = connection

    def receive(self, size):
        data = self.connection.recv(size, socket.MSG_WAITALL)
        if len(data) < size:
            raise ConnectionError
        return data

    def request(self):
        _, number, argument = self.MESSAGE.unpack(self.receive(self.MESSAGE.size))
        return number & 0xFF, argument

    def read(self, address, size):
        if not size:
            return b""
        self.connection.sendall(self.MESSAGE.pack(self.READ, address, size))
        return self.receive(size)

    def write(self, address, data):
        if data:
            self.connection.sendall(self.MESSAGE.pack(self.WRITE, address, len(data)) + data)

    def finish(self, error):
        self.connection.sendall(self.MESSAGE.pack(self.DONE, -1 if error else 0, error))


@dataclass
class Urb:
    """A transfer that a program has submitted. The two times are those of its submission."""

    address: int
    kind: int
    destination: int | None
    transfer: Transfer
    our_time: float
    board_time: float
    is_discarded: bool = False


class Usbfs:
    """The board runs only while a program waits for it, as fast as it can."""

    def __init__(self, root, host):
        self.host, self.submitted, self.finished = host, {}, collections.deque()
        describe(root, host)
        for path in root / NODE, root / "ioctl" / NODE:
            path.parent.mkdir(parents=True)

        # libusb waits until it may write to the device. So this pipe is full until a URB finishes.
        os.mkfifo(root / NODE)
        self.pipe, self.is_full = os.open(root / NODE, os.O_RDWR), False
        self.pipe_size = fcntl.fcntl(self.pipe, fcntl.F_SETPIPE_SZ, 1)
        self.collect()

        self.selector, self.listener = selectors.DefaultSelector(), socket.socket(socket.AF_UNIX)
        self.listener.bind(str(root / "ioctl" / NODE))
        self.listener.listen()
        self.selector.register(self.listener, selectors.EVENT_READ)

    def close(self):
        for key in list(self.selector.get_map().values()):
            key.fileobj.close()
        self.selector.close()
        os.close(self.pipe)

    def serve(self):
        """For a moment."""
        is_awaited = any(urb.kind != INTERRUPT_URB for urb in self.submitted.values())
        for key, _ in self.selector.select(0 if is_awaited else 0.05):
            if key.fileobj is self.listener:
                self.selector.register(self.listener.accept()[0], selectors.EVENT_READ)
                continue
            try:
                caller = Caller(key.fileobj)
                caller.finish(self.ioctl(caller, *caller.request()))
            except ConnectionError:
                self.selector.unregister(key.fileobj).fileobj.close()
        if is_awaited:
            urbs = self.submitted.values()
            self.host.run(20 * MILLISECOND, lambda: any(urb.transfer.is_done for urb in urbs))
        self.collect()

    def collect(self):
        for urb in list(self.submitted.values()):
            if urb.transfer.is_done or urb.is_discarded:
                self.finished.append(self.submitted.pop(urb.address))
        if self.finished and self.is_full:
            os.read(self.pipe, self.pipe_size)
        elif not self.finished and not self.is_full:
            os.write(self.pipe, bytes(self.pipe_size))
        self.is_full = not self.finished

    def ioctl(self, caller, number, argument):
        """Returns an error's number, or 0."""
        if number == SUBMIT:
            return self.submit(caller, argument)
        if number == DISCARD:
            return self.discard(argument)
        if number == REAP:
            return self.reap(caller, argument)
        if number == CLEAR_HALT:
            self.host.control(TO_ENDPOINT, Request.CLEAR_FEATURE, 0, caller.read(argument, 1)[0])
        elif number == CAPABILITIES:
            caller.write(argument, struct.pack("I", NO_LIMIT_ON_PACKETS))
        elif number not in (CLAIM, RELEASE):
            return errno.ENOTTY
        return 0

    def submit(self, caller, address):
        kind, endpoint, _, _, buffer, size, _ = URB.unpack(caller.read(address, URB.size))
        if kind == CONTROL_URB:
            data = caller.read(buffer, size)
            setup = Setup(*SETUP.unpack_from(data))
            transfer = self.host.submit_control(setup, data[SETUP.size :])
            destination = buffer + SETUP.size if setup.type & IN else None
        elif endpoint & IN:
            transfer, destination = self.host.submit_read(endpoint, size), buffer
        else:
            transfer, destination = (
                self.host.submit_write(endpoint, caller.read(buffer, size)),
                None,
            )
        times = time.monotonic(), self.host.clock.nanos
        self.submitted[address] = Urb(address, kind, destination, transfer, *times)
        return 0

    def discard(self, address):
        """The program has waited long enough. The board first gets as long, by its own clock."""
        if not (urb := self.submitted.get(address)):
            return errno.EINVAL
        if urb.kind != INTERRUPT_URB:
            end = urb.board_time + (time.monotonic() - urb.our_time) * SECOND
            self.host.run(end - self.host.clock.nanos, lambda: urb.transfer.is_done)
        if urb.transfer.is_done:
            return errno.EINVAL
        urb.is_discarded = True
        self.host.pending.remove(urb.transfer)
        return 0

    def reap(self, caller, argument):
        self.collect()
        if not self.finished:
            return errno.EAGAIN
        urb = self.finished.popleft()
        data = urb.transfer.data
        error = errno.ENOENT if urb.is_discarded else errno.EPIPE * urb.transfer.is_stalled
        if urb.destination:
            caller.write(urb.destination, data)
        caller.write(urb.address + 4, struct.pack("i", -error))
        caller.write(urb.address + 28, struct.pack("i", len(data)))
        caller.write(argument, struct.pack("P", urb.address))
        return 0
