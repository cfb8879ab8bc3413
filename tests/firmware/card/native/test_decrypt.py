"""NTRU keys and DECRYPT, at the level of APDUs, on a card with a chip's buffer."""

import pytest

from support import sves
from support.rawcard import CLASS, FLAG, INS, ORIGIN, PROPERTY, SW, TYPE, USAGE, refused
from support.sves import SETS

SET = SETS["ees443ep1"]
FITTING = ["ees401ep1", "ees449ep1", "ees401ep2", "ees439ep1", "ees443ep1"]


def generate(card, set=SET, **objects):
    return card.key(INS.GENERATE, **{"key_type": TYPE.NTRU, "curve": set.number} | objects)


def put(card, set, f, h, **objects):
    objects |= {"private_key": f, "point": h}
    return card.key(INS.IMPORT, key_type=TYPE.NTRU, curve=set.number, **objects)


def encrypt(key, message, set=SET):
    salts = (bytes([byte] * set.salt_size) for byte in range(256))
    return next(filter(None, (sves.encrypt(message, salt, key.point, set) for salt in salts)))


def decrypt(card, key, ciphertext):
    return card.send(INS.DECRYPT, handle=key.handle, input=ciphertext)


@pytest.mark.parametrize("name", FITTING)
def test_the_longest_names_and_messages_fit_through_a_backup(card, name):
    set = SETS[name]
    card.log_in_admin()
    card.send(INS.PUT_BACKUP_KEY, backup_key=bytes(32))
    key = generate(card, set, label="a" * 128, id=bytes(64), flags=FLAG.BACKUP)
    assert (key.usage, key.key_type, len(key.point)) == (USAGE.DECRYPT, TYPE.NTRU, set.packed_size)
    copy = card.key(INS.RESTORE, backup=card.send(INS.BACK_UP, handle=key.handle), label="b" * 128)
    assert (copy.point, copy.origin) == (key.point, ORIGIN.RESTORED)
    for message in (b"", b"\xff" * set.limit):
        assert decrypt(card, copy, encrypt(key, message, set)) == message


def test_a_set_that_could_not_be_restored_is_not_made(card):
    for number in (33, 52, *(each.number for each in SETS.values() if each.name not in FITTING)):
        with refused(SW.UNKNOWN_CURVE):
            generate(card, curve=number)
    assert card.objects() == []


def test_the_card_checks_an_imported_pair(card):
    given = sves.reference(SET.name)
    f, h = SET.split(given["private_blob"])
    other = generate(card).point
    for false in ([f, other], [f, None], [None, h], [f[:-1], h], [f, h[:-1]], [bytes(50), h]):
        with refused(SW.BAD_PRIVATE_KEY):
            put(card, SET, *false)
    key = put(card, SET, f, h)
    for case in given["cases"]:
        assert decrypt(card, key, case["ciphertext"]) == case["message"]
    for ciphertext in (b"", h + b"\0", *(bad["ciphertext"] for bad in given["reject"])):
        with refused(SW.NOT_AUTHENTIC):
            decrypt(card, key, ciphertext)


def test_each_key_does_only_what_its_type_does(card):
    key, elliptic = generate(card), card.generate()
    ciphertext = encrypt(key, b"a key")
    with refused(SW.WRONG_USAGE):
        decrypt(card, elliptic, ciphertext)
    with refused(SW.WRONG_USAGE):
        card.sign(key)
    with refused(SW.WRONG_USAGE):
        card.send(INS.ECDH, handle=key.handle, point=elliptic.point)
    with refused(SW.SENSITIVE):
        card.send(INS.READ_OBJECT, handle=key.handle)
    for wrong in (
        lambda: generate(card, usage=USAGE.SIGN),
        lambda: generate(card, curve=None, handle=elliptic.handle),
        lambda: card.generate(usage=USAGE.DECRYPT),
        lambda: card.generate(ins=INS.IMPORT, private_key=1, point=elliptic.point),
        lambda: decrypt(card, key, None),
    ):
        with refused(SW.BAD_DATA):
            wrong()
    assert [each.handle for each in card.keys()] == [elliptic.handle]
    private = [each for each in card.objects() if getattr(each, "class") == CLASS.PRIVATE_KEY]
    assert [each.handle for each in private] == [key.handle, elliptic.handle]


def test_decryption_takes_the_user_and_obeys_the_properties(card):
    guarded = PROPERTY.PRIVATE | PROPERTY.SENSITIVE
    unused = generate(card, properties=guarded)
    with refused(SW.WRONG_USAGE):
        decrypt(card, unused, encrypt(unused, b"a key"))

    key = generate(card, properties=guarded | PROPERTY.DECRYPT | PROPERTY.ALWAYS_AUTHENTICATE)
    ciphertext = encrypt(key, b"a key")
    card.log_in()
    assert decrypt(card, key, ciphertext) == b"a key"
    with refused(SW.PIN_NEEDED_AGAIN):
        decrypt(card, key, ciphertext)
    card.log_out()
    with refused(SW.USER_LOGIN_NEEDED):
        decrypt(card, key, ciphertext)
