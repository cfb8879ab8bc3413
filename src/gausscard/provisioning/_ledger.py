"""Every certificate of a fleet, and what became of it.

docs/reference/provisioning-files.md has the format.
"""

import base64
import contextlib
import hashlib
import io
import sys
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, Self, get_args

from gausscard import x509
from gausscard._encoding.der import parsing
from gausscard._encoding.jsonform import Document
from gausscard._errors import InputError
from gausscard._schemes.base import AnyPublicKey
from gausscard.provisioning._journal import Journal
from gausscard.x509._revocation import REASONS

Fate = Literal["replaced", "revoked"]

_REASONS = {name: name for name in REASONS}


@dataclass(slots=True, kw_only=True)
class LedgerEntry:
    """One certificate, from `read_ledger`. `key` is its key's label, or None for a device key.

    If the certificate should be revoked, but its CA has not yet done so, `to_revoke` is the reason.
    """

    token: str
    token_serial: str
    key: str | None
    serial: int
    subject: str
    issuer: str
    not_before: datetime
    not_after: datetime
    superseded_by: int | None = None
    revoked: datetime | None = None
    reason: str | None = None
    to_revoke: str | None = None
    _digest: bytes = field(repr=False)
    _issuer_key: str | None = field(repr=False)
    #: The kind of authority that gave it to a run. None if it was found on the token.
    _source: str | None = field(default=None, repr=False)
    #: Whether a run set out to replace it, so that it is to be revoked once it is off the token.
    _is_outgoing: bool = field(default=False, repr=False)
    _offset: int = field(default=0, repr=False, compare=False)

    @property
    def _is_self_signed(self) -> bool:
        return self.issuer == self.subject and self._source in (None, "token")

    @property
    def _is_valid(self) -> bool:
        """Whether anyone would still accept it. A self-signed one can only be given up."""
        is_void = self.revoked or (self.to_revoke and self._is_self_signed)
        return not is_void and self.not_after > datetime.now(UTC)

    def _is_from(self, ca: x509.Certificate) -> bool:
        key_id = (ca._key_id or ca._key.identifier).hex()
        return self._issuer_key == key_id if self._issuer_key else self.issuer == str(ca.subject)


def fingerprint(key: AnyPublicKey) -> str:
    return hashlib.sha256(key._value).hexdigest()


class Ledger:
    """Threads may share one. Without a `path`, or if it is not `writable`, it only remembers."""

    def __init__(self, path: Path | None, *, writable: bool) -> None:
        self.list_numbers: set[int] = set()
        self._entries: dict[str, list[LedgerEntry]] = {}
        self._fates: set[tuple[str, str, Fate]] = set()
        self._rotated: defaultdict[str, set[str]] = defaultdict(set)
        self._refusals: set[tuple[str, str]] = set()
        self._lock = threading.Lock()
        self._journal, self._writable = Journal(path, self._take) if path else None, writable
        self.refresh()

    @classmethod
    def of_contents(cls, data: bytes) -> Self:
        ledger = cls(None, writable=False)
        Journal(Path("line"), ledger._take).catch_up(io.BytesIO(data))
        return ledger

    def __iter__(self) -> Iterator[LedgerEntry]:
        return (entry for entries in list(self._entries.values()) for entry in entries)

    @property
    def last_list(self) -> int | None:
        return max(self.list_numbers, default=None)

    def entries(self, token: str) -> list[LedgerEntry]:
        return self._entries.get(token, [])

    def find(self, token: str, der: bytes) -> LedgerEntry | None:
        return self._find(token, hashlib.sha256(der).digest())

    def knows(self, der: bytes) -> bool:
        digest = hashlib.sha256(der).digest()
        return any(entry._digest == digest for entry in self)

    def certificate(self, entry: LedgerEntry) -> x509.Certificate:
        """Only a writable ledger has them all."""
        assert self._journal
        assert self._writable
        with parsing("ledger"):
            text = self._journal.event_at(entry._offset)["certificate"]
            return x509.Certificate(base64.b64decode(text))

    def is_retired(self, token: str, key: AnyPublicKey, cause: Fate) -> bool:
        return (token, fingerprint(key), cause) in self._fates

    def has_retired(self, token: str, fingerprint: str) -> bool:
        """For whichever cause."""
        return any((token, fingerprint, cause) in self._fates for cause in get_args(Fate))

    def was_rotated(self, token: str, key: str) -> bool:
        """Since the last rotation of the keys with this label began."""
        return token in self._rotated[key]

    def has_refused(self, token_serial: str, pin: str) -> bool:
        return (token_serial, pin) in self._refusals

    def add(self, events: Iterable[Document], *, always: bool = False) -> None:
        """All are on disk when this returns: if the ledger is writable, or else if `always`."""
        time = _text(datetime.now(UTC))
        stamped = [{"time": time, **event} for event in events]
        if stamped and self._journal and (self._writable or always):
            with self._lock:
                self._journal.append(stamped)
            self._journal.sync()
            return
        with self._lock:
            for event in stamped:
                self._take(event)

    def refresh(self) -> None:
        """Reads what other processes have added."""
        with self._lock:
            if self._journal:
                self._journal.read()

    def unknown(
        self, token: str, token_serial: str, certificates: Iterable[tuple[str | None, bytes]]
    ) -> Iterator[Document]:
        """Events for those of a token's certificates that are news, each given with its key."""
        for key, der in certificates:
            if not self.find(token, der):
                with contextlib.suppress(InputError):  # a token may hold anything there
                    yield certificate_event(
                        "found", token, token_serial, key, x509.Certificate(der)
                    )

    def supersessions(self, token: str, key: str | None, der: bytes) -> Iterator[Document]:
        """Events that put this certificate in the place of the key's others."""
        if present := self.find(token, der):
            for entry in self.entries(token):
                if entry.key == key and entry is not present and entry.superseded_by is None:
                    yield _about(entry, "superseded") | {"by": f"{present.serial:#x}"}

    def _find(self, token: str, digest: bytes) -> LedgerEntry | None:
        return next((entry for entry in self.entries(token) if entry._digest == digest), None)

    def _take(self, event: Document, offset: int = 0) -> None:
        match event["event"]:
            case "issued" | "found":
                entry = _entry(event, offset)
                if not self._find(entry.token, entry._digest):
                    self._entries.setdefault(entry.token, []).append(entry)
            case "superseded":
                self._meant_by(event).superseded_by = int(event["by"], 16)
            case "revoked":
                entry = self._meant_by(event)
                entry.revoked = entry.revoked or _time(event["date"])
                entry.reason, entry.to_revoke = _REASONS[event["reason"]], None
            case "unrevoked":
                entry = self._meant_by(event)
                entry.to_revoke = None if entry.revoked else _REASONS[event["reason"]]
            case "retired":
                self._fates.add((_word(event["token"]), event["public_key"], event["cause"]))
                if event["cause"] == "replaced":
                    self._rotated[event["key"]].add(event["token"])
            case "rotation":
                self._rotated[event["key"]].clear()
            case "listed":
                self.list_numbers.add(int(event["number"]))
            case "refused":
                self._refusals.add((event["token_serial"], event["pin"]))
            case "accepted":
                self._refusals.discard((event["token_serial"], event["pin"]))
            case _:
                raise ValueError
        for digest in event.get("replaces", ()):
            self._meant_by({"token": event["token"], "sha256": digest})._is_outgoing = True

    def _meant_by(self, event: Document) -> LedgerEntry:
        if entry := self._find(event["token"], bytes.fromhex(event["sha256"])):
            return entry
        raise LookupError


def certificate_event(
    kind: str, token: str, token_serial: str, key: str | None, certificate: x509.Certificate
) -> Document:
    der, key_id = certificate.to_der(), certificate._authority_key_id
    return {
        "event": kind,
        "token": token,
        "token_serial": token_serial,
        "key": key,
        "serial": f"{certificate.serial:#x}",
        "subject": str(certificate.subject),
        "issuer": str(certificate.issuer),
        "issuer_key": key_id.hex() if key_id else None,
        "not_before": _text(certificate.not_before),
        "not_after": _text(certificate.not_after),
        "sha256": hashlib.sha256(der).hexdigest(),
        "certificate": base64.b64encode(der).decode(),
    }


def revocation_event(entry: LedgerEntry, reason: str, date: datetime | None = None) -> Document:
    return _about(entry, "revoked") | {"reason": reason, "date": _text(date or datetime.now(UTC))}


def unrevoked_event(entry: LedgerEntry, reason: str) -> Document:
    """Version 1 has no way to say this."""
    return _about(entry, "unrevoked") | {"reason": reason, "version": 2}


def replacing(entries: Iterable[LedgerEntry]) -> Document:
    """A member for the event of the key or certificate that takes the place of these."""
    digests = [entry._digest.hex() for entry in entries]
    return {"replaces": digests} if digests else {}


def retirement_event(token: str, key: str, public_key: AnyPublicKey, cause: Fate) -> Document:
    found = {"token": token, "key": key, "public_key": fingerprint(public_key)}
    return {"event": "retired", **found, "cause": cause}


def _about(entry: LedgerEntry, kind: str) -> Document:
    found = {"token": entry.token, "key": entry.key, "serial": f"{entry.serial:#x}"}
    return {"event": kind, **found, "sha256": entry._digest.hex()}


def _entry(event: Document, offset: int) -> LedgerEntry:
    source = _word(event.get("authority", "token")) if event["event"] == "issued" else None
    return LedgerEntry(
        token=_word(event["token"]),
        token_serial=_word(event["token_serial"]),
        key=None if event["key"] is None else _word(event["key"]),
        serial=int(event["serial"], 16),
        subject=_word(event["subject"]),
        issuer=_word(event["issuer"]),
        not_before=_time(event["not_before"]),
        not_after=_time(event["not_after"]),
        _digest=bytes.fromhex(event["sha256"]),
        _issuer_key=None if event["issuer_key"] is None else _word(event["issuer_key"]),
        _source=source,
        _offset=offset,
    )


_word = sys.intern  # one copy of each, and a TypeError for what is not text


def _text(time: datetime) -> str:
    return time.replace(tzinfo=None).isoformat(timespec="seconds") + "Z"


def _time(text: str) -> datetime:
    return datetime.fromisoformat(text).astimezone(UTC)
