"""Judges the signers of a message, and their time-stamps. See docs/reference/verification.md."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from gausscard._errors import InputError, InvalidSignature, VerificationError
from gausscard._schemes.base import AnyPublicKey
from gausscard._schemes.pkix import SIGNING, KeyInfo
from gausscard.cms import _signers
from gausscard.cms._digests import Hashing, digests_of
from gausscard.cms._signed_data import SignedData
from gausscard.cms._signer_checks import (
    Candidate,
    blaming,
    candidates_in,
    digests_wanted,
    identify,
)
from gausscard.cms._signers import SignerInfo
from gausscard.cms._stamps import Token, stamps_of
from gausscard.x509 import Certificate, Chain, OcspResponse, RevocationList
from gausscard.x509._chain import Validator, require_use_of, time_or_now
from gausscard.x509._der import decode_time, show_time
from gausscard.x509._fetching import Fetcher
from gausscard.x509._path.common import title
from gausscard.x509._path.evidence import CARRIED, GIVEN, Evidence, Moment

# Unsigned attributes that claim something, and are not checked.
_UNCHECKED = _signers.LATER_STAMPS | {_signers.COUNTERSIGNATURE: "a countersignature"}
# An authority that ends for one of these leaves its earlier stamps good (RFC 3161, section 4).
_HARMLESS_REASONS = ("affiliationChanged", "superseded", "cessationOfOperation")


@dataclass(frozen=True)
class TimeStamp:
    """One whose imprint matches what it `covers`: the "content" or the "signature".

    `certificate` is the authority's, and the stamp's signature is valid under it. If it is None,
    none was at hand, and that signature is unchecked. `is_trusted` means that it has a `chain`.
    """

    covers: str
    time: datetime
    certificate: Certificate | None
    is_trusted: bool
    chain: Chain | None = None


@dataclass(frozen=True)
class Signature:
    """A valid one. `is_trusted` means that its key was given, or that it has a `chain`.

    `certificate` is the one that the signer refers to, which anybody may have made. `holder` is one
    for its key that something vouches for: it has a chain, or was given as a key. `signer` is the
    subject of that, or else the key's identifier. The chain holds as of `judged_at`.
    `claimed_time` is the signer's own word.
    """

    signer: str
    algorithm: str
    certificate: Certificate | None
    chain: Chain | None
    is_trusted: bool
    claimed_time: datetime | None
    time_stamps: tuple[TimeStamp, ...]
    holder: Certificate | None = None
    judged_at: datetime | None = None
    # The places of the given keys that made it.
    _keys: frozenset[int] = field(default=frozenset(), repr=False)


class Verifier:
    """What a user demands of signatures, in one message or in several. Each demand adds to it.

    Each of `keys` must have signed: a certificate among them also vouches for its name. With
    `trusted`, every signer needs a chain to one of them. That is judged at the time of a trusted
    time-stamp, or else `at` that time, by default now. `crls`, `ocsp` and what the message carries
    tell of revocation, and with `require_crl` must cover each chain. `intermediates` are any
    certificates that the message lacks. Only with `fetch` are the certificates' addresses asked.
    """

    def __init__(
        self,
        *,
        trusted: Iterable[Certificate] = (),
        keys: Iterable[AnyPublicKey | Certificate] = (),
        intermediates: Iterable[Certificate] = (),
        crls: Iterable[RevocationList] = (),
        ocsp: Iterable[OcspResponse] = (),
        fetch: bool = False,
        require_crl: bool = False,
        at: datetime | None = None,
    ) -> None:
        self._trusted, self._given = list(trusted), Evidence(list(crls), list(ocsp))
        self._keys = [
            (each._key.any_key(), each) if isinstance(each, Certificate) else (each, None)
            for each in keys
        ]
        if not self._trusted and not self._keys:
            raise InputError("give a trusted certificate or a signer's key")
        if not self._trusted and (self._given or fetch or require_crl):
            raise InputError("a revocation list needs a trusted certificate, and so does OCSP")
        self._known = [*intermediates, *(each for _, each in self._keys if each), *self._trusted]
        self._fetcher, self._require_crl = Fetcher() if fetch else None, require_crl
        self._at, self._now = at, time_or_now(at)
        self._asks_about_the_past = fetch and at is not None and self._now < time_or_now(None)

    def _signatures(
        self, fields: SignedData, content: Callable[[], Iterable[bytes]]
    ) -> list[Signature]:
        """Of one message. They count only once `_conclude` has seen them."""
        if not fields.signers:
            raise VerificationError("the message has no signer")
        return _Message(self, fields).signatures(content)

    def _conclude(self, signatures: list[Signature], what: str = "the message") -> None:
        self._require_keys(signatures, what)
        self._require_use_of_evidence(signatures)

    def _require_keys(self, signatures: list[Signature], what: str) -> None:
        if len({place for each in signatures for place in each._keys}) < len(self._keys):
            names = "; ".join(each.signer for each in signatures)
            raise InvalidSignature(f"a key that was given did not sign: {what} is from {names}")

    def _require_use_of_evidence(self, signatures: list[Signature]) -> None:
        chains = [each.chain for each in signatures]
        chains += [stamp.chain for each in signatures for stamp in each.time_stamps]
        require_use_of(self._given, [s for chain in chains if chain for s in chain.statuses])


class _Message:
    def __init__(self, demands: Verifier, fields: SignedData) -> None:
        self._demands, self._fields = demands, fields
        with blaming("a certificate of the message"):
            self._pool = [*fields.carried(), *demands._known]
        self._stamps: dict[SignerInfo, list[Token]] = {}
        for signer in fields.signers:
            with blaming(self._title(signer)):
                self._stamps[signer] = stamps_of(signer)
                self._pool += (c for stamp in self._stamps[signer] for c in stamp.fields.carried())
        inner = [stamp.fields for stamps in self._stamps.values() for stamp in stamps]
        self._carried = fields.evidence(*inner) if demands._trusted else Evidence()

    def signatures(self, content: Callable[[], Iterable[bytes]]) -> list[Signature]:
        wanted: set[Hashing] = set()
        for signer, stamps in self._stamps.items():
            with blaming(self._title(signer)):
                wanted |= digests_wanted(signer, self._candidates(signer))
                wanted |= {stamp.hashing for stamp in stamps if stamp.covers == "content"}
        digests, found = digests_of(content(), wanted), []
        for signer, stamps in self._stamps.items():
            with blaming(self._title(signer)):
                candidate = identify(signer, self._fields, digests, self._candidates(signer))
                checked = [self._check_stamp(each, signer, digests) for each in stamps]
                found.append(self._judge(signer, *candidate, checked))
        return found

    def _title(self, signer: SignerInfo) -> str:
        """For a failure, by the message's own word."""
        subjects = (each.subject for each in self._pool if signer.reference.names(each))
        return str(next(subjects, "")) or str(signer.reference)

    def _candidates(self, signer: SignerInfo) -> list[Candidate]:
        if found := candidates_in(self._pool, signer):
            return found
        if self._demands._trusted:
            raise VerificationError("the signer's certificate is neither in the message nor given")
        return [(KeyInfo(key.to_der()), None) for key, _ in self._demands._keys]

    def _chain(self, certificate: Certificate, moment: Moment, require: bool = False) -> Chain:
        demands = self._demands
        evidence = demands._given, self._carried, demands._fetcher
        return Validator(self._pool, moment, *evidence, require).validate(
            certificate, demands._trusted
        )

    def _check_stamp(
        self, stamp: Token, signer: SignerInfo, digests: Mapping[Hashing, bytes]
    ) -> TimeStamp:
        with blaming(f"the time-stamp on its {stamp.covers}"):
            if stamp.covers == "signature":
                digests = digests_of([signer.signature], [stamp.hashing])
            if stamp.statement.imprint != digests[stamp.hashing]:
                raise InvalidSignature(f"its imprint is not that of this {stamp.covers}")
            authority, chain = stamp.authority(self._pool), None
        if authority is None:
            advice = f"give the certificate with {stamp.signer.reference}"
            warnings.warn(f"the signature of a time-stamp is not checked: {advice}", stacklevel=6)
        elif self._demands._trusted:
            try:
                chain = self._authority_chain(authority, stamp.time.replace(microsecond=0))
            except VerificationError as error:
                warnings.warn(f"a time-stamp is not trusted: {error}", stacklevel=6)
        return TimeStamp(stamp.covers, stamp.time, authority, chain is not None, chain)

    def _authority_chain(self, authority: Certificate, time: datetime) -> Chain:
        """It must hold now too, since a key that is lost or has run out could forge any time."""
        chain = self._chain(authority, Moment(time, is_past=True))
        for each in chain.statuses:
            if (entry := each.revoked_later) and entry.reason not in _HARMLESS_REASONS:
                revoked = f"revoked at {show_time(entry.date)} ({entry.reason})"
                raise VerificationError(f"{title(each.certificate)}: {revoked}")
        first = min(chain.certificates, key=lambda each: each.not_after)
        if first.not_after < self._demands._now:
            expired = f"{title(first)}: it expired at {show_time(first.not_after)}"
            kept = [each.certificate for each in chain.statuses if each.source == CARRIED]
            is_long_term = authority in kept or (len(chain.certificates) == 1 and self._carried)
            if not is_long_term:
                raise VerificationError(expired)
            warnings.warn(f"a time-stamp is judged as of its own time: {expired}", stacklevel=7)
        return chain

    def _judge(
        self,
        signer: SignerInfo,
        key: KeyInfo,
        certificate: Certificate | None,
        stamps: list[TimeStamp],
    ) -> Signature:
        demands = self._demands
        given = {n: named for n, (each, named) in enumerate(demands._keys) if _is_same(each, key)}
        holder, chain, moment = next(filter(None, given.values()), None), None, None
        if demands._trusted:
            assert certificate is not None
            proven = [s.time for s in stamps if s.is_trusted and s.covers == "signature"]
            time = min([demands._now, *proven]).replace(microsecond=0)
            moment = Moment(time, bool(proven) or demands._asks_about_the_past)
            holder, chain = certificate, self._signer_chain(certificate, moment)
        elif demands._at and holder:
            moment = Moment(demands._now)
            Validator([holder], moment).validate(holder, [holder])
        elif demands._at:
            warnings.warn(
                "a key with no certificate has no period, and is not judged", stacklevel=6
            )
        for oid in signer.unsigned.keys() & _UNCHECKED.keys():
            warnings.warn(f"a signer has {_UNCHECKED[oid]}, which is not checked", stacklevel=6)
        claimed = signer.attribute(_signers.SIGNING_TIME)
        return Signature(
            str(holder.subject if holder else "") or f"the key {key.identifier.hex()}",
            str(signer.algorithm),
            certificate,
            chain,
            bool(given) or chain is not None,
            decode_time(claimed) if claimed else None,
            tuple(stamps),
            holder,
            moment.at if moment else None,
            frozenset(given),
        )

    def _signer_chain(self, certificate: Certificate, moment: Moment) -> Chain:
        given = self._demands._given
        chain = self._chain(certificate, moment, self._demands._require_crl)
        if not any(map(certificate._allows, SIGNING)):
            raise VerificationError("its key usage lacks digitalSignature")
        if all(each.source != GIVEN for each in chain.statuses):
            require_use_of(given, ())
        return chain


def _is_same(given: AnyPublicKey, key: KeyInfo) -> bool:
    """Anybody can put a key in a certificate, with an S-box under which the hash is broken."""
    return key.holds(given) and key.sbox == given._sbox
