"""Builds wheels for every system into dist/, on any one: build.py [PLATFORM...]

The Python files are packed once. Zig's C compiler then makes the two binaries of each platform. The
extension keeps to Python's stable ABI, so one wheel serves every Python from 3.11.
"""

import argparse
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import NamedTuple

import ziglang

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "build" / "wheels"
ZIG = Path(ziglang.__file__).with_name("zig")

# Zig compiles its run-time libraries anew for each kind of link, which takes minutes. With these,
# CMake's trial programs need the same ones as our libraries.
ALWAYS = ["-O2", "-g0", "-s", "-shared"]


class Target(NamedTuple):
    triple: str
    system: str
    processor: str


PLATFORMS = {
    "manylinux_2_28_x86_64": Target("x86_64-linux-gnu.2.28", "Linux", "x86_64"),
    "manylinux_2_28_aarch64": Target("aarch64-linux-gnu.2.28", "Linux", "aarch64"),
    "musllinux_1_2_x86_64": Target("x86_64-linux-musl", "Linux", "x86_64"),
    "musllinux_1_2_aarch64": Target("aarch64-linux-musl", "Linux", "aarch64"),
    "win_amd64": Target("x86_64-windows-gnu", "Windows", "AMD64"),
    "macosx_11_0_x86_64": Target("x86_64-macos.11.0", "Darwin", "x86_64"),
    "macosx_11_0_arm64": Target("aarch64-macos.11.0", "Darwin", "arm64"),
}


def run(*command: str | Path) -> None:
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stdout + result.stderr)


def write(path: Path, text: str) -> Path:
    """Leaves an unchanged file alone, so that nothing is compiled again for it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists() or path.read_text() != text:
        path.write_text(text)
    return path


def zig_tool(folder: Path, *words: str) -> Path:
    """CMake wants each tool to be one program."""
    script = write(folder / words[0], f'#!/bin/sh\nexec {shlex.join([str(ZIG), *words])} "$@"\n')
    script.chmod(0o755)
    return script


def python_headers(folder: Path) -> Path:
    """This Python's, with a configuration that suits every target."""
    shutil.copytree(sysconfig.get_path("include"), folder, dirs_exist_ok=True)
    shutil.copy2(Path(__file__).with_name("pyconfig.h"), folder)
    return folder


def python3_dll(folder: Path, headers: Path) -> Path:
    """The import library of python3.dll, from the names that the headers declare."""
    text = " ".join(path.read_text() for path in headers.glob("*.h"))
    declared = r"PyAPI_{}\([^)]*\)[\s*]*(?:_Py_NO_RETURN\s+)?(\w+)"
    names = set(re.findall(declared.format("FUNC"), text))
    names |= {f"{name} DATA" for name in re.findall(declared.format("DATA"), text)}
    # Before Python 3.13, macros put these in the place of the declared names.
    names |= set(re.findall(r"\b_Py\w+_SizeT\b", text))
    listing = "\n".join(["LIBRARY python3.dll", "EXPORTS", *sorted(names), ""])
    definition, library = write(folder / "python3.def", listing), folder / "python3.lib"
    run(ZIG, "dlltool", "-m", "i386:x86-64", "-d", definition, "-l", library)
    return library


def compile_into(package_root: Path, platform: str) -> None:
    target, folder = PLATFORMS[platform], WORK / platform
    tools, headers = folder / "tools", python_headers(folder / "include")
    settings: dict[str, str | Path] = {
        "CMAKE_BUILD_TYPE": "Release",
        "CMAKE_SYSTEM_NAME": target.system,
        "CMAKE_SYSTEM_PROCESSOR": target.processor,
        "CMAKE_C_COMPILER": zig_tool(tools, "cc", "-target", target.triple, *ALWAYS),
        "CMAKE_AR": zig_tool(tools, "ar"),
        "CMAKE_RANLIB": zig_tool(tools, "ranlib"),
        "CMAKE_TRY_COMPILE_TARGET_TYPE": "STATIC_LIBRARY",
        "CMAKE_LINK_DEPENDS_USE_LINKER": "OFF",
        "CMAKE_INSTALL_NAME_TOOL": "true",
        "Python_EXECUTABLE": sys.executable,
        "GAUSSCARD_PYTHON": "ON",
        "GAUSSCARD_PYTHON_HEADERS": headers,
    }
    if target.system == "Windows":
        settings["GAUSSCARD_PYTHON_LINKING"] = python3_dll(tools, headers)
    elif target.system == "Darwin":
        settings["GAUSSCARD_PYTHON_LINKING"] = "-Wl,-undefined,dynamic_lookup"
    run("cmake", "-GNinja", "-S", ROOT, "-B", folder, *(f"-D{k}={v}" for k, v in settings.items()))
    run("cmake", "--build", folder)
    run("cmake", "--install", folder, "--prefix", package_root)
    if target.triple.endswith("musl"):  # The policy wants Alpine's name, which any musl answers to.
        name = f"libc.musl-{target.processor}.so.1"
        for library in package_root.rglob("*.so"):
            run("patchelf", "--replace-needed", "libc.so", name, library)


def python_files(folder: Path) -> Path:
    """An unpacked wheel without the binaries."""
    options = ["--wheel", "--no-isolation", "-Cwheel.cmake=false", "--outdir"]
    run(sys.executable, "-m", "build", *options, folder, ROOT)
    run(sys.executable, "-m", "wheel", "unpack", "--dest", folder, *folder.glob("*.whl"))
    return next(path for path in folder.iterdir() if path.is_dir())


def pack(platform: str, files: Path, output: Path) -> Path:
    tree = WORK / platform / "tree"
    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree(files, tree)
    compile_into(tree, platform)
    (description,) = tree.glob("*.dist-info/WHEEL")
    text = re.sub(r"(?m)^Tag: .*", f"Tag: cp311-abi3-{platform}", description.read_text())
    description.write_text(text.replace("Root-Is-Purelib: true", "Root-Is-Purelib: false"))
    run(sys.executable, "-m", "wheel", "pack", "--dest-dir", output, tree)
    return output / f"{files.name}-cp311-abi3-{platform}.whl"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("platforms", nargs="*", metavar="PLATFORM", help=", ".join(PLATFORMS))
    parser.add_argument("--output", type=Path, default=ROOT / "dist")
    arguments = parser.parse_args()
    if unknown := set(arguments.platforms) - set(PLATFORMS):
        parser.error(f"unknown platform {unknown.pop()}: use {', '.join(PLATFORMS)}")
    arguments.output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        files = python_files(Path(folder))
        for platform in arguments.platforms or PLATFORMS:
            print(pack(platform, files, arguments.output), flush=True)


if __name__ == "__main__":
    main()
