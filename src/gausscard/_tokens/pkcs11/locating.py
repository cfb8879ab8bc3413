"""Finds a module's file, and the parameters that p11-kit's configuration gives it."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from gausscard import _module_file
from gausscard._encoding.pem import as_text
from gausscard._errors import InputError
from gausscard._files import read_file
from gausscard._system import LIBRARY_SUFFIX, library_folders

PROXY = f"p11-kit-proxy{LIBRARY_SUFFIX}"
PARAMETERS = "x-init-reserved"

_CONFIGURATIONS = ("~/.config/pkcs11/modules", "/etc/pkcs11/modules", "/usr/share/p11-kit/modules")


class Location(NamedTuple):
    path: str
    parameters: str | None


def locate(query: dict[str, str]) -> Location:
    """With no path or name, p11-kit's proxy, which serves every module registered with it."""
    path, name = query.get("module-path"), query.get("module-name")
    if path:
        path = os.path.expanduser(path)  # noqa: PTH111
        if not Path(path).is_dir():
            path = str(Path(path).absolute()) if Path(path).exists() else path
            return Location(path, query.get(PARAMETERS))
        if not name:
            raise InputError("module-path is a folder: add module-name, or give the file")
    if not name:
        return Location(PROXY, None)
    folders = [Path(path)] if path else [each / "pkcs11" for each in library_folders()]
    stems, is_bare = (name, f"lib{name}", f"{name}-pkcs11"), Path(name).name == name
    files, settings = [stem + end for end in (LIBRARY_SUFFIX, ".so") for stem in stems], {}
    if not path and is_bare:
        folders += [_module_file.PATH.parent, *library_folders()]
        settings = _settings(name)
        files = [*filter(None, [settings.get("module")]), *files]
    candidates = (folder / file for file in files for folder in folders)
    if is_bare and (found := next(filter(Path.is_file, candidates), None)):
        return Location(str(found.absolute()), (settings | query).get(PARAMETERS))
    raise InputError("no PKCS#11 module has that module-name: give its file as module-path")


def registered() -> list[str]:
    """The names of the modules that are registered with p11-kit, and not switched off."""
    entries = (one for folder in _folders() for one in folder.glob("*.module"))
    return sorted(name for name in {one.stem for one in entries} if _settings(name).get("module"))


def _folders() -> list[Path]:
    return [Path(folder).expanduser() for folder in _CONFIGURATIONS]


def _settings(name: str) -> dict[str, str]:
    """The user's entry overrides the system's, setting by setting."""
    settings: dict[str, str] = {}
    for folder in reversed(_folders()):
        if os.access(entry := folder / f"{name}.module", os.R_OK) and entry.is_file():
            text = as_text(read_file(entry))
            settings |= re.findall(r"(?m)^[ \t]*([\w-]+)[ \t]*:[ \t]*(.*?)[ \t\r]*$", text)
    return settings
