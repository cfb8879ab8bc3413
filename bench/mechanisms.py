"""Every family of mechanisms, on our PKCS#11 module and on SoftHSM2."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pkcs11
from pkcs11 import KDF, MGF, Attribute, KeyType, Mechanism, MechanismFlag
from pkcs11.util.ec import encode_named_curve_parameters

from bench._modules import modules, open_session
from bench._programs import run_program
from bench._summary import Headline
from bench._table import ratio, table
from bench._timing import PIN, best_microseconds

Work = Callable[[], object]
Works = Iterator[tuple[str, Work]]

DIGEST = bytes(range(32))
READABLE = {Attribute.SENSITIVE: False, Attribute.EXTRACTABLE: True}
RSA_KEYS, ROUND_MICROSECONDS = 50, 2000
CURVES = {"P-256": "secp256r1", "P-384": "secp384r1", "P-521": "secp521r1"}
EDWARDS_CURVES = {"Ed25519": "1.3.101.112", "Ed448": "1.3.101.113"}
MONTGOMERY_CURVES = {"X25519": "1.3.101.110", "X448": "1.3.101.111"}
HEADLINES = {
    "P-256, sign": "PKCS#11: sign with P-256",
    "RSA-2048 PKCS #1, sign": "PKCS#11: sign with RSA-2048",
    "RSA-2048, generate": "PKCS#11: make an RSA-2048 key",
}


def signatures(name: str, pair: tuple, message: bytes, **how: object) -> Works:
    public, private = pair
    signature = private.sign(message, **how)
    assert public.verify(message, signature, **how)
    yield f"{name}, sign", partial(private.sign, message, **how)
    yield f"{name}, verify", partial(public.verify, message, signature, **how)


def encryption(name: str, pair: tuple, message: bytes, **how: object) -> Works:
    public, private = pair
    sealed = public.encrypt(message, **how)
    assert private.decrypt(sealed, **how) == message
    yield f"{name}, encrypt", partial(public.encrypt, message, **how)
    yield f"{name}, decrypt", partial(private.decrypt, sealed, **how)


def wrapping(name: str, pair: tuple, **how: object) -> Works:
    public, private = pair
    key = public.session.generate_key(KeyType.AES, 256, template=READABLE)
    unwrap = partial(private.unwrap_key, key.object_class, KeyType.AES, public.wrap_key(key, **how))
    yield f"{name}, wrap", partial(public.wrap_key, key, **how)
    yield f"{name}, unwrap", lambda: unwrap(**how).destroy()


def rsa(session: pkcs11.Session) -> Works:
    pair = session.generate_keypair(KeyType.RSA, 2048)
    pkcs1, oaep = {"mechanism": Mechanism.RSA_PKCS}, {"mechanism": Mechanism.RSA_PKCS_OAEP}
    pss = {"mechanism": Mechanism.SHA256_RSA_PKCS_PSS}
    pss["mechanism_param"] = (Mechanism.SHA256, MGF.SHA256, 32)
    yield from signatures("RSA-2048 PKCS #1", pair, DIGEST, mechanism=Mechanism.SHA256_RSA_PKCS)
    yield from signatures("RSA-2048 PSS", pair, DIGEST, **pss)
    yield from encryption("RSA-2048 PKCS #1", pair, DIGEST, **pkcs1)
    yield from encryption("RSA-2048 OAEP", pair, DIGEST, **oaep)
    yield from encryption("RSA-2048 raw", pair, DIGEST * 8, mechanism=Mechanism.RSA_X_509)
    yield from wrapping("RSA-2048 OAEP", pair, **oaep)
    for bits in 1024, 3072, 4096:
        pair = session.generate_keypair(KeyType.RSA, bits)
        yield from signatures(f"RSA-{bits} PKCS #1", pair, DIGEST, **pkcs1)


def curves(session: pkcs11.Session) -> Works:
    for name, curve in (CURVES | EDWARDS_CURVES | MONTGOMERY_CURVES).items():
        type = KeyType.EC if name in CURVES else KeyType.EC_EDWARDS
        parameters = {Attribute.EC_PARAMS: encode_named_curve_parameters(curve)}
        domain = session.create_domain_parameters(type, parameters, local=True)
        uses = MechanismFlag.SIGN | MechanismFlag.VERIFY if name[0] != "X" else 0
        uses |= MechanismFlag.DERIVE if name[0] != "E" else 0
        generate = partial(domain.generate_keypair, capabilities=uses)
        public, private = pair = generate()
        yield f"{name}, generate", lambda generate=generate: [k.destroy() for k in generate()]
        if uses & MechanismFlag.SIGN:
            mechanism = Mechanism.ECDSA if name in CURVES else Mechanism.EDDSA
            yield from signatures(name, pair, DIGEST, mechanism=mechanism)
        if uses & MechanismFlag.DERIVE:
            how = {"mechanism": Mechanism.ECDH1_DERIVE}
            how["mechanism_param"] = (KDF.NULL, None, public[Attribute.EC_POINT])
            derive = partial(private.derive_key, KeyType.AES, 256, **how)
            yield f"{name}, derive", lambda derive=derive: derive().destroy()


def aes_keys(session: pkcs11.Session) -> Works:
    key = session.generate_key(KeyType.AES, 256, template={Attribute.DERIVE: True})
    yield "AES-256, generate", lambda: session.generate_key(KeyType.AES, 256).destroy()
    yield from wrapping("AES-256", (key, key), mechanism=Mechanism.AES_KEY_WRAP)
    how = {"mechanism": Mechanism.AES_ECB_ENCRYPT_DATA, "mechanism_param": DIGEST}
    yield "AES-256, derive", lambda: key.derive_key(KeyType.AES, 256, **how).destroy()


def compare(ours: Work, theirs: Work) -> list[float]:
    best = partial(best_microseconds, ours, theirs, clock=time.process_time)
    return best(calls=1 + int(ROUND_MICROSECONDS / max(best(calls=1, rounds=2))), rounds=25)


def rsa_generation(sessions: list[pkcs11.Session]) -> list[float]:
    """The search for primes is a matter of luck, so this is a mean, of CPU time."""
    totals = [0.0] * len(sessions)
    for _ in range(RSA_KEYS):
        for number, session in enumerate(sessions):
            start = time.process_time()
            session.generate_keypair(KeyType.RSA, 2048)
            totals[number] += time.process_time() - start
    return [total / RSA_KEYS * 1e6 for total in totals]


def through_python(paths: list[Path]) -> dict[str, list[float]]:
    with open_session(paths[0]) as ours, open_session(paths[1]) as theirs:
        return {"RSA-2048, generate": rsa_generation([ours, theirs])} | {
            name: compare(our_work, their_work)
            for family in (rsa, curves, aes_keys)
            for (name, our_work), (_, their_work) in zip(family(ours), family(theirs), strict=True)
        }


def by_family(times: dict[str, list[float]]) -> str:
    families: dict[str, list[str]] = {}
    for name, (we, they) in times.items():
        family, operation = name.split(", ")
        families.setdefault(family, []).append(f"{operation} {we:,.0f} ({ratio(they / we)})")
    rows = [[family, ", ".join(cells)] for family, cells in families.items()]
    return table(["Through python-pkcs11", "µs, and speed"], rows, text_columns=2)


def from_c(paths: list[Path]) -> str:
    rows = []
    for name, key, *times in run_program("bench_secret_keys", *paths, PIN):
        pairs = zip(map(float, times[::2]), map(float, times[1::2]), strict=True)
        cells = [f"{we / 1000:,.1f} ({ratio(they / we)})" for we, they in pairs]
        rows.append([name.replace(",", ", "), key, *cells])
    return table(["From C: µs, and speed", "Key", "64 B", "16 KiB", "1 MiB"], rows, text_columns=2)


def run() -> list[Headline]:
    with modules() as paths:
        secret_keys, times = from_c(paths), through_python(paths)
    print(secret_keys, by_family(times), sep="\n\n")
    return [
        Headline(work, times[name][0], "SoftHSM2", times[name][1])
        for name, work in HEADLINES.items()
    ]
