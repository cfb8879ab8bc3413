import base64
import json
import re

import pytest
from lxml import etree

import gausscard
from gausscard import InputError, PrivateKey, xmldsig
from support.cli import openssl
from support.needs import own_json, vector_path

MORE = "http://www.w3.org/2001/04/xmldsig-more#"
DOMAINS = {entry["name"]: entry for entry in own_json("other-fields.json")["curves"]}
CURVES = [curve for curve in gausscard.named_curves() if curve.name != "c2onb239v5"]


def key_on(curve):
    if curve in DOMAINS:
        return gausscard.load_public_key(json.dumps(DOMAINS[curve]).encode())
    return PrivateKey.generate(curve).public_key


def generator(name):
    """The key whose point is published: d = 1."""
    return PrivateKey(gausscard.get_curve(name), b"\1").public_key


def key_value(parameters, x, y):
    point = f'<PublicKey><X Value="{x}"/><Y Value="{y}"/></PublicKey>'
    return f'<ECDSAKeyValue xmlns="{MORE}">{parameters}{point}</ECDSAKeyValue>'.encode()


def explicit(field, a, b, x, y, n, h=None):
    cofactor = "" if h is None else f"<Cofactor>{h}</Cofactor>"
    return f"""<DomainParameters><ExplicitParams><FieldParams>{field}</FieldParams>
        <CurveParams><A Value="{a}"/><B Value="{b}"/></CurveParams>
        <BasePointParams><BasePoint><X Value="{x}"/><Y Value="{y}"/></BasePoint>
        <Order> {n} </Order>{cofactor}</BasePointParams></ExplicitParams></DomainParameters>"""


@pytest.mark.parametrize("curve", CURVES, ids=str)
def test_every_curve_round_trips_in_every_form_that_can_state_it(curve):
    key = key_on(curve)
    for form in ("rfc4050", "implicit", "dsig11", "der"):
        for spelt_out in (False, True):
            if form == "rfc4050" and curve.field.kind == "normal" and (spelt_out or not curve.oid):
                with pytest.raises(InputError, match="no explicit form for a normal basis"):
                    xmldsig.encode_key_value(key, form, explicit=spelt_out)
                continue
            text = xmldsig.encode_key_value(key, form, explicit=spelt_out)
            read = xmldsig.decode_key_value(text, curve=curve if form == "implicit" else None)
            assert (read, read.curve.name) == (key, curve.name)


@pytest.mark.parametrize(
    ("schema", "form", "curves"),
    [
        ("rfc4050.xsd", "rfc4050", "P-256 sect233k1 sect283r1 oef-31-7"),
        ("rfc4050.xsd", "implicit", "P-256 sect283k1-gnb"),
        ("xmldsig11-schema.xsd", "dsig11", "P-256 sect233k1 sect283r1 c2onb239v4 onb1-226"),
        ("xmldsig11-schema.xsd", "der", "P-256 sect283k1-gnb"),
    ],
)
def test_what_we_write_is_valid(schema, form, curves):
    validator = etree.XMLSchema(file=vector_path(f"xml-schemas/{schema}"))
    for curve in curves.split():
        for spelt_out in (False, True):
            text = xmldsig.encode_key_value(key_on(curve), form, explicit=spelt_out)
            validator.assertValid(etree.fromstring(text))


def test_a_normal_basis_curve_goes_by_its_oid_with_coordinates_at_full_length():
    text = xmldsig.encode_key_value(generator("c2onb239v4")).decode()
    assert 'URN="urn:oid:1.2.840.10045.3.0.14"' in text
    assert 'Value="4912AD657F1D1C6B32EDB9942C95E226B06FB012CD40FDEA0D72197C8104"' in text
    assert 'X Value="0024266E4E' in xmldsig.encode_key_value(generator("c2pnb163v2")).decode()


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("secp256k1", f"<P>{2**256 - 2**32 - 977}</P>"),
        ("sect233k1", "<M>233</M><K>74</K>"),
        ("sect283k1", "<M>283</M><K1>5</K1><K2>7</K2><K3>12</K3>"),
    ],
)
def test_explicit_parameters_with_no_types_and_no_cofactor(name, field):
    curve = gausscard.get_curve(name)
    spell = str if "<P>" in field else lambda number: number.to_bytes(curve.field.size).hex()
    a, b, x, y = map(spell, (curve.a, curve.b, curve.gx, curve.gy))
    key = xmldsig.decode_key_value(key_value(explicit(field, a, b, x, y, curve.n), x, y))
    assert (key, key.curve.name) == (generator(name), name)


@pytest.mark.parametrize("cofactor", [1, None])
def test_the_prime_of_an_extension_field_follows_from_the_order(cofactor):
    *numbers, x, y = (
        int(DOMAINS["oef-31-7"][name], 16) for name in ["a", "b", "gx", "gy", "n", "qx", "qy"]
    )
    text = key_value(explicit("<M>7</M><W>3</W>", *numbers, cofactor), x, y)
    key = xmldsig.decode_key_value(text)
    assert (key, key.curve.field.characteristic) == (key_on("oef-31-7"), 2**31 - 1)
    assert re.search(rb"<M>7</M>\s*<W>3</W>", xmldsig.encode_key_value(key))


def test_der_is_what_openssl_reads():
    key = key_on("sect283k1")
    der = base64.b64decode(etree.fromstring(xmldsig.encode_key_value(key, "der")).text)
    assert openssl("pkey", "-pubin", "-inform", "der", stdin=der) == key.to_pem()


@pytest.mark.parametrize(
    ("form", "pattern", "replacement", "cause"),
    [
        ("implicit", "^", "", "no DomainParameters: name its curve"),
        ("rfc4050", "(?s)<PublicKey>.*</PublicKey>", "<PublicKey/>", "point at infinity"),
        ("rfc4050", '(<PublicKey>\\s*<X Value=")0', "\\g<1>1", "not an element of the field"),
        ("rfc4050", '(<PublicKey>\\s*<X Value=")05', "\\g<1>04", "not on the curve"),
        ("rfc4050", "CharTwoFieldElemType", "PrimeFieldElemType", "must be CharTwoFieldElemType"),
        ("rfc4050", "<K2>7</K2>", "", "FieldParams must hold"),
        ("rfc4050", "<K2>7", "<K2>6", "reducible"),
        ("rfc4050", "<M>283", "<M>9999999999", "larger than the limit"),
        ("rfc4050", "<Cofactor>4", "<Cofactor>2", "Hasse"),
        ("rfc4050", "<Order>", "<Order>" + "9" * 5000, "up to 400 digits"),
        ("dsig11", "<CoFactor>4", "<CoFactor>8", "Hasse"),
        ("dsig11", "PnB", "Other", "FieldID must hold"),
        ("der", ">MI", ">*I", "not valid base64"),
    ],
)
def test_a_bad_key_is_refused_for_its_reason(form, pattern, replacement, cause):
    text = xmldsig.encode_key_value(generator("sect283k1"), form, explicit=True).decode()
    with pytest.raises(InputError, match=cause):
        xmldsig.decode_key_value(re.sub(pattern, replacement, text).encode())


@pytest.mark.parametrize("form", ["rfc4050", "dsig11"])
def test_a_dense_polynomial_has_no_form(form):
    with pytest.raises(InputError, match="polynomial basis of 15 terms"):
        xmldsig.encode_key_value(key_on("pb-191"), form)
