"""What `doctor` says of USB devices, on a made-up system that has the real libccid's Info.plist."""

import os
import plistlib
import subprocess
from pathlib import Path
from unittest import mock

import pytest

from gausscard._cli import usb_readers
from support import pcscd
from support.cli import attempt, cli

BUNDLE = "pcsc/drivers/ifd-ccid.bundle/Contents/Info.plist"
ARRAYS = ("ifdVendorID", "ifdProductID", "ifdFriendlyName")


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


@pytest.fixture
def root(tmp_path, monkeypatch):
    """As on Debian, where the list is a link to a file in /etc."""
    if not (real := next(Path("/usr").glob(f"lib*/{BUNDLE}"), None)):
        pytest.skip("libccid is not installed")
    monkeypatch.setattr(usb_readers, "ROOT", root := tmp_path.resolve() / "root")
    put(root / "etc/libccid_Info.plist", real.read_text())
    (root / "usr/lib" / BUNDLE).parent.mkdir(parents=True)
    (root / "usr/lib" / BUNDLE).symlink_to(root / "etc/libccid_Info.plist")
    (root / "run/systemd/system").mkdir(parents=True)
    return root


def plug_in(root, ids="1209:0001", name="gausscard token", interface_class="0b", port="1-1"):
    device = root / "sys/devices/usb1" / port
    facts = {"idVendor": ids[:4], "idProduct": ids[5:], "product": name, "busnum": 1, "devnum": 7}
    for file, value in (facts | {f"{port}:1.0/bInterfaceClass": interface_class}).items():
        put(device / file, f"{value}\n")
    (root / "sys/bus/usb/devices").mkdir(parents=True, exist_ok=True)
    (root / f"sys/bus/usb/devices/{port}:1.0").symlink_to(device / f"{port}:1.0")


def said(readers=()):
    with mock.patch.dict(os.environ):
        del os.environ["PCSCLITE_CSOCK_NAME"]
        return [finding.detail for finding in usb_readers.missing(readers)]


def listed(path):
    plist = plistlib.loads(path.read_bytes())
    return list(zip(*(plist[array] for array in ARRAYS), strict=True))


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("gausscard token", "gausscard token"),
        ("a'; touch x; '|&</string>\\1 é", "a touch x string 1"),
        ("", "CCID reader"),
    ],
)
def test_the_printed_command_lists_the_device(root, name, written, tmp_path):
    plist = root / "usr/lib" / BUNDLE
    before = listed(plist)
    plug_in(root, name=name)
    problem, edit, restart = said()
    assert f"does not list {written!r}, so pcscd ignores it" in problem
    assert restart == "run: sudo systemctl restart pcscd"
    subprocess.run(edit.removeprefix("run: sudo "), shell=True, check=True, cwd=tmp_path)

    assert listed(plist) == [("0x1209", "0x0001", written), *before]
    assert plist.is_symlink()
    assert list(tmp_path.iterdir()) == [root]
    assert said([f"{written} (E66038B713) 00 00"]) == said(None) == []
    assert "has a driver, but pcscd has not taken it" in said()[0]
    assert list(usb_readers.missing(["a private pcscd's reader"])) == []


def test_other_devices_and_working_readers_are_passed_over(root):
    vendor, product, name = next(
        each for each in listed(root / "usr/lib" / BUNDLE) if "&" in each[2]
    )
    plug_in(root, f"{vendor[2:]}:{product[2:]}".lower())
    plug_in(root, interface_class="03", port="1-2")
    assert said([f"{name} 00 00"]) == []


def test_the_remedy_fits_the_system(root):
    plug_in(root)
    (root / "usr/lib" / BUNDLE).unlink()
    assert "install the package libccid" in said()[0]
    assert said(["a reader of a pcscd outside this container"]) == []

    put(plist := root / "usr/lib64" / BUNDLE, (root / "etc/libccid_Info.plist").read_text())
    (root / "run/systemd/system").rmdir()
    _, edit, warning = said()
    assert (edit.endswith(str(plist)), "an update of libccid replaces" in warning) == (True, True)

    put(root / "proc/self/mounts", f"a / ext4 rw 0 0\nb {root}/usr overlay ro,relatime 0 0\n")
    (problem,) = said()
    assert "is read-only: have your system's package add '0x1209' to ifdVendorID" in problem

    plist.write_text(plist.read_text().replace("<string>0x072F</string>", "", 1))
    (problem,) = said()
    assert f"of {plist} differ in length" in problem


def test_a_pcscd_that_is_not_root_needs_the_device(root):
    vendor, product, _ = listed(root / "usr/lib" / BUNDLE)[0]
    plug_in(root, ids := f"{vendor[2:]}:{product[2:]}".lower())
    put(node := root / "dev/bus/usb/001/007", "")
    node.chmod(0o664)
    user, group = os.getuid() + 1, node.stat().st_gid + 1
    put(root / "etc/group", f"root:x:0:\npcscd:x:{group}:\n")

    def run_as(user, groups=""):
        numbers = f"Uid:\t{user}\t{user}\t{user}\t{user}\nGid:\t{group}\t{group}\t{group}\t{group}"
        put(root / "proc/42/status", f"Name:\tpcscd\n{numbers}\nGroups:\t{groups}\n")

    run_as(user)
    problem, rule, _ = said()
    assert f"may not open {node}" in problem
    assert f'ATTR{{idProduct}}=="{ids[5:]}", GROUP="pcscd", MODE="0660"\' | sudo tee /etc/' in rule
    for allowed in ((0,), (user, group - 1)):
        run_as(*allowed)
        assert "has not taken it" in said()[0]


def test_commands_point_to_the_doctor(root, monkeypatch):
    monkeypatch.setattr("gausscard._cli.doctor.modules", list)
    pcscd.service()
    assert "doctor" not in cli("tokens").errors
    plug_in(root)
    pointer = "note: the USB device 1209:0001 is not among the readers: run `gausscard doctor`\n"
    assert cli("tokens").errors == pointer
    attempt("--token", "pcsc:", "info").assert_error(3, "run `gausscard doctor`")
    assert "USB device 1209:0001\n  problem  libccid does not list" in cli("doctor").text
    outcome = attempt("--token", "pcsc:", "doctor")
    assert (outcome.status, "  note     run: sudo sed -i" in outcome.text) == (1, True)
