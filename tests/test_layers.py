"""The check of the C's layout finds each kind of fault that is planted in a copy."""

import shutil
import subprocess
import sys

import pytest

from support.needs import ROOT


def verdict(root):
    command = [sys.executable, ROOT / ".ci" / "layers.py", root]
    result = subprocess.run(command, capture_output=True, text=True)
    return result.returncode, result.stdout


def test_the_project_keeps_to_its_layers():
    assert verdict(ROOT) == (0, "The C keeps to its layers.\n")


@pytest.mark.parametrize(
    ("file", "planted", "complaint"),
    [
        (
            "firmware/card/piv/keys.c",
            '#include "card/native/keys.h"',
            "may not use firmware/card/n",
        ),
        ("firmware/kernels/numbers/limbs.c", "#define X gc_hash_init", "numbers may not use"),
        ("host/model/objects.c", "#define X C_Logout", "host/model may not use host/api"),
        ("firmware/card/core/entropy.c", "#define X gc_log_out", "a circle: "),
        ("sim/hardware.h", '#include "sim/handle.h"', "a circle: "),
        ("sim/image.c", "int gc_stray(void)\n{\n}", "sim/image.h does not declare gc_stray"),
        ("sim/new.c", "#include <stddef.h>", "does not open with a line that says its job"),
        ("host/new.c", "/* A job. */", "is in no folder of the layout"),
    ],
)
def test_a_planted_fault_is_named(tmp_path, file, planted, complaint):
    for top in ("firmware", "sim", "host"):
        shutil.copytree(ROOT / top, tmp_path / top)
    with (tmp_path / file).open("a") as source:
        print(planted, file=source)
    status, output = verdict(tmp_path)
    assert status == 1
    assert complaint in output
