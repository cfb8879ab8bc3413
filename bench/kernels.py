"""ECDSA and ECDH in the kernels, beside OpenSSL.

Example: python -m bench.kernels --backend clmul
"""

import argparse
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from bench._programs import output_of, run_program
from bench._summary import Headline
from bench._table import ratio, table

OPERATIONS = ("sign", "verify", "ECDH")
ROUNDS = 25

NIST_BINARY = (
    *("sect163k1", "sect163r2", "sect233k1", "sect233r1", "sect283k1", "sect283r1"),
    *("sect409k1", "sect409r1", "sect571k1", "sect571r1"),
)
PRIME = (
    *("secp192r1", "secp224r1", "secp256r1", "secp384r1", "secp521r1", "secp256k1"),
    *("brainpoolP256r1", "brainpoolP384r1", "brainpoolP512r1"),
)
# X9.62's normal-basis curves have no twin: each gets the named curve of its m and nearest cofactor.
TWINS = {f"{name}-gnb": name for name in NIST_BINARY} | {
    "c2onb191v4": "c2tnb191v1",
    "c2onb191v5": "c2tnb191v2",
    "c2onb239v4": "c2tnb239v1",
}
SPEED_NAMES = {"sect163k1": "k163", "sect283k1": "k283", "secp256r1": "p256"}


@dataclass(frozen=True)
class Contest:
    """Our `curve` beside OpenSSL's `peer`."""

    curve: str
    peer: str


CONTESTS = (
    *(Contest(name, name) for name in NIST_BINARY),
    Contest("sect283k1", "secp256r1"),
    Contest("c2onb239v4", "sect233r1"),
    *(Contest(name, name) for name in PRIME),
)
HEADLINES = {
    "sect283k1": Contest("sect283k1", "sect283k1"),
    "c2onb239v4, a normal basis": Contest("c2onb239v4", "sect233r1"),
    "P-256": Contest("secp256r1", "secp256r1"),
}


@dataclass(frozen=True)
class Times:
    """Microseconds, by curve and operation."""

    ours: dict[tuple[str, str], float]
    openssl: dict[tuple[str, str], float]

    def speedup(self, contest: Contest, operation: str) -> float:
        return self.openssl[contest.peer, operation] / self.ours[contest.curve, operation]


CURVES = tuple(dict.fromkeys([*(contest.curve for contest in CONTESTS), *TWINS, *TWINS.values()]))


def measure(backend: str, rounds: int, curves: Iterable[str] = CURVES) -> Times:
    times = Times({}, {})
    for curve, operation, ours, openssl in run_program("bench_speed", backend, rounds, *curves):
        times.ours[curve, operation] = float(ours)
        times.openssl[curve, operation] = float(openssl)
    return times


def against_openssl(times: Times) -> str:
    def cells(contest: Contest) -> Iterator[str]:
        yield contest.curve
        yield "the same" if contest.peer == contest.curve else contest.peer
        for operation in OPERATIONS:
            ours, theirs = (
                times.ours[contest.curve, operation],
                times.openssl[contest.peer, operation],
            )
            yield f"{ours:.1f} / {theirs:.0f}"
            yield ratio(theirs / ours)

    columns = (column for name in OPERATIONS for column in (f"{name}, µs", "speed"))
    heading = ("Our curve", "OpenSSL's", *columns)
    return table(heading, (list(cells(contest)) for contest in CONTESTS), text_columns=2)


def against_twins(times: Times) -> str:
    def cells(curve: str, twin: str) -> Iterator[str]:
        yield from (curve, twin)
        for operation in OPERATIONS:
            share = times.ours[curve, operation] / times.ours[twin, operation]
            yield f"{times.ours[curve, operation]:.1f}"
            yield ratio(share)
        yield f"{times.ours[curve, 'first'] / 1000:.1f} / {times.ours[twin, 'first'] / 1000:.1f}"

    columns = (column for name in OPERATIONS for column in (f"{name}, µs", "time"))
    heading = ("Normal basis", "Polynomial basis", *columns, "First use, ms")
    return table(heading, (list(cells(*pair)) for pair in TWINS.items()), text_columns=2)


def against_speed_command(times: Times) -> str:
    """Shows that this benchmark does not slow OpenSSL down."""
    rows = []
    for curve, name in SPEED_NAMES.items():
        output = output_of(
            "openssl", "speed", "-mr", "-seconds", "1", f"ecdsa{name}", f"ecdh{name}"
        )
        fields = {line[:3]: line.split(":")[3:] for line in output.splitlines()}
        rates = (*fields["+F4"], fields["+F5"][0])
        pairs = zip(OPERATIONS, map(float, rates), strict=True)
        rows.append([curve, *(f"{times.openssl[curve, o]:.0f} / {1e6 / r:.0f}" for o, r in pairs)])
    return table(("OpenSSL's curve", *(f"{name}, µs" for name in OPERATIONS)), rows)


def slower_back_ends(slower: Mapping[str, Times]) -> str:
    rows = []
    for backend, times in slower.items():
        for curve in SPEED_NAMES:
            speeds = (times.speedup(Contest(curve, curve), name) for name in OPERATIONS)
            rows.append([backend, curve, *map(ratio, speeds)])
    return table(("Back end", "Curve", *OPERATIONS), rows, text_columns=2)


def backends() -> list[str]:
    """Those that this processor can run. The last is the best."""
    return [line[0] for line in run_program("bench_speed")]


def report(times: Times, backend: str, rounds: int) -> str:
    known = backends()
    backend = known[-1] if backend == "best" else backend
    others = reversed(known[: known.index(backend)])
    slower = {name: measure(name, rounds, SPEED_NAMES) for name in others}
    return "\n\n".join(
        [
            f"Our time / OpenSSL's, and how many times as fast we are, on the {backend} back end:",
            against_openssl(times),
            "Normal bases, and their time as a multiple of the polynomial basis':",
            against_twins(times),
            "The back ends for older processors, as a multiple of OpenSSL's speed:",
            slower_back_ends(slower),
            "As a check on the benchmark, OpenSSL's time in it / in `openssl speed`:",
            against_speed_command(times),
        ]
    )


def headlines(times: Times) -> Iterator[Headline]:
    for name, contest in HEADLINES.items():
        peer = "OpenSSL" if contest.peer == contest.curve else f"OpenSSL on {contest.peer}"
        for operation in OPERATIONS:
            ours = times.ours[contest.curve, operation]
            yield Headline(
                f"{name}: {operation}", ours, peer, times.openssl[contest.peer, operation]
            )


def run(backend: str = "best", rounds: int = ROUNDS) -> list[Headline]:
    times = measure(backend, rounds)
    print(report(times, backend, rounds))
    return list(headlines(times))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="best", help="portable, scalar, clmul, adx or vclmul")
    parser.add_argument("--rounds", type=int, default=ROUNDS)
    run(**vars(parser.parse_args()))
