"""What the parts of one token's job share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from gausscard import x509
from gausscard._encoding.jsonform import Document
from gausscard._errors import InputError
from gausscard._tokens.base import Token, TokenInfo
from gausscard.provisioning._answers import Answers
from gausscard.provisioning._authorities.base import Authority
from gausscard.provisioning._credentials import Access, Pins
from gausscard.provisioning._database import Database
from gausscard.provisioning._ledger import LedgerEntry
from gausscard.provisioning._pin_file import Role
from gausscard.provisioning._plan import Plan
from gausscard.provisioning._specs import TokenSpec
from gausscard.provisioning._workers import Findings


class Step(NamedTuple):
    """Its words are the same for like tokens, so that a report can put those together.

    If it turns out otherwise than planned, `run` returns the words for that: none, if it did
    nothing. `pin` is the one that it will need.
    """

    description: str
    run: Callable[[], str | None] = lambda: None
    loss: str | None = None
    pin: Role | None = None


@dataclass(frozen=True, kw_only=True)
class Run:
    """What is the same for every token. The choices are those of `provision`."""

    plan: Plan
    database: Database
    pins: Pins
    authority: Authority | None
    answers: Answers | None
    channel_key: bytes | None
    backup_key: bytes | None
    dry_run: bool
    replace: bool
    adopt: bool
    restore: bool
    rotate: frozenset[str]
    resume: bool
    replacements: frozenset[str]
    notify: Callable[[str], None] | None

    def allow_replacing(self, difference: str) -> None:
        if not self.replace:
            raise InputError(f"{difference}: --replace would replace it")

    def known_serial(self, label: str, record: Document | None) -> str | None:
        return self.database.known_serial(label, record, self.pins.file)


@dataclass(frozen=True)
class Site:
    """The token at hand, as it was found, and the `issuers` that this run has stored on it."""

    spec: TokenSpec
    token: Token
    info: TokenInfo
    access: Access
    findings: Findings
    issuers: set[x509.Certificate] = field(default_factory=set)


def revocation_steps(
    run: Run,
    site: Site,
    outgoing: Iterable[LedgerEntry],
    what: str,
    held: Callable[[], bytes | None],
) -> list[Step]:
    """For after their successor is in place. Whichever is still `held` then stays valid."""
    database, outgoing = run.database, [entry for entry in outgoing if not entry.to_revoke]
    planned = database.revoking(outgoing, "superseded")

    def revoke() -> str | None:
        kept = (der := held()) and database.ledger.find(site.spec.label, der)
        revoking = database.revoking((e for e in outgoing if e is not kept), "superseded")
        database.resolve(revoking)
        for entry in revoking.entries:
            database.settle(entry)
        return None if revoking.entries else ""

    site.findings.warnings.extend(planned.warnings)
    if not planned.entries:
        return [Step("", revoke)] if planned.left else []
    words = f"the old certificate{'s' * (len(planned.entries) > 1)} of {what}"
    return [Step(f"revoke {words}", revoke, words)]


def another_card(label: str, known: str, found: str) -> InputError:
    return InputError(
        f"the card with serial {known} had this label, and {found}: "
        f"if this is to replace it, give --replacement {label!r}"
    )
