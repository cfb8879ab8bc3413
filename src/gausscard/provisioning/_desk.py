"""One reader for many rows: whose card is wanted next, and whose card this is."""

import contextlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from gausscard._encoding.jsonform import Document
from gausscard._errors import InputError
from gausscard._files import StrPath
from gausscard._tokens.base import TokenInfo
from gausscard._tokens.connect import connect, simulator_path
from gausscard.provisioning import _templates as templates
from gausscard.provisioning._answers import Answers
from gausscard.provisioning._database import Database
from gausscard.provisioning._manifest import public_key_of
from gausscard.provisioning._pin_file import PinFile
from gausscard.provisioning._plan import Plan
from gausscard.provisioning._review import Review, trusted_certificates
from gausscard.provisioning._specs import TokenSpec
from gausscard.provisioning._workers import Findings


class Visit(NamedTuple):
    """A row that needs the desk. It has no `reason` if it has had no card yet."""

    label: str
    holder: str
    reason: str | None


class Desk:
    """It keeps no state of its own: what is still to do follows from the plan's output."""

    def __init__(self, plan: Plan) -> None:
        plan._require("provision")
        if not plan._specs.output:
            raise InputError("--desk needs the plan's output folder, to know who has had a card")
        if templates.columns(plan._specs.token.uri):
            raise InputError("--desk is for one reader, so the plan's uri may have no {column}")
        self._plan, self._uri = plan, plan._locate(plan._specs.token.uri)
        self._database = Database(plan._specs, None, writable=False)
        self._pins = None
        with contextlib.suppress(InputError):  # a run says what is wrong with it
            self._pins = PinFile(plan._specs.pin_file) if plan._specs.pin_file else None
        self._owners = {serial: label for label, serial in self._database.cards() if serial}

    def visits(
        self,
        rotate: Iterable[str],
        resume: bool,
        replacements: Iterable[str],
        answers: StrPath | None,
    ) -> list[Visit]:
        """New holders in the roster's order, and then those whose cards must come back."""
        plan, ledger, found = self._plan, self._database.ledger, []
        ca = plan._specs.authority
        trusted = trusted_certificates(plan) if ca and ca.kind == "token" else ()
        review, replaced = Review(plan._specs, ledger, trusted), plan._chosen(replacements)
        returned = Answers(Path(answers), plan._password) if answers is not None else None
        for spec in plan._tokens():
            record, findings = self._database.record(spec.label), Findings()
            if record is None or spec.label in replaced:
                is_begun = self._database.known_serial(spec.label, None, self._pins)
                reason = "it was left unfinished" if is_begun and record is None else None
                found.append(Visit(spec.label, spec.holder, reason))
                continue
            keys = [key for key in rotate if not (resume and ledger.was_rotated(spec.label, key))]
            findings.changes += [f"{key!r} is to be rotated" for key in keys]
            if returned and self._is_answered(spec, record, returned):
                findings.changes.append("a certificate has come for it")
            review.look(spec, record, findings)
            if findings.changes:
                found.append(Visit(spec.label, spec.holder, findings.changes[0]))
        return sorted(found, key=lambda visit: visit.reason is not None)

    def look(self) -> TokenInfo:
        """Of the card that is in the reader. Raises TokenError if there is none."""
        with connect(self._uri, create=not simulator_path(self._uri)) as token:
            return token.info()

    def owner(self, card: TokenInfo) -> str | None:
        """The row that has this card, or None if it is free. Raises if it is for no row at all."""
        labels, serials = [row.label for row in self._plan._rows], self._plan._specs.token.serial
        if card.initialized and card.label in labels:
            return card.label
        if card.initialized and card.label in (self._plan._labels or ()):
            raise InputError(f"this is the card of {card.label}, which --only leaves out")
        if serials:
            for row in self._plan._rows:
                if templates.fill(serials, row.values).lower() == card.serial.lower():
                    return row.label
            raise InputError(f"no row has the card with serial {card.serial}")
        label = self._owners.get(card.serial)
        if label in labels and not card.initialized:
            record = self._database.record(label)
            if self._database.known_serial(label, record, self._pins) == card.serial:
                return label
        return None

    def is_done(self, label: str) -> bool:
        """Whether it has had its first card, perhaps at another desk."""
        return self._database.record(label) is not None

    def _is_answered(self, spec: TokenSpec, record: Document, answers: Answers) -> bool:
        found = (a for key in record["keys"] for _, a in answers.for_key(public_key_of(key)))
        return any(not self._database.ledger.find(spec.label, a[0].to_der()) for a in found)
