"""The rule for a key of DSTU 4145: its curve and its point are sound."""

from collections.abc import Iterator

from gausscard._errors import InputError
from gausscard.x509._key_info import KeyInfo
from gausscard.x509._lint.findings import Finding


def national_findings(key: KeyInfo) -> Iterator[Finding]:
    try:
        key.elliptic_key()
    except InputError as error:
        yield Finding("error", "DSTU 4145", "2002", str(error))
