"""Runs clang-tidy on every C file that the desktop and firmware builds compile."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ARM = ["--extra-arg=--target=armv6m-none-eabi"]
PRESETS = {"release": [], "fuzz": [], "microbit": ARM, "pico": ARM}


def commands() -> dict[Path, list[str]]:
    """One command for each source file, with the flags of the first preset that has it."""
    found: dict[Path, list[str]] = {}
    for preset, flags in PRESETS.items():
        build = ROOT / "build" / preset
        subprocess.run(["cmake", "--preset", preset, "--log-level=ERROR"], cwd=ROOT, check=True)
        for entry in json.loads((build / "compile_commands.json").read_text()):
            file = Path(entry["file"])
            if file.suffix == ".c" and not file.is_relative_to(build):
                found.setdefault(file, ["clang-tidy", "--quiet", f"-p={build}", *flags, str(file)])
    # The build of the Python module has no preset, and that for Windows adds only one file.
    turns = ROOT / "src" / "turns.c"
    windows = ROOT / "sim" / "os" / "windows.c"
    others = {turns: [], windows: ["--target=x86_64-w64-mingw32"]}
    return found | {
        file: ["clang-tidy", "--quiet", str(file), "--", f"-I{ROOT}", f"-I{ROOT}/firmware", *flags]
        for file, flags in others.items()
    }


def passes(command: list[str]) -> bool:
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        print(result.stdout, result.stderr)
    return result.returncode == 0


if __name__ == "__main__":
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        verdicts = list(pool.map(passes, commands().values()))
    print(f"clang-tidy: {sum(verdicts)} of {len(verdicts)} files are clean")
    sys.exit(not all(verdicts))
