"""DSTU 4145 and its hashes, from Python, beside Bouncy Castle after it has warmed up."""

import sys
import time
from collections.abc import Callable
from functools import partial

import gausscard
from bench._programs import ROOT
from bench._table import table
from gausscard._curves import national

CURVES = ("dstu257pb", "dstu431pb")
MESSAGE = bytes(range(256)) * 256


def microseconds(work: Callable[[], object], calls: int) -> float:
    """Of CPU time, for one call, in the best of a hundred rounds."""

    def one_round() -> float:
        start = time.thread_time()
        for _ in range(calls):
            work()
        return (time.thread_time() - start) / calls * 1e6

    return min(one_round() for _ in range(100))


def run() -> None:
    sys.path.insert(0, str(ROOT / "tests"))
    from support.castle import bouncy_castle

    digest, signatures, hashes = national.digest("kupyna256", b""), [], []
    with bouncy_castle() as castle:
        for name in CURVES:
            key = gausscard.PrivateKey.generate(name)
            sign = partial(key.sign_digest, digest, format="raw")
            verify = partial(key.public_key.verify_digest, sign(), digest, format="raw")
            for operation, work in (("sign", sign), ("verify", verify)):
                theirs = int.from_bytes(castle(f"time-{operation}", key.curve.oid)) / 1e3
                ours = microseconds(work, 300)
                figures = f"{ours:.1f}", f"{theirs:.0f}", f"{theirs / ours:.0f}x"
                signatures.append([name, operation, *figures])
        for name in ("gost34311", "kupyna256", "kupyna512"):
            theirs = int.from_bytes(castle("time-hash", name, national.USUAL_SBOX, MESSAGE)) / 1e3
            ours = microseconds(partial(national.digest, name, MESSAGE), 10)
            speeds = (f"{len(MESSAGE) / each:.0f}" for each in (ours, theirs))
            hashes.append([name, *speeds, f"{theirs / ours:.1f}x"])
    print(table(["Curve", "", "gausscard, µs", "Bouncy Castle, µs", "Ratio"], signatures, 2))
    print()
    print(table(["Hash", "gausscard, MB/s", "Bouncy Castle, MB/s", "Ratio"], hashes))
