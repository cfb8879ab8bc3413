"""Tells the files that cannot be made again from those that an output may replace."""

import contextlib
import re
from pathlib import Path

from gausscard._encoding.der import Kind, kind_of
from gausscard._encoding.pem import as_text, is_binary, read_blocks
from gausscard._errors import InputError
from gausscard._files import MEBIBYTE, read_file

CARD_MAGIC = b"gausscard sim\r\n\0"

_HEAD_BYTES = 4 * MEBIBYTE
_MAX_LIST_BYTES = 256 * MEBIBYTE

# They go by looks, so that a file is kept even if it is damaged, or of a kind that we cannot use.
_LOOKS = {
    r"-----BEGIN [A-Z0-9 ]{0,20}PRIVATE KEY|\APuTTY-User-Key-File": "holds a private key",
    r"-----BEGIN GAUSSCARD KEY BACKUP": "holds a key's backup",
    r'\A\s*\{(?s:.*?)"d"\s*:': "holds a private key",
    r'\A\s*\{(?s:.*?)"admin_pin"\s*:': "is a PIN file",
    r'\A\{"version": \d+, "time": "[^"]*", "event"': "is a fleet's ledger",
    r'\A\s*\{(?s:.*?)"may_back_up"\s*:[^{}]{0,400}"public_key"': "is a fleet's record",
    r"\A\s*(?:[0-9a-fA-F]{32}){1,2}\s*\Z": "looks like a backup key or a channel key",
    r"(?m)^# Share \d+ of \d+ of a gausscard": "is a share of a backup key",
}
_PRIVATE_KINDS = (Kind.SEC1_KEY, Kind.PKCS8_KEY, Kind.PKCS1_KEY, Kind.ENCRYPTED_KEY, Kind.PKCS12)
# PKCS #1's version and modulus, and OpenPGP's secret key packet with either kind of header.
_RSA_KEY = re.compile(rb"\x30\x82..\x02\x01\x00\x02[\x81\x82]", re.DOTALL)
_OPENPGP_KEY = re.compile(rb"(?:\x94.|\x95..|\xc5[\0-\xbf]|\xc5[\xc0-\xdf].)[\4\5\6]", re.DOTALL)
# A blob of NTRU's reference library.
_NTRU_KEY = re.compile(rb"[\x02\xfe\xff]\x03\0[\x02-\x06][\x03-\x11]")


def loss_by_replacing(path: Path, new: bytes | None) -> str | None:
    """What would be lost if `new` took this file's place, in words that follow its name."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        return f"cannot be read ({error.strerror}), so it may be a secret"
    if not head.strip() or head == new:
        return None
    if head.startswith(CARD_MAGIC):
        return "is a card's file"
    text = as_text(head)
    for pattern, loss in _LOOKS.items():
        if re.search(pattern, text):
            return loss
    if head.startswith((b"\xfe\xed\xfe\xed", b"\xce\xce\xce\xce")):
        return "is a Java key store"
    if _RSA_KEY.match(head) or _OPENPGP_KEY.match(head) or _NTRU_KEY.match(head):
        return "holds a private key"
    kinds = []
    # Bare base64 that is cut short gives nothing, and trying it on a large file takes long.
    if len(head) < _HEAD_BYTES or is_binary(head) or "-----BEGIN" in text:
        with contextlib.suppress(InputError):
            kinds = [kind_of(block) for block in read_blocks(head)]
    if any(kind in _PRIVATE_KINDS for kind in kinds):
        return "holds a private key"
    is_long_der = len(head) == _HEAD_BYTES and re.match(rb"(?s)(\x30(\x83...|\x84....)){2}", head)
    if Kind.CRL in kinds or "-----BEGIN X509 CRL" in text or is_long_der:
        return _lost_entries(path, new)
    return None


def _lost_entries(path: Path, new: bytes | None) -> str | None:
    from gausscard.x509 import Name, load_crls

    lost: dict[Name, set[int]] = {}
    try:
        for old in load_crls(read_file(path, _MAX_LIST_BYTES)):
            lost.setdefault(old.issuer, set()).update(entry.serial for entry in old._entries())
    except InputError:
        return "looks like a revocation list, but a damaged one"
    del old  # a long list is large
    with contextlib.suppress(InputError):
        for kept in load_crls(new or b""):
            lost.get(kept.issuer, set()).difference_update(
                entry.serial for entry in kept._entries()
            )
    if count := sum(map(len, lost.values())):
        return f"is a revocation list, and the new file lacks {count:,} of its entries"
    return None
