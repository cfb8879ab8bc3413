"""The module through python-pkcs11, checked by the library on the same card, and by OpenSSL."""

import hashlib

import pkcs11
import pytest
from asn1crypto.core import OctetString
from pkcs11 import KDF, Attribute, KeyType, Mechanism, ObjectClass

import gausscard
from gausscard._encoding import asn1
from gausscard._encoding.parameters import encode_parameters
from support.needs import OWN_VECTORS, own_json

USABLE = [curve for curve in gausscard.named_curves() if curve.name != "c2onb239v5"]
READABLE = {Attribute.SENSITIVE: False, Attribute.EXTRACTABLE: True}


def generate(session, curve, **options):
    der = curve if isinstance(curve, bytes) else encode_parameters(gausscard.get_curve(curve))
    domain = session.create_domain_parameters(KeyType.EC, {Attribute.EC_PARAMS: der}, local=True)
    return domain.generate_keypair(**{"store": True, **options})


def derive(key, size, peer, kdf=KDF.NULL, info=None, mechanism=Mechanism.ECDH1_DERIVE):
    secret = key.derive_key(
        KeyType.GENERIC_SECRET,
        8 * size,
        mechanism=mechanism,
        mechanism_param=(kdf, info, peer),
        template=READABLE,
    )
    return secret[Attribute.VALUE]


def classes(session):
    return sorted(found[Attribute.CLASS].name for found in session.get_objects())


@pytest.mark.parametrize("explicit", [False, True], ids=["named", "explicit"])
def test_every_curve(session, card, explicit):
    for curve in USABLE:
        parameters = encode_parameters(curve, explicit=explicit)
        public, private = generate(session, parameters, label=curve.name)
        key = card.key(curve.name)
        assert key.curve is curve
        assert public[Attribute.EC_PARAMS] == parameters
        assert public[Attribute.EC_POINT] == OctetString(key.public_key.to_point()).dump()
        assert public.id == private.id == key.id
        signature = private.sign(b"m", mechanism=Mechanism.ECDSA_SHA256)
        key.public_key.verify(signature, b"m", hash="sha256", format="raw")


@pytest.mark.parametrize("path", sorted((OWN_VECTORS / "domains").iterdir()), ids=lambda p: p.stem)
def test_explicit_domains_are_checked(session, card, path):
    """The module does not read seeds, so a false one is dropped."""
    if path.stem.startswith("good") or path.stem == "bad-seed":
        generate(session, path.read_bytes(), label="key")
        assert card.key("key").curve == gausscard.load_curve(path.read_bytes())
    else:
        with pytest.raises(pkcs11.DomainParamsInvalid):
            generate(session, path.read_bytes())


@pytest.mark.parametrize("name", ["c2onb239v4", "c2tnb431r1", "secp224r1"])
def test_compressed_base_and_missing_cofactor(session, card, name):
    curve = gausscard.get_curve(name)
    parameters = asn1.SpecifiedCurve.load(encode_parameters(curve, explicit=True))
    parameters["base"] = gausscard.PublicKey(curve, curve.base_point).to_point(compressed=True)
    del parameters["cofactor"]
    generate(session, parameters.dump(force=True), label="key")
    assert card.key("key").curve is curve


def test_imported_key_gives_the_published_secrets(session):
    case = own_json("normal-basis.json")["curves"]["c2onb239v4"][0]
    key = session.create_object(
        {
            Attribute.CLASS: ObjectClass.PRIVATE_KEY,
            Attribute.KEY_TYPE: KeyType.EC,
            Attribute.EC_PARAMS: encode_parameters(gausscard.get_curve("c2onb239v4")),
            Attribute.VALUE: int(case["d"], 16).to_bytes(30),
        }
    )
    peer, z = bytes.fromhex(case["ecdh"]["peer"]), bytes.fromhex(case["ecdh"]["z"])
    assert derive(key, 30, peer) == derive(key, 30, OctetString(peer).dump()) == z
    assert derive(key, 16, peer) == z[-16:]
    cofactor = derive(key, 30, peer, mechanism=Mechanism.ECDH1_COFACTOR_DERIVE)
    assert cofactor.hex() == case["ecdh"]["z_cofactor"]
    for hash in ("sha1", "sha256", "sha512"):
        expected = gausscard.x963_kdf(z, 100, hash=hash, info=b"info")
        assert derive(key, 100, peer, KDF[hash.upper()], b"info") == expected
    for point in case["must_reject"].values():
        with pytest.raises(pkcs11.MechanismParamInvalid):
            derive(key, 30, bytes.fromhex(point))


@pytest.mark.parametrize("hash", ["sha1", "sha224", "sha256", "sha384", "sha512"])
def test_hashing_mechanisms_whole_and_in_parts(session, card, hash):
    public, private = generate(session, "sect283k1", label="key")
    key, mechanism = card.key("key"), Mechanism[f"ECDSA_{hash.upper()}"]
    parts = [b"a" * 200, b"b"]
    message = b"".join(parts)
    digest = hashlib.new(hash, message).digest()
    for signature in (
        private.sign(parts, mechanism=mechanism),
        private.sign(digest, mechanism=Mechanism.ECDSA),
    ):
        key.public_key.verify(signature, message, hash=hash, format="raw")
    signature = key.sign(message, hash=hash, format="raw")
    assert public.verify(parts, signature, mechanism=mechanism)
    assert not public.verify(parts[:1], signature, mechanism=mechanism)
    hashing = Mechanism["SHA_1" if hash == "sha1" else hash.upper()]
    assert (
        session.digest(message, mechanism=hashing)
        == session.digest(parts, mechanism=hashing)
        == digest
    )


def test_another_process_s_changes_are_seen(session, card):
    kept = generate(session, "P-256", label="kept")[1]
    card.generate("other", "P-256", usage="derive")
    assert not session.get_key(ObjectClass.PRIVATE_KEY, label="other")[Attribute.SIGN]
    card.key("other").delete()
    assert [found.label for found in session.get_objects()] == ["kept", "kept"]
    assert len(kept.sign(bytes(32), mechanism=Mechanism.ECDSA)) == 64


def test_session_keys_leave_the_flash_alone(session, card, tmp_path):
    before = (tmp_path / "card.img").read_bytes()
    public, private = generate(session, "c2onb239v4", store=False)
    assert public.verify(b"m", private.sign(b"m"))
    assert (tmp_path / "card.img").read_bytes() == before


def test_what_the_card_cannot_promise_is_refused(session):
    readable = {Attribute.SENSITIVE: False, Attribute.EXTRACTABLE: True}
    with pytest.raises(pkcs11.AttributeValueInvalid):
        generate(session, "P-256", private_template=readable)
    with pytest.raises(pkcs11.DomainParamsInvalid):
        generate(session, "c2onb239v5")
    with pytest.raises(pkcs11.MechanismInvalid):
        session.generate_key(KeyType.DES3)
