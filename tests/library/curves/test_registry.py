import json

import pytest

import gausscard
from gausscard._encoding.parameters import encode_parameters
from support.cli import openssl
from support.needs import own_json

CURVES = own_json("curves.json")["curves"]


def test_every_published_curve_is_listed():
    names = [curve.name for curve in gausscard.named_curves()]
    assert names[: len(CURVES)] == [c["name"] for c in CURVES]
    assert len(names) == len(set(gausscard.named_curves())) == len(CURVES) + 15


@pytest.mark.parametrize("entry", CURVES, ids=lambda entry: entry["name"])
def test_numbers_and_names_are_the_published_ones(entry):
    curve = gausscard.get_curve(entry["name"].upper())
    assert gausscard.load_curve(json.dumps(entry).encode()) is curve
    assert (curve.n, curve.gx, curve.oid) == (
        int(entry["n"], 16),
        int(entry["gx"], 16),
        entry["oid"],
    )
    for name in filter(None, [entry["oid"], *entry["aliases"]]):
        assert gausscard.get_curve(name.lower()) is curve
    assert gausscard.load_curve(encode_parameters(curve, explicit=True)) is curve


@pytest.mark.parametrize("name", ["secp384r1", "sect283k1", "sect283r1", "c2tnb239v1", "secp256k1"])
def test_explicit_parameters_are_openssls_byte_for_byte(name):
    theirs = openssl("ecparam", "-name", name, "-param_enc", "explicit", "-outform", "der")
    assert encode_parameters(gausscard.get_curve(name), explicit=True) == theirs


def test_unknown_name_suggests_a_near_one():
    with pytest.raises(gausscard.InputError, match="did you mean c2onb239v4"):
        gausscard.get_curve("onb239")  # not c2onb239v5, which can hold no key
    with pytest.raises(gausscard.InputError, match="did you mean sect283k1"):
        gausscard.get_curve("sec283k1")


@pytest.mark.parametrize(
    ("name", "strength", "hash"),
    [
        ("sect163k1", 80, "sha256"),
        ("secp224r1", 112, "sha256"),
        ("sect233k1", 112, "sha256"),
        ("sect283k1", 128, "sha256"),
        ("sect409k1", 192, "sha384"),
        ("secp521r1", 256, "sha512"),
    ],
)
def test_strength_and_hash_follow_rfc_5480(name, strength, hash):
    curve = gausscard.get_curve(name)
    assert (curve.strength, curve.default_hash) == (strength, hash)
