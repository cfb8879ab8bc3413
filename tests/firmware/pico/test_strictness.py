"""The board passes the shipped firmware, and fails it for each mistake that is planted in it."""

import pytest
from firmware.pico.mistakes import MISTAKES, OF_A_BUTTON_PIN

from support import rp2040
from support.cli import ADMIN_PIN, PIN
from support.rawcard import INS
from support.rp2040 import flash, uf2
from support.rp2040.ccid import UsbCard
from support.rp2040.fault import MICROSECOND, MILLISECOND, SECOND, Fault, require
from support.rp2040.firmware import rebuilt
from support.rp2040.usb_host import TO_ENDPOINT, Descriptor, Request, StallError

BLOCKS = range(0x180000, flash.SIZE, 0x4000)  # of the store
BUTTON_ON_14 = {"GC_BUTTON": "BUTTON_ON_PIN", "GC_BUTTON_PIN": 14}


def use_the_bus(card):
    host, board = card.host, card.board
    require(host.string(3) == board.flash.unique_id.hex().upper(), "a wrong serial number")
    with pytest.raises(StallError):
        host.descriptor(Descriptor.QUALIFIER, 10)
    host.read(card.reader.interrupt_in, 8)
    for tenth in range(10):
        board.run(MILLISECOND - board.clock.nanos % MILLISECOND + tenth * 100 * MICROSECOND)
        card.send(INS.GET_INFO)
    for _ in range(2):  # so once with the endpoint at DATA1
        card.activate()
        host.control(TO_ENDPOINT, Request.CLEAR_FEATURE, 0, card.reader.bulk_in)
        card.block(0xC1, b"\xfe")
        host.control(TO_ENDPOINT, Request.CLEAR_FEATURE, 0, card.reader.bulk_in)


def use_the_button(card):
    token = card.token("piv")
    token.initialize("Pico", pin=PIN, admin_pin=ADMIN_PIN)
    token.login(PIN)
    key = token._with_policies(None, "always").generate("9a", "secp256r1")
    card.board.pins.press(after=2 * SECOND)
    key.sign(b"message")


def exercise(firmware, **options):
    """All that the mistakes need in order to show."""
    card = UsbCard(rp2040.Board(firmware, has_a_busy_hub=True, **options))
    use_the_bus(card)
    use_the_button(card)
    return card


def test_the_shipped_firmware_passes():
    assert exercise(rp2040.uf2_of()).reader.extensions > 0


def test_it_also_passes_on_a_later_chip_while_the_slowest_flash_is_erased():
    """The store erases its spare block, which here is as a cut in the power may leave it."""
    board = rp2040.pico(revision=rp2040.B2, flash_times=flash.SLOWEST, seed=1)
    serial = UsbCard(board).token().info().serial
    spare = next(at for at in BLOCKS if board.flash.memory.startswith(b"\xff" * BLOCKS.step, at))
    board.flash.memory[spare + 256 : spare + BLOCKS.step] = bytes(BLOCKS.step - 256)
    card = UsbCard(board)
    assert card.token().info().serial == serial
    assert (flash.ERASE_SECTOR, spare + 3 * flash.SECTOR) in board.flash.written
    assert card.reader.extensions > 0


def test_rebuilding_changes_nothing_by_itself():
    assert rebuilt([("pico/clocks.c", "start_crystal();", "start_crystal();")]) == rp2040.uf2_of()


@pytest.mark.parametrize("mistake", MISTAKES, ids=lambda mistake: mistake[0])
def test_a_mistake_in_the_source(mistake):
    _, complaint, *edit = mistake
    firmware = rebuilt([edit])
    with pytest.raises(Fault, match=complaint):
        exercise(firmware)


def test_a_button_on_a_pin():
    exercise(rebuilt(**BUTTON_ON_14), button=14)


@pytest.mark.parametrize("mistake", OF_A_BUTTON_PIN, ids=lambda mistake: mistake[0])
def test_a_mistake_with_that_pin(mistake):
    _, complaint, *edit = mistake
    firmware = rebuilt([edit], **BUTTON_ON_14)
    with pytest.raises(Fault, match=complaint):
        exercise(firmware, button=14)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"first_magic": 0}, "wrong magic"),
        ({"last_magic": 0}, "wrong magic"),
        ({"flags": 0}, "not for the RP2040"),
        ({"family": 0xE48BFF59}, "not for the RP2040"),
        ({"size": 476}, "not a page"),
        ({"address": 0x10000080}, "not a page"),
        ({"count": 1}, "miscounts"),
        ({"number": 1}, "misnumbers"),
        ({"address": 0x10100000}, "would leave other bytes"),
    ],
    ids=str,
)
def test_a_mistake_in_the_first_block_of_the_file(change, complaint):
    first, *others = uf2.blocks_of(rp2040.uf2_of())
    board = rp2040.Board()
    board.flash.memory[:4096] = bytes(4096)
    with pytest.raises(Fault, match=complaint):
        board.load(uf2.file_of([first._replace(**change), *others]))


def test_one_wrong_bit_in_the_boot_blocks_checksum():
    board = rp2040.pico()
    board.flash.memory[252] ^= 1
    with pytest.raises(Fault, match="no boot block with the right checksum"):
        UsbCard(board)


def test_a_file_that_is_cut_short():
    with pytest.raises(Fault, match="not made of whole blocks"):
        rp2040.Board(rp2040.uf2_of()[:-1])
