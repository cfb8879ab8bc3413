"""Whole commands through the Cortex-M0's arithmetic and each board's tables."""

import base64
import functools
import hashlib
import random
import re

import pytest
from asn1crypto.keys import PrivateKeyInfo
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ed448, ed25519, padding, rsa

import gausscard
from gausscard._curves.registry import defect_of
from support import cavp
from support.domains import DOMAINS
from support.needs import vector_json
from support.rawcard import INS
from support.stepper import Stepper, image
from support.stepper_token import token_on

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::gausscard.WeakCurveWarning")]

CURVES = gausscard.named_curves() + gausscard.named_curves("dstu4145")
NIST_NAMES = {"P-256": "secp256r1", "K-233": "sect233k1", "B-233": "sect233r1"}


@functools.cache
def started(name):
    board = Stepper.started(image("gausscard.elf", name))
    return board, token_on(board)


@pytest.fixture
def pico():
    yield started("pico")
    for key in started("pico")[1].all_keys():
        key.delete()


@pytest.mark.parametrize("board", ["microbit", "pico"])
@pytest.mark.parametrize("curve", NIST_NAMES)
def test_rfc_6979(board, curve):
    path = cavp.packaged("asymmetric/ECDSA/RFC6979/evppkey_ecdsa_rfc6979.txt")
    keys = dict(re.findall(r"PrivateKey=(\S+)\n-.*\n([^-]+)", path.read_text()))
    number = PrivateKeyInfo.load(base64.b64decode(keys[f"{curve}_PRIV"]))["private_key"].parsed
    domain = gausscard.get_curve(NIST_NAMES[curve])
    scalar = int.from_bytes(number["private_key"].contents).to_bytes(domain.scalar_size)
    key = started(board)[1].import_key(curve, gausscard.PrivateKey(domain, scalar))
    records = [each for each in cavp.read(path, "DigestSign") if each["Key"] == f"{curve}_PRIV"]
    assert len(records) == 10
    for record in records:
        digest = hashlib.new(record["DigestSign"], record["Input"].strip('"').encode()).digest()
        assert key.sign_digest(digest, deterministic=True) == record.octets("Output")


@pytest.mark.parametrize("curve", ["P-256", "K-233"])
def test_nist_cofactor_diffie_hellman(curve):
    board, domain = started("microbit")[0].copy(), DOMAINS[curve]
    records = [cavp.Record(each) for each in vector_json("nist-kas/kas_ecc_cdh.json")]
    records = [each for each in records if each["curve"] == curve]
    assert records
    for record in records:
        scalar = record.number("dIUT").to_bytes(32)
        key = board.generate(None, NIST_NAMES[curve], ins=INS.IMPORT, private_key=scalar)
        assert key.point == domain.point(record.number("QIUTx"), record.number("QIUTy"))
        peer = domain.point(record.number("QCAVSx"), record.number("QCAVSy"))
        secret = board.send(INS.ECDH, handle=key.handle, point=peer, options=2)
        assert secret == domain.element(record.number("ZIUT"))


@pytest.mark.parametrize("name", [curve.name for curve in CURVES if not defect_of(curve)])
def test_the_pico_has_a_sound_table_for_every_named_curve(pico, name):
    """Without a table, a key takes two ladders, and so more than an agreement does."""
    (board, token), curve = pico, gausscard.get_curve(name)
    scalar = random.Random(name).randrange(1, curve.n).to_bytes(curve.scalar_size)
    private = gausscard.PrivateKey(curve, scalar)
    key, start = token.import_key("key", private), board.count
    assert key.sign(b"m", deterministic=True) == private.sign(b"m", deterministic=True)
    signed = board.count
    assert key.derive(private.public_key) == private.derive(private.public_key)
    assert signed - start < 1.2 * (board.count - signed)


def from_pyca(key):
    form = serialization.Encoding.DER, serialization.PrivateFormat.PKCS8
    return gausscard.load_private_key(key.private_bytes(*form, serialization.NoEncryption()))


@pytest.mark.parametrize(
    ("kind", "size"), [(ed25519.Ed25519PrivateKey, 32), (ed448.Ed448PrivateKey, 57)]
)
def test_edwards_signatures_are_openssls(pico, kind, size):
    private = kind.from_private_bytes(bytes(range(size)))
    key = pico[1].import_key("key", from_pyca(private))
    for message in (b"", b"message"):
        assert key.sign(message) == private.sign(message)


@pytest.mark.parametrize("bits", [2048, 2560 + 64])
def test_rsa_signatures_are_openssls(pico, bits):
    """The longer key fills its last block of limbs only in part."""
    private = rsa.generate_private_key(65537, bits)
    signature = pico[1].import_key("key", from_pyca(private)).sign(b"message", hash="sha256")
    assert signature == private.sign(b"message", padding.PKCS1v15(), hashes.SHA256())


@pytest.mark.parametrize("name", ["microbit", "pico"])
def test_the_commonest_operations_stay_quick(name):
    """These are counts of instructions, and the stepper's noise is the same in every run."""
    board = Stepper.started(image("gausscard.elf", name))
    token = token_on(board)
    prime, binary = (token.generate(curve, curve) for curve in ("secp256r1", "sect233k1"))

    def mean(action, runs):
        before = board.count
        for _ in range(runs):
            action()
        return (board.count - before) / runs

    assert mean(lambda: prime.derive(prime.public_key), 1) < 9e6
    assert mean(lambda: prime.sign(b"message"), 1) < 4e6
    assert mean(lambda: binary.sign(b"message"), 100) < 3e6
