"""NTRUEncrypt without a token: blobs, public keys and certificates."""

import dataclasses
from unittest import mock

import pytest

import gausscard
from gausscard import InputError, VerificationError, ntru, x509
from support import sves
from support.cli import openssl
from support.lattices import EXPLICIT_KEYS, VECTOR
from support.needs import vector_path
from support.sves import SETS


@pytest.fixture(scope="module")
def key():
    return ntru.PrivateKey.generate("ees443ep1")


@pytest.mark.parametrize("name", SETS)
def test_the_references_files_are_read_and_written(name):
    given = sves.reference(name)
    key = ntru.load_private_key(given["private_blob"])
    assert key.to_blob() == given["private_blob"]
    assert key.public_key.to_blob() == given["public_blob"]
    assert key.public_key.to_der() == given["spki"]
    for form in ("private_blob", "public_blob", "spki"):
        assert ntru.load_public_key(given[form]) == key.public_key

    for case in given["cases"]:
        with mock.patch("os.urandom", side_effect=[*case.get("b_refused_first", ()), case["b"]]):
            assert ntru.encrypt(given["spki"], case["message"]) == case["ciphertext"]
        assert key.decrypt(case["ciphertext"]) == case["message"]


def test_every_refusal_is_the_same_error():
    errors = []
    for given in sves.vectors("sets"):
        key = ntru.load_private_key(given["private_blob"])
        for ciphertext in [b"", *(bad["ciphertext"] for bad in given["reject"])]:
            with pytest.raises(VerificationError) as caught:
                key.decrypt(ciphertext)
            errors.append((caught.type, str(caught.value)))
    assert (len(errors), len(set(errors))) == (18 + 116, 1)


def test_blobs_that_force_a_form():
    given = next(each for each in sves.vectors("published") if "private_blob_ff" in each)
    for form in ("private_blob_fe", "private_blob_ff"):
        assert ntru.load_private_key(given[form]).decrypt(given["ciphertext"]) == given["message"]
    assert ntru.load_private_key(given["private_blob_ff"]).to_blob() == given["private_blob_ff"]


def test_cyassls_key_decrypts_what_we_encrypt_to_its_certificate():
    key = ntru.load_private_key(sves.vectors("cyassl")["private_blob"])
    pem = vector_path("ntru/ntru-cert.pem").read_bytes()
    for recipient in (pem, x509.load_certificate(pem)):
        assert key.decrypt(ntru.encrypt(recipient, b"to the holder")) == b"to the holder"


@pytest.mark.parametrize("name", SETS)
def test_a_new_key_takes_messages_up_to_its_limit(name):
    key, limit = ntru.PrivateKey.generate(name.upper()), SETS[name].limit
    assert key.public_key.max_message_size == limit
    assert key.to_blob()[:5].hex() == "0203" + SETS[name].id
    first, second = (ntru.encrypt(key.public_key, b"\xff" * limit) for _ in range(2))
    assert first != second
    assert key.decrypt(first) == key.decrypt(bytearray(second)) == b"\xff" * limit
    with pytest.raises(InputError, match=f"{name} encrypts at most {limit} bytes"):
        ntru.encrypt(key.public_key, bytes(limit + 1))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda blob: blob[:4], "truncated"),
        (lambda blob: blob[:-1], "has 664 bytes, and this kind on ees443ep1 has 665"),
        (lambda blob: blob + b"\n", "has 666 bytes"),
        (lambda blob: blob[:2] + b"\0\3\x12" + blob[5:], "unknown parameter set, 000312"),
        (lambda blob: b"\xfe" + blob[1:], "trits, which ees443ep1 does not allow"),
        (lambda blob: b"\1" + blob[1:615], "found a public key's blob"),
        (lambda blob: blob[:9] + bytes([blob[9] ^ 1]) + blob[10:], "do not sum to 3"),
        (lambda blob: blob[:615] + bytes(50), "F does not have the weights of ees443ep1"),
        (
            lambda blob: blob[:615] + ntru.PrivateKey.generate("ees443ep1").to_blob()[615:],
            "do not belong together",
        ),
        (lambda blob: gausscard.PrivateKey.generate("P-256").to_pem(), "starts with 02 03"),
        (lambda blob: b"", "starts with 02 03"),
    ],
)
def test_a_faulty_blob_is_refused_with_its_cause(key, change, cause):
    with pytest.raises(InputError, match=cause):
        ntru.load_private_key(change(key.to_blob()))


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        *((f"ees{n}ep1", "encoding only.*decryption failures") for n in (251, 347, 503)),
        *((f"ees{n}sp1", "NSS is a signature scheme, and a broken one") for n in (251, 347, 503)),
        ("ees444ep1", "unknown parameter set 'ees444ep1': use one of ees401ep1, "),
    ],
)
def test_other_sets_say_why_they_do_not_compute(parameters, cause):
    with pytest.raises(InputError, match=cause):
        ntru.PrivateKey.generate(parameters)
    with pytest.raises(InputError, match=cause):
        ntru.encrypt(
            ntru.PublicKey("NSS" if "sp" in parameters else "NTRU", parameters, VECTOR), b""
        )


def test_keys_that_are_only_encodings_or_false_are_refused(key):
    zero = ntru.Vector(bytes(610), packed=True)
    for recipient, cause in [
        (EXPLICIT_KEYS[0], "names no standard parameter set"),
        (EXPLICIT_KEYS[1], "NSS"),
        (ntru.PublicKey("NTRU", 251, VECTOR), "ees251ep1 is an encoding only"),
        (ntru.PublicKey("NTRU", "ees443ep1", VECTOR), "must be packed"),
        (dataclasses.replace(key.public_key, parameters="ees439ep1"), "610 bytes, .* has 604"),
        (dataclasses.replace(key.public_key, vector=zero), "do not sum to 3"),
        (gausscard.PrivateKey.generate("P-256").public_key, "not NTRU or NSS"),
    ]:
        with pytest.raises(InputError, match=cause):
            ntru.encrypt(recipient.to_pem(), b"a key")
    with pytest.raises(TypeError, match="expected bytes, not int"):
        ntru.encrypt(key.public_key, 5)


def test_a_certificates_key_usage_must_allow_encipherment(key, tmp_path):
    root = gausscard.PrivateKey.generate("sect283k1")
    ca = x509.self_sign(root, "CN=CA", extensions=x509.Extensions(ca=True))

    def certificate(usage):
        extensions = x509.Extensions(key_usage=[usage])
        return x509.Issuer(root, ca).issue(key.public_key, "CN=Holder", extensions=extensions)

    for usage in ("keyEncipherment", "dataEncipherment"):
        assert key.decrypt(ntru.encrypt(certificate(usage), b"a key")) == b"a key"
    chain = certificate("keyEncipherment").to_pem() + ca.to_pem()
    (tmp_path / "chain.pem").write_bytes(chain)
    for file in (chain, openssl("crl2pkcs7", "-nocrl", "-certfile", tmp_path / "chain.pem")):
        assert key.decrypt(ntru.encrypt(file, b"a key")) == b"a key"
    # We issue no such certificate, so this one is altered to digitalSignature.
    der, usage = certificate("keyEncipherment").to_der(), bytes.fromhex("040403020520")
    assert der.count(usage) == 1
    with pytest.raises(InputError, match="neither keyEncipherment nor dataEncipherment"):
        ntru.encrypt(der.replace(usage, bytes.fromhex("040403020780")), b"a key")


def test_a_private_key_does_not_print_itself(key):
    assert repr(key) == "<ntru.PrivateKey on ees443ep1>"
