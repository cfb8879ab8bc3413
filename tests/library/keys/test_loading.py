"""Key files as people have them."""

import base64
import contextlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gausscard
from gausscard import InputError, InvalidSignature, PrivateKey, PublicKey, get_curve
from gausscard._encoding import asn1
from gausscard._encoding.parameters import encode_parameters
from gausscard._encoding.pem import armor
from support.needs import OWN_VECTORS, own_json

KEY = PrivateKey(get_curve("c2onb239v4"), bytes(range(1, 30)))
PARAMETERS = armor("EC PARAMETERS", encode_parameters(KEY.curve)).decode()


def body(pem):
    return "\n".join(pem.splitlines()[1:-1])


FORMS = {
    "byte-order mark": lambda pem: pem.encode("utf-8-sig"),
    "UTF-16": lambda pem: pem.encode("utf-16"),
    "UTF-16 unmarked": lambda pem: pem.encode("utf-16-be"),
    "CRLF": lambda pem: pem.replace("\n", "\r\n").encode(),
    "CR": lambda pem: pem.replace("\n", "\r").encode(),
    "text around": lambda pem: f"0 days left; clé:\n{pem}\nregards".encode("latin-1"),
    "parameters first": lambda pem: (PARAMETERS + pem).encode(),
    "several blocks": lambda pem: (pem + PrivateKey.generate("P-256").to_pem().decode()).encode(),
    "indented": lambda pem: pem.replace("\n", "\n    ").encode(),
    "one line": lambda pem: pem.replace("\n", " ").encode(),
    "escaped newlines": lambda pem: json.dumps(pem).encode(),
    "bare base64": lambda pem: body(pem).encode(),
    "bare base64 in UTF-16": lambda pem: body(pem).encode("utf-16"),
    "DER": lambda pem: base64.b64decode(body(pem)),
    "wrong label": lambda pem: armor("CERTIFICATE", base64.b64decode(body(pem))),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(form):
    assert (
        gausscard.load_public_key(FORMS[form](KEY.public_key.to_pem().decode())) == KEY.public_key
    )
    for structure in ("sec1", "pkcs8"):
        data = FORMS[form](KEY.to_pem(structure).decode())
        assert gausscard.load_private_key(data).to_scalar() == KEY.to_scalar()


def with_point(point):
    info = asn1.SubjectPublicKeyInfo.load(KEY.public_key.to_der())
    info["public_key"] = point
    return info.dump(force=True)


REJECTS = own_json("normal-basis.json")["curves"]["c2onb239v4"][0]["must_reject"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"hello, world", "not PEM, DER or base64"),
        (KEY.public_key.to_der()[:-5], "truncated"),
        (KEY.public_key.to_pem()[:-40], "truncated"),
        (KEY.public_key.to_pem().replace(b"MF", b"M?", 1), "not valid base64"),
        (PARAMETERS.encode(), "found curve parameters"),
        (KEY.sign(b""), "found an ECDSA signature"),
        (bytes(2**20 + 1), "limit of 1 MiB"),
        (with_point(b"\0"), "infinity"),
        (with_point(b"\x06" + KEY.public_key.to_point()[1:]), "hybrid"),
        (with_point(KEY.public_key.to_point()[:-1]), "length"),
        (with_point(bytes.fromhex(REJECTS["off_curve"])), "not on the curve"),
        (with_point(bytes.fromhex(REJECTS["outside_subgroup"])), "outside the subgroup"),
        (b'{"version": 2}', "upgrade"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_file_is_refused_with_its_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        gausscard.load_public_key(data)


def test_halves_of_a_private_key_must_match():
    damaged = KEY.to_der().replace(bytes(range(1, 30)), bytes(range(2, 31)))
    with pytest.raises(InputError, match="does not belong"):
        gausscard.load_private_key(damaged)


def test_a_point_that_has_lost_its_tag_is_not_passed_over():
    der = KEY.to_der().replace(bytes(range(1, 30)) + b"\xa1", bytes(range(2, 31)) + b"\xa5")
    with pytest.raises(InputError, match="what follows its secret is damaged"):
        gausscard.load_private_key(der)


@pytest.mark.parametrize("scalar", [b"", bytes(30), KEY.curve.n.to_bytes(30), b"\1" + bytes(99)])
def test_scalar_must_be_in_range(scalar):
    with pytest.raises(InputError, match=r"1 \.\. n - 1"):
        PrivateKey(KEY.curve, scalar)


def test_gnb_curve_is_written_with_explicit_parameters():
    key = PrivateKey.generate("sect283r1-gnb")
    assert (OWN_VECTORS / "domains/good-sect283r1-gnb.der").read_bytes() in key.public_key.to_der()
    assert gausscard.load_private_key(key.to_pem("sec1")).curve is get_curve("B-283-gnb")


def test_defective_curve_holds_no_key():
    curve = get_curve("c2onb239v5")
    with pytest.raises(InputError, match="order 6n"):
        PublicKey(curve, curve.base_point)


def test_restricted_key_serves_its_agreement_alone():
    restricted = gausscard.load_private_key(PrivateKey(KEY.curve, b"\7", "ecmqv").to_der())
    assert bytes.fromhex("06052b8104010d") in restricted.public_key.to_der()
    with pytest.raises(InputError, match="cannot be used for ECDSA"):
        restricted.sign(b"")
    with pytest.raises(InputError, match="cannot be used for ECDSA"):
        restricted.public_key.verify(KEY.sign(b""), b"")
    with pytest.raises(InputError, match="cannot be used for ECDH"):
        KEY.derive(restricted.public_key)


def test_signature_in_the_other_format_is_called_so():
    with pytest.raises(InvalidSignature, match="looks raw"):
        KEY.public_key.verify(KEY.sign(b"", format="raw"), b"")
    with pytest.raises(InvalidSignature, match="is DER, not raw"):
        KEY.public_key.verify(KEY.sign(b""), b"", format="raw")


def test_only_the_one_der_encoding_of_a_signature_verifies():
    signature = KEY.sign(b"")
    for other in (signature + b"\0", b"\x30\x81" + signature[1:]):
        with pytest.raises(InvalidSignature):
            KEY.public_key.verify(other, b"")


SAMPLES = [
    KEY.to_der(),
    KEY.to_der("sec1", explicit=True),
    KEY.to_json(),
    PrivateKey(get_curve("P-256"), b"\7").public_key.to_der(explicit=True, compressed=True),
    PrivateKey(get_curve("K-163"), b"\7").public_key.to_der(explicit=True),
]


@given(st.sampled_from(SAMPLES), st.data())
def test_damage_gives_a_key_or_an_input_error(sample, data):
    start = data.draw(st.integers(0, len(sample) - 1))
    patch = data.draw(st.binary(max_size=3))
    damaged = sample[:start] + patch + sample[start + data.draw(st.sampled_from([len(patch), 1])) :]
    with contextlib.suppress(InputError):
        assert isinstance(gausscard.load_public_key(damaged), PublicKey)
    with contextlib.suppress(InputError):
        assert gausscard.check_curve(gausscard.load_curve(damaged))
