"""The client of tests/firmware/kernels/driver.c."""

import dataclasses
import subprocess
from enum import IntEnum

from support import systems
from support.domains import Kind

HASHES = {"sha1": 1, "sha224": 2, "sha256": 3, "sha384": 4, "sha512": 5}
PORTABLE, SCALAR, CLMUL, BEST = 0, 1, 2, 0xFF
GUARDED = 0x80  # the portable code, with a chip's blinding, tables and twins


class Status(IntEnum):
    OK = 0
    BAD_DOMAIN = 1
    BAD_SCALAR = 2
    BAD_ENCODING = 3
    HYBRID_POINT = 4
    AT_INFINITY = 5
    OFF_CURVE = 6
    WRONG_SUBGROUP = 7
    BAD_SIGNATURE = 8
    FAULT = 9


class Secret(bytes):
    """An argument that valgrind is to watch."""


def word(argument):
    if isinstance(argument, int):
        argument = argument.to_bytes((argument.bit_length() + 7) // 8)
    return (argument.hex() or "-") + "!" * isinstance(argument, Secret)


class Kernels:
    """One build and back end. A slow one takes every `stride`th vector of a long list."""

    def __init__(self, preset, backend, stride=1, runner=()):
        command = [*runner, *systems.command("kernel-driver", preset)]
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)
        self.stride = stride
        self.emulated = preset == "aarch64"
        self.domain = None
        self.backend = int.from_bytes(self("backend", backend))

    def __call__(self, command, *arguments):
        """The result, a list if there are several, or the status if there is none."""
        print(command, *map(word, arguments), file=self.process.stdin, flush=True)
        *results, status = self.process.stdout.readline().split()
        values = [bytes.fromhex(result) for result in results]
        return values[0] if len(values) == 1 else values or Status(int(status))

    def load(self, domain, tables=False):
        """Makes the curve afresh, and returns the status."""
        self.domain = None
        # Under emulation, the tables of a large curve take seconds.
        if domain.id and (tables or not self.emulated or domain.q < 2**200):
            return self("named", domain.id)
        return self("domain", *dataclasses.astuple(domain)[:-1], tables)

    def use(self, domain, tables=False):
        if domain != self.domain:
            assert self.load(domain, tables) == Status.OK
            self.domain = domain
        return domain

    def sample(self, vectors):
        assert vectors
        return vectors[:: self.stride]

    def is_slow_on(self, domain):
        """Whether a scalar multiplication takes tens of milliseconds or more."""
        return domain.kind == Kind.NORMAL and (self.backend < CLMUL or self.stride > 1)

    def affordable(self, domains):
        """Leaves the largest normal bases, at a second a multiplication, to the quicker builds."""
        return [d for d in domains if self.stride == 1 or d.m * d.type < 1000]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate()
