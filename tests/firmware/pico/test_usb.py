"""The shipped firmware on the bus, where libccid does not look: USB 2.0 chapter 9, and CCID 1.1."""

import struct

import pytest

from support import rp2040
from support.rawcard import CURVES, INS, SW, encode, refused
from support.rp2040.ccid import (
    ABORT,
    FAILED,
    GET_SLOT_STATUS,
    POWER_OFF,
    POWER_ON,
    TRANSFER_BLOCK,
    Reader,
    UsbCard,
    with_checksum,
)
from support.rp2040.fault import MILLISECOND, SECOND
from support.rp2040.usb_endpoints import IN
from support.rp2040.usb_host import (
    CLASS,
    TO_DEVICE,
    TO_ENDPOINT,
    TO_INTERFACE,
    Descriptor,
    Request,
    Setup,
    StallError,
    UsbHost,
    descriptors_in,
)

SMART_CARD, MICROSOFT_STRING = 0x21, 0xEE
ABORT_REQUEST, GET_CLOCK_FREQUENCIES, GET_DATA_RATES = 1, 2, 3
GET_PARAMETERS, SET_PARAMETERS, SLOT_STATUS, PARAMETERS = 0x6C, 0x61, 0x81, 0x82
CMD_ABORTED, CMD_SLOT_BUSY = 0xFF, 0xE0
CLASS_DESCRIPTOR = struct.Struct("<BBHBBIIIBIIBIIIIIBBHBB")


def test_as_windows_enumerates_it_and_starts_its_class_driver():
    host = UsbHost(rp2040.pico(has_a_busy_hub=True).power_up())
    host.reset()
    # It resets the bus after the first packet, without a status stage.
    host.begin(Setup(IN, Request.GET_DESCRIPTOR, Descriptor.DEVICE << 8, 0, 64))
    assert host.read(IN, 64)[7] == 64
    host.reset()
    host.control(TO_DEVICE, Request.SET_ADDRESS, 17)
    host.read_descriptors()
    assert host.descriptor(Descriptor.CONFIGURATION, 255) == host.configuration
    for kind, length, index in (
        (Descriptor.STRING, 18, MICROSOFT_STRING),
        (Descriptor.QUALIFIER, 10, 0),
    ):
        with pytest.raises(StallError):
            host.descriptor(kind, length, index)
    assert host.string(host.device[16]) == "E6605838834B2A2F"
    assert host.descriptor(Descriptor.STRING, 255) == b"\x04\x03\x09\x04"
    assert host.string(host.device[15]) == "gausscard token"
    assert host.control(IN, Request.GET_STATUS, 0, 0, 2) == bytes(2)
    host.control(TO_DEVICE, Request.SET_CONFIGURATION, 1)
    assert host.descriptor(Descriptor.STRING, 2, host.device[14], 0x409) == b"\x14\x03"

    _, interface, functional, *endpoints = descriptors_in(host.configuration)
    assert (interface[4:8], len(endpoints)) == (b"\x03\x0b\x00\x00", 3)
    _, kind, version, last_slot, _, protocols, *rest = CLASS_DESCRIPTOR.unpack(functional)
    clock, _, clocks, rate, _, rates, ifsd, _, _, features, longest, *_, busy_slots = rest
    assert (kind, version, last_slot, protocols, busy_slots) == (SMART_CARD, 0x110, 0, 2, 1)
    assert (features & 0x70000, ifsd, longest) == (0x10000, 254, 271)  # TPDUs
    for request, count, usual in (
        (GET_CLOCK_FREQUENCIES, clocks, clock),
        (GET_DATA_RATES, rates, rate),
    ):
        listed = host.control(IN | CLASS | TO_INTERFACE, request, 0, 0, 4 * count)
        assert usual in struct.unpack(f"<{count}I", listed)

    reader = Reader(host)
    assert host.read(reader.interrupt_in, 8) == b"\x50\x03"
    assert reader.ask(GET_SLOT_STATUS)[:2] == (SLOT_STATUS, 1)  # there, and without power
    assert reader.ask(POWER_ON, first=1).data[0] == 0x3B
    parameters = reader.ask(GET_PARAMETERS)
    assert (*parameters[:2], len(parameters.data)) == (PARAMETERS, 0, 7)
    assert reader.ask(SET_PARAMETERS, parameters.data, first=1) == parameters
    assert reader.ask(GET_SLOT_STATUS, slot=1)[1:3] == (FAILED | 2, 5)  # its bSlot is wrong
    assert reader.ask(POWER_OFF)[:2] == (SLOT_STATUS, 1)


@pytest.fixture(scope="module")
def card():
    card = UsbCard(rp2040.pico())
    card.initialise()
    return card


@pytest.fixture
def logged_in(card):
    card.host.enumerate()
    card.activate()
    card.log_in()
    return card


def start_a_long_command(card):
    data = encode(label="slow", curve=CURVES["sect409r1"])
    apdu = bytes([0, INS.GENERATE, 0, 0, len(data)]) + data
    block = with_checksum(bytes([0, card.sent << 6, len(apdu)]) + apdu)
    sequence = card.reader.post(TRANSFER_BLOCK, block)
    card.host.run(20 * MILLISECOND)
    assert card.board.pins.is_lit
    return sequence


def test_an_answer_waits_until_the_host_asks_and_outlasts_a_halt(logged_in):
    host, reader = logged_in.host, logged_in.reader
    sequence = reader.post(GET_SLOT_STATUS)
    host.run(SECOND)
    host.control(TO_ENDPOINT, Request.SET_FEATURE, 0, reader.bulk_in)
    assert host.control(IN | TO_ENDPOINT, Request.GET_STATUS, 0, reader.bulk_in, 2) == b"\1\0"
    with pytest.raises(StallError):
        reader.answer(sequence)
    host.control(TO_ENDPOINT, Request.CLEAR_FEATURE, 0, reader.bulk_in)
    assert reader.answer(sequence)[:2] == (SLOT_STATUS, 0)


def test_it_serves_the_bus_while_it_computes_and_can_be_aborted(logged_in):
    host, reader = logged_in.host, logged_in.reader
    sequence = start_a_long_command(logged_in)
    assert host.descriptor(Descriptor.DEVICE, 18) == host.device
    assert reader.ask(GET_SLOT_STATUS)[1:3] == (FAILED, CMD_SLOT_BUSY)
    host.control(CLASS | TO_INTERFACE, ABORT_REQUEST, (reader.sequence + 1) << 8)
    assert reader.answer(sequence)[1:3] == (FAILED, CMD_ABORTED)
    assert reader.ask(ABORT)[:2] == (SLOT_STATUS, 0)
    logged_in.activate()
    assert logged_in.info()


@pytest.mark.parametrize("event", ["reset", "suspend"])
def test_the_login_ends_when_the_bus_does(logged_in, event):
    logged_in.host.enumerate() if event == "reset" else logged_in.host.suspend(SECOND)
    assert logged_in.host.read(logged_in.reader.interrupt_in, 8) == b"\x50\x03"
    logged_in.activate()
    with refused(SW.USER_LOGIN_NEEDED):
        logged_in.generate(event)
