"""What the card's status words mean to a user."""

import functools

from gausscard._curves.kernels import PROBLEMS
from gausscard._errors import (
    Error,
    InputError,
    KeyExists,
    KeyNotFound,
    NotSupported,
    PinError,
    TokenError,
    TokenFull,
)
from gausscard._native import lib

_MEANINGS: dict[type[Error], dict[str, str]] = {
    InputError: {
        "ALREADY_INITIALISED": "the token is in use: `init --force` would destroy its keys",
        "PIN_LENGTH": "the PIN is shorter than the token's policy allows, or longer than 64 bytes",
        "BAD_LABEL": "the label is too long, or is not plain text",
        "BAD_ID": f"a key's ID has at most {lib.GC_MAX_ID_BYTES} bytes",
        "WRONG_USAGE": "the key's usage does not allow this",
        "BAD_PRIVATE_KEY": "invalid private key: it is out of range, or its numbers do not agree",
        "BAD_EPHEMERAL": "the ephemeral key is used up, or its login has ended: start again",
        "CERTIFICATE_TOO_LARGE": "the certificate is larger than this card can hold",
        "BACKUP_FORBIDDEN": "the key was not marked for backup when it was made",
        "OTHER_BACKUP_KEY": "the backup was made under another backup key than this token's",
        "BAD_BACKUP": "the backup is altered, truncated or of another version",
        "DEVICE_KEY_EXISTS": "the card already has a device key",
        "PROHIBITED": "the program that made this object marked it as not to be changed or deleted",
        "OBJECT_TOO_LARGE": "the object is larger than this card can hold",
        "BAD_PADDING": "the key is too small for this padding and hash",
        "BAD_INPUT": "the input does not fit the key, or changed while it was signed",
        "POINT_ENCODING": PROBLEMS[lib.GC_BAD_ENCODING],
        "POINT_HYBRID": PROBLEMS[lib.GC_HYBRID_POINT],
        "POINT_AT_INFINITY": PROBLEMS[lib.GC_AT_INFINITY],
        "POINT_OFF_CURVE": PROBLEMS[lib.GC_OFF_CURVE],
        "POINT_OFF_SUBGROUP": PROBLEMS[lib.GC_WRONG_SUBGROUP],
    },
    KeyNotFound: {"KEY_NOT_FOUND": "the key is no longer on the token"},
    KeyExists: {"LABEL_EXISTS": "the token already has a key with that label: choose another"},
    PinError: {
        "USER_LOGIN_NEEDED": "not logged in, or another program ended the login: give the PIN",
        "ADMIN_LOGIN_NEEDED": "this needs the admin PIN",
        "PIN_NEEDED_AGAIN": "this key asks for the PIN at each use: log in again",
        "PIN_NOT_SET": "the token has no user PIN yet: set one with `gausscard pin unblock`",
    },
    TokenFull: {
        "STORE_FULL": "the token is full: delete a key to make room",
        "SESSION_FULL": "the token has no room for another ephemeral key: finish an exchange",
    },
    NotSupported: {
        "UNKNOWN_INSTRUCTION": "this card was built without that command",
        "UNKNOWN_KEY_TYPE": "this card was built without that type of key",
        "UNKNOWN_CURVE": "this card does not know that curve",
        "FIELD_UNSUPPORTED": "this card was built without that kind of field",
        "DOMAIN_TOO_LARGE": "the domain is larger than this card supports",
    },
    TokenError: {
        "NOT_INITIALISED": "the token is not initialised: run `gausscard init`",
        "STORE_DAMAGED": "the token's key store is damaged, or is another program's data: put "
        "back a copy of a simulator's file, or flash a board with gausscard-wipe.hex or "
        "gausscard-wipe.uf2, which erases all its keys",
        "FLASH_FAILED": "the token could not write its flash",
        "ENTROPY_FAILED": "the token's source of entropy has failed",
        "FAULT": "the token's computation failed its own check, and the result was withheld",
        "CHANNEL_NEEDED": "the card demands its secure channel: set GAUSSCARD_CHANNEL_KEY",
        "CHANNEL_BROKEN": "the secure channel was broken, perhaps by another program: reconnect",
        "NO_CHANNEL_KEYS": "the card has no secure channel keys: see `gausscard channel`",
        "WRONG_CHANNEL_KEYS": "wrong secure channel key",
        "NO_DEVICE_KEY": "the card has no certified device key: see `gausscard device certify`",
        "NO_BACKUP_KEY": "the token has no backup key: load one with `gausscard backup set-key`",
    },
}


@functools.cache
def _names() -> dict[int, str]:
    prefix = "GC_SW_"
    return {getattr(lib, x): x.removeprefix(prefix) for x in dir(lib) if x.startswith(prefix)}


def error_for(status: int) -> Error:
    if status & 0xFF00 == lib.GC_SW_DOMAIN_CONDITION:
        return InputError("the card found the domain invalid: see `gausscard curve check`")
    name = _names().get(status, "unknown")
    for kind, meanings in _MEANINGS.items():
        if name in meanings:
            return kind(meanings[name])
    return TokenError(
        f"the card refused with status {status:04X} ({name.lower().replace('_', ' ')})"
    )
