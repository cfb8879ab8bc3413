"""No other program speaks the draft's dialect, so the bytes here are worked out from its text."""

import hashlib
import itertools
import json
from datetime import datetime
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, utils

import gausscard
from gausscard import InputError, InvalidSignature, PrivateKey, VerificationError, openpgp
from gausscard.openpgp._describe import describe
from gausscard.openpgp._domains import draft_names, encode_field, read_field
from gausscard.openpgp._key_packets import read_key_packet
from gausscard.openpgp._packets import read_packets
from gausscard.openpgp._session_keys import EncryptedKey, encrypt_session_key
from gausscard.openpgp._wire import Reader
from support.needs import OWN_VECTORS, own_json
from support.pgp import decrypted, encrypted, mpi, packet

pytestmark = pytest.mark.filterwarnings("ignore::gausscard.WeakCurveWarning")

ENTRIES = {
    entry["name"]: entry
    for path in (Path(__file__).with_name("fields.json"), OWN_VECTORS / "other-fields.json")
    for entry in json.loads(path.read_text())["curves"]
} | {entry["name"]: entry for entry in own_json("curves.json")["curves"]}

# The descriptor and its MPIs (section 4.4), each as a bit count and a value.
FIELDS = {
    "secp256k1": "0001 01  0009 0100  0021 01000003d1",
    "above-192": "0002 02  0008 c0  000c 0837",
    "secp256r1": "0002 03  0100 ffffffff00000001000000000000000000000000ffffffffffffffffffffffff",
    "oef-31-7": "0003 04  0005 1f  0001 01  0003 07  0002 03",
    "above-binomial": "0003 05  0005 1e  0003 07  0003 07  0002 02",
    "far-binomial": "0003 06  001f 60000073  0003 07  0002 02",
    "below-trinomial": "0003 07  0005 1f  0001 01  0003 07  0020 8000000a",
    "above-trinomial": "0004 08  0005 1e  0002 03  0003 07  001f 40000008",
    "far-trinomial": "0004 09  001f 60000005  0003 07  001f 60000013",
    "cdb-226": "0004 0a  0008 e2",
    "sect233k1": "0004 0b  0008 e9  0007 4a",
    "sect283k1": "0004 0c  0009 011b  0003 05  0003 07  0004 0c",
    "pb-191": "0004 0d  0008 bf  00bf 51010001000000010000000000000001d101000100000001",
    "onb1-226": "0004 0e  0008 e2",
    "c2onb239v4": "0004 0f  0008 ef",
    "sect283k1-gnb": "0005 10  0009 011b  0003 06",
}
CREATED = "3b674680"  # 2001-08-01
ONB = own_json("normal-basis.json")["curves"]["c2onb239v4"][0]
ONB_KEY = PrivateKey(gausscard.get_curve("c2onb239v4"), bytes.fromhex(ONB["d"]))
ONB_NAME = bytes.fromhex("0000 004f") + b"c2onb239v4"


def curve_of(name):
    return gausscard.load_curve(json.dumps(ENTRIES[name]).encode())


def key_body(material, algorithm=19):
    return bytes.fromhex(f"04 {CREATED}") + bytes([algorithm]) + material


def point(curve, x, y, flags=4):
    return mpi(f"{flags:02x}{x:0{2 * curve.field.size}x}{y:0{2 * curve.field.size}x}")


def spelt_out(name, base=None, **changes):
    curve = curve_of(name)
    a, b, n, h = (mpi(changes.get(each, getattr(curve, each))) for each in "abnh")
    field = bytes.fromhex(changes.get("field", FIELDS[name]))
    return field + a + b + (base or point(curve, curve.gx, curve.gy)) + n + h


def load(material):
    return openpgp.load_keys(packet(6, key_body(material)))[0]


@pytest.mark.parametrize(("descriptor", "name"), list(enumerate(FIELDS, 1)))
def test_each_descriptor_is_read_and_is_the_one_written(descriptor, name):
    curve = curve_of(name)
    material = spelt_out(name) + point(curve, curve.gx, curve.gy)
    key = load(material)
    assert (key.public_key, key.dialect) == (PrivateKey(curve, b"\1").public_key, "draft")
    assert describe(packet(6, key_body(material)))["packets"][0]["field_descriptor"] == descriptor
    exported = openpgp.KeyHolder(PrivateKey.generate(curve), explicit=True).export("Token 17")
    start = key_body(bytes.fromhex(FIELDS[name]) + mpi(curve.a) + mpi(curve.b))
    assert read_packets(exported)[0][1].startswith(start)


def test_a_named_key_and_its_fingerprint():
    body = key_body(ONB_NAME + bytes.fromhex("00f2" + ONB["public_compressed"]))
    holder = openpgp.KeyHolder(ONB_KEY)
    assert holder.export("Token 17", armor=False).startswith(b"\xc6\x35" + body)
    assert holder.fingerprint == hashlib.sha1(b"\x99\x00\x35" + body).hexdigest().upper()


def test_a_whole_domain_with_a_zero_mpi_and_the_base_point_of_section_9():
    domain = f"""{FIELDS["sect233k1"]}  0000  0001 01
        00f2 020172 32BA853A 7E731AF1 29F22FF4 149563A4 19C26BF5 0A4C9D6E EFAD6126
        00e8 80 00000000 00000000 00000000 00069D5B B915BCD4 6EFB1AD5 F173ABDF  0003 04"""
    exported = openpgp.KeyHolder(PrivateKey.generate("sect233k1"), explicit=True).export("a")
    assert read_packets(exported)[0][1].startswith(key_body(bytes.fromhex(domain)))


def test_the_names_are_those_of_section_9():
    names = [draft_names(curve) for curve in gausscard.named_curves()]
    assert sum(map(bool, names)) == 45
    assert ["secp256r1", "prime256v1"] in names
    curve = gausscard.get_curve("P-256")
    material = bytes.fromhex("0000 004f") + b"prime256v1" + point(curve, curve.gx, curve.gy)
    assert load(material).public_key.curve is curve


@pytest.mark.parametrize(
    ("name", "other_form"),
    [
        ("pb-191", mpi(13) + mpi(191) + mpi(ENTRIES["pb-191"]["field"]["f"])),
        ("sect233k1", mpi(13) + mpi(233) + mpi(2**74 + 1)),
        ("c2onb239v4", mpi(16) + mpi(239) + mpi(2)),
        ("secp256k1", mpi(3) + mpi(2**256 - 2**32 - 977)),
        ("oef-31-7", mpi(9) + mpi(2**31 - 1) + mpi(7) + mpi((2**31 - 1) ** 7 + 2**31 - 4)),
    ],
    ids=range(5),
)
def test_a_looser_form_or_a_top_coefficient_is_read_and_written_at_its_best(name, other_form):
    reader = Reader(other_form)
    assert encode_field(read_field(reader.mpi(), reader)) == bytes.fromhex(FIELDS[name])


def test_point_flags():
    x, y = ONB_KEY.public_key.coordinates
    assert ONB["public_compressed"].startswith("03")
    for encoded in (point(ONB_KEY.curve, x, y, 4), point(ONB_KEY.curve, x, y, 7), mpi(f"3{x:x}")):
        assert load(ONB_NAME + encoded).public_key == ONB_KEY.public_key
    for flags, cause in ((6, "does not fit its y"), (5, "flags 05"), (1, "flags"), (12, "flags")):
        with pytest.raises(InputError, match=cause):
            load(ONB_NAME + point(ONB_KEY.curve, x, y, flags))


def test_a_coordinate_may_be_shorter_than_the_field():
    curve = gausscard.get_curve("c2pnb163v2")
    name = bytes.fromhex("0000 004f") + b"c2pnb163v2"
    key = load(name + mpi("03 24266E4E B5106D0A 964D92C4 860E2671 DB9B6CC5".replace(" ", "")))
    assert key.public_key.coordinates == (curve.gx, curve.gy)


@pytest.mark.parametrize(
    ("material", "cause"),
    [
        (mpi(17), "reserved"),
        (bytes.fromhex("0008 00"), "bit count"),
        (mpi(0) + mpi(b"house".hex()), "unknown curve 'house'"),
        (mpi(0) + mpi(b"c2onb239v5".hex()), "order 6n"),
        (mpi(1) + mpi(2**64) + mpi(1), "larger than the limit"),
        (mpi(15) + mpi(2**64), "larger than the limit"),
        (ONB_NAME + mpi(0), "point at infinity"),
        (ONB_NAME + mpi(ONB["must_reject"]["off_curve"]), "not on the curve"),
        (ONB_NAME + mpi(ONB["must_reject"]["outside_subgroup"]), "outside the subgroup"),
        (ONB_NAME + mpi(ONB["public"]) + b"\0", "length does not fit"),
        (ONB_NAME + mpi(ONB["public"])[:-1], "truncated"),
        (spelt_out("sect233k1", h=2), "Hasse"),
        (spelt_out("sect233k1", b=0), "singular"),
        (spelt_out("sect233k1", n=2**231 + 1), "n is composite"),
        (spelt_out("sect233k1", field="0004 0b 0008 e9 0007 4b"), "reducible"),
        (spelt_out("secp256k1", field="0001 01 0009 0100 0021 01000003d3"), "p is not prime"),
        (spelt_out("c2onb239v4", field="0004 0e 0008 ef"), "no such normal basis"),
        (spelt_out("c2onb239v4", base=mpi(0)), "point at infinity"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_key_is_refused_for_its_reason(material, cause):
    with pytest.raises(InputError, match=cause):
        load(material)


@pytest.mark.parametrize(("name", "cause"), [("anomalous", "anomalous"), ("mov", "MOV")])
def test_a_weak_domain_is_refused(name, cause):
    curve = gausscard.load_curve((OWN_VECTORS / f"domains/bad-{name}.der").read_bytes())
    numbers = mpi(curve.a), mpi(curve.b), point(curve, curve.gx, curve.gy), mpi(curve.n)
    with pytest.raises(InputError, match=cause):
        load(encode_field(curve.field) + b"".join(numbers) + mpi(curve.h))


def test_a_secret_key_packet(token):
    def secret_packet(d, error=0):
        total = (sum(mpi(d)) + error).to_bytes(2)
        return packet(5, key_body(ONB_NAME + mpi(ONB["public"])) + b"\0" + mpi(d) + total)

    (secret,) = openpgp.load_secret_keys(secret_packet(ONB["d"]))
    key = token.import_key("old", secret.private_key, id=secret.token_id)
    assert key.public_key.to_point().hex() == ONB["public"]
    assert openpgp.KeyHolder(key).fingerprint == load(ONB_NAME + mpi(ONB["public"])).fingerprint
    for data, cause in (
        (secret_packet(ONB["d"], 1), "checksum"),
        (secret_packet(1), r"not in 2 \.\. n - 1"),
        (secret_packet(2), "does not belong"),
    ):
        with pytest.raises(InputError, match=cause):
            openpgp.load_secret_keys(data)


def masked(z, hash, cipher, session_key):
    e = bytes([cipher]) + session_key + sum(session_key).to_bytes(2)
    mask = b"".join(hashlib.new(hash, z + bytes([0, 0, 0, i])).digest() for i in range(3))
    return int.from_bytes(e) ^ int.from_bytes(mask[: len(e)])


def opened(key, hash_id, temporary, value):
    """Section 7.2, on the token."""
    body = read_packets(openpgp.KeyHolder(key).export("a"))[3][1]
    fields = bytes([hash_id]) + temporary + mpi(value)
    return EncryptedKey(bytes(8), 18, fields).decrypt(key, read_key_packet(body, ())[0])


@pytest.mark.parametrize(("cipher", "size"), [(7, 16), (8, 24), (9, 32)])
@pytest.mark.parametrize(("hash", "hash_id"), [("sha1", 2), ("sha256", 8)])
def test_a_session_key_under_a_secret_computed_elsewhere(token, cipher, size, hash, hash_id):
    key, session_key = token.import_key("a", ONB_KEY), bytes(range(size))
    value = masked(bytes.fromhex(ONB["ecdh"]["z_cofactor"]), hash, cipher, session_key)
    assert opened(key, hash_id, mpi(ONB["ecdh"]["peer"]), value) == session_key
    with pytest.raises(VerificationError, match="session key is damaged"):
        opened(key, hash_id, mpi(ONB["ecdh"]["peer"]), value ^ 0x10000)
    with pytest.raises(InputError, match="outside the subgroup"):
        opened(key, hash_id, mpi(ONB["must_reject"]["outside_subgroup"]), value)


@pytest.mark.parametrize("name", [name for name in FIELDS if "cofactor_ecdh" in ENTRIES[name]][1:])
def test_a_session_key_over_an_extension_field(token, name):
    key = token.import_key("a", gausscard.load_private_key(json.dumps(ENTRIES[name]).encode()))
    x, y, z = (int(number, 16) for number in ENTRIES[name]["cofactor_ecdh"].values())
    value = masked(z.to_bytes(key.curve.field.size), "sha256", 7, bytes(16))
    assert opened(key, 8, point(key.curve, x, y), value) == bytes(16)


def test_a_masked_value_that_has_lost_its_leading_zeros():
    for scalar in itertools.count(2):
        temporary = PrivateKey(ONB_KEY.curve, scalar.to_bytes(4))
        z = temporary.derive(ONB_KEY.public_key, cofactor=True)
        if (mask := hashlib.sha256(z + bytes(4)).digest())[0] == 9:
            break
    session_key = mask[1:10] + bytes(23)
    value = masked(z, "sha256", 9, session_key)
    assert value.bit_length() <= 8 * 25
    assert opened(ONB_KEY, 8, mpi(temporary.public_key.to_point().hex()), value) == session_key


def test_the_session_key_packet_that_we_write():
    recipient, _ = read_key_packet(key_body(ONB_NAME + mpi(ONB["public"]), 18), ())
    body = encrypt_session_key(recipient, 7, bytes(range(16)))[2:]
    assert body[:13] == b"\3" + recipient.key_id + bytes.fromhex("12 08 00f2")
    z = ONB_KEY.derive(gausscard.PublicKey(ONB_KEY.curve, body[13:44]), cofactor=True)
    assert body[44:] == mpi(masked(z, "sha256", 7, bytes(range(16))))


def test_openssl_verifies_a_signature_whose_hash_is_cut():
    key = PrivateKey.generate("secp224r1")
    holder = openpgp.KeyHolder(key, created=datetime(2001, 9, 9))
    ((_, body),) = read_packets(holder.sign(b"message", hash="sha512"))
    assert body[:4] == bytes([4, 0, 19, 10])
    end = 6 + int.from_bytes(body[4:6])
    values = Reader(body[end + 4 :])
    public = ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP224R1(), key.public_key.to_point())
    signed = b"message" + body[:end] + b"\4\xff" + end.to_bytes(4)
    signature = utils.encode_dss_signature(values.mpi(), values.mpi())
    public.verify(signature, signed, ec.ECDSA(hashes.SHA512()))


@pytest.mark.parametrize("name", [name for name in ENTRIES if name != "c2onb239v5"])
def test_round_trips_on_a_token(token, name):
    key = token.generate("mail", curve_of(name))
    holder = openpgp.KeyHolder(key, dialect="draft")
    (public,) = openpgp.load_keys(holder.export("Zoë <zoe@example.org>"))
    assert (public.public_key, public.user_ids) == (key.public_key, ("Zoë <zoe@example.org>",))
    signature = holder.sign(b"message")
    assert openpgp.verify(public, signature, b"message").key is public
    with pytest.raises(InvalidSignature):
        openpgp.verify(public, signature, b"massage")
    assert decrypted(holder, encrypted(public, b"secret")) == b"secret"
