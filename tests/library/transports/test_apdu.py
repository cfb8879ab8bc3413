"""The APDU layer, against exchanges written out from ISO 7816-4."""

import itertools

import pytest

from gausscard import TokenError
from gausscard._transports.apdu import PlainChannel
from gausscard._transports.base import Transport
from gausscard._transports.tlv import each_tlv, tlv

HEADER = bytes.fromhex("00db0102")


class Script(Transport):
    def __init__(self, replies):
        super().__init__()
        self.replies, self.sent = iter(replies), []

    def transmit(self, apdu):
        self.sent.append(apdu.hex())
        return bytes.fromhex(next(self.replies))

    def close(self):
        pass


def test_long_data_is_chained():
    card = Script(["9000", "aa9000"])
    assert PlainChannel(card).send(HEADER, bytes(256)) == (b"\xaa", 0x9000)
    assert card.sent == ["10db0102ff" + "00" * 255, "00db0102010000"]


def test_chain_stops_at_a_refusal():
    card = Script(["6982"])
    assert PlainChannel(card).send(HEADER, bytes(600)) == (b"", 0x6982)


def test_extended_lengths_where_the_link_has_them():
    card = Script(["9000"])
    channel = PlainChannel(card)
    channel.max_apdu = 1000
    channel.send(HEADER, bytes(300))
    assert card.sent == ["00db010200012c" + "00" * 302]


def test_response_is_fetched_and_le_corrected():
    card = Script(["6c02", "01026101", "039000"])
    assert PlainChannel(card).send(HEADER) == (b"\1\2\3", 0x9000)
    assert card.sent == ["00db010200", "00db010202", "00c0000001"]


@pytest.mark.parametrize("reply", ["6100", "00" * 256 + "6100"])
def test_endless_response_ends(reply):
    with pytest.raises(TokenError, match="does not end"):
        PlainChannel(Script(itertools.repeat(reply))).send(HEADER)


def test_le_is_corrected_once():
    assert PlainChannel(Script(["6c01", "6c02"])).send(HEADER) == (b"", 0x6C02)


@pytest.mark.parametrize(
    ("tag", "size", "start"),
    [
        (0x80, 127, "807f"),
        (0x80, 128, "808180"),
        (0x7F49, 256, "7f49820100"),
        (0x5FC105, 0, "5fc10500"),
    ],
)
def test_tlv(tag, size, start):
    encoded = bytes.fromhex(start) + bytes(size)
    assert tlv(tag, bytes(size)) == encoded
    assert list(each_tlv(encoded)) == [(tag, bytes(size))]
    with pytest.raises(TokenError, match="malformed"):
        list(each_tlv(encoded[:-1]))
