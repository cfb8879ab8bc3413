"""NTRUEncrypt's kernels on each parameter set.

They are called straight through cffi, which adds under a microsecond to each.
"""

import itertools
import os

from bench._table import table
from bench._timing import best_microseconds
from gausscard._curves.domains import c_bytes
from gausscard._native import ffi, lib
from gausscard._schemes.ntru import kernels
from gausscard._schemes.ntru.sets import SETS, EncryptionSet


def row(set: EncryptionSet) -> list[str]:
    private, public = kernels.generate(set)
    message = os.urandom(32)
    held = [*map(c_bytes, (private, public, message, kernels.encrypt(message, public, set)))]
    f, h, m, e = (ffi.new("gc_bytes *", each)[0] for each in held)
    first, second, size = ffi.new("uint8_t[4096]"), ffi.new("uint8_t[4096]"), ffi.new("size_t *")
    native, fresh = set.native, itertools.cycle([os.urandom(128) for _ in range(1000)])

    def encrypt() -> None:
        while lib.gc_ntru_encrypt(first, m, next(fresh), h, native) == lib.GC_NTRU_SALT_REFUSED:
            pass

    times = best_microseconds(
        lambda: lib.gc_ntru_generate(first, second, next(fresh), native), calls=10
    ) + best_microseconds(
        encrypt, lambda: lib.gc_ntru_decrypt(first, size, e, f, h, native), calls=100
    )
    return [set.name, *(f"{time:.0f}" for time in times)]


def run() -> None:
    print(table(["µs", "Generate", "Encrypt", "Decrypt"], map(row, SETS)))
