"""Why a USB reader or token that Linux sees is not among pcscd's readers.

pcscd takes only the devices that a driver's Info.plist lists, and reads that file when it starts.
Other systems have none of these folders, so nothing is found there.
"""

import contextlib
import html
import os
import re
import shlex
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from gausscard._tokens.doctor import Finding, Remark

ROOT = Path("/")

_CCID_CLASS = "0b"
# Where Debian and Arch, Fedora, openSUSE, Gentoo, NixOS and a build from source keep the drivers.
_DRIVER_FOLDERS = (
    "usr/lib/pcsc/drivers",
    "usr/lib64/pcsc/drivers",
    "usr/lib64/readers",
    "usr/lib64/readers/usb",
    "var/lib/pcsc/drivers",
    "usr/local/lib/pcsc/drivers",
)
_LIBCCID = "ifd-ccid.bundle"
_ARRAYS = ("ifdVendorID", "ifdProductID", "ifdFriendlyName")
_RULES = "/etc/udev/rules.d/92-pcscd-{}.rules"
_READ_WRITE = 0o6


class _Device(NamedTuple):
    vendor: int
    product: int
    name: str
    node: Path

    def __str__(self) -> str:
        return f"{self.vendor:04x}:{self.product:04x}"


class _Driver(NamedTuple):
    """An Info.plist. The same place in each of its three arrays describes one device."""

    path: Path
    vendors: list[str]
    products: list[str]
    names: list[str]

    @property
    def is_aligned(self) -> bool:
        return len(self.vendors) == len(self.products) == len(self.names)

    def name_for(self, device: _Device) -> str | None:
        for vendor, product, name in zip(self.vendors, self.products, self.names, strict=False):
            with contextlib.suppress(ValueError):
                if (int(vendor, 16), int(product, 16)) == (device.vendor, device.product):
                    return html.unescape(name)
        return None


def missing(readers: Collection[str] | None) -> Iterator[Finding]:
    """What keeps each CCID device from these readers, which are None if pcscd does not run."""
    devices = sorted(set(_devices()))
    drivers = list(_drivers()) if devices else []
    if readers and not drivers:  # as in a container that uses its host's pcscd
        return
    if "PCSCLITE_CSOCK_NAME" in os.environ:  # a private or a remote one is not meant to have them
        readers = None
    for device in devices:
        for remark in _examine(device, drivers, readers):
            yield Finding(f"USB device {device}", *remark)


def _examine(
    device: _Device, drivers: list[_Driver], readers: Collection[str] | None
) -> Iterator[Remark]:
    names = [name for driver in drivers if (name := driver.name_for(device))]
    if any(reader.startswith(name) for reader in readers or () for name in names):
        return
    libccid = next((each for each in drivers if _LIBCCID in each.path.parts), None)
    if broken := next((each for each in drivers if not each.is_aligned), None):
        cause = f"the arrays {', '.join(_ARRAYS)} of {broken.path.resolve()} differ in length"
        yield "problem", f"pcscd takes no USB device, as {cause}: mend or reinstall that file"
    elif not names and libccid:
        yield from _add_to(libccid.path.resolve(), device)
    elif not names:
        remedy = "install the package libccid, which some systems call ccid or pcsc-lite-ccid"
        yield "problem", f"pcscd has no driver for {device.name!r}: {remedy}"
    elif readers is not None and (group := _group_kept_from(device.node)) is not None:
        yield from _let_in(group, device)
    elif readers is not None:
        remedy = "stop any program that holds it, such as GnuPG's scdaemon, and restart pcscd"
        yield "problem", f"{device.name!r} has a driver, but pcscd has not taken it: {remedy}"


def _add_to(plist: Path, device: _Device) -> Iterator[Remark]:
    values = (f"0x{device.vendor:04X}", f"0x{device.product:04X}", device.name)
    entries = dict(zip(_ARRAYS, values, strict=True))
    cause = f"libccid does not list {device.name!r}, so pcscd ignores it"
    if plist.is_relative_to(ROOT / "nix/store") or _is_on_read_only_disk(plist):
        wanted = ", ".join(f"{value!r} to {array}" for array, value in entries.items())
        yield "problem", f"{cause}. {plist} is read-only: have your system's package add {wanted}"
        return
    yield "problem", f"{cause}: add it to {plist}, and restart pcscd"
    script = "; ".join(
        rf"/>{array}</,/<array>/s|<array>|&\n\t\t<string>{value}</string>|"
        for array, value in entries.items()
    )
    yield _run(shlex.join(["sudo", "sed", "-i", script, str(plist)]))
    if (ROOT / "run/systemd/system").is_dir():
        yield _run("sudo systemctl restart pcscd")
    if not plist.is_relative_to(ROOT / "etc"):
        yield "note", "an update of libccid replaces that file, and you must then add it again"


def _let_in(group: str, device: _Device) -> Iterator[Remark]:
    remedy = "give the device to its group, and then plug it in again"
    yield "problem", f"pcscd does not run as root, and may not open {device.node}: {remedy}"
    rule = (
        f'SUBSYSTEM=="usb", ATTR{{idVendor}}=="{device.vendor:04x}", '
        f'ATTR{{idProduct}}=="{device.product:04x}", GROUP="{group}", MODE="0660"'
    )
    yield _run(f"echo '{rule}' | sudo tee {_RULES.format(str(device).replace(':', '-'))}")
    yield _run("sudo udevadm control --reload")


def _run(command: str) -> Remark:
    return "note", f"run: {command}"


def _read(path: Path) -> str:
    """Empty for what is absent, or has just gone."""
    with contextlib.suppress(OSError):
        return path.read_text(errors="replace").strip()
    return ""


def _devices() -> Iterator[_Device]:
    for interface in ROOT.glob("sys/bus/usb/devices/*:*"):
        if _read(interface / "bInterfaceClass") != _CCID_CLASS:
            continue
        folder = interface.resolve().parent
        # The device chooses its name, which must not steer the shell, sed or XML.
        words = re.findall(r"[A-Za-z0-9._+-]+", _read(folder / "product")[:60])
        with contextlib.suppress(ValueError):
            bus, address = (int(_read(folder / name)) for name in ("busnum", "devnum"))
            yield _Device(
                int(_read(folder / "idVendor"), 16),
                int(_read(folder / "idProduct"), 16),
                " ".join(words) or "CCID reader",
                ROOT / f"dev/bus/usb/{bus:03}/{address:03}",
            )


def _drivers() -> Iterator[_Driver]:
    """pcscd has no parser for XML: it gives each string to the key before it, even in a comment."""
    for folder in _DRIVER_FOLDERS:
        for path in sorted((ROOT / folder).glob("*.bundle/Contents/Info.plist")):
            keyed = (part.partition("</key>") for part in _read(path).split("<key>"))
            values = {key: re.findall(r"<string>(.+)</string>", rest) for key, _, rest in keyed}
            if values.keys() >= set(_ARRAYS):
                yield _Driver(path, *(values[array] for array in _ARRAYS))


def _is_on_read_only_disk(path: Path) -> bool:
    mounts = (line.split() for line in _read(ROOT / "proc/self/mounts").splitlines())
    above = {point: options for _, point, _, options, *_ in mounts if path.is_relative_to(point)}
    return bool(above) and "ro" in above[max(above, key=len)].split(",")


def _group_kept_from(node: Path) -> str | None:
    """That of a pcscd which may not open the device."""
    for status in map(_read, ROOT.glob("proc/[0-9]*/status")):
        fields = {name: rest.split() for name, rest in re.findall(r"(?m)^(\w+):(.*)", status)}
        if fields.get("Name") != ["pcscd"] or (user := int(fields["Uid"][-1])) == 0:
            continue
        with contextlib.suppress(OSError):
            found, group = node.stat(), fields["Gid"][-1]
            is_member = str(found.st_gid) in (group, *fields["Groups"])
            rights = found.st_mode >> (6 if found.st_uid == user else 3 if is_member else 0)
            if rights & _READ_WRITE != _READ_WRITE:
                named = re.search(rf"(?m)^([\w.-]+):[^:]*:{group}:", _read(ROOT / "etc/group"))
                return named[1] if named else group
    return None
