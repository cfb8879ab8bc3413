"""Statements and backups, read by the cryptography package."""

import pytest
from cryptography.hazmat.primitives import hashes, keywrap
from cryptography.hazmat.primitives.asymmetric import ec, utils
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from support.domains import NAMED
from support.rawcard import (
    CURVES,
    FLAG,
    INS,
    ORIGIN,
    SW,
    USAGE,
    decode,
    encode,
    encode_domain,
    refused,
)

BACKUP_KEY = bytes(range(32))
CHECK_VALUE = Cipher(algorithms.AES(BACKUP_KEY), modes.ECB()).encryptor().update(b"\1" * 16)[:3]


def test_a_statement_is_signed_by_the_device_key_and_tells_the_origin(blank):
    device = blank.generate(curve="secp256r1", flags=FLAG.DEVICE)
    verifier = ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), device.point)
    blank.initialise()
    blank.log_in()
    made = blank.generate("made", usage=USAGE.SIGN)
    brought = blank.generate("brought", ins=INS.IMPORT, private_key=7, flags=FLAG.BACKUP)
    blank.log_out()
    for key, facts in (made, (ORIGIN.GENERATED, 1, 0)), (brought, (ORIGIN.IMPORTED, 7, 1)):
        answer = blank.send(INS.ATTEST, handle=key.handle, challenge=b"c" * 64)
        signed, r, s = answer[:-66], int.from_bytes(answer[-64:-32]), int.from_bytes(answer[-32:])
        verifier.verify(utils.encode_dss_signature(r, s), signed, ec.ECDSA(hashes.SHA256()))
        statement = decode(decode(signed).statement)
        attested = decode(statement.key)
        assert (statement.serial, statement.challenge) == (blank.info().serial, b"c" * 64)
        assert (attested.origin, attested.usage, attested.flags) == facts
        assert attested.point == key.point


def test_the_device_key_is_the_issuers_and_signs_nothing_else(card):
    key = card.generate()
    with refused(SW.NO_DEVICE_KEY):
        card.send(INS.ATTEST, handle=key.handle)
    with refused(SW.ADMIN_LOGIN_NEEDED):
        card.generate(flags=FLAG.DEVICE)
    card.log_in_admin()
    device = card.generate(flags=FLAG.DEVICE, usage=7)
    card.send(INS.PUT_BACKUP_KEY, backup_key=BACKUP_KEY)
    with refused(SW.DEVICE_KEY_EXISTS):
        card.generate(flags=FLAG.DEVICE)
    card.log_out(0x82)

    for status, command in [
        (SW.WRONG_USAGE, lambda: card.sign(device)),
        (SW.WRONG_USAGE, lambda: card.send(INS.ECDH, handle=1, point=key.point)),
        (SW.WRONG_USAGE, lambda: card.send(INS.UPDATE_KEY, handle=1, label="mine")),
        (SW.BACKUP_FORBIDDEN, lambda: card.send(INS.BACK_UP, handle=1)),
        (SW.ADMIN_LOGIN_NEEDED, lambda: card.send(INS.DELETE_KEY, handle=1)),
        (SW.ADMIN_LOGIN_NEEDED, lambda: card.send(INS.PUT_CERTIFICATE, handle=1, certificate=b"c")),
    ]:
        with refused(status):
            command()
    assert card.keys() == [key]


def load_backup_key(card, key=BACKUP_KEY):
    card.log_in_admin()
    card.send(INS.PUT_BACKUP_KEY, backup_key=key)


def wrap(record):
    return b"\1" + CHECK_VALUE + keywrap.aes_key_wrap_with_padding(BACKUP_KEY, record)


def test_a_backup_is_rfc_5649_over_the_key_and_its_attributes(card):
    load_backup_key(card)
    key = card.generate("k", ins=INS.IMPORT, private_key=7, id=b"i", usage=1, flags=FLAG.BACKUP)
    record = encode(label="k", id=b"i", usage=1, origin=2, flags=1, curve=CURVES["sect163k1"])
    record += encode(point=key.point, private_key=(7).to_bytes(21))
    assert card.send(INS.BACK_UP, handle=key.handle) == wrap(record)
    assert card.info().backup_key_check == CHECK_VALUE


def test_the_largest_key_moves_to_a_second_card_through_a_chips_buffer(card):
    base = card.generate(curve="sect571r1").point
    domain = encode_domain(
        NAMED["sect571r1"],
        gx=base[1:73],
        gy=base[73:],
        seed=bytes(64),
        a=(1).to_bytes(72),
        polynomial=(0x425).to_bytes(72),
    )
    load_backup_key(card)
    key = card.generate("l" * 128, None, domain=domain, id=bytes(64), flags=FLAG.BACKUP)
    signature, backup = card.sign(key, options=1), card.send(INS.BACK_UP, handle=key.handle)

    card.control("memory", 32768, "second")
    card.generate(curve="sect571k1", flags=FLAG.DEVICE)
    card.initialise()
    card.log_in()
    load_backup_key(card)
    restored = card.key(INS.RESTORE, backup=backup)
    assert vars(restored) == vars(key) | {"handle": restored.handle, "origin": ORIGIN.RESTORED}
    assert card.sign(restored, options=1) == signature
    with refused(SW.LABEL_EXISTS):
        card.send(INS.RESTORE, backup=backup)
    assert card.key(INS.RESTORE, backup=backup, label="m" * 128).point == key.point
    assert key.point in card.send(INS.ATTEST, handle=restored.handle, challenge=bytes(64))
    assert len(card.keys()) == 2


def test_what_stops_a_backup_or_a_restore(card):
    marked, unmarked = card.generate(flags=FLAG.BACKUP), card.generate()
    with refused(SW.NO_BACKUP_KEY):
        card.send(INS.BACK_UP, handle=marked.handle)
    load_backup_key(card)
    with refused(SW.BACKUP_FORBIDDEN):
        card.send(INS.BACK_UP, handle=unmarked.handle)
    backup = card.send(INS.BACK_UP, handle=marked.handle)
    altered = [backup[:at] + bytes([backup[at] ^ 1]) + backup[at + 1 :] for at in (0, 4, 50)]
    for bad in *altered, backup[:-8], backup[:-1], backup[:5], backup[:12], b"":
        with refused(SW.BAD_BACKUP):
            card.send(INS.RESTORE, backup=bad, label="copy")
    load_backup_key(card, bytes(32))
    with refused(SW.OTHER_BACKUP_KEY):
        card.send(INS.RESTORE, backup=backup)
    load_backup_key(card, b"")
    with refused(SW.NO_BACKUP_KEY):
        card.send(INS.RESTORE, backup=backup)


def test_knowing_the_backup_key_does_not_make_a_key_generated(card):
    load_backup_key(card)
    backup = wrap(encode(label="k", origin=1, flags=1, curve=1, point=b"\4", private_key=7))
    restored = card.key(INS.RESTORE, backup=backup)
    genuine = card.key(INS.IMPORT, curve=1, private_key=7)
    assert (restored.origin, restored.point) == (ORIGIN.RESTORED, genuine.point)


@pytest.mark.parametrize(
    ("objects", "status"),
    [
        ({"flags": FLAG.DEVICE, "curve": 1}, SW.BAD_BACKUP),
        ({"flags": 1, "domain": encode_domain(NAMED["c2onb239v5"])}, SW.DEFECTIVE_CURVE),
    ],
)
def test_a_backup_is_checked_as_an_import_is(card, objects, status):
    load_backup_key(card)
    with refused(status):
        card.send(INS.RESTORE, backup=wrap(encode(label="k", **objects, private_key=7)))
