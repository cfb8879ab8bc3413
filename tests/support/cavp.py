"""Reads test files in NIST's layout: [sections], and blocks of `name = value` lines."""

from pathlib import Path

import cryptography_vectors


class Record(dict):
    def number(self, name):
        return int(self[name], 16)

    def octets(self, name):
        return bytes.fromhex(self[name])


def packaged(name):
    return Path(cryptography_vectors.__file__).parent / name


def read(path, having):
    """The blocks that have a certain name, each with the list of all sections before it."""
    records, sections, record = [], [], Record()
    for line in [*map(str.strip, path.read_text().splitlines()), ""]:
        if line.startswith("["):
            sections = [*sections, line.strip("[]")]
        elif line and not line.startswith("#"):
            name, _, value = line.partition("=")
            record[name.strip()] = value.strip()
        elif not line:
            if having in record:
                records.append(Record(record, sections=sections))
            record = Record()
    assert records, f"{path} has no {having}"
    return records
