"""Finds and checks a path to a trusted certificate. docs/certificates.md has the rules."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from gausscard._curves.curve import Curve
from gausscard._errors import InputError, VerificationError
from gausscard._keys.public import PublicKey
from gausscard.x509._der import as_moment, show_time
from gausscard.x509._extensions import KEY_USAGES, spelled
from gausscard.x509._objects import Certificate
from gausscard.x509._revocation import RevocationList

MAX_LENGTH = 16
MAX_STEPS = 256

_AGREEMENT = ("keyAgreement", "encipherOnly", "decipherOnly")


@dataclass(frozen=True)
class Chain:
    """A valid path: the certificate first, and the trusted one last.

    `public_key` is the first one's key with any inherited curve, or None if it is not an
    elliptic-curve key. `checked_for_revocation` are those whose issuer's CRL was given.
    """

    certificates: tuple[Certificate, ...]
    public_key: PublicKey | None
    checked_for_revocation: tuple[Certificate, ...]


def verify_chain(
    certificate: Certificate,
    trusted: Iterable[Certificate],
    *,
    intermediates: Iterable[Certificate] = (),
    crls: Iterable[RevocationList] = (),
    at: datetime | None = None,
    key_usage: Iterable[str] = (),
) -> Chain:
    """Raises VerificationError unless some path is valid `at` that time, by default now.

    `key_usage` is what the certificate must allow, such as ["digitalSignature"].
    """
    usages = [spelled(usage, KEY_USAGES, "key usage") for usage in key_usage]
    moment, lists = as_moment(at or datetime.now(UTC)), list(crls)
    search = _Search(list(trusted), list(intermediates))
    failures = []
    for path in search.paths([certificate]):
        try:
            chain = _check_path(path, lists, moment)
        except VerificationError as error:
            failures.append(error)
            continue
        with _blaming(certificate):
            for usage in usages:
                _require_usage(certificate, usage)
        return chain
    raise failures[0] if failures else VerificationError(search.dead_end)


class _Search:
    """Walks from issuer to issuer by name, depth first, and first where key identifiers agree."""

    def __init__(self, trusted: list[Certificate], intermediates: list[Certificate]) -> None:
        self._trusted = set(trusted)
        self._pool = list(dict.fromkeys(trusted + intermediates))
        self._steps = 0
        self.dead_end = ""

    def paths(self, path: list[Certificate]) -> Iterator[list[Certificate]]:
        last = path[-1]
        self._steps += 1
        if last in self._trusted:
            yield path
            return
        if len(path) >= MAX_LENGTH or self._steps > MAX_STEPS:
            self.dead_end = f"no chain within {MAX_LENGTH} certificates and {MAX_STEPS} tries"
            return
        issuers = [each for each in self._pool if each.subject == last.issuer and each not in path]
        if not issuers and not self.dead_end:
            self.dead_end = (
                f"{_title(last)} is self-signed, and is not trusted"
                if last.subject == last.issuer
                else f"{_title(last)}: its issuer, {last.issuer}, is not among those given"
            )
        issuers.sort(key=lambda each: not each._could_sign(last.issuer, last._authority_key_id))
        for issuer in issuers:
            yield from self.paths([*path, issuer])


def _title(certificate: Certificate) -> str:
    return str(certificate.subject) or f"the certificate with serial {certificate.serial:#x}"


@contextlib.contextmanager
def _blaming(what: Certificate | str) -> Iterator[None]:
    """A bad key inside a chain is a verdict on the chain, as a bad signature is."""
    try:
        yield
    except (InputError, VerificationError) as error:
        kind = type(error) if isinstance(error, VerificationError) else VerificationError
        raise kind(f"{what if isinstance(what, str) else _title(what)}: {error}") from None


def _check_path(path: list[Certificate], crls: list[RevocationList], at: datetime) -> Chain:
    """Goes down from the trusted certificate, as parameters are inherited."""
    key: PublicKey | None = None
    checked = []
    for index in reversed(range(len(path))):
        certificate, curve = path[index], key.curve if key else None
        with _blaming(certificate):
            if index + 1 < len(path):
                issuer = path[index + 1]
                certificate._verify(issuer._key, curve)
                if _check_revocation(certificate, issuer, curve, crls, at):
                    checked.append(certificate)
            _check_certificate(certificate, at)
            if index:
                _check_authority(certificate, path[1:index], is_trusted=index + 1 == len(path))
            key = certificate._key.elliptic_key(curve) if certificate._key.is_elliptic else None
    if crls and not checked:
        raise VerificationError("no revocation list that was given is from an issuer in the chain")
    return Chain(tuple(path), key, tuple(reversed(checked)))


def _check_certificate(certificate: Certificate, at: datetime) -> None:
    if certificate._defects:
        raise VerificationError(certificate._defects[0])
    if at < certificate.not_before:
        raise VerificationError(f"it is not valid before {show_time(certificate.not_before)}")
    if at > certificate.not_after:
        raise VerificationError(f"it expired at {show_time(certificate.not_after)}")
    for extension in certificate.extensions.other:
        # To pass over name constraints would widen a CA's power, whether they are critical or not.
        if extension.name == "nameConstraints":
            raise VerificationError("it has name constraints, which are not supported")
        # Any policy is acceptable, so a list of policies decides nothing.
        if extension.critical and extension.name != "certificatePolicies":
            raise VerificationError(f"its critical extension {extension.name} is not supported")


def _check_authority(ca: Certificate, below: list[Certificate], *, is_trusted: bool) -> None:
    if not (ca._is_ca if is_trusted else ca.extensions.ca):
        raise VerificationError("it issued a certificate, but its basic constraints are not a CA's")
    _require_usage(ca, "keyCertSign")
    limit = ca.extensions.path_length
    if limit is not None and sum(each.subject != each.issuer for each in below) > limit:
        raise VerificationError(f"there are more CAs below it than its path length of {limit}")


def _require_usage(certificate: Certificate, usage: str) -> None:
    if certificate._key.is_restricted and usage not in _AGREEMENT:
        raise VerificationError(f"its {certificate._key.algorithm} key cannot be used for {usage}")
    if not certificate._allows(usage):
        raise VerificationError(f"its key usage lacks {usage}")


def _check_revocation(
    certificate: Certificate,
    issuer: Certificate,
    curve: Curve | None,
    crls: list[RevocationList],
    at: datetime,
) -> bool:
    """Whether there was a list to check."""
    lists = [crl for crl in crls if issuer._could_sign(crl.issuer, crl._authority_key_id)]
    if not lists and any(crl.issuer == issuer.subject for crl in crls):
        raise VerificationError(f"the revocation list of {issuer.subject} is from another key")
    for crl in lists:
        with _blaming(f"the revocation list of {crl.issuer}"):
            crl._verify(issuer._key, curve)
            _check_list(crl, issuer, at)
        for entry in crl.revoked:
            if entry.serial == certificate.serial:
                raise VerificationError(f"revoked at {show_time(entry.date)} ({entry.reason})")
    return bool(lists)


def _check_list(crl: RevocationList, issuer: Certificate, at: datetime) -> None:
    if crl._defects:
        raise VerificationError(crl._defects[0])
    if not issuer._allows("cRLSign"):
        raise VerificationError("its signer's key usage lacks cRLSign")
    if unknown := sorted(crl._unknown_critical):
        raise VerificationError(f"its critical extension {unknown[0]} is not supported")
    if at < crl.this_update:
        raise VerificationError(f"it is not valid before {show_time(crl.this_update)}")
    if crl.next_update and at > crl.next_update:
        raise VerificationError(f"it was due to be replaced at {show_time(crl.next_update)}")
