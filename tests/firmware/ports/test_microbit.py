"""What only the firmware has. tests/contract runs the common suite on it."""

import gzip
import hashlib
import random
import subprocess
from pathlib import Path

import pytest
from contract.routes import reinitialize

import gausscard
from gausscard import PrivateKey
from support.cavp import Record
from support.cbuild import build
from support.cli import PIN
from support.domains import own_vectors
from support.microbit import (
    RAM,
    RAM_BUDGET,
    STORE,
    STORE_BYTES,
    Microbit,
    built_with,
    on_the_chip,
    symbols,
)

pytestmark = pytest.mark.filterwarnings("ignore::gausscard.WeakCurveWarning")


def private_key(curve, seed):
    curve = gausscard.get_curve(curve)
    return PrivateKey(curve, random.Random(seed).randrange(1, curve.n).to_bytes(curve.scalar_size))


@pytest.mark.parametrize("curve", ["c2onb191v4", "c2onb239v4", "sect163k1-gnb"])
def test_normal_basis_vectors(token, curve):
    case = Record(own_vectors("normal-basis.json")[curve][0])
    domain = gausscard.get_curve(curve)
    key = token.import_key("key", PrivateKey(domain, case.number("d").to_bytes(domain.scalar_size)))
    assert key.public_key.to_point() == case.octets("public")
    peer = gausscard.PublicKey(domain, bytes.fromhex(case["ecdh"]["peer"]))
    assert key.derive(peer).hex() == case["ecdh"]["z"]


@pytest.mark.parametrize(
    "curve", ["c2pnb163v1", "sect239k1", "c2tnb359v1", "sect571k1", "secp160k1", "secp521r1"]
)
def test_signatures_equal_the_desktops(token, curve):
    private = private_key(curve, 1)
    signature = token.import_key("key", private).sign(b"message", deterministic=True)
    assert signature == private.sign(b"message", deterministic=True)


@on_the_chip
def test_keys_survive_a_reset_and_a_loss_of_power(board, token):
    public = token.generate("kept", "c2onb191v4").public_key
    token.close()
    store = board.read(STORE, STORE_BYTES)
    board.reset()
    with Microbit(store) as restarted:
        for uri in (board.uri, restarted.uri):
            with gausscard.connect(uri, pin=PIN) as again:
                public.verify(again.key("kept").sign(b"message"), b"message")


@pytest.mark.slow
@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_an_update_of_the_code_alone_keeps_the_keys(release):
    """That release's firmware wrote the store, in QEMU."""
    store = gzip.decompress(Path(__file__).with_name(f"microbit-{release}.store.gz").read_bytes())
    with Microbit(store) as board, gausscard.connect(board.uri, pin=PIN) as token:
        assert board.image.with_suffix(".bin").stat().st_size <= STORE
        assert token.info().label == f"Made by {release}"
        token.generate("new", "sect163k1")
        for name in ("c2onb191v4", "sect233k1", "secp256r1"):
            curve = gausscard.get_curve(name)
            private = PrivateKey(curve, (2**150 + 12345).to_bytes(curve.scalar_size))
            private.public_key.verify(token.key(name).sign(b"message"), b"message")


def test_a_full_store_is_reclaimed(token):
    """More than the flash's size passes through it, so pages are erased and used again."""
    first = token.generate("first", "sect163k1")
    for _ in range(STORE_BYTES // 2048 + 8):
        first._store_certificate(certificate := random.randbytes(2048))
    assert token.key("first").certificate() == certificate


@on_the_chip
def test_damaged_flash_is_refused_and_left_alone(board, token):
    token.generate("a key with a label to find", "sect163k1")
    damaged = board.read(STORE, STORE_BYTES).replace(b"to find", b"to fine")
    with Microbit(damaged) as restarted:
        with pytest.raises(gausscard.TokenError):
            gausscard.connect(restarted.uri, pin=PIN).keys()
        assert restarted.read(STORE, STORE_BYTES) == damaged


@pytest.mark.slow
def test_foreign_data_is_refused_with_a_remedy_that_works(tmp_path):
    foreign = random.Random(1).randbytes(STORE_BYTES)
    with Microbit(foreign) as board:
        with pytest.raises(gausscard.TokenError, match=r"flash a board with gausscard-wipe\.hex"):
            gausscard.connect(board.uri).info()
        assert board.read(STORE, STORE_BYTES) == foreign

    # QEMU takes no two images for one address, so the HEX file is laid over the data here.
    remedy, binary = board.image.with_name("gausscard-wipe.hex"), tmp_path / "flash"
    subprocess.run(
        ["arm-none-eabi-objcopy", "-I", "ihex", "-O", "binary", remedy, binary], check=True
    )
    flash = binary.read_bytes()
    assert flash.startswith(board.image.with_suffix(".bin").read_bytes())
    with Microbit(flash[STORE:] + foreign[len(flash) - STORE :]) as board:
        reinitialize(board.uri)


@on_the_chip
def test_no_secret_stays_in_ram(board, token):
    private = private_key("sect233k1", 2)
    key = token.import_key("key", private)
    key.sign(b"message")
    secret = key.derive(private_key("sect233k1", 3).public_key)
    board.instructions()  # waits for it to sleep
    ram = board.read(RAM, RAM_BUDGET)
    assert bytes.fromhex(token.info().serial) in ram
    for value in (private.to_scalar()[8:20], secret[8:20], PIN.encode()):
        assert value not in ram
        assert value[::-1] not in ram


@on_the_chip
@pytest.mark.parametrize(
    ("curve", "limit"),
    [("sect233k1", 4e6), ("c2onb191v4", 20e6), ("c2onb239v4", 10e6), ("secp256r1", 15e6)],
)
def test_instructions_for_a_signature(board, token, curve, limit):
    """A count, not a time: it does not depend on the machine."""
    key = token.import_key("key", private_key(curve, 4))
    before = board.instructions()
    key.sign(b"message", deterministic=True)
    assert 1e6 < board.instructions() - before < limit


def instructions_for_ecdh(board, token, curve):
    key = token.import_key(curve, private_key(curve, 4))
    before = board.instructions()
    key.derive(key.public_key)
    return board.instructions() - before


@on_the_chip
def test_instructions_for_ecdh(board, token):
    assert 1e6 < instructions_for_ecdh(board, token, "sect233k1") < 8e6


@on_the_chip
@pytest.mark.parametrize("twin", ["sect163k1", "sect283r1"])
def test_a_normal_basis_costs_little_more_than_its_twin(board, token, twin):
    counts = [instructions_for_ecdh(board, token, curve) for curve in (f"{twin}-gnb", twin)]
    assert counts[0] < 1.6 * counts[1]


@on_the_chip
@pytest.mark.parametrize(
    "curve", ["sect233k1", "sect163r2", "c2onb191v4", "sect163k1-gnb", "secp192r1"]
)
def test_the_count_of_instructions_does_not_depend_on_the_key(board, token, curve):
    """Valgrind cannot see this core's code. The slack is for escaped bytes in the frames."""
    domain, peer = gausscard.get_curve(curve), private_key(curve, 5).public_key
    scalars = [2, domain.n - 2, int.from_bytes(hashlib.sha1(b"key").digest())]
    private = [PrivateKey(domain, scalar.to_bytes(domain.scalar_size)) for scalar in scalars]
    keys = [token.import_key(f"key {i}", key) for i, key in enumerate(private)]
    counts = []
    for key in keys:
        before = board.instructions()
        key.derive(peer)
        counts.append(board.instructions() - before)
    assert max(counts) - min(counts) < 200


@pytest.mark.slow
def test_a_build_with_one_kind_of_field():
    whole = build("gausscard.elf", "microbit")
    image = built_with("FIELDS", "normal")
    assert {"gc_odd_group", "gc_polynomial_field_init"} <= symbols(whole).keys() - symbols(image)
    with Microbit(image=image) as board:
        reinitialize(board.uri)
        with gausscard.connect(board.uri, pin=PIN) as token:
            assert list(token.info().fields) == ["normal"]
            key = token.generate("normal", "c2onb191v4")
            key.public_key.verify(key.sign(b"message"), b"message")
            with pytest.raises(gausscard.NotSupported):
                token.generate("prime", "secp256r1")
