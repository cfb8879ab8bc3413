"""The Pico's memory, a board that held another program, and the options for other boards."""

import random
import re
import struct
from itertools import pairwise

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

import gausscard
from gausscard import ntru
from gausscard._tokens.connect import open_card
from gausscard._transports.base import Transport
from support import rp2040
from support.cbuild import build
from support.cli import ADMIN_PIN
from support.images import image
from support.rp2040.ccid import UsbCard
from support.stepper import UNUSED_STACK, Stepper

RAM, STORE = 0x20000000, slice(0x180000, 0x200000)
STACK_BYTES, HEADROOM = 32 * 1024, 4096
PIN = "90817263"  # unlike the usual one, it is no part of the firmware's digits


def initialised(token):
    token.initialize("Pico", pin=PIN, admin_pin=ADMIN_PIN)
    token.login(PIN)
    return token


class Wire(Transport):
    """The library's way to a RawCard."""

    def __init__(self, card):
        super().__init__()
        self.card = card

    def transmit(self, apdu):
        response, status = self.card.transmit(apdu)
        return response + status.to_bytes(2)

    def close(self):
        pass


class Gauge(Wire):
    """For the stepper, which paints the stack before each command."""

    peak = 0

    def transmit(self, apdu):
        response, stack = super().transmit(apdu), self.card.read(RAM, STACK_BYTES)
        unused = re.match(b"(?:%s)*" % re.escape(UNUSED_STACK), stack).end()
        self.peak = max(self.peak, STACK_BYTES - unused)
        return response


def test_the_largest_keys_fit_the_stack():
    peer = rsa.generate_private_key(65537, 4096)
    der = serialization.Encoding.DER, serialization.PrivateFormat.PKCS8
    private = gausscard.load_private_key(peer.private_bytes(*der, serialization.NoEncryption()))
    gauge = Gauge(Stepper.started(image("gausscard.elf", "pico")))
    with initialised(open_card(gauge)) as token:
        inbox = token.generate_ntru("inbox", "ees1499ep1")
        assert inbox.decrypt(ntru.encrypt(inbox.public_key, b"message")) == b"message"
        keys = [token.generate(kind, kind) for kind in ("rsa2048", "ed448", "sect571k1-gnb")]
        for key in (*keys, token.import_key("rsa4096", private)):
            key.public_key.verify(key.sign(b"message"), b"message")
    with open_card(gauge, "piv") as piv:
        key = initialised(piv).import_key("9a", private)
        key.public_key.verify(key.sign(b"message"), b"message")
    print(f"stack {gauge.peak}")
    assert gauge.card.image.address["gc_stack_top"] == RAM + STACK_BYTES
    assert 8192 < gauge.peak < STACK_BYTES - HEADROOM


def test_a_large_certificate_fits_and_no_secret_stays_in_ram():
    private = gausscard.PrivateKey.generate("sect233k1")
    with rp2040.plugged_in(board := rp2040.pico()) as computer:
        token = initialised(gausscard.connect(computer.uri))
        serial, key = token.info().serial, token.import_key("key", private)
        key._store_certificate(certificate := random.randbytes(8192))
        assert token.key("key").certificate() == certificate
        secret = key.derive(gausscard.PrivateKey.generate("sect233k1").public_key)
        token.info()  # T=1 keeps the last response, which the host may ask for again
        ram = bytes(board.processor.ram) + board.usb.endpoints.ram
        token.close()
    assert bytes.fromhex(serial) in ram
    for value in (private.to_scalar()[8:20], secret[8:20], PIN.encode()):
        assert value not in ram
        assert value[::-1] not in ram


def test_another_programs_data_is_left_alone_until_the_wiping_file_is_copied():
    board, foreign = rp2040.pico(), random.Random(1).randbytes(512 * 1024)
    board.flash.memory[STORE] = foreign
    refusal = pytest.raises(gausscard.TokenError, match=r"gausscard-wipe\.uf2")
    with rp2040.plugged_in(board) as computer, refusal:
        initialised(gausscard.connect(computer.uri))
    assert board.flash.memory[STORE] == foreign
    board.load(rp2040.uf2_of("gausscard-wipe"))
    with rp2040.plugged_in(board) as computer:
        initialised(gausscard.connect(computer.uri)).close()


def colours(changes):
    """What a WS2812 makes of its line, by the limits of the WS2812B's datasheet."""
    bits = []
    for (rise, _), (fall, _) in zip(changes[::2], changes[1::2], strict=True):
        assert 220 <= fall - rise <= 380 or 580 <= fall - rise <= 1000
        bits.append(str(int(fall - rise > 500)))
    for number, ((rise, _), (later, _)) in enumerate(pairwise(changes[::2]), 1):
        assert 1100 <= later - rise <= 1600 if number % 24 else later - rise > 280_000
    return [int("".join(bits[start : start + 24]), 2) for start in range(0, len(bits), 24)]


def test_a_stick_with_its_own_numbers_led_and_button():
    file = build("stick.elf", "pico").with_suffix(".uf2").read_bytes()
    card = UsbCard(board := rp2040.Board(file, led=16, button=14))
    assert struct.unpack_from("<HH", card.host.device, 8) == (0xF055, 0x1234)
    card.transmit(bytes.fromhex("00FF0000"))
    assert colours(board.pins.led) == [0, 0x000020, 0]

    token = initialised(open_card(Wire(card), "piv"))
    key = token._with_policies(None, "always").generate("9a", "P-256")
    presses = iter([False, False, True])
    board.pins.is_pressed = lambda: next(presses)
    key.public_key.verify(key.sign(b"message"), b"message")
    assert list(presses) == []
