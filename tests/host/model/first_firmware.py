"""What the module of 0.1.0 did with a card of its release: first_firmware.py MODULE

The card is initialised and empty. pyca/cryptography and published values are the judges.
"""

import json
import sys
from datetime import datetime
from pathlib import Path

import pkcs11
import pytest
from asn1crypto.core import OctetString
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from pkcs11 import KDF, Attribute, KeyType, Mechanism, ObjectClass
from pkcs11.util.ec import encode_ec_public_key, encode_ecdsa_signature
from pkcs11.util.x509 import decode_x509_certificate

P256, C2ONB239V4 = bytes.fromhex("06082A8648CE3D030107"), bytes.fromhex("06082A8648CE3D03000E")
VECTORS = json.loads((Path(__file__).parents[2] / "vectors/normal-basis.json").read_text())
KEY = ec.derive_private_key(0xC0FFEE, ec.SECP256R1())


def listing(session):
    return sorted(
        (each[Attribute.LABEL], each[Attribute.CLASS].name) for each in session.get_objects()
    )


def generate(session, **options):
    domain = session.create_domain_parameters(KeyType.EC, {Attribute.EC_PARAMS: P256}, local=True)
    return domain.generate_keypair(**options)


def import_key(session, curve, scalar, more):
    kind = {Attribute.CLASS: ObjectClass.PRIVATE_KEY, Attribute.KEY_TYPE: KeyType.EC}
    return session.create_object(
        kind | {Attribute.EC_PARAMS: curve, Attribute.VALUE: scalar} | more
    )


def check_signature(public, private):
    signature = encode_ecdsa_signature(private.sign(b"m", mechanism=Mechanism.ECDSA_SHA256))
    judge = serialization.load_der_public_key(encode_ec_public_key(public))
    judge.verify(signature, b"m", ec.ECDSA(hashes.SHA256()))


def certificate_template():
    name, day = x509.Name.from_rfc4514_string("CN=Token 17"), datetime(2025, 1, 1)
    builder = x509.CertificateBuilder(name, name, KEY.public_key(), 1, day, day)
    signed = builder.sign(KEY, hashes.SHA256(), ecdsa_deterministic=True)
    der = signed.public_bytes(serialization.Encoding.DER)
    return decode_x509_certificate(der) | {Attribute.TOKEN: True}


def stored_pair(session):
    public, private = generate(session, store=True, label="made", id=b"\1")
    check_signature(public, private)
    assert (public[Attribute.TOKEN], public.id, private[Attribute.LOCAL]) == (True, b"\1", True)
    with pytest.raises(pkcs11.AttributeValueInvalid):
        generate(session, store=True, label="made")
    with pytest.raises(pkcs11.AttributeReadOnly):
        private[Attribute.SIGN] = False
    public[Attribute.LABEL] = "named"
    assert listing(session) == [("named", "PRIVATE_KEY"), ("named", "PUBLIC_KEY")]
    private.destroy()
    public.destroy()


def imported_key_with_certificate(session):
    template = certificate_template()
    with pytest.raises(pkcs11.TemplateInconsistent):
        session.create_object(template)
    names = {Attribute.TOKEN: True, Attribute.LABEL: "own"}
    private = import_key(session, P256, b"\xc0\xff\xee", names)
    certificate = session.create_object(template)
    assert (certificate[Attribute.LABEL], certificate[Attribute.VALUE]) == (
        "own",
        template[Attribute.VALUE],
    )

    public = session.get_key(ObjectClass.PUBLIC_KEY)
    point = public[Attribute.EC_POINT]
    assert OctetString.load(point).native == KEY.public_key().public_bytes(
        serialization.Encoding.X962, serialization.PublicFormat.UncompressedPoint
    )
    public.destroy()
    certificate.destroy()
    assert listing(session) == [("own", "PRIVATE_KEY")]
    kind = {Attribute.CLASS: ObjectClass.PUBLIC_KEY, Attribute.KEY_TYPE: KeyType.EC}
    public = session.create_object(
        kind | names | {Attribute.EC_PARAMS: P256, Attribute.EC_POINT: point}
    )
    check_signature(public, private)
    public.destroy()
    private.destroy()


def session_keys(session):
    public, private = generate(session, label="brief")
    private[Attribute.LABEL] = "briefer"
    check_signature(public, private)
    assert listing(session) == [("brief", "PUBLIC_KEY"), ("briefer", "PRIVATE_KEY")]
    private.destroy()
    public.destroy()

    case = VECTORS["curves"]["c2onb239v4"][0]
    key = import_key(session, C2ONB239V4, int(case["d"], 16).to_bytes(30), {})
    secret = key.derive_key(
        KeyType.GENERIC_SECRET,
        240,
        mechanism_param=(KDF.NULL, None, bytes.fromhex(case["ecdh"]["peer"])),
        template={Attribute.SENSITIVE: False, Attribute.EXTRACTABLE: True},
    )
    assert secret[Attribute.VALUE].hex() == case["ecdh"]["z"]
    secret.destroy()
    key.destroy()


def what_it_cannot_keep(session):
    for promise in ({Attribute.ALWAYS_AUTHENTICATE: True}, {Attribute.DESTROYABLE: False}):
        with pytest.raises(pkcs11.AttributeValueInvalid):
            generate(session, store=True, private_template=promise)
    with pytest.raises(pkcs11.FunctionRejected):
        session.generate_keypair(KeyType.RSA, 2048, store=True)


if __name__ == "__main__":
    token = pkcs11.lib(sys.argv[1]).get_token(token_label="test")
    with token.open(rw=True, user_pin="123456") as opened:
        for job in (stored_pair, imported_key_with_certificate, session_keys, what_it_cannot_keep):
            job(opened)
            assert listing(opened) == [], job
