import json

import pytest

import gausscard
from gausscard import NormalField, PolynomialField, PrivateKey, convert_basis, get_curve
from gausscard._curves.bases import convert_numbers, field_in_basis
from support.cli import attempt, cli, openssl
from support.needs import own_json, vector_json

TWINS = [entry for entry in own_json("curves.json")["curves"] if "isomorphic_to" in entry]
OTHERS = {entry["name"]: entry for entry in own_json("other-fields.json")["curves"]}


@pytest.mark.parametrize("entry", TWINS, ids=lambda entry: entry["name"])
def test_nist_curves_convert_to_their_published_twins(entry):
    normal, polynomial = get_curve(entry["name"]), get_curve(entry["isomorphic_to"])
    assert convert_basis(normal, "polynomial") is polynomial
    assert convert_basis(polynomial, "normal") is normal


def test_peer_in_the_other_basis_is_told_to_convert():
    ours = PrivateKey.generate("sect233k1-gnb")
    with pytest.raises(gausscard.InputError, match="convert the peer's key first"):
        ours.derive(PrivateKey.generate("sect233k1").public_key)
    with pytest.raises(gausscard.InputError, match=r"sect233r1, and ours on sect233k1-gnb$"):
        ours.derive(PrivateKey.generate("sect233r1").public_key)


def test_nist_fields_follow_fips_186():
    for row in vector_json("fips186-conversion.json")["fields"]:
        m = row["m"]
        normal = NormalField(m, row["T"])
        polynomial = PolynomialField.from_exponents(m, *row["poly"][1:-1])
        assert field_in_basis(normal, "polynomial") == polynomial
        top_row = int(row["normal_to_poly_top_row"], 16)
        assert convert_numbers(normal, polynomial, 1 << m - 1) == [top_row]
        image_of_t = int(row["poly_to_normal_second_to_last_row"], 16)
        assert convert_numbers(polynomial, normal, 2) == [image_of_t]


@pytest.mark.parametrize("name", ["c2onb191v4", "c2onb239v4", "sect283k1-gnb", "onb1-226"])
def test_openssl_agrees_on_the_polynomial_form_of_a_normal_basis_key(name, card, folder):
    if name in OTHERS:
        (folder / name).write_text(json.dumps(OTHERS[name]))
    cli("key", "generate", "ours", "--curve", name)
    cli("key", "public", "ours", "-o", "ours.pem")
    peer = PrivateKey.generate(gausscard.load_curve((folder / "ours.pem").read_bytes()))
    (folder / "peer.pem").write_bytes(peer.to_pem())
    for file in ("ours", "peer"):
        cli("convert", f"{file}.pem", "--basis", "polynomial", "-o", f"{file}-poly.pem")

    theirs = openssl("pkeyutl", "-derive", "-inkey", "peer-poly.pem", "-peerkey", "ours-poly.pem")
    back = cli("convert", "ours.pem", "--basis", "polynomial", "--secret", "-", stdin=theirs)
    assert back.text == cli("derive", "ours", "peer.pem").text
    assert back.text.strip() != theirs.hex()
    again = cli("convert", "ours-poly.pem", "--basis", "normal")
    assert again.errors == ""
    assert "sign in one basis only" in cli("convert", "peer.pem", "--basis", "polynomial").errors
    assert again.output == (folder / "ours.pem").read_bytes()


@pytest.mark.parametrize("name", ["sect239k1", "c2pnb163v1", "pb-191"])
def test_any_polynomial_basis_moves_to_a_normal_one(name):
    curve = gausscard.load_curve(json.dumps(OTHERS[name]).encode()) if name in OTHERS else name
    ours, peer = PrivateKey.generate(curve), PrivateKey.generate(curve)
    with pytest.warns(UserWarning, match="sign in one basis only"):
        moved = convert_basis(ours, "normal")
    assert moved.curve.field.kind == "normal"
    secret = moved.derive(convert_basis(peer.public_key, "normal"))
    assert gausscard.convert_secret(secret, moved.curve, ours.curve) == peer.derive(ours.public_key)


def test_prime_field_has_no_other_basis():
    pem = PrivateKey.generate("P-256").public_key.to_pem()
    attempt("convert", "-", "--basis", "normal", stdin=pem).assert_error(2, "only a binary field")


def test_a_private_key_that_keeps_its_basis_gives_no_warning(recwarn):
    convert_basis(PrivateKey.generate("sect283k1"), "polynomial")
    assert not recwarn
