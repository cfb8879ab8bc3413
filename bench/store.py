"""How the simulator's costs grow with its keys, and what a command adds to the kernel."""

import functools
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import gausscard
from bench._table import table
from gausscard._native import ffi, lib
from gausscard._transports.simulator import Simulator
from gausscard._transports.tlv import tlv

COUNTS = (100, 1_000, 10_000)
CURVE = "sect233k1"
PIN = "123456"


def least_times(*works: Callable[[], object], rounds: int) -> list[float]:
    """The shortest time of each, in microseconds. They take turns."""
    least = [float("inf")] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            start = time.perf_counter_ns()
            work()
            least[index] = min(least[index], (time.perf_counter_ns() - start) / 1000)
    return least


def command(card: Simulator, header: list[int], data: bytes) -> Callable[[], int]:
    """A call straight into the C, which has been seen to succeed."""
    apdu = bytes([0, *header, len(data)]) + data
    if card.transmit(apdu)[-2:] != b"\x90\x00":
        raise SystemExit(f"the card refused instruction {header[0]:02X}")
    response, size = ffi.new("uint8_t[512]"), ffi.new("size_t *")
    transmit = functools.partial(lib.gc_sim_transmit, card.handle, apdu, len(apdu), response, size)

    def call() -> int:
        size[0] = 512
        return int(transmit())

    return call


def kernel_signature() -> Callable[[], int]:
    named = next(
        curve
        for curve in map(lib.gc_named_curve_by_id, range(1, 256))
        if ffi.string(curve.name).decode() == CURVE
    )
    curve = lib.gc_desktop_curve(ffi.NULL, named, ffi.addressof(named, "domain"))
    signature, ones = ffi.new("uint8_t[144]"), ffi.new("uint8_t[]", b"\1" * 32)
    key, digest, entropy = (ffi.new("gc_bytes *", (ones, size))[0] for size in (28, 32, 16))

    def call(keep: object = ones) -> int:
        return int(lib.gc_ecdsa_sign(signature, key, digest, lib.GC_SHA256, entropy, curve))

    return call


def measure(path: Path, label: str) -> list[float]:
    [opening] = least_times(lambda: Simulator(path).close(), rounds=20)
    card = Simulator(path)
    command(card, [lib.GC_INS_VERIFY, 0, lib.GC_P2_USER_PIN], PIN.encode())
    name = tlv(lib.GC_TAG_LABEL, label.encode())
    described = card.transmit(bytes([0, lib.GC_INS_GET_KEY, 0, 0, len(name)]) + name)
    handle = described[described.index(bytes([lib.GC_TAG_HANDLE, 4])) :][:6]
    request = handle + tlv(lib.GC_TAG_HASH, b"\3") + tlv(lib.GC_TAG_DIGEST, bytes(32))
    finding, signing, kernel = least_times(
        command(card, [lib.GC_INS_GET_KEY, 0, 0], name),
        command(card, [lib.GC_INS_SIGN, lib.GC_P1_SIGN, lib.GC_P2_SIGN], request),
        kernel_signature(),
        rounds=3000,
    )
    card.close()
    return [opening, finding, signing - kernel]


def run() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "card.img"
        with gausscard.connect(f"sim:{path}", create=True) as token:
            token.initialize("bench", pin=PIN, admin_pin=PIN)
            token.login(PIN)
            for number in range(1, COUNTS[-1] + 1):
                label = token.generate(f"key {number:05}", CURVE).label
                if number in COUNTS:
                    opening, finding, overhead = measure(path, label)
                    figures = (
                        opening,
                        opening / number,
                        finding,
                        1000 * finding / number,
                        overhead,
                    )
                    rows.append([f"{number:,}", *(f"{figure:,.2f}" for figure in figures)])
    print(f"A simulator's file with {CURVE} keys; the least time of many, in µs")
    heading = [
        "keys",
        "open",
        "per key",
        "find the last label",
        "per 1,000 keys",
        "sign less kernel",
    ]
    print(table(heading, rows, text_columns=0))
