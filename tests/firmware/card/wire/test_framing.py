"""ISO 7816: lengths, classes, chaining, GET RESPONSE, selection and TLV."""

import functools
import operator
import re

import pytest

from support.needs import ROOT
from support.rawcard import INS, SW, TAG, encode, refused

AID = b"\xf0gausscard"
CERTIFICATE = bytes(range(256)) * 8


@pytest.mark.parametrize(
    ("apdu", "size", "status"),
    [
        ("00840000", 256, SW.OK),
        ("0084000010", 16, SW.OK),
        ("8084000000", 256, SW.OK),
        ("00840000000020", 32, SW.OK),
        ("00840000000000", 256, SW.OK),
        ("", 0, SW.WRONG_LENGTH),
        ("008400", 0, SW.WRONG_LENGTH),
        ("008400000000", 0, SW.WRONG_LENGTH),
        ("0084000002aa", 0, SW.WRONG_LENGTH),
        ("0084000001aabbcc", 0, SW.WRONG_LENGTH),
        ("00840000000001aa00", 0, SW.WRONG_LENGTH),
        ("008400000000000000", 0, SW.WRONG_LENGTH),
        ("0084000001aa", 0, SW.BAD_DATA),
        ("00840001", 0, SW.WRONG_PARAMETERS),
        ("01840000", 0, SW.UNKNOWN_CLASS),
        ("ff840000", 0, SW.UNKNOWN_CLASS),
        ("04840000", 0, SW.CHANNEL_BROKEN),
        ("00020000", 0, SW.UNKNOWN_INSTRUCTION),
        ("00c00000", 0, SW.OUT_OF_ORDER),
        ("00a404000a" + AID.hex(), 0, SW.OK),
        ("00a4040c05" + AID[:5].hex() + "00", 0, SW.OK),
        ("00a4040004" + AID[:4].hex(), 0, SW.NO_APPLICATION),
        ("00a404000b" + AID.hex() + "00", 0, SW.NO_APPLICATION),
        ("00a40000023f00", 0, SW.WRONG_PARAMETERS),
    ],
)
def test_apdu(blank, apdu, size, status):
    data, answer = blank.transmit(bytes.fromhex(apdu))
    assert (len(data), answer) == (size, status)


def test_the_answer_to_reset_has_its_stated_length_and_check_byte(blank):
    atr = blank.control("atr")
    assert atr[:4] == bytes.fromhex("3b8f8131")
    assert len(atr) == 6 + (atr[1] & 0x0F) + 1
    assert functools.reduce(operator.xor, atr[1:]) == 0


def chain(card, ins, data):
    chunks = [data[at : at + 255] for at in range(0, len(data), 255)]
    for number, chunk in enumerate(chunks, 1):
        cla = 0x10 if number < len(chunks) else 0
        answer = card.transmit(bytes([cla, ins, 0, 0, len(chunk)]) + chunk)
        if answer[1] != SW.OK:
            break
    return answer


def test_short_apdus_carry_the_largest_certificate(card):
    handle = card.generate().handle
    data = encode(handle=handle, certificate=CERTIFICATE)
    assert chain(card, INS.PUT_CERTIFICATE, data) == (b"", SW.OK)

    received, status = chain(card, INS.GET_CERTIFICATE, encode(handle=handle))
    assert (len(received), status) == (256, 0x6100)
    for le, expected in [(0, 0x6100)] * 6 + [(200, 0x6138), (0x38, SW.OK)]:
        data, status = card.transmit(bytes([0, INS.GET_RESPONSE, 0, 0, le]))
        received += data
        assert status == expected
    assert received == CERTIFICATE


def test_a_response_is_cut_to_the_room_of_the_link(card):
    handle = card.generate().handle
    card.send(INS.PUT_CERTIFICATE, handle=handle, certificate=CERTIFICATE[:300])
    apdu = bytes([0, INS.GET_CERTIFICATE, 0, 0, 0, 0, 3]) + encode(handle=handle) + b"\0\0"
    assert card.transmit(apdu, room=258) == (CERTIFICATE[:256], 0x6100 + 44)


def test_another_command_drops_a_waiting_response(card):
    assert card.transmit(bytes([0, INS.GET_INFO, 0, 0, 1]))[1] >> 8 == 0x61
    card.log_out()
    assert card.transmit(bytes([0, INS.GET_RESPONSE, 0, 0])) == (b"", SW.OUT_OF_ORDER)


def test_an_endless_chain_is_refused(card):
    assert chain(card, INS.PUT_CERTIFICATE, bytes(3000)) == (b"", SW.WRONG_LENGTH)
    assert card.info().key_count == 0


def test_only_select_may_interrupt_a_chain(card):
    unfinished = bytes([0x10, INS.GENERATE, 0, 0, 1, TAG.LABEL])
    card.transmit(unfinished)
    with refused(SW.BROKEN_CHAIN):
        card.info()
    card.transmit(unfinished)
    card.exchange(INS.SELECT, 4, 0, AID)
    assert card.generate("after").label == b"after"


@pytest.mark.parametrize(
    "data",
    [
        *("80", "8001", "8000", "808001", "8083000001ff", "80050000000001", "800101800101"),
        *("c00101", "9f", "9f81", "9f818181010100", "80010100", "810161800101"),
    ],
)
def test_malformed_objects(card, data):
    with refused(SW.BAD_DATA):
        card.exchange(INS.GET_KEY, 0, 0, bytes.fromhex(data))


def test_the_manual_has_every_instruction_tag_and_status_word():
    manual = (ROOT / "docs/reference/card-commands.md").read_text()
    words = set(re.findall(r"\w+", manual))
    assert [name for name in vars(TAG) if name not in words] == []
    assert [name for name, ins in vars(INS).items() if f"{ins:02X}" not in words] == []
    assert [
        name for name in vars(SW) if name.removeprefix("POINT") not in words | {"_ENCODING"}
    ] == []
