"""Looks for timing that depends on a secret scalar, on the CPU's best back end.

valgrind proves more, but cannot run every instruction set. This is the fixed-against-random test of
Reparaz, Balasch and Verbauwhede ("Dude, is my code constant time?", 2017), on neighbouring pairs of
calls, so that a drift in the machine's speed cancels.

Example: python -m bench.timing --pairs 100000
"""

import argparse
import math
from statistics import fmean, stdev

from bench._programs import run_program
from bench._table import table

# One curve for each way of reducing and each size of register file, two normal bases, and GF(p).
CURVES = (
    *("sect163k1", "sect233r1", "sect283k1", "sect409k1", "sect571r1"),
    *("c2onb239v4", "sect283k1-gnb", "secp256r1", "secp384r1"),
)
PAIRS = 10_000
THRESHOLD = 4.5
# Interrupts add long tails that would drown a small difference, so they are cut at several points.
QUANTILES = (0.5, 0.75, 0.9, 0.99)


def strongest_difference(differences: list[float]) -> tuple[float, float]:
    """Student's t and the mean, for the cut that gives the largest t."""
    ordered = sorted(differences, key=abs)
    cuts = (ordered[: int(quantile * len(ordered))] for quantile in QUANTILES)
    results = ((fmean(cut) / (stdev(cut) or 1) * math.sqrt(len(cut)), fmean(cut)) for cut in cuts)
    return max(results, key=lambda result: abs(result[0]))


def run(backend: str = "best", pairs: int = PAIRS) -> None:
    cases = [(curve, operation) for curve in CURVES for operation in ("sign", "ECDH")]
    rows = []
    for curve, operation in [*cases, ("sect283k1", "control")]:
        lines = run_program("bench_leakage", backend, curve, operation, pairs)
        t, difference = strongest_difference([float(line[0]) for line in lines])
        verdict = "differs" if abs(t) > THRESHOLD else "no difference"
        rows.append([curve, operation, verdict, f"{difference:+.1f}", f"{t:+.1f}"])
    print(f"The scalar 1 against random scalars, in {pairs} pairs of calls, {backend} back end.")
    print(
        f"|t| above {THRESHOLD} is a difference. The control leaks on purpose, and must show one."
    )
    print(table(("Curve", "Operation", "Verdict", "ns", "t"), rows, text_columns=3))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="best", help="portable, scalar, clmul, adx or vclmul")
    parser.add_argument("--pairs", type=int, default=PAIRS)
    run(**vars(parser.parse_args()))
