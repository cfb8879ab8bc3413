"""Checks of the store, by one key and random bytes in the place of its certificate."""

import os

from gausscard._cli.self_test.answers import sample_type
from gausscard._cli.self_test.rig import NotChecked, Rig, require
from gausscard._errors import KeyNotFound, NotSupported, TokenFull, VerificationError
from gausscard._keys.types import checked_type
from gausscard._native import lib
from gausscard._schemes.usage import Usage
from gausscard._tokens import possession
from gausscard._tokens.token_key import TokenKey

_LARGEST_BLOCK_BYTES = 65536
_FULL = "the card is too full: delete a key to make room"


def holds_what_is_written(rig: Rig) -> str:
    rig.may_hold_own_key = True
    try:
        key = rig.make_key(checked_type(sample_type(rig)), in_flash=True)
    except (TokenFull, NotSupported) as lack:
        raise NotChecked(_FULL if isinstance(lack, TokenFull) else str(lack)) from lack
    size = _write(rig, key)
    _require_pair(rig.token.key(key.label))
    return f"a key and {size:,} bytes read back as they were written"


def can_be_written_again(rig: Rig) -> str:
    """More than the store and its spare block hold can only be written if pages are erased."""
    key, total = _stored_key(rig), rig.link.info().number(lib.GC_TAG_TOTAL_BYTES)
    written = 0
    while written <= total + min(total, _LARGEST_BLOCK_BYTES):
        written += _write(rig, key)
    return f"{written:,} bytes went through a store of {total:,}"


def outlives_unplugging(rig: Rig) -> str:
    before = _stored_key(rig)
    contents = before.certificate()
    rig.replug()
    try:
        after = rig.token.key(before.label)
    except KeyNotFound:
        raise VerificationError("the key that was stored is gone") from None
    is_same = after.public_key == before.public_key and after.certificate() == contents
    require(is_same, "what was stored has changed")
    _require_pair(after)
    return "the stored key still signs"


def is_as_it_was(rig: Rig) -> str:
    rig.remove_own_keys()
    require(rig.list_objects() == rig.inventory, "the card's keys and objects have changed")
    rig.may_hold_own_key = False
    return "the card lists the same keys and objects as before"


def _stored_key(rig: Rig) -> TokenKey:
    if rig.stored_label is None:
        raise NotChecked("it needs the key of the check `flash writes`")
    return rig.token.key(rig.stored_label)


def _write(rig: Rig, key: TokenKey) -> int:
    contents = os.urandom(rig.link.info().number(lib.GC_TAG_MAX_CERTIFICATE))
    try:
        key._store_certificate(contents)
    except TokenFull as lack:
        raise NotChecked(_FULL) from lack
    require(key.certificate() == contents, "what was read back differs from what was written")
    rig.stored_label = key.label
    return len(contents)


def _require_pair(key: TokenKey) -> None:
    try:
        possession.prove(key, Usage.SIGN, key.label)
    except possession.KeyMismatch:
        raise VerificationError("the stored key's signature is wrong") from None
