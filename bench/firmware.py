"""Instructions that the micro:bit executes for a whole command, counted by QEMU."""

import itertools
import sys
import warnings
from pathlib import Path

import gausscard

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from support.microbit import Microbit

CURVES = [
    "sect163k1",
    "sect233k1",
    "sect283k1",
    "sect283r1",
    "c2onb191v4",
    "c2onb239v4",
    "secp256r1",
]
SIGNING_TARGETS = {"sect233k1": 10e6, "c2onb191v4": 20e6}


def measure(board: Microbit, token: gausscard.Token, curve: str) -> list[int]:
    marks = [board.instructions()]
    key = token.generate(curve, curve)
    marks.append(board.instructions())
    key.sign(b"message")
    marks.append(board.instructions())
    key.derive(key.public_key)
    marks.append(board.instructions())
    return [after - before for before, after in itertools.pairwise(marks)]


def run() -> None:
    warnings.simplefilter("ignore", gausscard.WeakCurveWarning)
    print("Millions of Cortex-M0 instructions, with framing, entropy, the store and validation")
    print(f"{'curve':12}{'generate':>10}{'sign':>10}{'ECDH':>10}{'sign / target':>16}")
    with Microbit() as board, gausscard.connect(board.uri) as token:
        token.initialize("bench", pin="123456", admin_pin="12345678")
        token.login("123456")
        for curve in CURVES:
            counts = measure(board, token, curve)
            ratio = (
                f"{counts[1] / SIGNING_TARGETS[curve]:16.2f}" if curve in SIGNING_TARGETS else ""
            )
            print(
                f"{curve:12}{''.join(f'{count / 1e6:10.2f}' for count in counts)}{ratio}",
                flush=True,
            )
