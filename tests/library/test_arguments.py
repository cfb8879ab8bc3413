"""What the Python API takes in place of its own types, and what it says of a wrong one."""

import copy
import io
from pathlib import Path

import pytest

import gausscard
from gausscard import PrivateKey, PublicKey, openpgp, x509, xmldsig

KEY = PrivateKey("K-283", b"\x01")


def test_a_curve_s_name_serves_wherever_a_curve_does():
    curve = gausscard.get_curve("sect283k1")
    assert KEY.public_key == PublicKey("sect283k1", curve.base_point)
    assert {condition.result for condition in gausscard.check_curve("K-283")} == {"pass"}
    normal = gausscard.get_curve("sect283k1-gnb")
    assert gausscard.convert_basis("K-283", "normal") == normal
    converted = gausscard.convert_secret(curve.gx.to_bytes(36), "K-283", "sect283k1-gnb")
    assert converted == normal.gx.to_bytes(36)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_private_key_and_its_copy_outlive_each_other(duplicate):
    key = PrivateKey("P-256", b"\x07", "ecdh")
    duplicate(key)
    key = duplicate(key)
    assert (key.to_scalar(), key.public_key.restriction) == ((7).to_bytes(32), "ecdh")


@pytest.mark.parametrize("data", ["text", None, Path("file"), io.StringIO("text")])
@pytest.mark.parametrize("sign", [KEY.sign, openpgp.KeyHolder(KEY).sign])
def test_data_that_is_not_binary(sign, data):
    with pytest.raises(TypeError, match=f"a binary file, not {type(data).__name__}"):
        sign(data)


@pytest.mark.parametrize("data", ["-----BEGIN", Path("key.pem")])
@pytest.mark.parametrize(
    "load", [gausscard.load_public_key, x509.load_certificate, x509.lint, xmldsig.decode_key_value]
)
def test_a_file_that_is_not_given_as_bytes(load, data):
    with pytest.raises(TypeError, match=f"contents as bytes, not {type(data).__name__}"):
        load(data)


def test_secrets_of_the_wrong_type():
    with pytest.raises(TypeError, match="PIN must be a str, not int"):
        gausscard.connect("sim:", pin=123456)
    with pytest.raises(TypeError, match="password must be bytes"):
        gausscard.load_private_key(KEY.to_pem(password=b"secret"), "secret")
