"""A loaded PKCS #11 module.

python-pkcs11 initialises a module without asking it to lock, so every call is made under our lock.
It cannot initialise a token, and ties a login to one session, so those calls are made directly.
"""

import contextlib
import ctypes
import os
import re
import sysconfig
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pkcs11

from gausscard import _native
from gausscard._encoding.pem import as_text
from gausscard._errors import InputError, TokenError
from gausscard._files import read_file
from gausscard._tokens.pkcs11.errors import code_name, error_for, require
from gausscard._tokens.pkcs11.uri import Uri

# Places in CK_FUNCTION_LIST, whose first member, the version, takes the room of a pointer.
_FUNCTIONS = {
    "C_GetSlotList": 5,
    "C_InitToken": 10,
    "C_InitPIN": 11,
    "C_SetPIN": 12,
    "C_GetSessionInfo": 16,
    "C_Login": 19,
    "C_Logout": 20,
}
_NOT_INITIALIZED = 0x190

_PROXY = "p11-kit-proxy.so"
_CONFIGURATIONS = ("~/.config/pkcs11/modules", "/etc/pkcs11/modules", "/usr/share/p11-kit/modules")
_LIBRARIES = (f"/usr/lib/{sysconfig.get_config_var('MULTIARCH')}", "/usr/lib64", "/usr/lib")

_modules: dict[int, "Module"] = {}
_modules_lock = threading.RLock()


class Module:
    """Made by `using`. `slots` keeps what the tokens on one slot share."""

    def __init__(self, path: str, functions: Any) -> None:
        self.slots: dict[int, Any] = {}
        self.users = 0
        self._functions = functions
        self._lock = threading.RLock()
        self._depth = 0
        count = ctypes.c_ulong()
        self._is_ours = (
            self._call("C_GetSlotList", 0, None, ctypes.byref(count)) == _NOT_INITIALIZED
        )
        try:
            self.library = pkcs11.lib(path)
        except pkcs11.PKCS11Error as error:
            cause = f"{code_name(error)}: check its configuration"
            raise TokenError(f"the module {path} did not start, with {cause}") from error

    @contextlib.contextmanager
    def calling(self) -> Iterator[None]:
        """Surrounds every use of the module. The outermost turns its errors into ours."""
        with self._lock:
            self._depth += 1
            try:
                yield
            except pkcs11.PKCS11Error as error:
                if self._depth > 1:
                    raise
                raise error_for(error) from error
            finally:
                self._depth -= 1

    def call(self, function: str, *arguments: object) -> None:
        """An int is a CK_ULONG, and anything else a pointer."""
        require(self._call(function, *arguments))

    def tokens(self) -> list[tuple[dict[str, str], Any]]:
        """Each token that is present, after its attributes as RFC 7512 names them."""
        found = []
        with self.calling():
            for slot in self.library.get_slots(token_present=True):
                with contextlib.suppress(pkcs11.TokenNotPresent, pkcs11.TokenNotRecognised):
                    token = slot.get_token()
                    found.append((self._attributes(token), token))
        return found

    def finalize(self) -> None:
        """A module that other code had started is left running for it."""
        if self._is_ours:
            with self._lock, contextlib.suppress(pkcs11.PKCS11Error):
                self.library.finalize()

    def _attributes(self, token: Any) -> dict[str, str]:
        return {
            "token": token.label,
            "serial": serial_of(token),
            "model": token.model,
            "manufacturer": token.manufacturer_id,
            "slot-id": str(token.slot.slot_id),
            "slot-description": token.slot.slot_description,
            "slot-manufacturer": token.slot.manufacturer_id,
            "library-description": self.library.library_description,
            "library-manufacturer": self.library.manufacturer_id,
            "library-version": "{}.{}".format(*self.library.library_version),
        }

    def _call(self, name: str, *arguments: object) -> int:
        kinds = [ctypes.c_ulong if isinstance(x, int) else ctypes.c_void_p for x in arguments]
        function = ctypes.CFUNCTYPE(ctypes.c_ulong, *kinds)(self._functions[_FUNCTIONS[name]])
        return int(function(*arguments))


def serial_of(token: Any) -> str:
    return str(token.serial.decode(errors="replace").rstrip(" \0"))


@contextlib.contextmanager
def using(uri: Uri) -> Iterator[Module]:
    """The module that a URI names. It starts with its first user, and stops with its last."""
    path = _locate(uri.query.get("module-path"), uri.query.get("module-name"))
    functions = _function_list(path)
    identity = ctypes.addressof(functions.contents)  # the same by whichever path it was loaded
    with _modules_lock:
        if identity not in _modules:
            _modules[identity] = Module(path, functions)
        module = _modules[identity]
        module.users += 1
    try:
        yield module
    finally:
        with _modules_lock:
            module.users -= 1
            if not module.users:
                _modules.pop(identity).finalize()


def _function_list(path: str) -> Any:
    functions = ctypes.POINTER(ctypes.c_void_p)()
    try:
        ctypes.CDLL(path).C_GetFunctionList(ctypes.byref(functions))
    except OSError as error:
        remedy = "name one with ?module-path=FILE" if path == _PROXY else "check module-path"
        raise InputError(f"cannot load the PKCS#11 module ({error}): {remedy}") from error
    except AttributeError:
        pass
    if not functions:
        raise InputError(f"{path} is a library, but not a PKCS#11 module: check module-path")
    return functions


def _locate(path: str | None, name: str | None) -> str:
    """With neither, p11-kit's proxy, which serves every module that is registered with it."""
    if path:
        path = os.path.expanduser(path)  # noqa: PTH111
        if not Path(path).is_dir():
            return str(Path(path).absolute()) if Path(path).exists() else path
        if not name:
            raise InputError("module-path is a folder: add module-name, or give the file")
    if not name:
        return _PROXY
    folders = [Path(path)] if path else [Path(x, "pkcs11") for x in _LIBRARIES]
    files = [f"{name}.so", f"lib{name}.so", f"{name}-pkcs11.so"]
    if not path:
        folders += [Path(_native.__file__).parent, *map(Path, _LIBRARIES)]
        files = [*_registered(name), *files]
    candidates = (folder / file for file in files for folder in folders)
    if "/" not in name and (found := next(filter(Path.is_file, candidates), None)):
        return str(found.absolute())
    raise InputError("no PKCS#11 module has that module-name: give its file as module-path")


def _registered(name: str) -> Iterator[str]:
    """The files that p11-kit's configuration gives for a name."""
    for folder in _CONFIGURATIONS:
        entry = Path(folder, f"{name}.module").expanduser()
        if entry.is_file():
            yield from re.findall(r"(?m)^\s*module\s*:[ \t]*(\S.*?)\s*$", as_text(read_file(entry)))
