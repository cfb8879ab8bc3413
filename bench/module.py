"""Our PKCS#11 module beside SoftHSM2: through python-pkcs11, and with two threads from C."""

from pathlib import Path

import pkcs11
from pkcs11 import Attribute, KeyType, Mechanism, ObjectClass
from pkcs11.util.ec import encode_named_curve_parameters

from bench._modules import modules, open_session
from bench._programs import run_program
from bench._table import table
from bench._timing import PIN, best_microseconds

KEYS = 1000


def session_with_keys(module: Path) -> pkcs11.Session:
    session = open_session(module)
    curve = {Attribute.EC_PARAMS: encode_named_curve_parameters("1.3.132.0.16")}
    domain = session.create_domain_parameters(KeyType.EC, curve, local=True)
    for number in range(KEYS):
        domain.generate_keypair(label=f"key {number}", store=True)
    return session


def run() -> None:
    with modules() as paths:
        with session_with_keys(paths[0]) as ours, session_with_keys(paths[1]) as theirs:
            finders = [
                lambda session=session: session.get_key(ObjectClass.PRIVATE_KEY, label="key 500")
                for session in (ours, theirs)
            ]
            signers = [
                lambda key=key: key.sign(bytes(32), mechanism=Mechanism.ECDSA)
                for key in (find() for find in finders)
            ]
            results = {
                "sect283k1 signature": best_microseconds(*signers, calls=100),
                f"Look-up among {KEYS:,} keys": best_microseconds(*finders, calls=3),
            }
        scaling = []
        for name, module in zip(("Ours", "SoftHSM2"), paths, strict=True):
            one, two = map(int, run_program("bench_threads", module, PIN)[0])
            scaling.append([name, f"{one:,}", f"{two:,}", f"{two / one:.2f}x"])
    rows = [
        [name, f"{we:,.0f}", f"{they:,.0f}", f"{they / we:.0f}x"]
        for name, (we, they) in results.items()
    ]
    print(table(["Through python-pkcs11", "Ours, µs", "SoftHSM2, µs", "Speed"], rows), end="\n\n")
    print(table(["sect283k1 signatures a second, from C", "One thread", "Two", "Gain"], scaling))
