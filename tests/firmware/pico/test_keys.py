"""A key of each type is made on the board, and judged by another program. Then bad noise."""

import itertools
from pathlib import Path

import pytest

import gausscard
from support import rp2040, sves
from support.cli import PIN, openssl
from support.rp2040.ccid import UsbCard

MESSAGE = b"version 1.0\n"


@pytest.fixture(scope="module")
def token():
    card = UsbCard(rp2040.pico())
    card.initialise()
    token = card.token()
    token.login(PIN)
    return token


def generate(token, type):
    """But an RSA key is imported: the search for its primes may take the emulator minutes."""
    label = f"{type} {len(token.all_keys())}"
    if type == "rsa2048":
        key = token.import_key(label, gausscard.load_private_key(openssl("genrsa", "2048")))
    else:
        key = token.generate(label, type)
    Path("public").write_bytes(key.public_key.to_der())
    return key


@pytest.mark.parametrize(
    "type", ["secp256r1", "secp384r1", "sect233k1", "sect283r1", "rsa2048", "ed25519", "ed448"]
)
def test_openssl_verifies(token, type):
    key, hash = generate(token, type), None if type.startswith("ed") else "sha256"
    Path("message").write_bytes(MESSAGE)
    Path("signature").write_bytes(key.sign(MESSAGE, hash=hash))
    files = ["-pubin", "-inkey", "public", "-in", "message", "-sigfile", "signature"]
    openssl("pkeyutl", "-verify", "-rawin", *files, *(["-digest", hash] if hash else []))


@pytest.mark.parametrize("type", ["P-256", "sect233k1", "x25519", "x448"])
def test_openssl_agrees_on_a_secret(token, type):
    key = generate(token, type)
    options = [type] if type[0] == "x" else ["EC", "-pkeyopt", f"group:{type}"]
    openssl("genpkey", "-out", "peer", "-algorithm", *options)
    peer = gausscard.load_public_key(openssl("pkey", "-in", "peer", "-pubout"))
    assert key.derive(peer) == openssl("pkeyutl", "-derive", "-inkey", "peer", "-peerkey", "public")


def test_bouncy_castle_verifies_dstu_4145(token, castle):
    key = generate(token, "dstu257pb")
    signature = key.sign(MESSAGE, hash="gost34311")
    assert castle("verify", key.public_key.to_der(), MESSAGE, signature) == b"\1"


def test_it_decrypts_what_a_textbook_ntru_encrypts(token):
    set, key = sves.SETS["ees443ep1"], token.generate_ntru("inbox", "ees443ep1")
    salts = (bytes([n]) * set.salt_size for n in itertools.count())
    sealed = (sves.encrypt(MESSAGE, salt, key.public_key.vector.data, set) for salt in salts)
    assert key.decrypt(next(filter(None, sealed))) == MESSAGE


def test_a_biased_ring_oscillator_will_do_and_a_stuck_one_will_not():
    board = rp2040.pico(ones=0.75)
    card = UsbCard(board)
    card.initialise()
    assert card.token().random(16) != card.token().random(16)
    for board.ones in 0, 1, 0.995:
        with pytest.raises(gausscard.TokenError, match="entropy has failed"):
            UsbCard(board).token().random(16)


def test_a_new_board_with_a_stuck_ring_oscillator_makes_no_token():
    card = UsbCard(rp2040.pico(ones=0))
    with pytest.raises(gausscard.TokenError, match="entropy has failed"):
        card.token().info()
    assert card.board.flash.written == []
