"""What the records alone tell of a token: against the plan, the ledger and the calendar."""

import warnings
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta

from gausscard import x509
from gausscard._encoding.jsonform import Document
from gausscard._errors import Error
from gausscard.provisioning import _certificates as certificates
from gausscard.provisioning._authorities import open_authority
from gausscard.provisioning._backups import Backups
from gausscard.provisioning._database import whose
from gausscard.provisioning._ledger import Ledger, LedgerEntry, fingerprint
from gausscard.provisioning._manifest import certificates_of, public_key_of
from gausscard.provisioning._plan import Plan
from gausscard.provisioning._specs import KeySpec, Specs, TokenSpec
from gausscard.provisioning._workers import Findings

WARNING_DAYS = 30


def ending(end: datetime, days: int) -> str | None:
    """In words, if it is past or less than `days` away."""
    left = end - datetime.now(UTC)
    if left >= timedelta(days):
        return None
    return f"{'expired' if left < timedelta(0) else 'expires'} on {end:%Y-%m-%d}"


def trusted_certificates(plan: Plan) -> Sequence[x509.Certificate]:
    """The CA's certificate. A review goes on without it: a CA's token may be in a safe."""
    spec = plan._specs.authority
    if spec is None or not plan._specs.token.needs_ca:
        return ()
    if not (found := spec.certificates) and spec.kind == "token":
        try:
            with open_authority(plan, None, spare_last_try=False) as authority:
                found = authority.trusted if authority else ()
        except Error as error:
            what = "attestation" if plan._specs.token.attest else "certificate's issuer"
            remedy = "name the CA's certificate in [ca]"
            warnings.warn(f"no {what} was verified ({error}): {remedy}", stacklevel=4)
    for each in found:
        if end := ending(each.not_after, WARNING_DAYS):
            warnings.warn(f"the certificate of the CA {each.subject} {end}", stacklevel=4)
    return found


class Review:
    """Faults go into the findings' `changes`. `trusted` is the CA on the token, if it is known."""

    def __init__(self, specs: Specs, ledger: Ledger, trusted: Sequence[x509.Certificate]) -> None:
        self._specs, self._ledger, self._trusted = specs, ledger, trusted

    def look(self, spec: TokenSpec, record: Document, findings: Findings) -> None:
        held = dict(certificates_of(record))
        recorded = {entry["label"]: entry for entry in record["keys"]}
        planned = {key.label: key for key in spec.keys}
        former = {name for name, key in recorded.items() if key["origin"] == "restored"} - {
            *planned
        }
        for label, der in held.items():
            if label in former:  # it is there to open old messages, and may well be revoked
                continue
            if not self._look_at_state(spec, planned.get(label or ""), label, der, findings):
                planned.pop(label or "", None)
        for label, entry in recorded.items():
            is_bare = label not in held and label not in former
            if is_bare and self._ledger.is_retired(spec.label, public_key_of(entry), "revoked"):
                findings.changes.append(f"the key {label!r} is revoked")
                planned.pop(label, None)
        for label, key in planned.items():
            self._look_at_plan(key, recorded.get(label), held.get(label), findings)
        has_generated = any(key["origin"] == "generated" for key in recorded.values())
        if spec.attest and has_generated and None not in held:
            findings.changes.append("its keys are not attested, as the plan asks")
        findings.changes += self._look_at_backups(spec, recorded)
        present = [self._ledger.find(spec.label, der) for der in held.values()]
        for each in self._ledger.entries(spec.label):
            if each._is_valid and not any(each is other for other in present):
                self._look_at_former(each, record, findings)

    def _look_at_state(
        self,
        spec: TokenSpec,
        key: KeySpec | None,
        label: str | None,
        der: bytes,
        findings: Findings,
    ) -> bool:
        """Whether it is in force, and so worth comparing with the plan."""
        name, wanted = f"the certificate of {whose(label)}", key.certificate if key else None
        days = wanted.renew_before if wanted else None
        if (entry := self._ledger.find(spec.label, der)) is None:
            (findings.changes if wanted else findings.warnings).append(f"{name} cannot be read")
        elif entry.reason:
            findings.changes.append(f"{name} is revoked ({entry.reason})")
        elif entry.to_revoke:
            findings.changes.append(f"{name} is to be revoked ({entry.to_revoke})")
        elif end := ending(entry.not_after, 0):
            findings.changes.append(f"{name} {end}")
        elif wanted and certificates.is_due(entry.not_after, wanted):
            end = ending(entry.not_after, days or 0)
            findings.changes.append(f"{name} {end}, and is due for renewal")
        else:
            if days is None and (end := ending(entry.not_after, WARNING_DAYS)):
                findings.warnings.append(f"{name} {end}")
            return True
        return False

    def _look_at_plan(
        self, spec: KeySpec, entry: Document | None, der: bytes | None, findings: Findings
    ) -> None:
        label, wanted = spec.label, spec.certificate
        ca = self._specs.authority_for(wanted) if wanted else None
        if entry is None:
            findings.changes.append(f"the plan's key {label!r} has not been made")
        elif spec.type and public_key_of(entry)._type != spec.type:
            findings.changes.append(f"the key {label!r} is on {entry['curve']}, not {spec.type}")
        elif wanted and der:
            found = x509.Certificate(der)
            difference = certificates.certificate_difference(
                found, public_key_of(entry), wanted, ca, self._trusted
            )
            if not (ca and ca.kind != "token"):
                difference = difference or certificates.lifetime_difference(found, wanted)
            if difference:
                findings.changes.append(f"the certificate of {label!r} {difference}")
        elif wanted and ca and ca.kind == "offline" and entry["request"]:
            findings.qualify("waiting", f"{label!r} waits for its certificate")
        elif wanted:
            state = "waits for its certificate" if entry["request"] else "has no certificate"
            findings.changes.append(f"{label!r} {state}")

    def _look_at_backups(self, spec: TokenSpec, recorded: dict[str, Document]) -> Iterator[str]:
        backups = Backups(self._specs.backups, spec.label) if self._specs.backups else None
        for label in (key.label for key in spec.keys if key.may_back_up and key.label in recorded):
            wanted = fingerprint(public_key_of(recorded[label])) if backups else None
            if backups and all(each.fingerprint != wanted for each in backups.saved(label)):
                yield f"the key {label!r} has no backup"

    def _look_at_former(self, entry: LedgerEntry, record: Document, findings: Findings) -> None:
        """One that is valid, and no longer on the token."""
        name = f"the old certificate {entry.serial:#x} of {whose(entry.key)}"
        is_ours = any(map(entry._is_from, self._trusted))
        if entry.to_revoke == "superseded" and not is_ours:
            findings.warnings.append(f"{name} is still to be revoked by {entry.issuer}")
        elif entry.to_revoke or entry._is_outgoing:
            findings.changes.append(f"{name} is still to be revoked")
        elif entry.token_serial != record["serial"]:
            findings.changes.append(f"{name} is valid, and on the card {entry.token_serial}")
