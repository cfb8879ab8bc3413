"""A token's key in the hands of pyca/cryptography and PyJWT."""

import copy
import hashlib
from datetime import UTC, datetime, timedelta

import jwt
import pytest
from cryptography import x509 as theirs
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, utils
from cryptography.hazmat.primitives.serialization import pkcs7

from gausscard import InputError, NotSupported, PrivateKey, PublicKey, x509
from support.certificates import authority
from support.cli import openssl

CURVES = ["P-224", "P-256", "P-384", "P-521", "secp256k1", "brainpoolP256r1", "brainpoolP512r1"]
NAME = theirs.Name.from_rfc4514_string("CN=Token 17")


@pytest.mark.parametrize("curve", CURVES)
def test_it_does_what_their_own_key_does(curve, token):
    secret = PrivateKey.generate(curve)
    ours = token.import_key("key", secret).to_cryptography()
    native = serialization.load_der_private_key(secret.to_der(), None)
    assert (ours.curve.name, ours.key_size) == (native.curve.name, native.key_size)
    assert ours.public_key() == native.public_key()
    assert PublicKey.from_cryptography(native.public_key()) == secret.public_key
    for hash in (hashes.SHA1(), hashes.SHA256(), hashes.SHA512(), hashes.SHA3_256()):
        native.public_key().verify(ours.sign(b"data", ec.ECDSA(hash)), b"data", ec.ECDSA(hash))
    expected = native.sign(b"data", ec.ECDSA(hashes.SHA384(), deterministic_signing=True))
    prehashed = ec.ECDSA(utils.Prehashed(hashes.SHA384()), deterministic_signing=True)
    assert ours.sign(hashlib.sha384(b"data").digest(), prehashed) == expected
    peer = ec.generate_private_key(native.curve)
    assert ours.exchange(ec.ECDH(), peer.public_key()) == peer.exchange(
        ec.ECDH(), ours.public_key()
    )


def test_their_builders(token, folder):
    key, now, hash = (
        token.generate("key", "P-384").to_cryptography(),
        datetime.now(UTC),
        hashes.SHA384(),
    )
    request = theirs.CertificateSigningRequestBuilder().subject_name(NAME).sign(key, hash)
    assert request.is_signature_valid
    certificate = (
        theirs.CertificateBuilder(NAME, NAME, key.public_key(), 17, now, now + timedelta(1))
        .add_extension(theirs.BasicConstraints(True, None), critical=True)
        .sign(key, hash)
    )
    certificate.verify_directly_issued_by(certificate)
    builder = theirs.CertificateRevocationListBuilder().issuer_name(NAME).last_update(now)
    assert (
        builder.next_update(now + timedelta(1)).sign(key, hash).is_signature_valid(key.public_key())
    )

    ours = x509.Certificate.from_cryptography(certificate)
    assert (ours.serial, ours.public_key) == (17, token.key("key").public_key)
    assert ours.to_cryptography() == certificate
    (folder / "ca").write_bytes(ours.to_pem())
    signing = pkcs7.PKCS7SignatureBuilder().set_data(b"data").add_signer(certificate, key, hash)
    message = signing.sign(serialization.Encoding.DER, [])
    assert openssl("cms", "-verify", "-inform", "der", "-CAfile", "ca", stdin=message) == b"data"


@pytest.mark.parametrize(
    ("curve", "algorithm"),
    [("P-256", "ES256"), ("P-384", "ES384"), ("P-521", "ES512"), ("secp256k1", "ES256K")],
)
def test_pyjwt(curve, algorithm, token):
    key = token.generate("key", curve)
    encoded = jwt.encode({"sub": "17"}, key.to_cryptography(), algorithm)
    for public in (key.public_key.to_pem(), key.public_key.to_cryptography()):
        assert jwt.decode(encoded, public, [algorithm]) == {"sub": "17"}


def test_what_it_refuses(token):
    key = copy.deepcopy(token.generate("key", "P-256", usage="ecdh").to_cryptography())
    assert len(key.exchange(ec.ECDH(), key.public_key())) == 32
    with pytest.raises(InputError, match="may not sign"):
        key.sign(b"", ec.ECDSA(hashes.SHA256()))
    with pytest.raises(InputError, match="has 20 bytes, not 32"):
        key.sign(bytes(20), ec.ECDSA(utils.Prehashed(hashes.SHA256())))
    with pytest.raises(UnsupportedAlgorithm, match="need SHA-1 or SHA-2"):
        key.sign(b"", ec.ECDSA(hashes.SHA3_256(), deterministic_signing=True))
    with pytest.raises(InputError, match="peer's key is on secp384r1"):
        key.exchange(ec.ECDH(), ec.generate_private_key(ec.SECP384R1()).public_key())
    with pytest.raises(NotSupported, match="its secret stays"):
        key.private_bytes(None, None, None)
    with pytest.raises(TypeError, match="not Ed25519PublicKey"):
        PublicKey.from_cryptography(ed25519.Ed25519PrivateKey.generate().public_key())
    for curve in ("c2onb239v4", "sect283k1-gnb", "c2pnb272w1"):
        with pytest.raises(InputError, match=f"has no keys on {curve}"):
            token.generate(curve, curve).to_cryptography()


def test_a_certificate_on_a_curve_that_it_lacks_still_converts():
    certificate = authority("c2onb239v4").certificate
    assert certificate.to_cryptography().serial_number == certificate.serial
