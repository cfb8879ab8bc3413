"""Keys on the simulator, from Python, beside pyca/cryptography's keys in memory."""

import contextlib
import tempfile
import warnings
from collections.abc import Callable, Iterator

import cryptography
from cryptography.hazmat.backends.openssl import backend
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec

import gausscard
from bench._table import ratio, table
from bench._timing import PIN, best_microseconds

OPERATIONS = ("sign", "verify", "ECDH")
MESSAGE = b"message"
CURVES = [
    ec.SECP192R1(),
    ec.SECP224R1(),
    ec.SECP256R1(),
    ec.SECP384R1(),
    ec.SECP521R1(),
    ec.SECP256K1(),
    ec.BrainpoolP256R1(),
    ec.BrainpoolP384R1(),
    ec.BrainpoolP512R1(),
]


def contest(token: gausscard.Token, curve: ec.EllipticCurve) -> list[Callable[[], object]]:
    """Ours and then theirs, for each operation. Both sides verify the other's signature."""
    ours, theirs = token.generate(curve.name, curve.name), ec.generate_private_key(curve)
    ecdsa, ecdh = ec.ECDSA(getattr(hashes, ours.curve.default_hash.upper())()), ec.ECDH()
    our_peer = gausscard.PublicKey.from_cryptography(theirs.public_key())
    their_peer = ours.public_key.to_cryptography()
    our_signature, their_signature = ours.sign(MESSAGE), theirs.sign(MESSAGE, ecdsa)
    if ours.derive(our_peer) != theirs.exchange(ecdh, their_peer):
        raise SystemExit(f"the secrets differ on {curve.name}")
    return [
        lambda: ours.sign(MESSAGE),
        lambda: theirs.sign(MESSAGE, ecdsa),
        lambda: our_peer.verify(their_signature, MESSAGE),
        lambda: their_peer.verify(our_signature, MESSAGE, ecdsa),
        lambda: ours.derive(our_peer),
        lambda: theirs.exchange(ecdh, their_peer),
    ]


def cells(works: list[Callable[[], object]]) -> Iterator[str]:
    times = iter(best_microseconds(*works, calls=10, rounds=100))
    for _ in OPERATIONS:
        ours, theirs = next(times), next(times)
        yield from (f"{ours:.1f} / {theirs:.0f}", ratio(theirs / ours))


def run() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        token = gausscard.connect("sim:card.img", create=True)
        token.initialize("bench", pin=PIN, admin_pin=PIN)
        token.login(PIN)
        warnings.simplefilter("ignore", gausscard.WeakCurveWarning)
        rows = [[curve.name, *cells(contest(token, curve))] for curve in CURVES]
    columns = (column for name in OPERATIONS for column in (f"{name}, µs", "speed"))
    openssl = " ".join(backend.openssl_version_text().split()[:2])
    print(f"Our time / that of cryptography {cryptography.__version__} with its {openssl}:\n")
    print(table(("Curve", *columns), rows))
