"""A firmware with some lines of its source changed."""

import json
import shlex
import subprocess

from support.images import Image
from support.needs import ROOT


def compiled(firmware, name, changes, folder):
    original = ROOT / "firmware" / name
    text = original.read_text()
    for old, new in changes.items():
        assert text.count(old) == 1, f"{name} must have this once: {old}"
        text = text.replace(old, new)
    source = folder / original.name
    source.write_text(text)
    entries = json.loads((firmware.folder / "compile_commands.json").read_text())
    entry = next(each for each in entries if each["file"] == str(original))
    command = shlex.split(entry["command"])
    command[command.index("-o") :] = ["-w", "-o", source.with_suffix(".o"), "-c", source]
    subprocess.run(command, cwd=entry["directory"], check=True)
    return source.with_suffix(".o")


def mutant(firmware, edits, folder):
    """`edits` has, for each file of firmware/, old texts and their new ones.

    Only those files are compiled. They come first, so the linker passes over the libraries' copies.
    """
    objects = [compiled(firmware, name, changes, folder) for name, changes in edits.items()]
    ninja = ["cmake", "--build", ".", "--", "-t", "commands", "-s", f"bin/{firmware.path.name}"]
    words = shlex.split(subprocess.check_output(ninja, cwd=firmware.folder, text=True))
    link = words[words.index("&&") + 1 : words.index("&&", words.index("-o"))]
    link = [word for word in link if not any(word.endswith(f"/{o.stem}.c.obj") for o in objects)]
    path, at = folder / firmware.path.name, link.index("-o")
    link[at : at + 2] = [*objects, "-o", path]
    subprocess.run(link, cwd=firmware.folder, check=True)
    subprocess.run(
        ["arm-none-eabi-objcopy", "-Obinary", path, path.with_suffix(".bin")], check=True
    )
    return Image(firmware.board, path, firmware.folder)
