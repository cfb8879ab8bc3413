"""The rules for signature algorithms: section 4 and the ASN.1 modules of both ECC documents."""

from collections.abc import Iterator

from gausscard._curves.curve import Curve
from gausscard._errors import InputError
from gausscard.x509._der import NULL
from gausscard.x509._lint.findings import (
    DOCUMENTS,
    DRAFT,
    NTRU_DRAFT,
    RFC,
    Finding,
    Profile,
    Signer,
)
from gausscard.x509._lint.lattice import nss_signature_findings
from gausscard.x509._objects import Signed
from gausscard.x509._signatures import SignatureAlgorithm, signature_numbers

# Section 4's first table: the longest order n, in bits, that each hash is strong enough for.
_LONGEST_ORDER = {"sha1": 223, "sha224": 255, "sha256": 383, "sha384": 511}
# Its second table. The hash for each is its default hash.
_RECOMMENDED_CURVES = ("secp192r1", "secp224r1", "secp256r1", "secp384r1", "secp521r1")


def signature_findings(
    signed: Signed, profile: Profile, signer: Signer | None
) -> Iterator[Finding]:
    algorithm = signed._algorithm
    yield from _parameter_findings(algorithm, profile)
    if signer:
        yield from _signer_findings(algorithm, signer, profile)
    if signed._unused_bits:
        yield Finding(
            "error", "RFC 5280", "4.1.1.3", "the signature is not a whole number of bytes"
        )
    if algorithm.hash in ("md2", "md5"):
        yield Finding("warning", RFC, "4", f"{algorithm} is discouraged")
    if algorithm.family == "NSS":
        yield from nss_signature_findings(signed._signature, signer)
    if algorithm.family not in ("ECDSA", "DSA"):
        return
    try:
        numbers = signature_numbers(signed._signature)
    except InputError as error:
        yield Finding("error", DOCUMENTS[profile], "appendix A", str(error))
        return
    if algorithm.family == "ECDSA" and algorithm.hash:
        if signer and signer.curve:
            yield from hash_findings(algorithm.hash, signer.curve, profile)
        else:
            # r and s are nearly as long as n, so they show the issuer's strength.
            bits = (max(numbers).bit_length() + 7) // 8 * 8
            yield from _weak_hash_findings(algorithm.hash, bits, "the issuer's curve", profile)


def _parameter_findings(algorithm: SignatureAlgorithm, profile: Profile) -> Iterator[Finding]:
    problem = f"the parameters of {algorithm} must be absent"
    if algorithm.family == "RSA" and algorithm.parameters != NULL:
        yield Finding("error", RFC, "appendix A", f"the parameters of {algorithm} must be NULL")
    elif algorithm.family == "NSS" and algorithm.parameters:
        yield Finding("error", NTRU_DRAFT, "2.1.1", problem)
    elif algorithm.family in ("ECDSA", "DSA") and algorithm.parameters:
        if profile == "x9.62" and (algorithm.hash, algorithm.parameters) == ("sha1", NULL):
            problem = f"only the informative module gives {algorithm} NULL parameters"
            yield Finding("warning", DRAFT, "appendix A.2", problem)
        else:
            yield Finding("error", RFC, "appendix A", problem)


def _signer_findings(
    algorithm: SignatureAlgorithm, signer: Signer, profile: Profile
) -> Iterator[Finding]:
    problem = f"the signer's {signer.key.algorithm} key cannot be used for {algorithm}"
    if algorithm.family == "ECDSA" and signer.key.algorithm != "id-ecPublicKey":
        yield Finding("error", DOCUMENTS[profile], "2.1", problem)
    if algorithm.family == "NSS" and signer.key.algorithm != "NSS":
        yield Finding("error", NTRU_DRAFT, "2.1.1", problem)


def hash_findings(hash: str, curve: Curve, profile: Profile) -> Iterator[Finding]:
    """For an ECDSA signature with a key on `curve`."""
    document = DOCUMENTS[profile]
    weak = list(_weak_hash_findings(hash, curve.n.bit_length(), str(curve), profile))
    yield from weak
    is_recommended = curve.name in _RECOMMENDED_CURVES
    if not weak and hash != curve.default_hash:
        problem = f"{curve.default_hash} is recommended for {curve}, not {hash}"
        yield Finding("warning" if is_recommended else "note", document, "4", problem)
    if not is_recommended:
        problem = f"the signer uses {curve}, and NIST's prime curves are more widely supported"
        yield Finding("note", document, "4", problem)


def _weak_hash_findings(hash: str, bits: int, curve: str, profile: Profile) -> Iterator[Finding]:
    if bits > _LONGEST_ORDER.get(hash, bits):
        yield Finding("warning", DOCUMENTS[profile], "4", f"{hash} is weaker than {curve}")
