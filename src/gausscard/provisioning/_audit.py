"""Compares tokens with the manifest and the plan, and looks for what is about to fail."""

import contextlib
import json
import os
import warnings
from collections.abc import Iterator, Sequence

from gausscard import x509
from gausscard._encoding.jsonform import Document
from gausscard._errors import InputError, TokenError, VerificationError
from gausscard._tokens.base import Token, TokenInfo
from gausscard._tokens.connect import connect
from gausscard._tokens.token_key import TokenKey
from gausscard.attestation import verify_attestation
from gausscard.provisioning._certificate_job import held_chain_difference
from gausscard.provisioning._credentials import Access, Pins, on_demand
from gausscard.provisioning._crl import list_paths, read_lists, take_in
from gausscard.provisioning._database import Database
from gausscard.provisioning._leavers import leavers
from gausscard.provisioning._ledger import Ledger
from gausscard.provisioning._manifest import (
    Records,
    describe_key,
    is_same_key,
    keys_by_name,
    public_key_of,
)
from gausscard.provisioning._pin_file import PinFile
from gausscard.provisioning._plan import Plan
from gausscard.provisioning._possession import custody_fault, possession_fault
from gausscard.provisioning._review import Review, ending, trusted_certificates
from gausscard.provisioning._specs import TokenSpec
from gausscard.provisioning._workers import Findings, Locate, Outcome, Progress, for_each_token

_CHALLENGE_BYTES = 16


def audit(
    plan: Plan,
    *,
    channel_key: bytes | None = None,
    pin: str | None = None,
    without_cards: bool = False,
    jobs: int = 4,
    progress: Progress = None,
) -> list[Outcome]:
    """Finds how each token differs from the manifest, and the manifest from the plan.

    It also finds locked PINs, attestations that do not verify, and certificates that are revoked,
    have expired or are due for renewal. Such a token's outcome has a VerificationError. There is
    also an outcome for each token that left the roster with valid certificates, and for each
    faulty row of a plan that was loaded with `job="audit"`. With `channel_key`, a card that has a
    secure channel is read through it, which authenticates its answers.

    Our own cards need no PIN. On another maker's token, only a login shows that a key's private
    half is still there, so the audit uses the PIN file or `pin`. It records a refused PIN, and
    writes nothing else. With `without_cards` it checks only the records. If all rows share one
    reader, it checks their records and the one card that is in the reader.
    """
    plan._require("audit")
    database = Database(plan._specs, None, writable=False)
    if database.output is None:
        raise InputError("the plan has no output folder, and so no manifest to audit against")
    job = _Audit(plan, database.ledger, channel_key, pin, without_cards)
    for each in database.output.manifest():
        job.records.add(each)
    outcomes = for_each_token(plan, job.look, jobs, progress)
    for label, problem, is_this_plan_s in leavers(plan, database.ledger):
        if is_this_plan_s and not plan._is_chosen:
            outcomes.append(Outcome(label, (problem,), VerificationError("it fails the audit")))
        else:
            warnings.warn(f"{label}: {problem}", stacklevel=2)
    for place, _, problem in (mistake.partition(": ") for mistake in plan._mistakes):
        outcomes.append(Outcome(place, (), InputError(f"{problem}, so this row was not audited")))
    return outcomes


class _Audit:
    def __init__(
        self,
        plan: Plan,
        ledger: Ledger,
        channel_key: bytes | None,
        pin: str | None,
        without_cards: bool,
    ) -> None:
        self.records = Records()
        self._plan, self._ledger, self._channel_key = plan, ledger, channel_key
        self._trusted = trusted_certificates(plan)
        _look_at_the_lists(plan, ledger, self._trusted)
        self._review, self._pins = Review(plan._specs, ledger, self._trusted), _pins(plan, pin)
        self._at_hand: set[str] | None = set() if without_cards else None
        if plan._shares_reader and len(plan) > 1 and not without_cards:
            self._at_hand = set()
            with contextlib.suppress(TokenError), connect(next(plan._tokens()).uri) as token:
                self._at_hand.add(token.info().label)

    def look(self, spec: TokenSpec, locate: Locate, findings: Findings) -> None:
        if (record := self.records.get(spec.label)) is None:
            raise VerificationError("it is not in the manifest")
        self._review.look(spec, record, findings)  # even if the token is away
        if spec.attest and not self._trusted:
            findings.qualify("not fully checked", "its attestations were not verified")
        differences = []
        if self._at_hand is None or spec.label in self._at_hand:
            with connect(
                locate(), channel_key=self._channel_key if spec.channel else None
            ) as token:
                differences = self._look_at_token(spec, token, record, findings)
        else:
            findings.caveat = None
            findings.qualify("not seen", "its card was not seen, so only its records were checked")
            if spec.attest and self._trusted:
                findings.changes += _attestation_faults({}, record, self._trusted)
        if findings.changes:
            verdict = "differs from the manifest" if differences else "fails the audit"
            raise VerificationError(f"it {verdict}")

    def _look_at_token(
        self, spec: TokenSpec, token: Token, record: Document, findings: Findings
    ) -> list[str]:
        """Returns how it differs from the manifest."""
        info = token.info()
        found = token.all_keys() if info.initialized else []
        access = Access(token, info, spec, self._pins, self._ledger)
        is_ours = (info.label, info.serial) == (record["label"], record["serial"])
        is_doubted = token._may_hide_keys() or not all(key._is_vouched_for for key in found)
        if is_ours and is_doubted and not access.try_to_log_in():
            found = token.all_keys()
        keys = keys_by_name(found)
        differences = list(_differences(info, keys, record))
        for label, key in keys.items() if is_ours else ():
            if fault := possession_fault(key, access, findings):
                differences.append(f"the key {label!r} {fault}")
        findings.changes += differences
        _look_at_pins(info, findings)
        findings.changes += _settings_faults(spec, info)
        for planned in spec.keys:
            held = keys.get(planned.label)
            if held and (fault := custody_fault(held, planned, spec, info.serial)):
                findings.changes.append(f"the key {planned.label!r} {fault}")
            if held and planned.certificate and (der := held.certificate()):
                ca = self._plan._specs.authority_for(planned.certificate)
                if fault := held_chain_difference(held, self._ledger.find(spec.label, der), ca):
                    findings.changes.append(f"the certificate of {planned.label!r} {fault}")
        if spec.attest and self._trusted:
            findings.changes += _attestation_faults(keys, record, self._trusted)
        return differences


def _pins(plan: Plan, pin: str | None) -> Pins:
    """Whoever may not read the PIN file may still audit."""
    path, file = plan._specs.pin_file, None
    with contextlib.suppress(InputError):
        file = PinFile(path) if path else None
    given = on_demand(pin, "the PIN")
    return Pins({"pin": given}, file, ask_pin=False, retry=False, is_given=bool(pin and not path))


def _look_at_the_lists(plan: Plan, ledger: Ledger, trusted: Sequence[x509.Certificate]) -> None:
    if (main := plan._specs.crl) is None:
        return
    listed, remedy = set(), "`gausscard revoke PLAN` writes the next"
    for path in list_paths(main):
        lists = read_lists(path)
        listed |= take_in(ledger, lists)
        for each in lists:
            if each.next_update and (end := ending(each.next_update, 0)):
                warnings.warn(f"{path} {end}: {remedy}", stacklevel=4)
    unlisted = (e for e in ledger if e.revoked and e.serial not in listed and not e._is_self_signed)
    if any(e._source == "token" or any(map(e._is_from, trusted)) for e in unlisted):
        warnings.warn(f"{main} lacks certificates that are revoked: {remedy}", stacklevel=4)


def _settings_faults(spec: TokenSpec, info: TokenInfo) -> Iterator[str]:
    if not info.initialized:
        return
    if spec.policy and info.pin_policy not in (None, spec.policy):
        yield "its PIN policy is not the plan's"
    if spec.channel and info.channel not in (spec.channel, "required"):
        yield f"its secure channel is not {spec.channel}"
    if spec.backup_key and not info.backup_key:
        yield "it has no backup key"


def _look_at_pins(info: TokenInfo, findings: Findings) -> None:
    for name, tries in (("PIN", info.pin_tries), ("admin PIN", info.admin_pin_tries)):
        if info.initialized and tries == 0:
            findings.changes.append(f"its {name} is locked")
        elif info.initialized and tries == 1:
            findings.warnings.append(f"its {name} has one try left")


def _differences(info: TokenInfo, keys: dict[str, TokenKey], record: Document) -> Iterator[str]:
    for name in ("label", "serial"):
        if getattr(info, name) != record[name]:
            yield f"its {name} is {getattr(info, name)!r}, not {record[name]!r}"
    keys = dict(keys)
    for entry in record["keys"]:
        if key := keys.pop(entry["label"], None):
            found = describe_key(entry["label"], key, entry)
            if other := [name.replace("_", " ") for name in found if found[name] != entry[name]]:
                yield f"the key {key.label!r} differs in its {', '.join(other)}"
        else:
            yield f"the key {entry['label']!r} is gone"
    for label in keys:
        yield f"the key {label!r} is new"


def _attestation_faults(
    keys: dict[str, TokenKey], record: Document, trusted: Sequence[x509.Certificate]
) -> Iterator[str]:
    """The manifest's must hold, and a card that is at hand must answer a fresh challenge."""

    def check(attestation: bytes, entry: Document, challenge: bytes | None) -> None:
        found = verify_attestation(attestation, trusted, challenge=challenge)
        if found.serial != record["serial"] or not found.public_key._is_same_key(
            public_key_of(entry)
        ):
            raise VerificationError("it is of another key or card")

    for entry in record["keys"]:
        if entry["origin"] != "generated":
            continue
        key, whose_word = keys.get(entry["label"]), "manifest's"
        try:
            check(json.dumps(entry["attestation"]).encode(), entry, None)
            if key and is_same_key(key, entry):
                whose_word, challenge = "card's", os.urandom(_CHALLENGE_BYTES)
                check(key.attest(challenge), entry, challenge)
        except (InputError, TokenError, VerificationError) as error:
            problem = f"fails: {error}" if entry["attestation"] else "is missing"
            yield f"the {whose_word} attestation of {entry['label']!r} {problem}"
