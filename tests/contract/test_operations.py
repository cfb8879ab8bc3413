"""Signatures and secrets, against OpenSSL and the normal-basis vectors."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import gausscard
from contract.routes import Ability
from gausscard import InputError, PrivateKey, PublicKey, get_curve
from support.cli import ADMIN_PIN, cli, openssl
from support.needs import own_json

NEEDS = {
    "secp256r1": [],
    "secp384r1": [],
    "sect283k1": [Ability.POLYNOMIAL_BASES],
    "c2tnb239v1": [Ability.POLYNOMIAL_BASES],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def openssl_key(curve):
    """Left in theirs.pem."""
    name = curve.replace("secp256r1", "prime256v1")
    openssl("ecparam", "-name", name, "-genkey", "-noout", "-out", "theirs.pem")
    return gausscard.load_public_key(openssl("pkey", "-in", "theirs.pem", "-pubout"))


def openssl_secret(folder, key, *, cofactor=False):
    (folder / "ours.pem").write_bytes(key.public_key.to_pem())
    mode = ["-pkeyopt", f"ecdh_cofactor_mode:{int(cofactor)}"]
    return openssl("pkeyutl", "-derive", "-inkey", "theirs.pem", "-peerkey", "ours.pem", *mode)


def openssl_verifies(folder, key, signature, hash):
    (folder / "ours.pem").write_bytes(key.public_key.to_pem())
    (folder / "signature").write_bytes(signature)
    arguments = ["dgst", f"-{hash}", "-verify", "ours.pem", "-signature", "signature"]
    return openssl(*arguments, stdin=b"message") == b"Verified OK\n"


def vector(name):
    """The first case, its private key, and a way to its points."""
    curve, case = get_curve(name), own_json("normal-basis.json")["curves"][name][0]
    private_key = PrivateKey(curve, bytes.fromhex(case["d"].zfill(144)))
    return case, private_key, lambda text: PublicKey(curve, bytes.fromhex(text))


@pytest.mark.parametrize("curve", NEEDS)
def test_openssl_agrees_with_a_generated_key(curve, route, token, label, folder):
    with route.trying(*NEEDS[curve]):
        key = token.generate(label, curve)
        for hash in ("sha1", "sha256", "sha512"):
            assert openssl_verifies(folder, key, key.sign(b"message", hash=hash), hash)
        peer = openssl_key(curve)
        for cofactor in (False, True):
            secret = openssl_secret(folder, key, cofactor=cofactor)
            assert key.derive(peer, cofactor=cofactor) == secret


def test_key_from_openssl_is_imported(route, token, label, folder):
    public_key = openssl_key(route.curve)
    token.import_key(label, gausscard.load_private_key((folder / "theirs.pem").read_bytes()))
    key = token.key(label)
    assert (key.public_key, key.origin) == (public_key, "imported")
    assert openssl_verifies(folder, key, key.sign(b"message"), key.curve.default_hash)


@pytest.mark.parametrize(("curve", "size"), [("sect233k1", 30), ("sect409k1", 52)])
def test_secret_is_whole_or_refused(curve, size, route, token, label, folder):
    peer = openssl_key(curve)
    with route.trying(Ability.POLYNOMIAL_BASES, Ability.WHOLE_SECRETS):
        key = token.generate(label, curve)
        secret = key.derive(peer)
        assert (len(secret), secret) == (size, openssl_secret(folder, key))


def test_secret_keeps_its_leading_zero(route, token, label):
    """With the base point as the peer, the secret is the key's own x."""
    curve = get_curve("secp256r1")
    key = token.import_key(label, PrivateKey(curve, (379).to_bytes(2)))
    secret = key.derive(PublicKey(curve, curve.base_point))
    assert secret.hex() == "005543894af3d00ed7d740abdbd75c96b06877b787db5f70eea78b90a8d7c00a"


@pytest.mark.parametrize("name", ["c2onb239v4", "sect283k1-gnb"])
def test_normal_basis(name, route, token):
    case, private_key, point = vector(name)
    with route.trying(Ability.NORMAL_BASES):
        token.import_key(route.labels[0], private_key)
        key = token.key(route.labels[0])
        assert key.public_key == point(case["public"])
        assert key.derive(point(case["ecdh"]["peer"])).hex() == case["ecdh"]["z"]
        secret = key.derive(point(case["ecdh"]["peer"]), cofactor=True)
        assert secret.hex() == case["ecdh"]["z_cofactor"]
    with route.trying(Ability.NORMAL_BASES):
        made = token.generate(route.labels[1], name)
        made.public_key.verify(made.sign(b"message"), b"message")
    assert len(token.keys()) == (2 if route.has(Ability.NORMAL_BASES) else 0)


@pytest.mark.filterwarnings("ignore::gausscard.WeakCurveWarning")
def test_field_that_asn1_cannot_describe(route, token, label):
    documents = (json.dumps(entry).encode() for entry in own_json("other-fields.json")["curves"])
    keys = map(gausscard.load_private_key, documents)
    private_key = next(k for k in keys if isinstance(k.curve.field, gausscard.ExtensionField))
    with route.trying(Ability.OTHER_FIELDS):
        key = token.import_key(label, private_key)
        private_key.public_key.verify(key.sign(b"message"), b"message")


def test_deterministic_signature_is_that_of_rfc_6979(route, token, label):
    """Appendix A.2.5."""
    scalar = bytes.fromhex("c9afa9d845ba75166b5c215767b1d6934e50c3db36e89b127b8a622b120f6721")
    key = token.import_key(label, PrivateKey(get_curve("secp256r1"), scalar))
    with route.trying(Ability.DETERMINISTIC):
        assert key.sign(b"sample", format="raw", deterministic=True).hex() == (
            "efd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716"
            "f7cb1c942d657c41d436c7a1b6e29f65f3e900dbb9aff4064dc4ab2f843acda8"
        )


def mqv_of_a_peer(static, ephemeral, their_static, their_ephemeral):
    """SEC 1, 3.4, by integers and ECDH, where the other party's static scalar is known too.

    Their ephemeral scalar is not, so the sum of points is taken on a prime curve's affine law.
    """
    curve = static.curve
    p, half = curve.field.order, 1 << (curve.n.bit_length() + 1) // 2

    def associate(public_key):
        return public_key.coordinates[0] % half + half

    def times(number, key):
        return number * int.from_bytes(key.to_scalar()) % curve.n

    def with_scalar(number):
        return PrivateKey(curve, (number % curve.n).to_bytes(curve.scalar_size))

    x1, y1 = their_ephemeral.coordinates
    x2, y2 = with_scalar(times(associate(their_ephemeral), their_static)).public_key.coordinates
    slope = (y2 - y1) * pow(x2 - x1, -1, p)
    x = (slope * slope - x1 - x2) % p
    total = PublicKey(curve, curve.encode_point(x, (slope * (x1 - x) - y1) % p))
    signature = times(1, ephemeral) + times(associate(ephemeral.public_key), static)
    return with_scalar(signature).derive(total)


def test_ecmqv(route, token, label):
    ours, peer, ephemeral = (PrivateKey.generate("secp256r1") for _ in range(3))
    key = token.import_key(label, ours)
    with route.trying(Ability.ECMQV):
        full = key.start_mqv()
        secret = full.finish(peer.public_key, ephemeral.public_key)
        assert secret == mqv_of_a_peer(peer, ephemeral, ours, full.public_key)
        with pytest.raises(InputError, match="used up"):
            full.finish(peer.public_key, ephemeral.public_key)
        one_pass = key.start_mqv()
        secret = one_pass.finish(peer.public_key)
        assert secret == mqv_of_a_peer(peer, peer, ours, one_pass.public_key)
    with route.trying(Ability.ECMQV):
        secret = key.answer_mqv(peer.public_key, ephemeral.public_key)
        assert secret == mqv_of_a_peer(peer, ephemeral, ours, ours.public_key)
    assert len(token.keys()) == 1


def test_peer_on_another_curve_is_refused(key):
    with pytest.raises(InputError, match="the peer's key is on secp521r1"):
        key.derive(PrivateKey.generate("secp521r1").public_key)


def test_backup(route, token, label):
    with route.trying(Ability.BACKUP):
        token.set_backup_key(ADMIN_PIN, bytes(range(32)))
        key = token.generate(label, route.curve, may_back_up=True)
        backup = key.back_up()
        key.delete()
        key.public_key.verify(token.restore(backup).sign(b"message"), b"message")


def test_random(route, token):
    with route.trying(Ability.RANDOM):
        drawn = [token.random(size) for size in (0, 1, 1500, 1500)]
        assert [len(part) for part in drawn] == [0, 1, 1500, 1500]
        assert drawn[2][-16:] != drawn[3][-16:]


def test_threads_share_a_token(key):
    messages = [bytes([number]) for number in range(8)]
    with ThreadPoolExecutor(4) as pool:
        for message, signature in zip(messages, pool.map(key.sign, messages), strict=True):
            key.public_key.verify(signature, message)


def test_command_line(route, uri, label, folder):
    def run(*arguments, **options):
        return cli("--token", uri, *arguments, **options)

    openssl_key(route.curve)
    run("key", "generate", label, "--curve", route.curve)
    run("key", "public", label, "-o", "ours.pem")
    run("sign", label, "-", "--hash", "sha256", "-o", "signature", stdin=b"message")
    openssl("dgst", "-verify", "ours.pem", "-signature", "signature", stdin=b"message")
    openssl("pkey", "-in", "theirs.pem", "-pubout", "-out", "peer.pem")
    secret = openssl("pkeyutl", "-derive", "-inkey", "theirs.pem", "-peerkey", "ours.pem")
    assert run("derive", label, "peer.pem").text.strip() == secret.hex()
    assert [row["label"] for row in json.loads(run("key", "list", "--json").text)] == [label]
    run("key", "delete", label)
    assert json.loads(run("key", "list", "--json").text) == []
