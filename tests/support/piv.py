"""Other makers' PIV cards, acted by ours behind a filter. No physical card is involved."""

import os

from cryptography.hazmat.decrepit.ciphers.algorithms import TripleDES
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from gausscard._tokens.piv.management import WELL_KNOWN_KEY
from gausscard._transports.parts import command_data
from gausscard._transports.tlv import Objects, tlv
from gausscard.testing import SimulatedCard

PIV = "?application=piv"
OK = b"\x90\x00"


class OtherCard(SimulatedCard):
    """It has no native application, and starts with the secrets that YubiKeys come with.

    `version` is that of its Yubico extensions. With None it is plain SP 800-73-3: no extension,
    no log-out, no object of ours, and padded digests. `commands` are those since it was made.
    """

    def __init__(self, version=(5, 7, 0)):
        self.version, self.is_disguised = version, False
        super().__init__(label=None)
        with self.connect(login=False, application="piv") as token:
            token.initialize("hidden", pin=self.pin, admin_pin=self.admin_pin)
            token.set_puk(self.admin_pin, self.admin_pin)
            token.login(self.pin)
            token.set_management_key(WELL_KNOWN_KEY)
        self.delivered, self.is_disguised = self.snapshot(), True
        self.renew()

    def renew(self):
        self.restore(self.delivered)
        self.commands, self.defaults = [], {0x80, 0x81}

    def forget_lost_changes(self):
        """After a cut the filter cannot know what was written, so it tries on a copy."""
        snapshot = self.snapshot()
        super().transmit(bytes.fromhex("00a4040005a000000308"))
        for reference, value in ((0x80, b"123456\xff\xff"), (0x81, b"12345678")):
            if super().transmit(bytes([0, 0x24, 0, reference, 16]) + 2 * value) != OK:
                self.defaults.discard(reference)
        self.restore(snapshot)

    def transmit(self, apdu):
        if not self.is_disguised:
            return super().transmit(apdu)
        self.commands.append(apdu)
        return self.refusal(apdu, command_data(apdu)) or self.answer(apdu)

    def refusal(self, apdu, data):
        first = {0xF6: (5, 7), 0xF7: (5, 3), 0xF8: (5, 0)}.get(apdu[1], (0,))
        if apdu[1] == 0xA4 and data[0] == 0xF0:
            return b"\x6a\x82"
        if apdu[1] >= 0xF6 and (self.version or ()) < first:
            return b"\x6d\x00"
        if self.version:
            return None
        if apdu[1:3] == b"\x20\xff":
            return b"\x6a\x86"
        is_ours = apdu[1] in (0xCB, 0xDB) and data[:2] == b"\x5c\x03" and data[3] != 0xC1
        is_short = apdu[1:3] == b"\x87\x11" and len(data) < 38
        return b"\x6a\x80" if is_ours or is_short else None

    def answer(self, apdu):
        response = super().transmit(apdu)
        if apdu[1] == 0xFD:
            return bytes(self.version) + OK
        if apdu[1] in (0x24, 0x2C) and response == OK:
            self.defaults.discard(apdu[3])
        if apdu[1] == 0xF7 and apdu[3] in self.defaults:
            return response.replace(b"\x05\x01\x00", b"\x05\x01\x01")
        return response


class TripleDesCard(OtherCard):
    """An early YubiKey, whose management key is for 3DES. The filter checks the host's proof."""

    def __init__(self):
        super().__init__((4, 3, 7))

    def answer(self, apdu):
        if apdu[1] != 0x87 or apdu[3] != 0x9B:
            return super().answer(apdu)
        if apdu[2] != 0x03:
            return b"\x6a\x86"
        encrypt = Cipher(TripleDES(WELL_KNOWN_KEY), modes.ECB()).encryptor().update
        members, challenge = Objects(command_data(apdu)[2:]), self.inner(0x81, b"")[4:20]
        if not members[0x80]:
            self.nonce = os.urandom(8)
            return tlv(0x7C, tlv(0x80, encrypt(self.nonce))) + OK
        if members[0x80] != self.nonce:
            return b"\x69\x82"
        aes = Cipher(algorithms.AES(WELL_KNOWN_KEY), modes.ECB())
        assert self.inner(0x82, aes.encryptor().update(challenge)) == OK
        return tlv(0x7C, tlv(0x82, encrypt(members[0x81]))) + OK

    def inner(self, tag, value):
        data = tlv(0x7C, tlv(tag, value))
        return super().answer(bytes([0, 0x87, 0x0A, 0x9B, len(data)]) + data)
