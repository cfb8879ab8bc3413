"""Commands that must be refused for the kinds of key that only the Pico has by default."""

import functools
from types import SimpleNamespace

from support import cards
from support.campaigns import signatures
from support.campaigns.access import AS_USER, GUARDS, NO_USER, breaches, native
from support.campaigns.signatures import PADDING
from support.rawcard import CLASS, INS, MODE, PROPERTY, SW, TYPE, USAGE, USUAL

RSA, EDDSA, AES = "gc_rsa_export", "gc_eddsa_sign", "gc_aes_init"
BLOCK = {"input": bytes(16), "padding": PADDING.RAW}
CIPHERTEXT = {"input": bytes(127) + b"\2", "padding": PADDING.RAW}
WRAP = {"mode": MODE.KW, "wrapping_key": bytes(16)}


def aes(use):
    return {"use": use, "mode": MODE.ECB, "input": bytes(16)}


# Whether the user is logged in; the instruction, its key and its data; the refusal; and the
# function that would use the key.
REFUSED = {
    "RSA: sign": (False, INS.SIGN, "signer", BLOCK, NO_USER, RSA),
    "RSA: decrypt": (False, INS.DECRYPT, "decrypter", CIPHERTEXT, NO_USER, RSA),
    "RSA: usage to sign": (True, INS.SIGN, "decrypter", BLOCK, SW.WRONG_USAGE, RSA),
    "RSA: usage to decrypt": (True, INS.DECRYPT, "signer", CIPHERTEXT, SW.WRONG_USAGE, RSA),
    "Ed25519: sign": (False, INS.SIGN, "edwards", {"input": b"text"}, NO_USER, EDDSA),
    "AES: encrypt": (False, INS.USE_SECRET, "secret", aes(PROPERTY.ENCRYPT), NO_USER, AES),
    "AES: usage": (True, INS.USE_SECRET, "secret", aes(PROPERTY.DECRYPT), SW.WRONG_USAGE, AES),
    "AES: read": (True, INS.READ_OBJECT, "secret", {}, SW.SENSITIVE, AES),
    "AES: wrap": (True, INS.WRAP, "secret", WRAP, SW.SENSITIVE, AES),
}


@functools.cache
def furnished(firmware):
    board, has = signatures.logged_in(firmware), SimpleNamespace()
    for name, usage in (("signer", USAGE.SIGN), ("decrypter", USAGE.DECRYPT)):
        key = board.key(INS.IMPORT, label=name, usage=usage, **signatures.rsa_objects())
        setattr(has, name, key.handle)
    has.edwards = board.key(INS.GENERATE, label="edwards", key_type=TYPE.EDWARDS, curve=1).handle
    has.secret = board.create(
        CLASS.SECRET_KEY,
        key_type=TYPE.AES,
        value=cards.SECRETS["private data"],
        properties=USUAL | GUARDS | PROPERTY.ENCRYPT,
    )
    cards.start_again(board)
    return board, has


def refusing(name, firmware, choice):
    is_logged_in, ins, key, objects, status, use = REFUSED[name]
    board, has = furnished(firmware)
    if is_logged_in:
        board = board.copy()
        cards.do(board, AS_USER)
    parameters = (0x9E, 0x9A) if ins == INS.SIGN else (0, 0)
    command = native(ins, *parameters, handle=getattr(has, key), **objects)
    return breaches(board, command, status, choice, use=use)
