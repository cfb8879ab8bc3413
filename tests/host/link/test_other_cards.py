"""Listing slots sends nothing to another maker's card."""

import subprocess

import pytest

import gausscard
from gausscard._transports import vpcd
from gausscard.testing import SimulatedCard
from support.needs import program
from support.pcscd import service

YUBIKEY_5 = bytes.fromhex("3BFD1300008131FE158073C021C057597562694B657940")


@pytest.mark.parametrize("is_ours", [True, False])
def test_only_a_card_with_our_answer_to_reset_is_asked(is_ours, monkeypatch):
    commands, answer = [], vpcd._answer

    def watch(card, message):
        if len(message) > 1:
            commands.append(message)
        reply = answer(card, message)
        return YUBIKEY_5 if reply == card.atr and not is_ours else reply

    monkeypatch.setattr(vpcd, "_answer", watch)
    monkeypatch.setenv("GAUSSCARD_TOKEN", "pcsc:")
    with SimulatedCard() as card, service().holding(card):
        commands.clear()
        listing = [program("pkcs11-tool"), "--module", gausscard.module_path(), "-L"]
        listed = subprocess.run(listing, capture_output=True, text=True).stdout
        assert listed.count("Virtual") == 2
        assert ("token label" in listed) == bool(commands) == is_ours
