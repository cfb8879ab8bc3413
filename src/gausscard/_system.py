"""All that differs between Linux, macOS and Windows. Files go through sim/os, as the C's do."""

import contextlib
import errno
import io
import os
import re
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, TextIO

from gausscard._native import ffi, lib

IS_WINDOWS = sys.platform == "win32"
IS_LINUX = sys.platform == "linux"

LIBRARY_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")

#: What to do when there is no PC/SC service. Windows and macOS start theirs for a reader.
PCSC_REMEDY = {
    "win32": "plug a reader in, and see that the service Smart Card is not disabled",
    "darwin": "plug a reader in",
}.get(sys.platform, "install and start pcscd")

#: What to do when a USB token does not show as a reader. On Linux, `doctor` finds the cause.
UNSEEN_READER_REMEDY = {
    "win32": "look in Device Manager under Smart card readers, where Windows' own driver takes any "
    "CCID device, and see that the service Smart Card is running",
    "darwin": "the driver may not list it. Apple's copy of libccid cannot be edited: install "
    "another in /usr/local/libexec/SmartCardServices/drivers, and add the token's vendor ID, "
    "product ID and name to the three arrays of its Info.plist",
}.get(sys.platform)

#: How other programs ask a process to end. Windows has no such way.
_HANG_UP: int | None = getattr(signal, "SIGHUP", None)
STOP_SIGNALS: tuple[int, ...] = (signal.SIGTERM, _HANG_UP) if _HANG_UP else ()

_OWN_FILES = "/proc/self/fd"
_DEVICE_NAME = r"(?is)(CON|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]) *(\..*)?"


def _check(succeeded: bool, path: Path) -> None:
    if not succeeded:
        raise OSError(ffi.errno, os.strerror(ffi.errno), os.fspath(path))


def create(path: Path, *, private: bool) -> BinaryIO:
    """A new file. A private one is only its owner's to read, from its first byte."""
    if private and not IS_WINDOWS:  # The C would make a hard link, which FAT does not have.
        return os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600), "r+b")
    if private:
        _check(lib.gc_private_file_create(os.fsencode(path)), path)
    return path.open("r+b" if private else "xb")


def create_nameless(folder: Path, *, private: bool, mode: int | None = None) -> BinaryIO | None:
    """A file that goes with its process, however that ends. None where there are none such."""
    if sys.platform == "linux" and os.access(_OWN_FILES, os.X_OK):
        with contextlib.suppress(OSError):
            flags = os.O_TMPFILE | os.O_RDWR
            file = os.fdopen(os.open(folder, flags, 0o600 if private else 0o666), "w+b")
            if mode is not None:
                os.fchmod(file.fileno(), mode)
            return file
    return None


def give_name(file: BinaryIO, path: Path) -> bool:
    """To a file from `create_nameless`. False where the system allows no links."""
    try:
        # Only with a folder's descriptor, which an absolute path leaves unused, does Python follow.
        os.link(f"{_OWN_FILES}/{file.fileno()}", path, src_dir_fd=file.fileno())
    except OSError:
        return False
    return True


def replace(source: Path, target: Path) -> None:
    """In one step, which outlasts a crash."""
    _check(lib.gc_file_replace(os.fsencode(source), os.fsencode(target)), target)


def sync(file: BinaryIO) -> None:
    """Makes its contents outlast a crash. On macOS, fsync leaves them in the drive's cache."""
    file.flush()
    if sys.platform == "darwin":
        import fcntl

        with contextlib.suppress(OSError):  # Not every file system has it.
            fcntl.fcntl(file.fileno(), fcntl.F_FULLFSYNC)
            return
    os.fsync(file.fileno())


def sync_folder(path: Path) -> None:
    """Makes the names in it outlast a crash."""
    _check(lib.gc_folder_sync(os.fsencode(path)), path)


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Has processes and threads take turns at a file or a folder that exists."""
    file = ffi.new("gc_file *", -1)
    try:
        _check(lib.gc_path_lock(file, os.fsencode(path)), path)
        yield
    finally:
        lib.gc_file_close(file)


def is_reserved(name: str) -> bool:
    """Whether this system takes a file's name for a device's, as Windows takes aux.json."""
    return IS_WINDOWS and bool(re.fullmatch(_DEVICE_NAME, name))


def names_a_stream(name: str) -> bool:
    """Whether this system takes a file's name for a part of another file, as Windows takes a:b."""
    return IS_WINDOWS and ":" in name


def path_of_url(host: str, path: str) -> str:
    """From the parts of a file: URL. On Windows either may have the drive, or name a share."""
    if not IS_WINDOWS:
        return path
    whole = path if host in ("", "localhost") else f"//{host}{path}"
    return whole.lstrip("/") if re.match(r"/+[A-Za-z]:", whole) else whole


def prepare_output() -> None:
    """A label may have letters that the locale lacks. Windows writes what the others do: it would
    give a file or a pipe its local code page, and change each line's end."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = "utf-8" if IS_WINDOWS else None
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace", newline="\n")


def is_terminal(stream: TextIO) -> bool:
    """Windows calls every character device one, and so NUL too. Only a console has a mode."""
    if not stream.isatty():
        return False
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno())), ctypes.c_ulong()
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode)))
    return True


def signal_pipe() -> int:
    """A descriptor that gives a byte for each signal, even while no handler can run."""
    reading, writing = os.pipe()
    if sys.platform != "win32":
        os.set_blocking(writing, False)
        signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
    return reading


def is_closed_pipe(error: OSError) -> bool:
    is_windows_way = IS_WINDOWS and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or is_windows_way


def library_folders() -> list[Path]:
    """Where other makers' PKCS#11 modules are installed."""
    import sysconfig

    if IS_WINDOWS:
        programs = Path(os.environ.get("PROGRAMFILES", r"C:\Program Files"))
        return [
            Path(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32"),
            programs / "OpenSC Project" / "OpenSC",
        ]
    if not IS_LINUX:
        return [Path("/opt/homebrew/lib"), Path("/usr/local/lib"), Path("/Library/OpenSC/lib")]
    return [
        Path(f"/usr/lib/{sysconfig.get_config_var('MULTIARCH')}"),
        Path("/usr/lib64"),
        Path("/usr/lib"),
    ]
