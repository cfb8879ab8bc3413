"""No skipped instruction releases a wrong signature. `make sweep` runs these samples whole."""

import pytest

from support.campaigns import GROUPS, signatures
from support.images import BOARDS, image
from support.rawcard import INS, SW
from support.skips import Choice
from support.stepper import apdu

CASES = [("microbit", "ECDSA", name) for name in signatures.ECDSA]
CASES += [
    ("pico", group, name)
    for group in ("ECDSA", "DSTU 4145", "RSA", "Ed25519")
    for name in GROUPS[group][0]
]


@pytest.mark.parametrize(("board", "group", "name"), CASES)
def test_a_signature_is_right_or_withheld(board, group, name):
    found = GROUPS[group][0][name](image(board=board), Choice(sample=100))
    assert (found.gains, found.noticed > 0) == ({}, True)


# The campaign, the checks that are made to pass at once, and the function in which to skip.
PLANTED = [
    (signatures.ECDSA["sect233k1"], {"gc_ecdsa_confirm": 0}, "gc_mod_invert"),
    (signatures.ECDSA["sect233k1"], {"gc_tally_differs": 0}, "sum_columns"),
    (signatures.DSTU["dstu257pb"], {"gc_dstu_confirm": 0}, "gc_mod_add"),
    (signatures.RSA["PKCS #1"], {"gc_equal": True}, "gc_big_mod_power"),
    (signatures.RSA["PSS"], {"gc_rsa_verify_var": 0}, "gc_rsa_pad_signature"),
    (signatures.ED25519["whole"], {"gc_follows": True}, "gc_edwards_reduce"),
    (signatures.ED25519["in pieces, turn"], {"gc_follows": True}, "gc_edwards_hash_update"),
]


@pytest.mark.parametrize(("campaign", "checks", "function"), PLANTED)
def test_a_planted_weakness_is_found(campaign, checks, function):
    firmware = image(board="pico")
    for check, verdict in checks.items():
        firmware = firmware.returning(check, verdict)
    assert "a wrong signature" in campaign(firmware, Choice(sample=100).within({function})).kinds()


@pytest.mark.parametrize("board", BOARDS)
def test_a_deterministic_signature_needs_no_entropy(board):
    signing = signatures.ecdsa("sect233k1", image(board=board))
    card = signing.board.copy()
    card.noise_is_stuck = True
    card.restart()
    card.log_in()
    assert card.transmit(apdu(INS.RANDOM) + b"\1") == (b"", SW.ENTROPY_FAILED)
    signature, status = card.transmit(signing.command)
    assert (signing.is_right(signature), status) == (True, SW.OK)
