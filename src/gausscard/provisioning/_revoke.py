"""Revokes tokens by the ledger, without having them at hand, and reads the ledger."""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime

from gausscard._errors import Error, InputError
from gausscard.provisioning._authorities import open_authority
from gausscard.provisioning._credentials import Secret, on_demand
from gausscard.provisioning._database import Database, Revoking, whose
from gausscard.provisioning._ledger import LedgerEntry, revocation_event
from gausscard.provisioning._plan import Plan
from gausscard.provisioning._selection import choose, folded
from gausscard.provisioning._workers import Findings, Outcome
from gausscard.x509._extensions import spelled
from gausscard.x509._revocation import REASONS

# A hold can be lifted, and nothing leaves the ledger.
FINAL_REASONS = [reason for reason in REASONS if reason != "certificateHold"]

# A token's label, with one of its cards' serials or one of its certificates.
_Target = tuple[str, str | LedgerEntry]


def read_ledger(plan: Plan, names: Iterable[str] = ()) -> list[LedgerEntry]:
    """The certificates in the plan's ledger: all of them, or those of `names`, as for `revoke`."""
    database = Database(_checked(plan)._specs, None, writable=False, forgiving=True)
    if not (names := _as_list(names)):
        return list(database.ledger)
    return [
        e for name in names for t in _targets(plan, database, name) for e in _meant(database, t)
    ]


def revoke(
    plan: Plan,
    names: Iterable[str] = (),
    *,
    key: str | None = None,
    reason: str = "unspecified",
    ca_pin: Secret = None,
    dry_run: bool = False,
    record_only: bool = False,
    notify: Callable[[str], None] | None = None,
) -> list[Outcome]:
    """Revokes the certificates of these tokens, or of one `key` on each, and writes the next CRL.

    A name is as for `Plan.only`, even if the token has left the roster, or it is a certificate's
    serial number, starting with 0x. With no names, this completes any pending revocations, and
    writes the CRL. A token's outcome has an error if one of its certificates stays valid, or if it
    has none, but the ledger still records the loss. With `record_only`, no CA is asked, and the
    ledger records that the CA has already revoked the certificates. `notify` is as for `provision`.
    """
    reason, names = spelled(reason, FINAL_REASONS, "reason"), _as_list(names)
    _checked(plan)._require("revoke")
    if not names and (key is not None or record_only):
        raise InputError("name the token whose key or certificates are meant")
    pin = None if dry_run else on_demand(ca_pin, "the CA token's PIN")
    with open_authority(plan, pin, spare_last_try=False, notify=notify) as authority:
        if not (authority or names):
            raise InputError("the plan has no [ca] to sign a revocation list")
        database = Database(plan._specs, authority, writable=not dry_run, forgiving=True)
        for issuer in authority.list_signers(with_former=False) if authority else ():
            issuer._require("cRLSign", datetime.now(UTC))
        with contextlib.suppress(InputError):  # to learn what was revoked by hand
            list(database.lists())
        job = _Revocation(database, reason, key, dry_run, record_only)
        targets = [target for name in names for target in _targets(plan, database, name)]
        for label, _ in targets if key is not None else ():
            job.require_key(label)
        outcomes = [job.revoke(each) for i, each in enumerate(targets) if each not in targets[:i]]
        if not names:
            labels = dict.fromkeys(e.token for e in database.ledger if e.to_revoke and e._is_valid)
            outcomes = [job.catch_up(label) for label in labels]
        _write_lists(database, dry_run, is_recorded=bool(names))
    return outcomes


def _write_lists(database: Database, dry_run: bool, *, is_recorded: bool) -> None:
    """The ledger comes first, so a damaged list delays a revocation and does not lose it."""
    try:
        for each in database.lists():
            if not dry_run:
                each.write()
    except InputError as error:
        if dry_run or not is_recorded:
            raise
        raise InputError(
            f"the revocation is in the ledger, but on no list ({error}): "
            "restore that file or move it away, and run this again"
        ) from error


class _Revocation:
    def __init__(
        self, database: Database, reason: str, key: str | None, dry_run: bool, record_only: bool
    ) -> None:
        self._database, self._reason, self._key = database, reason, key
        self._dry_run, self._record_only = dry_run, record_only

    def require_key(self, label: str) -> None:
        record = self._database.record(label) or {"keys": []}
        keys = [entry.key for entry in self._database.ledger.entries(label)]
        if self._key not in keys + [each["label"] for each in record["keys"]]:
            raise InputError(f"{label!r} has had no key {self._key!r}")

    def revoke(self, target: _Target) -> Outcome:
        database, (label, which), findings = self._database, target, Findings()
        with database.turn(label):
            if isinstance(which, LedgerEntry):
                revoking = database.revoking([which], self._reason)
            else:
                revoking = database.revoking_card(label, which, self._reason, self._key)
            meant = _meant(database, target, self._key)
            if self._record_only:
                return self._take_word(label, revoking)
            if not self._dry_run:
                database.resolve(revoking)
            findings.warnings += revoking.warnings
            error = self._settle(revoking.entries, findings)
        if not (revoking.entries or revoking.left) and any(entry.revoked for entry in meant):
            findings.warnings.append("it was revoked before")
        return findings.outcome(label, error or self._shortfall(label, revoking, meant))

    def catch_up(self, label: str) -> Outcome:
        database, findings = self._database, Findings()
        with database.turn(label):
            entries = [e for e in database.ledger.entries(label) if e.to_revoke and e._is_valid]
            revoking = database.revoking(entries, self._reason)
            findings.warnings += revoking.warnings
            return findings.outcome(label, self._settle(revoking.entries, findings))

    def _take_word(self, label: str, revoking: Revoking) -> Outcome:
        findings, entries = Findings(), revoking.entries + revoking.left
        reasons = [(entry, revoking.reason_for(entry)) for entry in entries]
        if not self._dry_run:
            events = [revocation_event(entry, reason) for entry, reason in reasons]
            self._database.ledger.add(events + revoking.retirements)
        findings.losses = [_name(entry) for entry in entries]
        findings.changes = [f"record as revoked {loss}" for loss in findings.losses]
        return findings.outcome(label, None)

    def _settle(self, entries: list[LedgerEntry], findings: Findings) -> Error | None:
        failure = None
        for entry in entries:
            try:
                if not self._dry_run:
                    self._database.settle(entry)
            except Error as error:
                failure = failure or Error(f"{error}. The next `revoke` or run asks the CA again")
                findings.warnings.append(f"{_name(entry)} is not revoked yet")
            else:
                findings.changes.append(f"revoke {_name(entry)}")
                findings.losses.append(_name(entry))
        return failure

    def _shortfall(self, label: str, revoking: Revoking, meant: list[LedgerEntry]) -> Error | None:
        loss = f"The loss {'would be' if self._dry_run else 'is'} in the ledger"
        if left := sum(not entry._is_self_signed for entry in revoking.left):
            count = "a certificate stays" if left == 1 else f"{left} certificates stay"
            remedy = "tell the CA, and then run this with --record-only"
            return InputError(f"{count} valid, which this plan cannot revoke. {loss}: {remedy}")
        if revoking.entries or any(e.revoked or e.not_after < datetime.now(UTC) for e in meant):
            return None
        return InputError(f"nothing was revoked: it has no certificate from a CA. {loss}")


def _name(entry: LedgerEntry) -> str:
    return f"the certificate {entry.serial:#x} of {whose(entry.key)}"


def _as_list(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _checked(plan: Plan) -> Plan:
    if plan._specs.output is None:
        raise InputError("the plan has no output folder, and so no ledger")
    return plan


def _meant(database: Database, target: _Target, key: str | None = None) -> list[LedgerEntry]:
    label, which = target
    if isinstance(which, LedgerEntry):
        return [which]
    entries = database.ledger.entries(label)
    return [e for e in entries if e.token_serial == which and key in (None, e.key)]


def _targets(plan: Plan, database: Database, name: str) -> list[_Target]:
    """One certificate, one card by its serial, or all the cards that a token has had."""
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,99}", name) and (
        entries := [entry for entry in database.ledger if entry.serial == int(name, 16)]
    ):
        if len(entries) > 1:
            raise InputError(f"{len(entries)} certificates have the serial {name}: name the token")
        return [(entries[0].token, entries[0])]
    cards = database.cards()
    if record := database.record(name):  # a run that was killed has left it out of the manifest
        cards[record["label"], record["serial"]] = None
    labels = [label for label, _ in cards]

    def serials() -> Iterator[tuple[str, str]]:
        yield from plan._roster_serials()
        yield from ((serial, label) for label, serial in cards)

    chosen = choose([name], labels, serials, "the ledger")
    found = [card for card in cards if card[0] in chosen]
    is_label = folded(name) in map(folded, chosen)
    by_serial = [card for card in found if not is_label and folded(card[1]) == folded(name)]
    return [*(by_serial or found)]
