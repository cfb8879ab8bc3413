"""What Python, the card and the command line add to the kernels."""

import contextlib
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import gausscard
from bench._summary import Headline
from bench._table import table
from bench._timing import GAUSSCARD, PIN, Cost, best_microseconds, cost
from gausscard._curves import kernels
from gausscard._curves.domains import c_bytes
from gausscard._native import ffi, lib

CURVE = "sect283k1"


def card(uri: str) -> gausscard.Key:
    token = gausscard.connect(uri, create=True)
    token.initialize("bench", pin=PIN, admin_pin=PIN)
    token.login(PIN)
    return token.generate("key", CURVE)


def overhead() -> str:
    """The kernel is called straight through cffi, which adds under a microsecond to it."""
    key, output = card("sim:card.img"), ffi.new("uint8_t[256]")
    curve, peer = kernels._prepared(key.curve), key.public_key
    secret = gausscard.PrivateKey.generate(CURVE).to_scalar()
    signature, validated = key.sign(b"message"), ffi.new("gc_point *")
    hashed = hashlib.sha256(b"message").digest()
    parts = secret, hashed, peer.to_point(), key.sign(b"message", format="raw")
    held = [c_bytes(part) for part in parts]
    scalar, digest, point, raw = (ffi.new("gc_bytes *", each)[0] for each in held)
    lib.gc_point_validate_var(validated, point, curve)
    times = best_microseconds(
        lambda: key.sign(b"message"),
        lambda: lib.gc_ecdsa_sign(output, scalar, digest, lib.GC_SHA256, digest, curve),
        lambda: peer.verify(signature, b"message"),
        lambda: lib.gc_ecdsa_verify_point_var(raw, validated, digest, curve),
        lambda: key.derive(peer),
        lambda: lib.gc_ecdh(output, scalar, point, False, curve),
        calls=50,
        rounds=200,
    )
    names = "key.sign", "public_key.verify", "key.derive"
    rows = [
        [name, f"{whole:.1f}", f"{kernel:.1f}", f"{whole - kernel:.1f}"]
        for name, whole, kernel in zip(names, times[::2], times[1::2], strict=True)
    ]
    return table([f"{CURVE}, in a file", "µs", "Kernel", "Added"], rows)


def in_parallel(name: str, use: Callable[[gausscard.Key], object]) -> list[str]:
    """Two processes show how much of two cores the machine gives at that moment."""
    keys = [card("sim:"), card("sim:")]

    def work(key: gausscard.Key) -> None:
        for _ in range(5000):
            use(key)

    def forked() -> None:
        child = os.fork()
        work(keys[bool(child)])
        if not child:
            os._exit(0)
        os.waitpid(child, 0)

    def threaded() -> None:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(work, keys))

    alone, *together = best_microseconds(
        lambda: [*map(work, keys)], threaded, forked, calls=1, rounds=25
    )
    return [name, *(f"{alone / time:.2f}x" for time in together)]


def processes() -> dict[str, Cost]:
    Path("small").write_bytes(b"message")
    with Path("large").open("wb") as file:
        file.truncate(10**9)
    # An installed package has its bytecode compiled.
    os.environ.update(PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=str(Path("cache").absolute()))
    cost("openssl dgst -sha256 large")  # which brings the file into memory for both
    Path("key.pem").write_bytes(gausscard.PrivateKey.generate(CURVE).to_pem())
    their_sign = "openssl dgst -sha256 -sign key.pem -out sig"
    sign = f"{GAUSSCARD} --token sim:card.img sign key -o sig"
    lines = {
        "python -c pass": f"{sys.executable} -c pass",
        "gausscard --help": f"{GAUSSCARD} --help",
        "gausscard info": f"{GAUSSCARD} --token sim:card.img info",
        "gausscard sign": f"{sign} small",
        "openssl dgst -sign": f"{their_sign} small",
    }
    rounds = [[cost(line) for line in lines.values()] for _ in range(10)]
    costs = dict(zip(lines, map(min, zip(*rounds, strict=True)), strict=True))
    costs["gausscard sign, 1 GB"] = cost(f"{sign} large")
    costs["openssl dgst -sign, 1 GB"] = cost(f"{their_sign} large")
    return costs


def process_table(costs: dict[str, Cost]) -> str:
    rows = [
        [name, f"{c.seconds:.3f}", f"{c.megabytes:.0f}" if "gausscard" in name else ""]
        for name, c in costs.items()
    ]
    return table(["Whole process", "Seconds", "Peak MB"], rows)


def threads() -> str:
    rows = [
        in_parallel("key.sign", lambda key: key.sign(b"message")),
        in_parallel("key.derive", lambda key: key.derive(key.public_key)),
    ]
    return table([f"{CURVE}, two cards", "Two threads", "Two processes"], rows)


def run() -> list[Headline]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        added, costs = overhead(), processes()
        print(added, process_table(costs), threads(), sep="\n\n")
    times = {name: each.seconds * 1e6 for name, each in costs.items()}
    return [
        Headline(
            f"Command line: sign {what}",
            times[f"gausscard sign{suffix}"],
            "OpenSSL",
            times[f"openssl dgst -sign{suffix}"],
        )
        for what, suffix in {"a small file": "", "1 GB": ", 1 GB"}.items()
    ]
