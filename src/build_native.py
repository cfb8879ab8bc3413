"""Writes the C source of gausscard._native: build_native.py OUTPUT.c"""

import re
import sys
from pathlib import Path

from cffi import FFI

HERE = Path(__file__).parent

# These are plain enough for cffi to read as they stand. native.cdef declares the rest.
WHOLE_HEADERS = ["../firmware/card/protocol.h", "../sim/sim.h", "turns.h"]
KERNEL_HEADERS = ["agreement", "basis", "binary_field", "check", "ecdsa", "keys", "named"]


def main(output: str) -> None:
    ffi = FFI()
    for header in WHOLE_HEADERS:
        ffi.cdef(re.sub(r"(?m)^#.*", "", (HERE / header).read_text()))
    ffi.cdef((HERE / "native.cdef").read_text())
    headers = [f"kernels/{name}.h" for name in KERNEL_HEADERS]
    headers += ["card/protocol.h", "sim/curves.h", "sim/sim.h", "src/turns.h"]
    ffi.set_source("gausscard._native", "".join(f'#include "{name}"\n' for name in headers))
    ffi.emit_c_code(output)


if __name__ == "__main__":
    main(sys.argv[1])
