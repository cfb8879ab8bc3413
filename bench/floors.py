"""The least time that the word products of our formulas could take on this processor."""

from typing import NamedTuple

from bench._programs import run_program
from bench._table import table
from bench.kernels import ROUNDS, backends, measure


class Method(NamedTuple):
    curve: str
    backend: str
    instruction: str
    per_product: int
    per_square: int


# A pair of elements is one instruction wide on vclmul, and two on clmul.
METHODS = (
    Method("sect283k1", "vclmul", "VPCLMULQDQ", 20, 6),
    Method("sect283k1", "clmul", "PCLMULQDQ", 40, 12),
    Method("secp256r1", "adx", "MULX", 20, 14),
)

# Field products and squares: of an addition, of a doubling or of four Frobenius maps, and of the
# table of the other party's point. Then how many of each an operation has.
STEPS = {"sect283k1": ((8, 2), (0, 12), (79, 20)), "secp256r1": ((8, 3), (4, 4), (145, 51))}
COUNTS = {
    "sect283k1": {"sign": (28, 0, 0), "verify": (65, 36, 1), "ECDH": (36, 36, 1)},
    "secp256r1": {"sign": (51, 0, 0), "verify": (73, 255, 1), "ECDH": (51, 255, 1)},
}


def run() -> None:
    wanted = {method.backend for method in METHODS}
    times = {name: measure(name, ROUNDS, COUNTS).ours for name in backends() if name in wanted}
    nanoseconds = {name: float(time) for name, time in run_program("bench_multiplier")}
    rows = []
    for curve, backend, instruction, per_product, per_square in METHODS:
        for operation, counts in COUNTS[curve].items():
            if backend in times and instruction in nanoseconds:
                steps = zip(counts, STEPS[curve], strict=True)
                total = sum(n * (m * per_product + s * per_square) for n, (m, s) in steps)
                each, ours = nanoseconds[instruction], times[backend][curve, operation]
                floor = total * each / 1000
                figures = f"{total:,}", f"{each:.2f}", f"{floor:.1f}", f"{ours:.1f}"
                rows.append([curve, operation, instruction, *figures, f"{ours / floor:.1f}x"])
    heading = ("Curve", "Operation", "Instruction", "Count", "ns each", "Floor, µs", "Ours, µs")
    print(table((*heading, "Distance"), rows, text_columns=3))
