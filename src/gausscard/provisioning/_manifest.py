"""The output folder: a record for each token as it is done, and the manifests made of them.

A record is written whole or not at all, so a run that is cut off loses none. The manifests are
written as streams, so a fleet's size does not show in memory.
"""

import csv
import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from types import UnionType

from gausscard._encoding import jsonform
from gausscard._encoding.jsonform import Document
from gausscard._encoding.parameters import has_asn1_form
from gausscard._encoding.pem import armor
from gausscard._errors import InputError
from gausscard._files import MEBIBYTE, naming, read_file, replacing, updating, write_file
from gausscard._tokens.key import Key
from gausscard.provisioning._templates import file_name

MAX_BYTES = 1024 * MEBIBYTE

_KEY_COLUMNS: dict[str, type | UnionType] = {
    "label": str,
    "curve": str,
    "usage": list,
    "origin": str,
    "may_back_up": bool,
    "id": str,
    "public_key": str,
    "certificate": str | None,
    "request": str | None,
    "attestation": dict | None,
}


def describe_key(key: Key) -> Document:
    """All that the token itself tells of a key."""
    public, certificate = key.public_key, key.certificate()
    return {
        "label": key.label,
        "curve": str(key.curve),
        "usage": str(key.usage).split(","),
        "origin": key.origin,
        "may_back_up": key.may_back_up,
        "id": key.id.hex(),
        "public_key": (public.to_pem() if has_asn1_form(key.curve) else public.to_json()).decode(),
        "certificate": armor("CERTIFICATE", certificate).decode() if certificate else None,
    }


def _is_key(key: object) -> bool:
    return (
        isinstance(key, dict)
        and all(name in key and isinstance(key[name], kind) for name, kind in _KEY_COLUMNS.items())
        and all(isinstance(word, str) for word in key["usage"])
    )


def _is_record(record: object) -> bool:
    return (
        isinstance(record, dict)
        and isinstance(record.get("label"), str)
        and isinstance(record.get("serial"), str)
        and isinstance(record.get("keys"), list)
        and all(map(_is_key, record["keys"]))
    )


def _read(path: Path, limit: int) -> Document:
    data = read_file(path, limit)
    with naming(path):
        return jsonform.parse_document(data) or {}


class Output:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._records = folder / "tokens"

    def record(self, label: str) -> Document | None:
        path = self._records / f"{file_name(label)}.json"
        return self._record_at(path) if path.exists() else None

    def _record_at(self, path: Path) -> Document:
        record = _read(path, 64 * MEBIBYTE)
        if not _is_record(record):
            raise InputError(f"{path} is not a token's record: delete it, and run the plan again")
        record.pop("version", None)
        return record

    def keep(self, record: Document) -> None:
        name = file_name(record["label"])
        for key in record["keys"]:
            if key["request"]:
                path = self.folder / "requests" / name / f"{file_name(key['label'])}.csr"
                _update(path, key["request"].encode())
        document = {"version": jsonform.VERSION, **record}
        _update(self._records / f"{name}.json", jsonform.dump_document(document))

    def _all(self) -> Iterator[Document]:
        names = sorted(path.name for path in self._records.glob("*.json"))
        return (self._record_at(self._records / name) for name in names)

    def write_manifests(self) -> None:
        """Of every token that was ever done, in this run or another."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with (
            updating(self.folder / "manifest.json"),
            replacing(self.folder / "manifest.json") as json_file,
            replacing(self.folder / "manifest.csv") as csv_file,
        ):
            json_file.write(b'{"version": %d, "tokens": [' % jsonform.VERSION)
            csv_file.write(_csv_row("token", "serial", *_KEY_COLUMNS).encode("utf-8-sig"))
            for index, record in enumerate(self._all()):
                json_file.write(b",\n"[index == 0 :] + json.dumps(record, indent=2).encode())
                for key in record["keys"]:
                    cells = (key[column] for column in _KEY_COLUMNS)
                    csv_file.write(_csv_row(record["label"], record["serial"], *cells).encode())
            json_file.write(b"\n]}\n")

    def read_manifest(self) -> dict[str, Document]:
        """The records, by label."""
        path = self.folder / "manifest.json"
        records = _read(path, MAX_BYTES).get("tokens")
        if not isinstance(records, list) or not all(map(_is_record, records)):
            raise InputError(f"{path} is not a manifest")
        return {record["label"]: record for record in records}


def _update(path: Path, data: bytes) -> None:
    if not path.is_file() or path.read_bytes() != data:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_file(path, data)


def _cell(value: object) -> str:
    """An apostrophe keeps a spreadsheet from taking text for a formula, a number or a date."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return json.dumps(value)
    text = " ".join(value) if isinstance(value, list) else str(value or "").strip()
    return f"'{text}" if re.match(r"[=+@'-]|[\d.,/:-]+([eE]\+?\d+)?$", text) else text


def _csv_row(*values: object) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(_cell, values))
    return line.getvalue()
