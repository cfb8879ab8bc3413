"""Instructions that the micro:bit executes for a whole command, counted by QEMU."""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import gausscard

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from support.microbit import Microbit

# A curve, and its twin in a polynomial basis if it has a normal one.
CURVES = {
    "sect163k1": None,
    "sect163k1-gnb": "sect163k1",
    "c2onb191v4": None,
    "sect233k1": None,
    "sect233k1-gnb": "sect233k1",
    "c2onb239v4": None,
    "sect283k1": None,
    "sect283k1-gnb": "sect283k1",
    "sect283r1": None,
    "sect571k1": None,
    "sect571k1-gnb": "sect571k1",
    "secp256r1": None,
}

# RFC 6979 throws some nonces away, so signatures differ in their cost.
SIGNATURES = 8


def measure(board: Microbit, token: gausscard.Token, curve: str) -> list[float]:
    def count(action: Callable[[], object], times: int = 1) -> float:
        before: int = board.instructions()
        for _ in range(times):
            action()
        after: int = board.instructions()
        return (after - before) / times / 1e6

    generating = count(lambda: token.generate(curve, curve))
    key = token.key(curve)
    signing = count(lambda: key.sign(b"message"), SIGNATURES)
    return [generating, signing, count(lambda: key.derive(key.public_key))]


def run() -> None:
    warnings.simplefilter("ignore", gausscard.WeakCurveWarning)
    print("Millions of Cortex-M0 instructions, with framing, entropy, the store and validation")
    print(f"{'curve':14}{'generate':>10}{'sign':>10}{'ECDH':>10}{'worst / twin':>14}")
    counts: dict[str, list[float]] = {}
    with Microbit() as board, gausscard.connect(board.uri) as token:
        token.initialize("bench", pin="123456", admin_pin="12345678")
        token.login("123456")
        for curve, twin in CURVES.items():
            counts[curve] = measure(board, token, curve)
            row = "".join(f"{count:10.2f}" for count in counts[curve])
            if twin:
                pairs = zip(counts[curve], counts[twin], strict=True)
                row += f"{max(a / b for a, b in pairs):14.2f}"
            print(f"{curve:14}{row}", flush=True)
