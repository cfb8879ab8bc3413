"""Making, finding, changing and deleting keys, and the room that they take."""

import hashlib

import pytest

from support.rawcard import CURVES, FLAG, INS, ORIGIN, SIM, SW, USAGE, refused

SECRET = b"\x01a private key......."


def test_defaults(card):
    key = card.generate()
    assert key.id == hashlib.sha1(key.point).digest()
    assert key.label.decode() == key.id[:8].hex()
    assert (key.usage, key.origin, key.flags) == (7, ORIGIN.GENERATED, 0)
    assert (key.curve, key.certificate_size) == (CURVES["sect163k1"], 0)


def test_keys_are_public_and_outlast_the_power(card):
    key = card.generate("clé 🔑", id=b"", usage=USAGE.SIGN, flags=FLAG.BACKUP)
    card.control("cycle")
    assert card.keys() == [key] == [card.key(label="clé 🔑")] == [card.key(handle=key.handle)]
    for label in "clé", "clé 🔑 ", "x" * 200:
        with refused(SW.KEY_NOT_FOUND):
            card.key(label=label)


BAD_LABELS = [b"", b"x" * 129, b"a\nb", b"a\0", b"\x7f", b"\xc2\x9b", b"\xe9", b"\x80", b"\xc3"]
BAD_LABELS += [b"\xc1\x81", b"\xe0\x83\xa9", b"\xed\xa0\x80", b"\xf4\x90\x80\x80", b"\xff" * 9]


@pytest.mark.parametrize(
    ("objects", "status"),
    [
        *(({"label": label}, SW.BAD_LABEL) for label in BAD_LABELS),
        ({"label": "taken"}, SW.LABEL_EXISTS),
        ({"id": bytes(65)}, SW.BAD_ID),
        ({"usage": 0}, SW.BAD_DATA),
        ({"usage": 8}, SW.BAD_DATA),
        ({"flags": FLAG.BACKUP | FLAG.SESSION}, SW.BAD_DATA),
        ({"curve": None}, SW.BAD_DATA),
        ({"handle": 7}, SW.BAD_DATA),
        ({"curve": 200}, SW.UNKNOWN_CURVE),
        ({"curve": 257}, SW.UNKNOWN_CURVE),
        ({"curve": CURVES["c2onb239v5"]}, SW.DEFECTIVE_CURVE),
        ({"private_key": b""}, SW.BAD_PRIVATE_KEY),
        ({"private_key": b"\xff" * 21}, SW.BAD_PRIVATE_KEY),
        ({"private_key": b"\x01" + SECRET}, SW.BAD_PRIVATE_KEY),
        ({"private_key": SECRET, "flags": FLAG.DEVICE}, SW.BAD_DATA),
    ],
)
def test_a_refused_key_writes_nothing(card, objects, status):
    card.generate("taken")
    steps = card.steps()
    ins = INS.IMPORT if "private_key" in objects else INS.GENERATE
    with refused(status):
        card.send(ins, **{"curve": CURVES["sect163k1"]} | objects)
    assert card.steps() == steps


def test_leading_zeros_do_not_change_an_imported_key(card):
    short = card.generate("short", ins=INS.IMPORT, private_key=b"\x07")
    long = card.generate("long", ins=INS.IMPORT, private_key=bytes(40) + b"\x07")
    assert (short.point, short.origin) == (long.point, ORIGIN.IMPORTED)


def test_a_deleted_key_is_erased_and_its_handle_is_dead(card):
    key = card.generate("a", ins=INS.IMPORT, private_key=SECRET)
    card.send(INS.PUT_CERTIFICATE, handle=key.handle, certificate=b"certificate")
    card.key(INS.UPDATE_KEY, handle=key.handle, label="b")
    assert card.control("snapshot").count(SECRET) == 1
    card.send(INS.DELETE_KEY, handle=key.handle)
    image = card.control("snapshot")
    assert SECRET not in image
    assert b"certificate" not in image
    card.control("cycle")
    card.log_in()
    assert card.generate("b").handle > key.handle
    with refused(SW.KEY_NOT_FOUND):
        card.sign(key)


@pytest.mark.parametrize("flags", [0, FLAG.SESSION])
def test_renaming_keeps_the_key(card, flags):
    key = card.generate("old", flags=flags)
    signature = card.sign(key, options=1)
    assert card.key(INS.UPDATE_KEY, handle=key.handle, label="a longer name").id == key.id
    renamed = card.key(INS.UPDATE_KEY, handle=key.handle, id=b"\x01")
    assert vars(renamed) == vars(key) | {"label": b"a longer name", "id": b"\x01"}
    assert card.sign(key, options=1) == signature


def test_renaming_keeps_labels_unique(card):
    key = card.generate("a")
    card.generate("b")
    card.key(INS.UPDATE_KEY, handle=key.handle, label="a")
    with refused(SW.LABEL_EXISTS):
        card.key(INS.UPDATE_KEY, handle=key.handle, label="b")


@pytest.mark.parametrize(("flash_bytes", "limit"), [(32768, 2048), (0, 8192)])
def test_certificates(blank, flash_bytes, limit):
    blank.control("memory", flash_bytes)
    blank.initialise()
    blank.log_in()
    handle = blank.generate().handle
    assert blank.info().max_certificate == limit
    blank.send(INS.PUT_CERTIFICATE, handle=handle, certificate=b"c" * limit)
    with refused(SW.CERTIFICATE_TOO_LARGE):
        blank.send(INS.PUT_CERTIFICATE, handle=handle, certificate=b"d" * (limit + 1))
    assert blank.send(INS.GET_CERTIFICATE, handle=handle) == b"c" * limit
    assert blank.keys()[0].certificate_size == limit
    blank.send(INS.PUT_CERTIFICATE, handle=handle, certificate=b"")
    with refused(SW.NO_CERTIFICATE):
        blank.send(INS.GET_CERTIFICATE, handle=handle)


def test_the_generation_follows_keys_and_certificates_alone(card):
    seen = [card.info().generation]
    card.generate("stays")
    seen.append(card.info().generation)
    handle = card.generate("goes").handle
    for change in {"certificate": b"1"}, {"certificate": b"2"}, {"label": "went"}:
        seen.append(card.info().generation)
        card.send(
            INS.UPDATE_KEY if "label" in change else INS.PUT_CERTIFICATE, handle=handle, **change
        )
    seen.append(card.info().generation)
    assert len(set(seen)) == len(seen)
    card.control("cycle")
    for _ in range(40):
        card.log_in()
    assert card.info().generation == seen[-1]
    card.send(INS.DELETE_KEY, handle=handle)
    assert card.info().generation == seen[1]


def test_session_keys_write_nothing_and_end_with_the_login(card):
    steps = card.steps()
    first, second = (card.generate("same", flags=FLAG.SESSION) for _ in range(2))
    card.send(INS.DELETE_KEY, handle=first.handle)
    assert card.key(handle=second.handle) == second
    card.sign(second)
    with refused(SW.WRONG_USAGE):
        card.send(INS.PUT_CERTIFICATE, handle=second.handle, certificate=b"c")
    assert (card.steps(), card.keys(), card.info().key_count) == (steps, [], 0)
    card.log_out()
    with refused(SW.KEY_NOT_FOUND):
        card.key(handle=second.handle)


def fill(make, status):
    made = []
    with refused(status):
        while True:
            made.append(make(f"key {len(made)}"))
    return made


def test_session_memory_runs_out_and_is_given_back(card):
    keys = fill(
        lambda _: card.generate("x" * 128, id=bytes(64), flags=FLAG.SESSION), SW.SESSION_FULL
    )
    card.send(INS.DELETE_KEY, handle=keys[0].handle)
    assert card.generate(flags=FLAG.SESSION).handle not in {key.handle for key in keys}
    assert card.key(handle=keys[-1].handle) == keys[-1]


def test_a_full_store_stays_whole_and_deleted_space_comes_back(card):
    keys = fill(card.generate, SW.STORE_FULL)
    assert card.info().free_bytes < card.info().total_bytes / 20
    for _ in range(3):
        card.control("cycle")
        card.log_in()
        assert card.keys() == keys
        for key in keys[::2]:
            card.send(INS.DELETE_KEY, handle=key.handle)
        survivors = keys[1::2]
        start = keys[-1].handle
        added = fill(lambda label, start=start: card.generate(f"{start}{label[4:]}"), SW.STORE_FULL)
        assert len(added) >= len(keys) // 2 - 2
        keys = survivors + added


def test_the_default_card_holds_a_thousand_keys_with_certificates(blank):
    blank.control("memory")
    blank.initialise()
    blank.log_in()
    for number in range(1000):
        key = blank.generate(f"key {number}")
        blank.send(INS.PUT_CERTIFICATE, handle=key.handle, certificate=bytes(2048))
    blank.control("cycle")
    assert [key.label.decode() for key in blank.keys()] == [f"key {n}" for n in range(1000)]
    assert blank.info().total_bytes < SIM.DEFAULT_FLASH_BYTES


def test_failing_entropy_stops_all_that_needs_it(card):
    key = card.generate()
    card.control("fail-entropy", 1)
    steps = card.steps()
    for command in card.generate, lambda: card.sign(key), lambda: card.send(INS.RANDOM):
        with refused(SW.ENTROPY_FAILED):
            command()
    assert card.steps() == steps
    assert len(card.sign(key, options=1)) == 42
    card.control("fail-entropy", 0)
    assert card.generate().point != key.point
