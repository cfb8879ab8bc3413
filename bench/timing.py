"""Looks for timing that depends on a secret scalar, on the CPU's best back end.

valgrind proves more, but cannot run every instruction set. This is the fixed-against-random test of
Reparaz, Balasch and Verbauwhede ("Dude, is my code constant time?", 2017).

Example: python -m bench.timing --samples 1000000
"""

import argparse
import math
from statistics import fmean, variance

from bench._programs import run_program
from bench._table import table

# One curve for each way of reducing and each size of register file, two normal bases, and GF(p).
CURVES = (
    *("sect163k1", "sect233r1", "sect283k1", "sect409k1", "sect571r1"),
    *("c2onb239v4", "sect283k1-gnb", "secp256r1", "secp384r1"),
)
SAMPLES = 20_000
THRESHOLD = 4.5
# Interrupts add a long tail that would drown a small difference, so it is cut at several points.
QUANTILES = (0.5, 0.75, 0.9, 0.99)


def compare(fixed: list[float], random: list[float]) -> tuple[float, float]:
    """Welch's t, and the difference of the means."""
    difference = fmean(fixed) - fmean(random)
    error = math.sqrt(variance(fixed) / len(fixed) + variance(random) / len(random))
    return difference / error, difference


def strongest_difference(samples: list[tuple[str, float]]) -> tuple[float, float]:
    ordered = sorted(samples, key=lambda sample: sample[1])
    results = []
    for quantile in QUANTILES:
        kept = ordered[: int(quantile * len(ordered))]
        fixed = [time for kind, time in kept if kind == "fixed"]
        random = [time for kind, time in kept if kind == "random"]
        # A class can be missing from the quickest samples only if the other is far quicker.
        if min(len(fixed), len(random)) > 1:
            results.append(compare(fixed, random))
    return max(results, key=lambda result: abs(result[0]))


def run(backend: str = "best", samples: int = SAMPLES) -> None:
    cases = [(curve, operation) for curve in CURVES for operation in ("sign", "ECDH")]
    rows = []
    for curve, operation in [*cases, ("sect283k1", "control")]:
        lines = run_program("bench_leakage", backend, curve, operation, samples)
        t, difference = strongest_difference([(kind, float(time)) for kind, time in lines])
        verdict = "differs" if abs(t) > THRESHOLD else "no difference"
        rows.append([curve, operation, verdict, f"{difference:+.1f}", f"{t:+.1f}"])
    print(f"Scalar 1 against random scalars, {samples} calls each, {backend} back end.")
    print(
        f"|t| above {THRESHOLD} is a difference. The control leaks on purpose, and must differ.\n"
    )
    print(table(("Curve", "Operation", "Verdict", "ns", "t"), rows, text_columns=3))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="best", help="portable, scalar, clmul or vclmul")
    parser.add_argument("--samples", type=int, default=SAMPLES)
    run(**vars(parser.parse_args()))
