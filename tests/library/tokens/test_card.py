"""The driver of the native application, on the simulator."""

import hashlib
import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import gausscard
from gausscard import InputError, PinError, PrivateKey, PublicKey, Usage, get_curve
from gausscard._tokens.connect import open_card
from gausscard._transports.simulator import Simulator
from support.cli import ADMIN_PIN, PIN
from support.needs import own_json

NORMAL = own_json("normal-basis.json")["curves"]

pytestmark = pytest.mark.filterwarnings("ignore::gausscard.WeakCurveWarning")


def raw_signature(curve, example):
    return b"".join(int(example[name], 16).to_bytes(curve.scalar_size) for name in "rs")


def sign_example(key, example):
    message = example["message"].encode()
    return key.sign(message, hash=example["hash"], format="raw", deterministic=True)


@pytest.mark.parametrize("name", NORMAL)
def test_normal_basis_vectors_pass_through_the_card(name, token):
    curve = get_curve(name)
    for number, case in enumerate(NORMAL[name]):
        key = token.import_key(str(number), PrivateKey(curve, int(case["d"], 16).to_bytes(72)))
        assert key.public_key.to_point().hex() == case["public"]
        assert key.public_key.to_point(compressed=True).hex() == case["public_compressed"]
        assert sign_example(key, case["ecdsa"]) == raw_signature(curve, case["ecdsa"])
        peer = PublicKey(curve, bytes.fromhex(case["ecdh"]["peer"]))
        assert key.derive(peer).hex() == case["ecdh"]["z"]
        assert key.derive(peer, cofactor=True).hex() == case["ecdh"]["z_cofactor"]


@pytest.mark.parametrize("entry", own_json("other-fields.json")["curves"], ids=lambda e: e["name"])
def test_explicit_domains_pass_through_the_card(entry, token):
    token.import_key("key", gausscard.load_private_key(json.dumps(entry).encode()))
    key = token.key("key")
    assert sign_example(key, entry["ecdsa"]) == raw_signature(key.curve, entry["ecdsa"])
    x, y, z = (int(entry["ecdh"][name], 16) for name in ("peer_x", "peer_y", "z"))
    assert int.from_bytes(key.derive(PublicKey(key.curve, key.curve.encode_point(x, y)))) == z

    made = token.generate("made", key.curve)
    assert gausscard.load_public_key(made.public_key.to_json()) == made.public_key
    assert PublicKey(key.curve, made.public_key.to_point(compressed=True)) == made.public_key
    assert made.derive(key.public_key) == key.derive(made.public_key)


def mqv_by_ecdh(static, ephemeral, peer_static_scalar, peer_ephemeral_scalar):
    """SEC 1, 3.4, where the peer's scalars are known: with integers, and one ECDH."""
    curve = static.curve
    half = 1 << (curve.n.bit_length() + 1) // 2

    def combined(d, k):
        x = PrivateKey(curve, k.to_bytes(72)).public_key.coordinates[0]
        return (k + (x % half + half) * d) % curve.n

    product = combined(int.from_bytes(static.to_scalar()), int.from_bytes(ephemeral.to_scalar()))
    product *= combined(peer_static_scalar, peer_ephemeral_scalar)
    key = PrivateKey(curve, (product % curve.n).to_bytes(72))
    return key.derive(PublicKey(curve, curve.base_point), cofactor=True)


@pytest.mark.parametrize("name", ["c2onb239v4", "sect283k1", "secp256r1"])
def test_ecmqv(name, token):
    secret, ephemeral = PrivateKey.generate(name), PrivateKey.generate(name)
    ours, peer = token.generate("ours", name), token.import_key("peer", secret)

    first, second = ours.start_mqv(), peer.start_mqv()
    full = first.finish(peer.public_key, second.public_key)
    assert full == second.finish(ours.public_key, first.public_key)
    with pytest.raises(InputError, match="used up"):
        first.finish(peer.public_key, second.public_key)

    initiator = ours.start_mqv()
    one_pass = initiator.finish(peer.public_key)
    assert one_pass == peer.answer_mqv(ours.public_key, initiator.public_key) != full

    sender, d = PrivateKey.generate(name), int.from_bytes(secret.to_scalar())
    answer = peer.answer_mqv(sender.public_key, ephemeral.public_key)
    assert answer == mqv_by_ecdh(sender, ephemeral, d, d)
    assert [key.label for key in token.keys()] == ["ours", "peer"]


def test_nonces_are_fresh_unless_deterministic(token):
    key = token.generate("key", "sect283k1")
    assert key.sign(b"m") != key.sign(b"m")
    fixed = key.sign(b"m", deterministic=True)
    assert key.sign(io.BytesIO(b"m"), deterministic=True) == fixed
    assert key.sign_digest(hashlib.sha256(b"m").digest(), deterministic=True) == fixed


def test_attributes_are_kept(token):
    token.generate("clé de test", "K-233", usage="ecdh", id=b"\1\2", may_back_up=True)
    key = token.key("cle\N{COMBINING ACUTE ACCENT} de test")
    assert (key.usage, key.id, key.origin, key.may_back_up) == (
        Usage.ECDH,
        b"\1\2",
        "generated",
        True,
    )
    assert key.public_key.restriction == "ecdh"
    plain = token.import_key("plain", PrivateKey.generate("P-256"))
    assert plain.id == hashlib.sha1(plain.public_key.to_point()).digest()
    assert (str(plain.usage), plain.origin) == ("sign,derive", "imported")


def test_restricted_key_stays_restricted(token):
    restricted = PrivateKey(get_curve("P-256"), b"\7", "ecdh")
    with pytest.raises(InputError, match="restricted to ecdh"):
        token.import_key("key", restricted, usage="sign")
    key = token.import_key("key", restricted)
    with pytest.raises(InputError, match="may not sign"):
        key.sign(b"")
    with pytest.raises(InputError, match="may not do ECMQV"):
        key.start_mqv()


def test_deleted_key_never_reaches_its_successor(token):
    old = token.generate("key", "P-256")
    old.delete()
    token.generate("key", "P-256")
    with pytest.raises(gausscard.KeyNotFound):
        old.sign(b"")


def test_weak_curve_warns(token):
    with pytest.warns(gausscard.WeakCurveWarning, match="80 bits"):
        token.generate("weak", "c2onb191v4")


def test_pin_locks_and_is_unblocked():
    with gausscard.connect("sim:") as token:
        token.initialize("t", pin=PIN, admin_pin=ADMIN_PIN, policy=gausscard.PinPolicy(tries=2))
        for pin, left in [("0000", 1), ("0000", 0), (PIN, 0)]:
            with pytest.raises(PinError) as caught:
                token.login(pin)
            assert caught.value.tries_left == left
        token.unblock_pin(ADMIN_PIN, "654321")
        token.change_pin("654321", "abcdef")
        with pytest.raises(PinError, match="not logged in"):
            token.generate("key", "P-256")
        token.login("abcdef")
        assert token.generate("key", "P-256").label == "key"


def test_empty_pin_is_not_a_login(token):
    with pytest.raises(InputError, match="4 to 64 bytes"):
        token.login("")


def test_a_thousand_keys_fit(token):
    labels = [f"key {number}" for number in range(1000)]
    for label in labels:
        token.generate(label, "sect283k1")
    assert [key.label for key in token.keys()] == labels


def test_full_store_says_so_and_stays_whole():
    with open_card(Simulator(flash_bytes=16384)) as token:
        token.initialize("small", pin=PIN, admin_pin=ADMIN_PIN)
        token.login(PIN)
        made = []
        with pytest.raises(gausscard.TokenFull):
            made.extend(token.generate(str(number), "K-283") for number in range(1000))
        assert [key.public_key for key in token.keys()] == [key.public_key for key in made]
        made[0].delete()
        key = token.generate("0", "K-283")
        key.public_key.verify(key.sign(b"m"), b"m")


def test_threads_share_a_token(token):
    def work(number):
        key = token.generate(str(number), "K-283")
        for _ in range(20):
            key.public_key.verify(key.sign(b"m"), b"m")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(8)))
    assert len(token.keys()) == 8


@pytest.mark.parametrize("size", [0, 1, 256, 1000])
def test_random(size, token):
    data = token.random(size)
    assert len(data) == size
    assert len(set(data)) >= min(size, 100)


def test_closed_token_says_so(token):
    key = token.generate("key", "P-256")
    token.close()
    with pytest.raises(gausscard.TokenError, match="closed"):
        key.sign(b"")
