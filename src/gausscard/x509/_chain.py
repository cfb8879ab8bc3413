"""Finds and checks a path to a trusted certificate. See docs/reference/verification.md."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from gausscard._curves.curve import Curve
from gausscard._errors import InputError, InvalidSignature, VerificationError
from gausscard._schemes.elliptic.public import PublicKey
from gausscard.x509._der import as_moment, is_oid
from gausscard.x509._extensions import KEY_USAGES, spelled
from gausscard.x509._fetching import Fetcher
from gausscard.x509._objects import Certificate
from gausscard.x509._ocsp import OcspResponse
from gausscard.x509._path.certificates import check_path, curve_of, require_usage
from gausscard.x509._path.common import blaming
from gausscard.x509._path.evidence import GIVEN, Evidence, Moment, Revoked, Status
from gausscard.x509._path.lists import OtherSigner
from gausscard.x509._path.names import check_names
from gausscard.x509._path.policies import check_policies
from gausscard.x509._path.responders import Responders
from gausscard.x509._path.revocation import Inquiry
from gausscard.x509._path.search import Search
from gausscard.x509._revocation import RevocationList

MAX_SIGNERS = 64


@dataclass(frozen=True)
class Chain:
    """A valid path: the certificate first, and the trusted one last.

    `public_key` is the first one's key with any inherited curve, or None if it is not an
    elliptic-curve key. `checked_for_revocation` are those that a list or an OCSP response covered,
    and `statuses` say how.
    """

    certificates: tuple[Certificate, ...]
    public_key: PublicKey | None
    checked_for_revocation: tuple[Certificate, ...]
    statuses: tuple[Status, ...] = ()


def verify_chain(
    certificate: Certificate,
    trusted: Iterable[Certificate],
    *,
    intermediates: Iterable[Certificate] = (),
    crls: Iterable[RevocationList] = (),
    at: datetime | None = None,
    key_usage: Iterable[str] = (),
    policies: Iterable[str] = (),
    require_crl: bool = False,
    ocsp: Iterable[OcspResponse] = (),
    fetch: bool = False,
) -> Chain:
    """Raises VerificationError unless some path is valid `at` that time, by default now.

    `key_usage` is what the certificate must allow, such as ["digitalSignature"]. The path must be
    valid for one of the `policies`, which are OIDs, if there are any. With `require_crl`, the lists
    and the responses of `ocsp` must cover every certificate but the trusted one. Only with `fetch`
    are the certificates' addresses asked, for their status and for missing issuers.
    """
    usages = [spelled(usage, KEY_USAGES, "key usage") for usage in key_usage]
    acceptable = [policies] if isinstance(policies, str) else list(policies)
    if bad := [policy for policy in acceptable if not is_oid(policy)]:
        raise InputError(f"the policy {bad[0][:80]!r} is not an OID, such as 2.23.140.1.2.1")
    anchors, given = list(trusted), Evidence(list(crls), list(ocsp))
    moment = time_or_now(at)
    # A server can only tell what it knows today.
    is_past = fetch and at is not None and moment < time_or_now(None)
    validator = Validator(
        [*anchors, *intermediates],
        Moment(moment, is_past),
        given,
        fetcher=Fetcher() if fetch else None,
        require_status=require_crl,
    )
    chain = validator.validate(certificate, anchors, acceptable)
    require_use_of(given, chain.statuses)
    with blaming(certificate):
        for usage in usages:
            require_usage(certificate, usage)
    return chain


def time_or_now(time: datetime | None) -> datetime:
    return as_moment(time or datetime.now(UTC))


def require_use_of(given: Evidence, statuses: Iterable[Status]) -> None:
    """Lists or responses that have nothing to do with a chain must not pass for a check of it."""
    used = {type(each.evidence) for each in statuses if each.source == GIVEN}
    if given.crls and RevocationList not in used:
        raise VerificationError("no revocation list that was given is from an issuer in the chain")
    if given.responses and OcspResponse not in used:
        raise VerificationError("no OCSP response that was given is for a certificate in the chain")


@dataclass
class Validator:
    """Validates a certificate and, within a limit, those of the keys that sign its lists."""

    pool: list[Certificate]
    moment: Moment
    given: Evidence = field(default_factory=Evidence)
    carried: Evidence = field(default_factory=Evidence)
    fetcher: Fetcher | None = None
    require_status: bool = False

    def __post_init__(self) -> None:
        self.pool = list(dict.fromkeys(self.pool))
        self._pending: list[RevocationList] = []  # Those whose signers are being validated.
        self._signers = 0

    def validate(
        self, certificate: Certificate, trusted: list[Certificate], policies: Sequence[str] = ()
    ) -> Chain:
        try:
            return self._validate(certificate, trusted, policies)
        except _TooManySigners:
            message = f"the lists' signers need more than {MAX_SIGNERS} tries"
            raise VerificationError(message) from None

    def _validate(
        self, certificate: Certificate, trusted: list[Certificate], policies: Sequence[str]
    ) -> Chain:
        while True:
            search, failures = Search(trusted, self.pool), []
            for path in search.paths([certificate]):
                try:
                    return self._check(path, trusted, policies)
                except VerificationError as error:
                    failures.append(error)
            if any(isinstance(each, Revoked) for each in failures) or not self._adopt(
                search.orphans
            ):
                raise failures[0] if failures else VerificationError(search.dead_end)

    def _adopt(self, orphans: list[Certificate]) -> bool:
        """Fetches their issuers, and tells whether any is new."""
        if self.fetcher is None:
            return False
        known = len(self.pool)
        for orphan in orphans:
            with blaming(orphan):
                self.pool = list(dict.fromkeys([*self.pool, *self.fetcher.issuers(orphan)]))
        return len(self.pool) > known

    def _check(
        self, path: list[Certificate], trusted: list[Certificate], policies: Sequence[str]
    ) -> Chain:
        keys = check_path(path, self.moment.at)
        check_names(path)
        check_policies(path, policies)
        # A root's newer key may sign the lists of its older one.
        roots = [each for each in trusted if each.subject == path[-1].subject]
        crls = [*self.given.crls, *self.carried.crls]
        statuses: list[Status] = []
        for index in reversed(range(len(path) - 1)):
            certificate, issuer, curve = path[index], path[index + 1], curve_of(keys[index + 1])
            authenticate = functools.partial(self._authenticate, issuer, curve, roots)
            responders = Responders(
                issuer, curve, trusted, self.pool, self.moment, crls, authenticate
            )
            inquiry = Inquiry(
                certificate, issuer, self.moment, authenticate, responders.authenticate
            )
            with blaming(certificate):
                found = inquiry.statuses(self.given, self.carried, self.fetcher)
                if self.require_status and not any(each.is_conclusive for each in found):
                    raise VerificationError(
                        f"no revocation list of {certificate.issuer} covers it, nor does OCSP"
                    )
            statuses[:0] = found
        checked = dict.fromkeys(each.certificate for each in statuses if each.is_conclusive)
        return Chain(tuple(path), keys[0], tuple(checked), tuple(statuses))

    def _authenticate(
        self,
        issuer: Certificate,
        curve: Curve | None,
        roots: list[Certificate],
        crl: RevocationList,
        is_delegated: bool,
    ) -> Certificate:
        """A list is from the certificate's `issuer`, or another key with a path to its root."""
        problem: VerificationError | None = None
        if issuer._could_sign(crl.issuer, crl._authority_key_id):
            try:
                return _check_signer(crl, issuer, curve)
            except InvalidSignature as error:
                problem = error
        others = [
            each
            for each in self.pool
            if each != issuer and each._could_sign(crl.issuer, crl._authority_key_id)
        ]
        if crl in self._pending:
            if is_delegated:  # A key may vouch for itself only where its issuer says so.
                return next(iter(others), issuer)
            raise problem or OtherSigner("it is from another key, which only it vouches for")
        for signer in others:
            try:
                return self._check_other_signer(crl, signer, roots)
            except VerificationError as error:
                problem = problem or OtherSigner(f"it is from another key: {error}")
        raise problem or OtherSigner("it is from another key, whose certificate was not given")

    def _check_other_signer(
        self, crl: RevocationList, signer: Certificate, roots: list[Certificate]
    ) -> Certificate:
        self._signers += 1
        if self._signers > MAX_SIGNERS:
            raise _TooManySigners
        self._pending.append(crl)
        try:
            key = self._validate(signer, roots, []).public_key
        finally:
            self._pending.pop()
        return _check_signer(crl, signer, curve_of(key))


class _TooManySigners(Exception):
    """Ends the whole validation: to pass over the list might hide a revocation."""


def _check_signer(crl: RevocationList, signer: Certificate, curve: Curve | None) -> Certificate:
    crl._verify(signer._key, curve)
    if not signer._allows("cRLSign"):
        raise VerificationError("its signer's key usage lacks cRLSign")
    return signer
