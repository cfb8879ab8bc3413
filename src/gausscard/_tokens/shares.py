"""The backup key in the hands of several custodians: Shamir's shares, as SLIP-39 spells them."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from gausscard._encoding.hexadecimal import raw_or_hex
from gausscard._encoding.pem import as_text
from gausscard._errors import InputError
from gausscard._files import naming
from gausscard._native import lib
from gausscard._transports.scp03 import check_value

MAX_SHARES = 16

_WORDS, _LEAST_WORDS = 33, 20  # for a secret of 32 bytes, and of 16
_CHECK_VALUE = re.compile(r"check value is ([0-9a-f]{6})\b")


def split_key(key: bytes, threshold: int, count: int) -> list[str]:
    """`count` sentences, of which any `threshold` give the key, and fewer tell nothing."""
    if not 2 <= threshold <= count <= MAX_SHARES:
        raise InputError(f"take 2 to {MAX_SHARES} shares, and a threshold from 2 to their number")
    import shamir_mnemonic

    groups = shamir_mnemonic.generate_mnemonics(1, [(threshold, count)], key, _passphrase())
    return list(groups[0])


def share_file(sentence: str, number: int, count: int, threshold: int, key: bytes) -> bytes:
    return (
        f"# Share {number} of {count} of a gausscard backup key, in SLIP-39's words.\n"
        f"# Any {threshold} give the key, whose check value is {check_value(key).hex()}.\n"
        f"{sentence}\n"
    ).encode()


def words_of(data: bytes) -> list[str] | None:
    """None unless the file is meant to hold shares. Its words may be numbered, in any layout."""
    text = re.sub(r"#.*", "", as_text(data)).lower()
    words = re.findall(r"[a-z]+", text)
    is_words = re.fullmatch(r"[a-z\s\d.,:;)]*", text) and set("".join(words)) - set("abcdefx")
    return words if is_words and len(words) >= _LEAST_WORDS // 2 else None


def parse_shares(words: list[str]) -> list[Any]:
    """No error quotes a word. Each may be cut to its first four letters, which are unique."""
    from shamir_mnemonic import MnemonicError, Share, wordlist

    if not words:
        raise InputError(f"a share has {_WORDS} words")
    by_start = {word[:4]: word for word in wordlist.WORDLIST}
    for number, word in enumerate(words, 1):
        if not by_start.get(word[:4], "").startswith(word):
            raise InputError(f"word {number} is not one of SLIP-39's")
    whole = [by_start[word[:4]] for word in words]
    length = next((size for size in (_WORDS, _LEAST_WORDS) if len(whole) % size == 0), len(whole))
    try:
        starts = range(0, len(whole), length)
        return [Share.from_mnemonic(" ".join(whole[at : at + length])) for at in starts]
    except MnemonicError:
        is_whole = length == _WORDS
        cause = "a word is wrong or misplaced" if is_whole else f"it should have {_WORDS} words"
        raise InputError(f"this is no share of a backup key: {cause}") from None


def shortfall(shares: Iterable[Any]) -> str | None:
    """What is still missing, in words."""
    shares = list(shares)
    if len({share.common_parameters() for share in shares}) > 1:
        raise InputError("the shares are not all of one splitting")
    groups, first = _groups(shares), shares[0]
    if len(_complete(groups)) >= first.group_threshold:
        return None
    if first.group_count > 1:
        return f"it takes {first.group_threshold} complete groups of shares"
    return f"it takes {first.member_threshold} different shares, not {len(groups[0])}"


def join_shares(shares: Iterable[Any]) -> bytes:
    """More shares than it takes do no harm."""
    from shamir_mnemonic import MnemonicError, combine_mnemonics

    shares = list(shares)
    if missing := shortfall(shares):
        raise InputError(missing)
    groups = _complete(_groups(shares))[: shares[0].group_threshold]
    enough = [share.mnemonic() for group in groups for share in group[: group[0].member_threshold]]
    try:
        key: bytes = combine_mnemonics(enough, _passphrase())
    except MnemonicError:
        raise InputError("the shares do not fit together") from None
    if len(key) != lib.GC_BACKUP_KEY_BYTES:
        raise InputError(f"the shares give {len(key)} bytes, which is no backup key")
    return key


def load_backup_key(files: Mapping[str, bytes]) -> bytes:
    """From one file with the key, raw or in hexadecimal, or from files of shares, each by name."""
    shares, stated = [], set()
    for name, data in files.items():
        with naming(name):
            if (words := words_of(data)) is not None:
                shares += parse_shares(words)
                stated |= set(_CHECK_VALUE.findall(as_text(data)))
            elif len(files) == 1:
                return raw_or_hex(data, lib.GC_BACKUP_KEY_BYTES, "a backup key")
            else:
                raise InputError("this is not a share, and only shares can be several files")
    key = join_shares(shares)
    if stated - {check_value(key).hex()}:  # SLIP-39 takes any passphrase, and gives another key
        raise InputError("the shares give another key than they state: see to the passphrase")
    return key


def _groups(shares: list[Any]) -> list[list[Any]]:
    groups = defaultdict(list)
    for share in dict.fromkeys(shares):
        groups[share.group_index].append(share)
    return list(groups.values())


def _complete(groups: list[list[Any]]) -> list[list[Any]]:
    return [group for group in groups if len(group) >= group[0].member_threshold]


def _passphrase() -> bytes:
    text = os.environ.get("GAUSSCARD_SHARE_PASSPHRASE", "")
    if not (text.isascii() and text.isprintable()):
        raise InputError("SLIP-39 allows only printable ASCII in GAUSSCARD_SHARE_PASSPHRASE")
    return text.encode()
