"""The simulator's file, and its controls for tests."""

import os
import stat

import pytest

from support.rawcard import CHIP_FLASH, INS, SIM, STATE, SW, RawCard, refused

HEADER_BYTES = 40


@pytest.fixture
def path(tmp_path):
    return tmp_path / "carte à puce.img"


@pytest.fixture
def card(path):
    with RawCard() as card:
        card.control("create", 0, path)
        card.initialise()
        card.log_in()
        yield card


def test_a_new_file_is_private_small_and_alone(card, path):
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert path.stat().st_size < 40_000
    assert list(path.parent.iterdir()) == [path]


def test_keys_last_and_logins_do_not(card, path):
    key = card.generate()
    card.control("open", 0, path)
    assert card.keys() == [key]
    assert not card.info().state & STATE.USER_LOGGED_IN


def test_creating_replaces_nothing(card, path):
    link = path.with_name("link")
    link.symlink_to("nowhere")
    before = path.read_bytes()
    for taken in path, link:
        with refused(SIM.EXISTS):
            card.control("create", 0, taken)
    assert path.read_bytes() == before
    assert set(path.parent.iterdir()) == {path, link}


@pytest.mark.parametrize("size", [4096, 20000, SIM.MAX_FLASH_BYTES + 16384])
def test_bad_flash_sizes(card, size):
    with refused(SIM.BAD_ARGUMENT):
        card.control("memory", size)


def flip(image, at):
    return image[:at] + bytes([image[at] ^ 1]) + image[at + 1 :]


def checksum(data):
    """As docs/design/key-store.md gives it."""
    total = 0x67617573
    for at in range(0, len(data), 4):
        total = (total ^ int.from_bytes(data[at : at + 4], "little")) * 0x9E3779B1 % 2**32
        total = (total ^ total >> 15) * 0x85EBCA77 % 2**32
        total ^= total >> 13
    return total.to_bytes(4, "little")


def with_version(image, version, start, version_at, check_at):
    header = image[start:version_at] + bytes([version]) + image[version_at + 1 : check_at]
    return image[:start] + header + checksum(header) + image[check_at + 4 :]


SPOILED = {
    "empty": (lambda image: b"", SIM.FOREIGN),
    "text": (lambda image: b"-----BEGIN PUBLIC KEY-----\n" * 9, SIM.FOREIGN),
    "half a header": (lambda image: image[:10], SIM.TRUNCATED),
    "one byte short": (lambda image: image[:-1], SIM.TRUNCATED),
    "file header": (lambda image: flip(image, 25), SIM.DAMAGED),
    "block header": (lambda image: flip(image, HEADER_BYTES + 16), SIM.DAMAGED),
    "record": (lambda image: flip(image, image.index(b"Token 17")), SIM.DAMAGED),
    "zeroed": (lambda image: image[:HEADER_BYTES].ljust(len(image), b"\0"), SIM.DAMAGED),
    "erased": (lambda image: image[:HEADER_BYTES].ljust(len(image), b"\xff"), SIM.DAMAGED),
    "later file": (lambda image: with_version(image, 2, 0, 16, 36), SIM.NEWER),
    "later store": (lambda image: with_version(image, 4, 40, 44, 68), SIM.NEWER),
}


@pytest.mark.parametrize(("spoil", "status"), SPOILED.values(), ids=SPOILED)
def test_a_spoiled_image_is_refused_and_left_alone(card, path, spoil, status):
    image = spoil(path.read_bytes())
    with refused(status):
        card.control("restore", 0, image.hex())
    assert card.info().state & STATE.USER_LOGGED_IN
    path.write_bytes(image)
    with refused(status):
        card.control("open", 0, path)
    assert path.read_bytes() == image


def test_what_is_not_a_file(card, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, status in (".", SIM.FOREIGN), ("pipe", SIM.FOREIGN), ("absent", SIM.NOT_FOUND):
        with refused(status):
            card.control("open", 0, tmp_path / name)


def test_a_file_that_is_cut_short_or_deleted_while_open(card, path):
    key, image = card.generate(), path.read_bytes()
    for size in 1000, 20:
        os.truncate(path, size)
        with refused(SIM.TRUNCATED):
            card.generate()
        with refused(SIM.TRUNCATED):
            card.sign(key)
        assert path.read_bytes() == image[:size]
    path.write_bytes(image)
    assert card.keys() == [key]
    path.unlink()
    with refused(SIM.NOT_FOUND):
        card.generate()


def test_a_login_does_not_pass_to_another_card_copied_over_the_file(card, path):
    key = card.generate()
    with RawCard() as other:
        other.control("memory")
        other.initialise()
        other.log_in()
        assert other.generate().handle == key.handle
        path.write_bytes(other.control("snapshot"))
    with refused(SW.USER_LOGIN_NEEDED):
        card.sign(key)


def test_a_seed_fixes_the_serial_and_the_keys(card):
    def run(seed):
        card.control("memory", CHIP_FLASH, seed)
        card.initialise()
        card.log_in()
        return card.info().serial, card.generate().point

    assert run("one") == run("one")
    assert len({*run("one"), *run("two"), *run(""), *run("")}) == 8


@pytest.mark.slow
def test_a_snapshot_is_the_file_and_takes_the_card_back(card, path):
    key, snapshot = card.generate(), card.control("snapshot")
    assert snapshot == path.read_bytes()
    card.control("fill", 1)
    card.control("restore", 0, snapshot.hex())
    assert path.read_bytes()[HEADER_BYTES:] == snapshot[HEADER_BYTES:]
    card.log_in()
    assert card.keys() == [key]
    assert card.generate().handle > key.handle
    card.control("memory", CHIP_FLASH)
    with refused(SIM.BAD_ARGUMENT):
        card.control("restore", 0, snapshot.hex())


@pytest.mark.slow
def test_filling_the_store(card):
    key = card.generate("a")
    card.control("fill", 1)
    with refused(SW.STORE_FULL):
        card.generate("b")
    card.log_in()
    card.send(INS.DELETE_KEY, handle=key.handle)
    card.generate("b")
    card.control("fill", 0)
    assert card.info().free_bytes > 4_000_000


def test_pulling_the_card(card):
    card.control("pull")
    card.control("cycle")
    with refused(SIM.REMOVED):
        card.info()
    card.control("insert")
    assert not card.info().state & STATE.USER_LOGGED_IN


def test_another_handle_recovers_from_a_cut(card, path):
    key = card.generate()
    with RawCard() as other:
        other.control("open", 0, path)
        other.log_in()
        card.control("cut", 10, "7")
        with refused(SIM.REMOVED):
            card.generate()
        added = other.generate()
    card.control("insert")
    assert card.keys() == [key, added]
