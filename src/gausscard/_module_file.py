"""Where the package keeps its PKCS#11 module."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gausscard._system import IS_LINUX, LIBRARY_SUFFIX

_NAME = "gausscard-pkcs11"
_PACKAGE = Path(str(sys.modules["gausscard._native"].__file__)).parent  # which _system has loaded

PATH = _PACKAGE / "lib" / f"{_NAME}{LIBRARY_SUFFIX}"


class _Finder:
    """The package folder's own finder, except that it does not list the module's file."""

    def __init__(self, finder: object) -> None:
        self._finder = finder

    def __getattr__(self, name: str) -> Any:
        return getattr(self._finder, name)

    def iter_modules(self, prefix: str = "") -> Iterator[tuple[str, bool]]:
        import pkgutil

        listed = pkgutil.iter_importer_modules(self._finder, prefix)  # type: ignore[attr-defined]
        return (entry for entry in listed if entry[0] != prefix + _NAME)


def hide_former_place() -> None:
    """On Linux a copy lies among the Python modules, for the settings that name it there."""
    if not IS_LINUX:
        return
    folder, finders = str(_PACKAGE), sys.path_importer_cache
    for hook in () if folder in finders else sys.path_hooks:
        try:
            finders[folder] = hook(folder)
            break
        except ImportError:
            continue
    if finders.get(folder) and not isinstance(finders[folder], _Finder):
        finders[folder] = _Finder(finders[folder])
