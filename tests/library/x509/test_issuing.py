from datetime import UTC, datetime, timedelta, timezone

import pytest
from cryptography import x509 as peer

import gausscard
from gausscard import InputError, InvalidSignature, PrivateKey, PublicKey, x509
from gausscard.x509 import Extensions
from support.certificates import CA, PUBLISHED, authority, leaf, subordinate
from support.cli import openssl

USABLE = [curve for curve in gausscard.named_curves() if curve.name != "c2onb239v5"]
KNOWN_TO_OPENSSL = [curve for curve in USABLE if curve.field.kind != "normal"]


def restricted(restriction, curve="sect283k1"):
    key = PrivateKey.generate(curve).public_key
    return PublicKey(key.curve, key.to_point(), restriction)


@pytest.mark.parametrize("curve", USABLE, ids=str)
def test_our_output_lints_clean_and_verifies_on_every_curve(curve):
    profile = "rfc5480" if curve.oid else "x9.62"
    ca, key = authority(curve, profile=profile), PrivateKey.generate(curve)
    request = x509.create_request(key, "CN=Token 17", profile=profile)
    certificate, crl = ca.issue(request, compressed=True), ca.create_crl()
    for item in (ca.certificate, request, certificate, crl):
        assert x509.lint(item, profile=profile, issuers=[ca.certificate]) == []
        assert x509.lint(item, profile=profile) == []
    assert x509.verify_chain(certificate, [ca.certificate], crls=[crl]).public_key == key.public_key


@pytest.mark.parametrize("curve", KNOWN_TO_OPENSSL, ids=str)
def test_openssl_verifies_ours_and_we_verify_its(curve, folder):
    ca = authority(curve)
    certificate = leaf(ca)
    (folder / "ca.pem").write_bytes(ca.certificate.to_pem() + ca.create_crl().to_pem())
    arguments = ("verify", "-x509_strict", "-check_ss_sig", "-crl_check", "-CAfile", "ca.pem")
    assert openssl(*arguments, stdin=certificate.to_pem()) == b"stdin: OK\n"

    (folder / "key.pem").write_bytes(ca.key.to_pem())
    request = x509.create_request(PrivateKey.generate(curve), "CN=Token 17").to_pem()
    theirs = openssl("x509", "-req", "-CA", "ca.pem", "-CAkey", "key.pem", stdin=request)
    chain = x509.verify_chain(x509.load_certificate(theirs), [ca.certificate])
    assert chain.public_key == x509.load_request(request).public_key


def test_cryptography_reads_what_was_asked_for():
    ca = authority("P-384", not_before=datetime(1949, 1, 1, tzinfo=UTC), days=60_000)
    start = datetime(2049, 12, 31, 23, 30, 0, 999, tzinfo=timezone(timedelta(hours=1)))
    wanted = Extensions(
        ca=True,
        path_length=0,
        key_usage=["crl-sign", "KEY_CERT_SIGN"],
        extended_key_usage=["clientAuth", "1.2.3"],
        other=[x509.Extension("1.2.3.4", b"\x05\x00", critical=True)],
    )
    ours = leaf(ca, serial=2**159 - 1, not_before=start, days=1, extensions=wanted)
    theirs, root = map(peer.load_pem_x509_certificate, (ours.to_pem(), ca.certificate.to_pem()))
    theirs.verify_directly_issued_by(root)
    assert ours.extensions == wanted
    assert theirs.serial_number == ours.serial == 2**159 - 1
    assert theirs.signature_hash_algorithm.name == "sha384"
    assert root.not_valid_before_utc.year == 1949
    assert theirs.not_valid_before_utc == ours.not_before == start.replace(microsecond=0)
    assert theirs.not_valid_after_utc == ours.not_after == datetime(2050, 1, 1, 22, 30, tzinfo=UTC)
    usage = peer.KeyUsage(*[False] * 5, True, True, False, False)
    purposes = [peer.ExtendedKeyUsageOID.CLIENT_AUTH, peer.ObjectIdentifier("1.2.3")]
    assert [(each.critical, each.value) for each in theirs.extensions] == [
        (True, peer.BasicConstraints(True, 0)),
        (True, usage),
        (False, peer.ExtendedKeyUsage(purposes)),
        (True, peer.UnrecognizedExtension(peer.ObjectIdentifier("1.2.3.4"), b"\x05\x00")),
        (False, peer.SubjectKeyIdentifier.from_public_key(theirs.public_key())),
        (False, peer.AuthorityKeyIdentifier.from_issuer_public_key(root.public_key())),
    ]


def test_cryptography_reads_our_revocation_list():
    ca, date = authority("P-256"), datetime(2020, 2, 3, tzinfo=UTC)
    entries = (x509.Revocation(7, date, "keyCompromise"), x509.Revocation(2**100, date))
    ours = ca.create_crl(entries, number=5, days=2)
    theirs = peer.load_pem_x509_crl(ours.to_pem())
    assert theirs.is_signature_valid(
        peer.load_pem_x509_certificate(ca.certificate.to_pem()).public_key()
    )
    assert [(each.serial_number, each.revocation_date_utc) for each in theirs] == [
        (7, date),
        (2**100, date),
    ]
    assert theirs[0].extensions[0].value.reason is peer.ReasonFlags.key_compromise
    assert theirs.extensions.get_extension_for_class(peer.CRLNumber).value.crl_number == 5
    assert theirs.next_update_utc - theirs.last_update_utc == timedelta(2)
    assert (ours.revoked, ours.number) == (entries, 5)
    with pytest.raises(InputError, match="0x7 is listed twice"):
        ca.create_crl(entries * 2)


@pytest.mark.parametrize(
    ("restriction", "oid"), [("ecdh", "1.3.132.1.12"), ("ecmqv", "1.3.132.1.13")]
)
def test_a_restricted_key_is_used_for_nothing_else(restriction, oid):
    ca = authority()
    wanted = Extensions(key_usage=["keyAgreement", "decipherOnly"])
    certificate = ca.issue(restricted(restriction), "CN=a", extensions=wanted)
    theirs = peer.load_der_x509_certificate(certificate.to_der())
    assert theirs.public_key_algorithm_oid.dotted_string == oid
    assert theirs.extensions.get_extension_for_class(peer.KeyUsage).value.decipher_only
    assert certificate.public_key.restriction == restriction
    assert ca.issue(restricted(restriction), "CN=a").extensions.key_usage == ("keyAgreement",)

    key = PrivateKey(ca.key.curve, ca.key.to_scalar(), restriction)
    with pytest.raises(InputError, match="cannot be used for ECDSA"):
        x509.create_request(key, "CN=a")
    with pytest.raises(InputError, match="cannot be used for ECDSA"):
        x509.Issuer(ca.key, ca.issue(key.public_key, "CN=a"))


def test_a_request_gets_its_names_and_usages_but_no_power():
    asked = Extensions(
        ca=True,
        key_usage=["digitalSignature", "keyCertSign"],
        extended_key_usage=["serverAuth", "OCSPSigning"],
        alt_names=["DNS:example.org"],
        other=[x509.Extension("1.2.3", b"\x05\x00")],
    )
    request = x509.create_request(PrivateKey.generate("P-256"), "CN=a", extensions=asked)
    assert peer.load_der_x509_csr(request.to_der()).is_signature_valid
    assert request.extensions == asked
    assert authority().issue(request).extensions == Extensions(
        key_usage=["digitalSignature"], extended_key_usage=["serverAuth"], alt_names=asked.alt_names
    )


def test_a_request_must_prove_its_key():
    ca, requests = authority(), PUBLISHED / "requests"
    certificate = ca.issue(x509.load_request((requests / "san_rsa_sha1.pem").read_bytes()))
    assert certificate.extensions.alt_names == ("DNS:cryptography.io", "DNS:sub.cryptography.io")
    with pytest.raises(InvalidSignature, match="does not prove its key"):
        ca.issue(x509.load_request((requests / "invalid_signature.pem").read_bytes()))


def test_inherited_parameters_pass_down_a_chain():
    root = authority("sect283k1-gnb", profile="x9.62")
    middle = subordinate(root, "CN=Middle", profile="x9.62", parameters="inherited")
    key = PrivateKey.generate("sect283k1-gnb").public_key
    certificate = middle.issue(key, "CN=a", parameters="inherited")
    assert bytes.fromhex("300b06072a8648ce3d02010500") in certificate.to_der()
    with pytest.raises(InputError, match="inherits its curve"):
        certificate.public_key  # noqa: B018
    chain = x509.verify_chain(
        certificate,
        [root.certificate],
        intermediates=[middle.certificate],
        crls=[middle.create_crl()],
    )
    assert chain.public_key == key
    assert x509.lint(certificate, profile="x9.62", issuers=chain.certificates) == []


NOW = datetime.now(UTC)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"parameters": "explicit"}, r"only the profile x9.62 allows \(RFC 5480, 2.1.1\)"),
        ({"parameters": "inherited"}, "only the profile x9.62 allows"),
        ({"key": PrivateKey.generate("sect283k1-gnb").public_key}, "no OID.*x9.62"),
        ({"extensions": Extensions(key_usage=["keyCertSign"])}, "may not have keyCertSign"),
        ({"key": restricted("ecdh"), "extensions": CA}, "may not have keyCertSign"),
        ({"extensions": Extensions(key_usage=[])}, "key usage is empty"),
        ({"extensions": Extensions(path_length=1)}, "for a CA only"),
        ({"extensions": Extensions(other=[x509.Extension("2.5.29.14", b"")])}, "appear twice"),
        ({"subject": None}, "needs a subject"),
        ({"subject": ""}, "subject is empty"),
        ({"serial": 0}, "must be positive"),
        ({"serial": 2**159}, "at most 20 bytes"),
        ({"days": 0}, "must end after it starts"),
        ({"days": 10**10}, "year 9999"),
        ({"days": 1, "not_after": NOW}, "not both"),
        ({"not_before": datetime(2030, 1, 1)}, "no time zone"),
        ({"not_before": NOW + timedelta(4000)}, "Example CA ends at"),
    ],
)
def test_issuing_refuses(options, cause):
    ca = authority()
    with pytest.raises(InputError, match=cause):
        ca.issue(**{"key": ca.key.public_key, "subject": "CN=a", **options})


def test_the_draft_forbids_inheriting_or_spelling_out_a_named_curve():
    ca = authority(profile="x9.62")
    for form in ("inherited", "explicit"):
        with pytest.raises(InputError, match="must name it too"):
            leaf(ca, parameters=form)
    with pytest.raises(InputError, match="only an issuer with a key on secp256r1"):
        ca.issue(restricted(None, "P-256"), "CN=a", parameters="inherited")


def test_an_issuer_must_have_the_right():
    with pytest.raises(InputError, match="for another key"):
        x509.Issuer(authority().key, authority().certificate)
    with pytest.raises(InputError, match="lacks the key usage keyCertSign"):
        leaf(authority(extensions=None))
    with pytest.raises(InputError, match="lacks the key usage cRLSign"):
        authority(extensions=Extensions(ca=True, key_usage=["keyCertSign"])).create_crl()
    with pytest.raises(InputError, match="path length of 0"):
        subordinate(authority(extensions=Extensions(ca=True, path_length=0)), "CN=Middle")


def test_what_a_profile_advises_against_is_a_warning():
    with pytest.warns(UserWarning, match="sha1 is weaker than sect283k1"):
        x509.self_sign(PrivateKey.generate("sect283k1"), "CN=a", hash="SHA-1")
