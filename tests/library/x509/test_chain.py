import contextlib
import functools
from datetime import UTC, datetime, timedelta

import pytest

from gausscard import InvalidSignature, PrivateKey, VerificationError, x509
from gausscard.x509 import Extension, Extensions
from support.certificates import PUBLISHED, algorithm, authority, forged, leaf, subordinate
from support.cli import openssl
from support.needs import vector_path

PKITS = PUBLISHED / "PKITS_data"

# NIST's path validation tests, by their end entities: why each must fail, or None if it is valid.
PKITS_CASES = {
    "ValidCertificatePathTest1": None,
    "InvalidCASignatureTest2": "Bad Signed CA.*signature",
    "InvalidEESignatureTest3": "signature",
    "InvalidCAnotBeforeDateTest1": "not valid before 2047",
    "InvalidEEnotBeforeDateTest2": "not valid before 2047",
    "Validpre2000UTCnotBeforeDateTest3": None,
    "ValidGeneralizedTimenotBeforeDateTest4": None,
    "InvalidCAnotAfterDateTest5": "expired at 2011",
    "InvalidEEnotAfterDateTest6": "expired at 2011",
    "Invalidpre2000UTCEEnotAfterDateTest7": "expired at 1999",
    "ValidGeneralizedTimenotAfterDateTest8": None,
    "InvalidNameChainingTest1": "not among those given",
    "InvalidNameChainingOrderTest2": "not among those given",
    "ValidNameChainingWhitespaceTest3": None,
    "ValidNameChainingWhitespaceTest4": None,
    "ValidNameChainingCapitalizationTest5": None,
    "ValidNameUIDsTest6": None,
    "ValidRFC3280MandatoryAttributeTypesTest7": None,
    "ValidRFC3280OptionalAttributeTypesTest8": None,
    "ValidUTF8StringEncodedNamesTest9": None,
    "ValidRolloverfromPrintableStringtoUTF8StringTest10": None,
    "ValidUTF8StringCaseInsensitiveMatchTest11": None,
    "InvalidRevokedCATest2": "Revoked subCA.*revoked at",
    "InvalidRevokedEETest3": "revoked at .*keyCompromise",
    "InvalidBadCRLSignatureTest4": "revocation list.*signature",
    "ValidTwoCRLsTest7": None,
    "InvalidUnknownCRLEntryExtensionTest8": "revocation list.*critical extension",
    "InvalidUnknownCRLExtensionTest9": "revocation list.*critical extension",
    "InvalidUnknownCRLExtensionTest10": "revocation list.*critical extension",
    "InvalidOldCRLnextUpdateTest11": "due to be replaced at 2010",
    "Invalidpre2000CRLnextUpdateTest12": "due to be replaced at 1999",
    "ValidGeneralizedTimeCRLnextUpdateTest13": None,
    "ValidNegativeSerialNumberTest14": None,
    "InvalidNegativeSerialNumberTest15": "revoked at",
    "ValidLongSerialNumberTest16": None,
    "ValidLongSerialNumberTest17": None,
    "InvalidLongSerialNumberTest18": "revoked at",
    "InvalidMissingbasicConstraintsTest1": "not a CA's",
    "InvalidcAFalseTest2": "not a CA's",
    "InvalidcAFalseTest3": "not a CA's",
    "ValidbasicConstraintsNotCriticalTest4": None,
    **{f"InvalidpathLenConstraintTest{n}": "path length" for n in (5, 6, 9, 10, 11, 12)},
    **{f"ValidpathLenConstraintTest{n}": None for n in (7, 8, 13, 14)},
    "InvalidkeyUsageCriticalkeyCertSignFalseTest1": "lacks keyCertSign",
    "InvalidkeyUsageNotCriticalkeyCertSignFalseTest2": "lacks keyCertSign",
    "ValidkeyUsageNotCriticalTest3": None,
    "InvalidkeyUsageCriticalcRLSignFalseTest4": "lacks cRLSign",
    "InvalidkeyUsageNotCriticalcRLSignFalseTest5": "lacks cRLSign",
    "ValidUnknownNotCriticalCertificateExtensionTest1": None,
    "InvalidUnknownCriticalCertificateExtensionTest2": "critical extension 2.16.840",
    "InvalidDNnameConstraintsTest2": "name constraints",
    "InvaliddeltaCRLIndicatorNoBaseTest1": "deltaCRLIndicator",
    "InvaliddeltaCRLTest4": "revoked at 2010-06",
    "InvaliddistributionPointTest3": "for other certificates",
    "InvalidonlySomeReasonsTest17": "only some reasons",
    "InvalidcRLIssuerTest31": "revoked at",
    "InvalidSeparateCertificateandCRLKeysTest21": "another key.*revoked at",
    "InvalidMappingToanyPolicyTest8": "to or from anyPolicy",
    "InvalidrequireExplicitPolicyTest3": "requires a policy",
    "ValidDSASignaturesTest4": "DSA with SHA-1 cannot be verified",  # a stated gap
}


@functools.cache
def pkits():
    certificates = {p.stem: x509.Certificate(p.read_bytes()) for p in (PKITS / "certs").iterdir()}
    return certificates, [x509.RevocationList(p.read_bytes()) for p in (PKITS / "crls").iterdir()]


def verify_pkits(case, with_crls=True, **options):
    certificates, crls = pkits()
    return x509.verify_chain(
        certificates[f"{case}EE"],
        [certificates["TrustAnchorRootCertificate"]],
        intermediates=[each for name, each in certificates.items() if not name.endswith("EE")],
        crls=crls if with_crls else [],
        at=datetime(2020, 1, 1, tzinfo=UTC),
        **options,
    )


@pytest.mark.parametrize("case", PKITS_CASES)
def test_pkits(case):
    if cause := PKITS_CASES[case]:
        with pytest.raises(VerificationError, match=cause):
            verify_pkits(case)
    else:
        chain = verify_pkits(case)
        assert chain.checked_for_revocation == chain.certificates[:-1]


def test_every_named_case_of_pkits():
    cases = [name[:-2] for name in pkits()[0] if name.startswith(("Valid", "Invalid"))]
    wrong = []
    for case in cases:
        try:
            is_valid = bool(verify_pkits(case, require_crl=True))
        except VerificationError:
            is_valid = False
        if is_valid != case.startswith("Valid"):
            wrong.append(case)
    assert len(cases) == 203
    assert sorted(wrong) == ["ValidDSAParameterInheritanceTest5", "ValidDSASignaturesTest4"]


@pytest.mark.parametrize(
    ("case", "valid_for"),
    [
        ("ValidCertificatePathTest1", [1]),
        ("AllCertificatesNoPoliciesTest2", []),
        ("DifferentPoliciesTest3", []),
        ("OverlappingPoliciesTest6", [1]),
        ("AllCertificatesSamePoliciesTest10", [1, 2]),
        ("AllCertificatesanyPolicyTest11", [1, 2, 3]),
        ("AnyPolicyTest14", [1]),
        ("ValidPolicyMappingTest1", [1]),
        ("ValidPolicyMappingTest3", [2]),
        ("ValidPolicyMappingTest12", [1, 2]),
    ],
)
def test_pkits_with_an_initial_policy(case, valid_for):
    for number in (1, 2, 3):
        refused = pytest.raises(VerificationError, match="not valid for the policy")
        with contextlib.nullcontext() if number in valid_for else refused:
            verify_pkits(case, policies=[f"2.16.840.1.101.3.2.1.48.{number}"])


def test_pkits_self_issued_certificates_do_not_count_against_a_path_length():
    assert len(verify_pkits("ValidSelfIssuedpathLenConstraintTest15", False).certificates) == 4
    with pytest.raises(VerificationError, match="path length"):
        verify_pkits("InvalidSelfIssuedpathLenConstraintTest16", False)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-sha384"], None),
        (["-sigopt", "rsa_padding_mode:pss", "-sigopt", "rsa_mgf1_md:sha512"], None),
        (["-md5"], "can be forged"),
    ],
)
def test_an_rsa_issuer(options, cause, folder):
    new = (
        "req",
        "-x509",
        "-newkey",
        "rsa:1024",
        "-nodes",
        "-keyout",
        "key.pem",
        "-subj",
        "/CN=RSA",
    )
    openssl(*new, "-out", "ca.pem")
    request = x509.create_request(PrivateKey.generate("sect283k1"), "CN=a").to_pem()
    issued = openssl("x509", "-req", "-CA", "ca.pem", "-CAkey", "key.pem", *options, stdin=request)
    certificate = x509.load_certificate(issued)
    trusted = x509.load_certificates((folder / "ca.pem").read_bytes())
    if not cause:
        assert str(x509.verify_chain(certificate, trusted).public_key.curve) == "sect283k1"
        der = certificate.to_der()
        certificate = x509.Certificate(der[:-1] + bytes([der[-1] ^ 1]))
    with pytest.raises(InvalidSignature, match=cause or "does not match"):
        x509.verify_chain(certificate, trusted)


def test_a_published_certificate_with_explicit_parameters():
    data = vector_path("keys-and-certs/bc-java/CertTest.2.cert.der").read_bytes()
    certificate = x509.load_certificate(data)
    certificate._verify(certificate._key)
    with pytest.raises(InvalidSignature):
        x509.Certificate(data[:-1] + bytes([data[-1] ^ 1]))._verify(certificate._key)


def test_the_right_issuer_is_found_among_namesakes():
    root, other = authority(), authority()
    middle, namesake = subordinate(root, "CN=Middle"), subordinate(other, "CN=Middle")
    certificate = forged(middle, extensions=b"")
    pool = [namesake.certificate, other.certificate, middle.certificate]
    chain = x509.verify_chain(certificate, [root.certificate], intermediates=pool)
    assert chain.certificates == (certificate, middle.certificate, root.certificate)
    with pytest.raises(InvalidSignature, match="does not match"):
        x509.verify_chain(leaf(other), [root.certificate])
    with pytest.raises(VerificationError, match="self-signed, and is not trusted"):
        x509.verify_chain(other.certificate, [middle.certificate])


def test_a_maze_of_namesakes_is_given_up():
    maze = [authority("P-256").certificate for _ in range(20)]
    with pytest.raises(VerificationError, match="no chain within"):
        x509.verify_chain(maze[0], [authority(name="CN=Other").certificate], intermediates=maze)


def test_validity_includes_both_ends():
    ca = authority()
    certificate, second = leaf(ca), timedelta(seconds=1)
    for inside, outside in [
        (certificate.not_before, certificate.not_before - second),
        (certificate.not_after, certificate.not_after + second),
    ]:
        x509.verify_chain(certificate, [ca.certificate], at=inside)
        with pytest.raises(VerificationError, match=r"not valid before|expired"):
            x509.verify_chain(certificate, [ca.certificate], at=outside)


def test_a_list_that_does_not_apply_is_not_passed_over():
    ca = authority()
    for stranger, cause in [
        (authority(), "another key"),
        (authority(name="CN=B"), "no revocation"),
    ]:
        with pytest.raises(VerificationError, match=cause):
            x509.verify_chain(leaf(ca), [ca.certificate], crls=[stranger.create_crl()])


def test_a_restricted_key_signs_no_certificate():
    root, middle = authority(), authority(name="CN=Middle")
    key = PrivateKey(middle.key.curve, middle.key.to_scalar(), "ecdh").public_key
    wanted = Extensions(ca=True, key_usage=["keyAgreement"])
    restricted = root.issue(key, "CN=Middle", extensions=wanted)
    with pytest.raises(VerificationError, match="id-ecDH key cannot be used for keyCertSign"):
        x509.verify_chain(leaf(middle), [root.certificate], intermediates=[restricted])
    without_usage = forged(root, key=key.to_der(), extensions=b"")
    x509.verify_chain(without_usage, [root.certificate], key_usage=["keyAgreement"])
    with pytest.raises(VerificationError, match="cannot be used for digitalSignature"):
        x509.verify_chain(without_usage, [root.certificate], key_usage=["digitalSignature"])


def test_faulty_certificates_fail():
    ca = authority()
    der = ca.key.public_key.to_der()
    constraints = Extensions(other=[Extension("2.5.29.30", b"\x30\x00")])
    for certificate, cause in [
        (forged(ca, key=der[:-1] + bytes([der[-1] ^ 1])), "not on the curve"),
        (forged(ca, key=der[:-73] + b"\x06" + der[-72:]), "hybrid"),
        (forged(ca, version=b""), "version 1 has extensions"),
        (leaf(ca, extensions=constraints), "name constraints"),
        (
            forged(ca, b"\x80\x01\x00", algorithm=algorithm("1.3.6.1.4.1.8342.1.1.1.2")),
            "NSS is broken",
        ),
    ]:
        with pytest.raises(VerificationError, match=cause):
            x509.verify_chain(certificate, [ca.certificate])
