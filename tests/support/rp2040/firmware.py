"""The Pico's firmware: as it is shipped, and with a few of its files compiled differently."""

import functools
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from support.cbuild import build
from support.needs import ROOT

PORTS = ROOT / "firmware" / "ports"


def shipped():
    return build("gausscard.elf", "pico")


def uf2_of(name="gausscard"):
    return shipped().with_name(f"{name}.uf2").read_bytes()


@functools.cache
def build_commands():
    """The command for each source file of the port, and the one that links them."""
    ninja = Path(sys.executable).with_name("ninja")
    listing = subprocess.check_output(
        [ninja, "-t", "commands", "gausscard.elf"], cwd=shipped().parents[1], text=True
    )
    commands = [shlex.split(line) for line in listing.splitlines()]
    sources = {Path(each[-1]): each for each in commands if each[-1].endswith(".c")}
    link = commands[-1][commands[-1].index("&&") + 1 :]
    ours = {path: each for path, each in sources.items() if path.is_relative_to(PORTS)}
    return ours, link[: link.index("&&")]


def edited(text, old, new):
    """Any white space in `old` matches any other."""
    text, count = re.subn(r"\s+".join(map(re.escape, old.split())), lambda _: new, text)
    assert count == 1, f"the firmware has this {count} times: {old}"
    return text


def rebuilt(edits=(), **definitions):
    """A UF2 with edits (file in firmware/ports, old, new), or other values of the port's macros."""
    compilations, link = build_commands()
    run = functools.partial(subprocess.run, cwd=shipped().parents[1], check=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ports = shutil.copytree(PORTS, folder / "ports")
        for file, old, new in edits:
            (ports / file).write_text(edited((ports / file).read_text(), old, new))

        changes = [file for file, _, _ in edits] + list(definitions)
        elf = folder / "gausscard.elf"
        replaced = {link[link.index("-o") + 1]: elf}
        for source, command in compilations.items():
            copy = ports / source.relative_to(PORTS)
            if any(change in f"{copy} {copy.read_text()}" for change in changes):
                made = replaced[command[command.index("-o") + 1]] = copy.with_suffix(".c.obj")
                flags = [each for each in command if re.match("-([DIOfm]|std)", each)]
                flags += [f"-D{macro}={value}" for macro, value in definitions.items()]
                run([link[0], f"-I{folder}", *flags, "-w", "-c", copy, "-o", made])
        run([replaced.get(each, each) for each in link])
        run([sys.executable, "-S", PORTS / "pico" / "images.py", "arm-none-eabi-objcopy", elf])
        return elf.with_suffix(".uf2").read_bytes()
