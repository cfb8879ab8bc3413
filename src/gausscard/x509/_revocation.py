"""Certificate revocation lists (RFC 5280, section 5)."""

from dataclasses import dataclass
from datetime import datetime

from gausscard._encoding.der import Kind
from gausscard._errors import InputError
from gausscard.x509 import _der
from gausscard.x509._extensions import ExtensionReader, encode_extensions, named, spelled
from gausscard.x509._names import Name
from gausscard.x509._objects import Signed

# removeFromCRL (8) is left out: it belongs to delta lists.
REASONS = {
    "unspecified": 0,
    "keyCompromise": 1,
    "cACompromise": 2,
    "affiliationChanged": 3,
    "superseded": 4,
    "cessationOfOperation": 5,
    "certificateHold": 6,
    "privilegeWithdrawn": 9,
    "aACompromise": 10,
}
_REASON_NAMES = {code: name for name, code in REASONS.items()}

_ENUMERATED = 0x0A


@dataclass(frozen=True)
class Revocation:
    """One entry of a list. `reason` is one of RFC 5280's, such as "keyCompromise"."""

    serial: int
    date: datetime
    reason: str = "unspecified"


def encode_revocation(entry: Revocation) -> bytes:
    fields = [_der.encode_integer(entry.serial), _der.encode_time(_der.as_moment(entry.date))]
    if code := REASONS[spelled(entry.reason, REASONS, "reason")]:
        reason = named("reasonCode", _der.tagged(_ENUMERATED, bytes([code])))
        fields.append(encode_extensions([reason]))
    return _der.sequence(*fields)


class RevocationList(Signed):
    """Has an `issuer`, a `number`, `this_update`, `next_update`, and the `revoked` entries."""

    _KIND, _LABEL = Kind.CRL, "X509 CRL"

    def _read(self, fields: list[bytes]) -> None:
        if fields[0][0] == 0x02 and _der.decode_integer(fields.pop(0)) not in (0, 1):
            raise InputError("the revocation list's version is not 1 or 2")
        algorithm, issuer, this_update, *rest = fields
        self._note_inner_algorithm(algorithm)
        self.issuer = Name.from_der(issuer)
        self.this_update = _der.decode_time(this_update)

        def optional(*tags: int) -> bytes | None:
            return rest.pop(0) if rest and rest[0][0] in tags else None

        next_update, entries, extensions = optional(0x17, 0x18), optional(0x30), optional(0xA0)
        if rest:
            self._defects.append("there are unknown fields after the entries")
        self.next_update = _der.decode_time(next_update) if next_update else None
        reader = ExtensionReader(extensions and _der.contents(extensions, 0xA0))
        self.number = reader.take("cRLNumber", _der.decode_count)
        self._authority_key_id = reader.authority_key_id()
        self._other_extensions = reader.rest()
        self._unknown_critical: set[str] = set()
        self._finish(reader)
        self.revoked = tuple(map(self._read_entry, _der.items(entries))) if entries else ()

    def _read_entry(self, der: bytes) -> Revocation:
        serial, date, *extensions = _der.items(der)
        reader = ExtensionReader(b"".join(extensions))
        code = reader.take("reasonCode", lambda value: _der.decode_count(value, _ENUMERATED))
        self._finish(reader)
        reason = _REASON_NAMES.get(code or 0, f"reason {code}")
        return Revocation(_der.decode_integer(serial), _der.decode_time(date), reason)

    def _finish(self, reader: ExtensionReader) -> None:
        self._defects += reader.defects
        self._unknown_critical.update(each.name for each in reader.rest() if each.critical)

    def __repr__(self) -> str:
        return f"<RevocationList of {self.issuer}>"


def load_crls(data: bytes) -> list[RevocationList]:
    """The revocation lists of a file of up to 4 MiB. There is at least one."""
    return RevocationList._load(data)
