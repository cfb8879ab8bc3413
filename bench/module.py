"""Our PKCS#11 module beside SoftHSM2: through python-pkcs11, and with two threads from C."""

import contextlib
import os
import sys
import tempfile
from pathlib import Path

import pkcs11
from pkcs11 import Attribute, KeyType, Mechanism, ObjectClass
from pkcs11.util.ec import encode_named_curve_parameters

import gausscard
from bench._programs import run_program
from bench._table import table
from bench._timing import GAUSSCARD, PIN, best_microseconds, cost

KEYS = 1000


def session_with_keys(module: Path) -> pkcs11.Session:
    session = pkcs11.lib(str(module)).get_token(token_label="bench").open(rw=True, user_pin=PIN)
    curve = {Attribute.EC_PARAMS: encode_named_curve_parameters("1.3.132.0.16")}
    domain = session.create_domain_parameters(KeyType.EC, curve, local=True)
    for number in range(KEYS):
        domain.generate_keypair(label=f"key {number}", store=True)
    return session


def run() -> None:
    softhsm = next(Path("/usr").glob("lib*/softhsm/libsofthsm2.so"), None)
    if not softhsm:
        sys.exit("softhsm2 is not installed")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("tokens").mkdir()
        Path("softhsm2.conf").write_text(f"directories.tokendir = {folder}/tokens\n")
        os.environ.update(SOFTHSM2_CONF=f"{folder}/softhsm2.conf", GAUSSCARD_TOKEN="sim:card.img")
        cost(f"softhsm2-util --init-token --free --label bench --pin {PIN} --so-pin {PIN}")
        cost(f"{GAUSSCARD} init --label bench")

        with (
            session_with_keys(gausscard.module_path()) as ours,
            session_with_keys(softhsm) as theirs,
        ):
            finders = [
                lambda session=session: session.get_key(ObjectClass.PRIVATE_KEY, label="key 500")
                for session in (ours, theirs)
            ]
            signers = [
                lambda key=key: key.sign(bytes(32), mechanism=Mechanism.ECDSA)
                for key in (find() for find in finders)
            ]
            results = {
                "sect283k1 signature": (*best_microseconds(*signers, calls=100), 20),
                f"Look-up among {KEYS:,} keys": (*best_microseconds(*finders, calls=3), 100),
            }
        scaling = []
        for name, module in ("Ours", gausscard.module_path()), ("SoftHSM2", softhsm):
            os.environ["GAUSSCARD_TOKEN"] = f"sim:{folder}/card.img"
            one, two = map(int, run_program("bench_threads", module, PIN)[0])
            scaling.append([name, f"{one:,}", f"{two:,}", f"{two / one:.2f}x"])
    rows = [
        [name, f"{we:,.0f}", f"{they:,.0f}", f"{they / we:.0f}x", f"{target}x"]
        for name, (we, they, target) in results.items()
    ]
    print(table(["Through python-pkcs11", "Ours, µs", "SoftHSM2, µs", "Speed", "Target"], rows))
    print(table(["sect283k1 signatures a second, from C", "One thread", "Two", "Gain"], scaling))
