"""Instructions that each board executes for a whole command.

QEMU counts the micro:bit's. The Pico's are counted by the emulator of tests/firmware/physical.
"""

import functools
import itertools
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import gausscard
from bench._table import table
from gausscard._curves.registry import defect_of
from gausscard._schemes.ntru.sets import SETS

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from support.microbit import Microbit
from support.rawcard import CLASS, INS, MODE, PROPERTY, TYPE, USUAL
from support.stepper import Stepper, image
from support.stepper_token import token_on

MICROBIT_CURVES = ["sect233k1", "sect233k1-gnb", "c2onb239v4", "sect283k1", "sect283k1-gnb"]
MICROBIT_CURVES += ["secp256r1", "sect163k1", "sect163k1-gnb", "c2onb191v4", "sect283r1"]
MICROBIT_CURVES += ["secp384r1", "sect571k1", "sect571k1-gnb"]
OTHER_TYPES = ["ed25519", "ed448", "x25519", "x448", "rsa2048", "rsa3072", "rsa4096"]
MESSAGE, SECRET_TEXT_BYTES = b"message", 1024

# Some nonces and most candidates for a prime are thrown away, so those costs are means.
MOST_SIGNATURES, MILLIONS_FOR_SIGNATURES = 64, 200
MOST_RSA_KEYS, MILLIONS_FOR_RSA_KEYS = 8, 15_000


class Meter:
    def __init__(self, instructions: Callable[[], int]) -> None:
        self.instructions = instructions

    def __call__(self, action: Callable[[], object], most: int = 1, enough: float = 1) -> float:
        """Millions for the action: the mean of `most` runs, or of those that make `enough`."""
        start, runs, spent = self.instructions(), 0, 0.0
        while runs < most and spent < enough:
            self.result = action()
            runs, spent = runs + 1, (self.instructions() - start) / 1e6
        return spent / runs


def figure(millions: float | None) -> str:
    if millions is None:
        return ""
    return f"{millions:,.{2 if millions < 10 else 1 if millions < 100 else 0}f}"


def key_row(name: str, token: gausscard.Token, meter: Meter) -> list[str]:
    """Each result is checked on the desktop."""
    labels = (f"{name} {i}" for i in itertools.count())
    keys = MOST_RSA_KEYS if name.startswith("rsa") else 1
    generating = meter(lambda: token.generate(next(labels), name), keys, MILLIONS_FOR_RSA_KEYS)
    key, signing, opening = meter.result, None, None
    if not name.startswith(("x", "ees")):
        signing = meter(lambda: key.sign(MESSAGE), MOST_SIGNATURES, MILLIONS_FOR_SIGNATURES)
        key.public_key.verify(meter.result, MESSAGE)
    if name.startswith(("rsa", "ees")):
        opening = meter(functools.partial(key.decrypt, key.public_key.encrypt(MESSAGE)))
        assert meter.result == MESSAGE
    elif not name.startswith("ed"):
        with gausscard.connect("sim:", pin="123456") as desktop:
            peer = desktop.generate(name, name)
            opening = meter(lambda: key.derive(peer.public_key))
            assert meter.result == peer.derive(key.public_key)
    for each in token.all_keys():
        each.delete()
    return [name, *map(figure, (generating, signing, opening))]


def key_table(title: str, names: list[str], token: gausscard.Token, meter: Meter) -> str:
    heading = [title, "Generate", "Sign", "Agree or decrypt"]
    return table(heading, (key_row(name, token, meter) for name in names))


def secret_table(board: Stepper, meter: Meter) -> str:
    def row(name: str, kind: int, size: int, use: int, **request: object) -> list[str]:
        create = functools.partial(board.create, CLASS.SECRET_KEY, key_type=kind)
        importing = meter(lambda: create(value=os.urandom(size), properties=USUAL | use))
        request |= {"handle": meter.result, "use": use, "input": bytes(SECRET_TEXT_BYTES)}
        return [
            name,
            figure(importing),
            figure(meter(lambda: board.send(INS.USE_SECRET, **request))),
        ]

    aes, generic, encrypt, sign = TYPE.AES, TYPE.GENERIC_SECRET, PROPERTY.ENCRYPT, PROPERTY.SIGN
    rows = [
        row("AES-128-CBC", aes, 16, encrypt, mode=MODE.CBC, iv=bytes(16)),
        row("AES-256-GCM", aes, 32, encrypt, mode=MODE.GCM, iv=bytes(12)),
        row("HMAC-SHA-256", generic, 32, sign, mode=MODE.HMAC, hash=3),
        row("HMAC-SHA-512", generic, 64, sign, mode=MODE.HMAC, hash=5),
    ]
    return table(["Pico", "Import", f"{SECRET_TEXT_BYTES:,} bytes"], rows)


def run() -> None:
    warnings.simplefilter("ignore", gausscard.WeakCurveWarning)
    print("Millions of Cortex-M0 instructions\n")
    with Microbit() as microbit, gausscard.connect(microbit.uri) as token:
        token.initialize("bench", pin="123456", admin_pin="12345678")
        token.login("123456")
        print(key_table("micro:bit", MICROBIT_CURVES, token, Meter(microbit.instructions)), "\n")

    pico = Stepper.started(image("gausscard.elf", "pico"))
    meter, token = Meter(lambda: pico.count), token_on(pico)
    curves = gausscard.named_curves() + gausscard.named_curves("dstu4145")
    named = [curve.name for curve in curves if not defect_of(curve)]
    for names in (named, OTHER_TYPES + [each.name for each in SETS]):
        print(key_table("Pico", names, token, meter), "\n")
    print(secret_table(pico, meter))
