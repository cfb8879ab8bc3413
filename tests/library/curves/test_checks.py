import dataclasses
import hashlib
import json

import pytest

import gausscard
from gausscard import InputError, NormalField, PolynomialField, PrimeField, get_curve
from gausscard._curves.seeds import with_seeded_base
from gausscard._encoding import asn1
from gausscard._encoding.parameters import encode_parameters
from support.cli import attempt, cli, openssl
from support.needs import OWN_VECTORS, own_json

REASONS = {
    "bad-anomalous": "not anomalous",
    "bad-base-off-curve": "G on the curve",
    "bad-base-order-c2onb239v5": "nG = 0",
    "bad-cofactor": "cofactor",
    "bad-composite-order": "prime n",
    "bad-mov": "MOV",
    "bad-reducible-polynomial": "irreducible polynomial",
    "bad-seed": "seed",
}
DOMAINS = sorted((OWN_VECTORS / "domains").iterdir())
P256, K283 = get_curve("P-256"), get_curve("K-283")


def results(curve, result="fail"):
    return [each.name for each in gausscard.check_curve(curve) if each.result == result]


@pytest.mark.parametrize("path", DOMAINS, ids=lambda path: path.stem)
def test_each_domain_gets_the_verdict_in_its_name(path, token):
    outcome = attempt("curve", "check", path, "--json")
    failed = [row["name"] for row in json.loads(outcome.output) if row["result"] == "fail"]
    curve = gausscard.load_curve(path.read_bytes())
    if path.stem.startswith("good"):
        assert (outcome.status, failed) == (0, [])
        assert token.generate("key", curve).curve == curve
    else:
        assert outcome.status == 1
        assert REASONS[path.stem] in failed
        with pytest.raises(InputError, match=r"invalid domain|can hold no key"):
            token.generate("key", curve)


@pytest.mark.parametrize("curve", gausscard.named_curves(), ids=str)
def test_named_curves_are_sound_but_for_one(curve):
    assert results(curve) == (["nG = 0"] if curve.name == "c2onb239v5" else [])
    assert results(curve, "not reached") == []


@pytest.mark.parametrize("entry", own_json("other-fields.json")["curves"], ids=lambda e: e["name"])
def test_composite_degree_is_only_a_warning(entry):
    curve = gausscard.load_curve(json.dumps(entry).encode())
    assert results(curve) == []
    assert results(curve, "warning") == (["prime m"] if entry["field"]["m"] == 226 else [])


@pytest.mark.parametrize(
    ("curve", "change", "condition"),
    [
        (P256, {"field": PrimeField(P256.field.order + 2)}, "prime p"),
        (P256, {"field": PrimeField(P256.field.order + 1)}, "prime p"),
        (P256, {"a": 0, "b": 0}, "non-singular curve"),
        (K283, {"b": 0}, "non-singular curve"),
        (K283, {"field": NormalField(283, 2)}, "existing basis"),
        (K283, {"field": PolynomialField.from_exponents(283, 1)}, "irreducible polynomial"),
        (P256, {"n": 2**127 - 1}, "large n"),
        (get_curve("P-521"), {"n": 2**255 - 19}, "large n"),
    ],
)
def test_each_condition_is_named(curve, change, condition):
    assert condition in results(dataclasses.replace(curve, seed=None, **change))


@pytest.mark.parametrize(
    "make",
    [
        lambda: PrimeField(2**4096 + 1),
        lambda: NormalField(10**9, 2),
        lambda: PolynomialField.from_exponents(2**70, 2**69),
        lambda: gausscard.ExtensionField(2**500 + 1, 500, 1),
        lambda: dataclasses.replace(P256, n=2**4096),
    ],
)
def test_oversized_parameters_are_refused_unread(make):
    with pytest.raises(InputError):
        make()


def specified(curve):
    return asn1.SpecifiedCurve.load(encode_parameters(curve, explicit=True))


@pytest.mark.parametrize("name", ["secp256r1", "sect283k1", "c2tnb431r1"])
def test_missing_cofactor_is_worked_out(name):
    parameters = specified(get_curve(name))
    del parameters["cofactor"]
    assert gausscard.load_curve(parameters.dump(force=True)) is get_curve(name)


@pytest.mark.parametrize("null", [b"", b"\x05\x00"])
def test_hash_parameters_may_be_absent_or_null(null):
    curve = with_seeded_base(P256, bytes(32), "sha256")
    parameters = specified(curve)
    oid = bytes.fromhex("0609608648016503040201")
    parameters["hash"] = asn1.HashAlgorithm.load(bytes([0x30, len(oid + null)]) + oid + null)
    read = gausscard.load_curve(parameters.dump(force=True))
    assert (read.seed, results(read)) == (curve.seed, [])


def test_random_base_is_the_one_that_appendix_b_spells_out():
    """Worked with integers alone: on P-256, h = 1 and a square root is one power."""
    p, seed = P256.field.order, bytes(range(32))
    for element in range(1, 100):
        e = int.from_bytes(hashlib.sha512(b"Base point\x01%c%b" % (element, seed)).digest())
        z, x = divmod(e % (2 * p), p)
        square = (x**3 + P256.a * x + P256.b) % p
        y = pow(square, (p + 1) // 4, p)
        if y * y % p == square:
            break
    curve = with_seeded_base(P256, seed, "sha512")
    assert (curve.gx, curve.gy) == (x, y if y % 2 == z else p - y)


@pytest.mark.parametrize(("name", "version"), [("c2onb239v4", 2), ("P-256", 2), ("K-283", 3)])
def test_random_base_is_generated_and_verified(name, version):
    der = cli("curve", "export", name, "--random-base", "--encoding", "der").output
    assert asn1.SpecifiedCurve.load(der)["version"].native == version
    curve, named = gausscard.load_curve(der), get_curve(name)
    assert "seed" in results(curve, "pass")
    assert results(dataclasses.replace(curve, gx=named.gx, gy=named.gy)) == ["seed"]


def test_openssl_accepts_a_random_base():
    curve = dataclasses.replace(with_seeded_base(K283, bytes(20), "sha1"), seed=None)
    der = encode_parameters(curve)
    assert openssl("ecparam", "-inform", "der", "-check", "-outform", "der", stdin=der) == der


def test_versions_2_and_3_need_a_seed():
    parameters = specified(K283)
    parameters["version"] = 3
    with pytest.raises(InputError, match="must have a seed"):
        gausscard.load_curve(parameters.dump(force=True))
