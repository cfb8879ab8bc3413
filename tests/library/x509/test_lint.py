import itertools

import pytest

import gausscard
from gausscard import PrivateKey, x509
from gausscard._encoding.parameters import encode_parameters
from gausscard.x509 import _der, _extensions
from support.certificates import PUBLISHED, algorithm, authority, forged, key_info
from support.needs import OWN_VECTORS

EC, ECDH, ECMQV = "1.2.840.10045.2.1", "1.3.132.1.12", "1.3.132.1.13"
PROFILES = {"rfc5480": "RFC 5480", "x9.62": "draft-ietf-pkix-ecc-subpubkeyinfo-06"}

CA = authority("sect283r1")
CURVE, POINT = CA.key.curve, CA.key.public_key.to_point()
NAMED, EXPLICIT = encode_parameters(CURVE), encode_parameters(CURVE, explicit=True)


def places(item, profile="rfc5480", **options):
    return [f"{each.level} {each.section}" for each in x509.lint(item, profile=profile, **options)]


@pytest.mark.parametrize(
    ("oid", "parameters", "point", "in_rfc", "in_draft"),
    [
        (EC, NAMED, POINT, [], []),
        (ECMQV, NAMED, CA.key.public_key.to_point(compressed=True), [], []),
        (EC, EXPLICIT, POINT, ["error 2.1.1"], []),
        (EC, _der.NULL, POINT, ["error 2.1.1"], []),
        (EC, b"", POINT, ["error 2.1.1"], ["error 2.1.1"]),
        (ECDH, b"", POINT, ["error 2.1.2"], ["error 2.1.2"]),
        (EC, b"\x02\x01\x01", POINT, ["error 2.1.1"], ["error 2.1.1"]),
        (EC, b"\x06\x02\x2a\x03", POINT, ["warning 2.1.1.1"], ["warning 2.1.1.1"]),
        (EC, _der.encode_oid("1.2.840.10045.3.0.15"), POINT, ["error 2.1.1.1"], ["error 2.1.1.1"]),
        (EC, NAMED, b"\x06" + POINT[1:], ["error 2.2"], ["error 2.2"]),
        (EC, NAMED, b"\x00", ["error 2.2"], ["error 2.2"]),
        (EC, NAMED, b"", ["error 2.2"], ["error 2.2"]),
        (EC, NAMED, POINT[:-1] + bytes([POINT[-1] ^ 1]), ["error 4"], ["error 2.2"]),
        (EC, NAMED, b"\x02" + bytes(36), ["error 4"], ["error 2.2"]),
    ],
)
def test_keys(oid, parameters, point, in_rfc, in_draft):
    key = key_info(oid, parameters, point)
    for item in (key, forged(CA, key=key, extensions=b"")):
        assert (places(item), places(item, "x9.62")) == (in_rfc, in_draft)


def specified(**changes):
    names = ("version", "field", "curve", "base", "order", "cofactor")
    return _der.sequence(*(dict(zip(names, _der.items(EXPLICIT), strict=True)) | changes).values())


def binary_field(basis, *terms):
    parameters = _der.sequence(*map(_der.encode_integer, terms))
    field = _der.sequence(_der.encode_integer(283), _der.encode_oid(basis), parameters)
    return algorithm("1.2.840.10045.1.2", field)


B = _der.tagged(4, CURVE.b.to_bytes(36))
NO_SEED = _der.sequence(_der.tagged(4, CURVE.a.to_bytes(36)), B)
SHA1 = "1.3.14.3.2.26"


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"curve": NO_SEED, "hash": algorithm(SHA1)}, []),
        ({"cofactor": b""}, ["warning 2.1.1.2"]),
        ({"cofactor": b"\x02\x01\x04"}, ["error 2.1.1.2"]),
        ({"curve": NO_SEED, "hash": algorithm(SHA1), "more": _der.NULL}, ["error 2.1.1.2"]),
        ({"version": b"\x02\x01\x04"}, ["error 2.1.1.2.1"]),
        ({"version": b"\x02\x01\x03"}, ["error 2.1.1.2"]),
        ({"field": algorithm("1.2.3", _der.NULL)}, ["error 2.1.1.2.2"]),
        ({"field": binary_field("1.2.840.10045.1.2.3.3", 7, 5, 12)}, ["error 2.1.1.2.2.2"]),
        ({"field": binary_field("1.2.840.10045.2.2.3.3", 5, 7, 12)}, ["error 2.1.1.2.2.2"]),
        ({"version": b"\x02\x01\x02", "curve": NO_SEED}, ["error 2.1.1.2.3"]),
        ({"curve": _der.sequence(b"\x04\x01\x01", B)}, ["warning 2.1.1.2.3"]),
        ({"base": _der.tagged(4, b"\x06", CURVE.base_point[1:])}, ["error 2.1.1.2.4"]),
        ({"curve": NO_SEED, "hash": algorithm(SHA1, _der.NULL)}, ["warning 2.1.1.2.5"]),
        ({"hash": algorithm("1.2.840.113549.2.5")}, ["error 2.1.1.2.5"]),
    ],
)
def test_specified_curves(changes, expected):
    assert places(specified(**changes), "x9.62") == expected


@pytest.mark.parametrize("path", sorted((OWN_VECTORS / "domains").iterdir()), ids=lambda p: p.stem)
def test_domains(path):
    assert ("error 2.1.1.2" in places(path.read_bytes(), "x9.62")) == path.name.startswith("bad")


def test_inheritance_needs_an_issuer_with_explicit_parameters():
    explicit = authority(CURVE, profile="x9.62", parameters="explicit")
    rsa = x509.load_certificate((PUBLISHED / "letsencryptx3.pem").read_bytes())

    def found(parameters, issuer, point=POINT):
        key, name = key_info(EC, parameters, point), issuer.subject.to_der()
        return places(forged(CA, key=key, issuer=name, extensions=b""), "x9.62", issuers=[issuer])

    assert found(_der.NULL, explicit.certificate) == []
    assert found(_der.NULL, explicit.certificate, POINT[:37]) == ["error 2.2"]
    assert found(_der.NULL, CA.certificate) == found(EXPLICIT, CA.certificate) == ["error 2.1.1"]
    assert found(_der.NULL, rsa) == ["error 2.1.1", "error 2.1"]
    name = x509.Name("CN=Token 17").to_der()
    own = forged(CA, key=key_info(EC, _der.NULL, POINT), issuer=name, extensions=b"")
    assert places(own, "x9.62") == ["error 2.1.1"]


def with_usage(oid, ca, usages):
    listed = _extensions.listed_extensions(
        x509.Extensions(ca=ca, key_usage=usages), has_subject=True
    )
    extensions = _der.tagged(0xA3, _extensions.encode_extensions(listed))
    return forged(CA, key=key_info(oid, NAMED, POINT), extensions=extensions)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(
    ("oid", "ca", "usages", "level"),
    [
        (EC, True, "digitalSignature nonRepudiation keyCertSign cRLSign", None),
        (EC, True, "keyAgreement encipherOnly", None),
        (EC, True, "keyAgreement cRLSign", "warning"),
        (EC, True, "keyCertSign dataEncipherment", "error"),
        (EC, False, "digitalSignature nonRepudiation keyAgreement decipherOnly", None),
        (EC, False, "keyCertSign", "error"),
        (EC, False, "cRLSign", "error"),
        (EC, False, "keyEncipherment", "error"),
        (EC, False, "digitalSignature encipherOnly", "error"),
        (EC, False, "keyAgreement encipherOnly decipherOnly", "error"),
        (ECDH, False, "keyAgreement encipherOnly", None),
        (ECMQV, False, "decipherOnly", "error"),
        *(
            (oid, False, f"keyAgreement {usage}", "error")
            for oid, usage in itertools.product(
                (ECDH, ECMQV),
                ("digitalSignature", "nonRepudiation", "keyEncipherment", "keyCertSign", "cRLSign"),
            )
        ),
    ],
)
def test_key_usage(oid, ca, usages, level, profile):
    findings = x509.lint(with_usage(oid, ca, usages.split()), profile=profile)
    expected = [(level, PROFILES[profile], "3")] if level else []
    assert [(each.level, each.document, each.section) for each in findings] == expected


# Section 4's first table: the shortest hash that it lists for each curve.
SHORTEST_HASH = {
    "sha1": "sect163k1 sect163r2 secp192r1",
    "sha224": "secp224r1 sect233k1 sect233r1",
    "sha256": "secp256r1 sect283k1 sect283r1",
    "sha384": "secp384r1 sect409k1 sect409r1",
    "sha512": "secp521r1 sect571k1 sect571r1",
}
RECOMMENDED = {
    "secp192r1": 256,
    "secp224r1": 256,
    "secp256r1": 256,
    "secp384r1": 384,
    "secp521r1": 512,
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("shortest", "curve"), [(h, c) for h, curves in SHORTEST_HASH.items() for c in curves.split()]
)
def test_hash_against_curve_strength(shortest, curve):
    ca = authority(curve)
    for hash in SHORTEST_HASH:
        crl = x509.Issuer(ca.key, ca.certificate, hash=hash).create_crl()
        is_weak = hash < shortest
        is_odd = curve in RECOMMENDED and hash != f"sha{RECOMMENDED[curve]}"
        assert places(crl, issuers=[ca.certificate]) == ["warning 4"] * (is_weak or is_odd)
        assert places(crl) == ["warning 4"] * is_weak


@pytest.mark.parametrize(
    ("oid", "parameters", "in_rfc", "in_draft"),
    [
        ("1.2.840.10045.4.3.2", _der.NULL, ["error appendix A"], ["error appendix A"]),
        ("1.2.840.10045.4.1", _der.NULL, ["error appendix A"], ["warning appendix A.2"]),
        ("2.16.840.1.101.3.4.3.2", _der.NULL, ["error appendix A"], ["error appendix A"]),
        ("1.2.840.113549.1.1.5", b"", ["error appendix A"], ["error appendix A"]),
        ("1.2.840.113549.1.1.2", _der.NULL, ["warning 4"], ["warning 4"]),
        ("1.2.840.113549.1.1.4", _der.NULL, ["warning 4"], ["warning 4"]),
    ],
)
def test_signature_algorithms(oid, parameters, in_rfc, in_draft):
    signature = PrivateKey.generate("sect163k1").sign(b"")
    certificate = forged(CA, signature, algorithm=algorithm(oid, parameters))
    assert (places(certificate), places(certificate, "x9.62")) == (in_rfc, in_draft)


def test_faults_of_structure():
    assert places(forged(CA, CA.key.sign(b"", format="raw"))) == ["error appendix A"]
    twice = (PUBLISHED / "custom" / "two_basic_constraints.pem").read_bytes()
    assert "basicConstraints appears twice (RFC 5280, 4)" in str(x509.lint(twice)[0])
    der = CA.certificate.to_der().replace(b"\x3d\x04\x03\x02", b"\x3d\x04\x03\x03", 1)
    assert "inside and outside the body differ" in x509.lint(der)[0].message


def test_preferences_are_shown_only_on_request():
    assert places(CA.certificate, notes=True) == ["note 4"]
    assert places(authority("P-256").certificate, notes=True) == []


def test_a_private_key_is_not_linted():
    with pytest.raises(gausscard.InputError, match="found a PKCS #8 private key"):
        x509.lint(CA.key.to_pem())
