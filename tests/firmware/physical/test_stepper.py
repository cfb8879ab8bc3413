"""Our emulator beside Unicorn, and its fast ways beside its interpreter: the same registers and
RAM, with and without a skip."""

import ctypes

import pytest
import unicorn
from unicorn import arm_const

from support import cards
from support.campaigns import signatures
from support.images import BOARDS, image
from support.microbit import RAM
from support.rawcard import INS, encode
from support.skips import Campaign, Choice
from support.stepper import PC, State, Stepper, apdu, library

REGISTERS = [getattr(arm_const, f"UC_ARM_REG_R{i}") for i in range(16)]
PERIPHERALS = [(0x40000000, 0x20000), (0xE000E000, 0x1000)]


def ram_of(board):
    return board.read(RAM, board.image.chip.ram_bytes)


class Peer:
    """It borrows the peripherals of a copy of the board."""

    def __init__(self, board):
        self.machine = machine = unicorn.Uc(
            unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS
        )
        self.shadow = board.copy()
        machine.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
        machine.mem_map(
            0, board.image.chip.flash_bytes, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC
        )
        machine.mem_write(0, bytes(board.flash)[: board.image.chip.flash_bytes])
        machine.mem_map(RAM, board.image.chip.ram_bytes)
        for start, size in PERIPHERALS:
            machine.mmio_map(start, size, self.read, start, lambda *_: None, None)

    def read(self, _, offset, size, start):
        return library().board_read(ctypes.byref(self.shadow), start + offset, size)

    def run(self, board, end):
        machine = self.machine
        self.shadow.become(board)
        machine.mem_write(RAM, ram_of(board))
        for register, value in zip(REGISTERS[:PC], board.r, strict=False):
            machine.reg_write(register, value)
        flags = sum(flag << 31 - i for i, flag in enumerate(board.flags))
        machine.reg_write(arm_const.UC_ARM_REG_APSR_NZCV, flags)
        at = board.r[PC]
        while at != end:  # it stops at each sleep
            machine.emu_start(at | 1, end)
            at = machine.reg_read(REGISTERS[PC])
        return [machine.reg_read(r) for r in REGISTERS], bytes(
            machine.mem_read(RAM, board.image.chip.ram_bytes)
        )


def sign():
    return apdu(
        INS.SIGN, 0x9E, 0x9A, encode(handle=cards.handles(image()).key, hash=5, digest=b"digest")
    )


@pytest.mark.parametrize("logged_in", [True, False], ids=["a whole signature", "every skip"])
def test_the_same_state_at_the_end(logged_in):
    board = cards.furnished(image())
    if logged_in:
        board.log_in()
    campaign, peer, compared = Campaign(board, sign()), Peer(board), 0
    times = [None] if logged_in else range(campaign.length)
    for time in times:
        ours, start = campaign.at(time or 0), campaign.probe
        if time is not None:
            ours.skip()
        start.become(ours)
        arrived = ours.run(2 * campaign.length, campaign.returns_to) == State.ARRIVED
        if arrived and ours.flash_digest == start.flash_digest:
            assert peer.run(start, campaign.returns_to) == (list(ours.r), ram_of(ours)), time
            compared += 1
    assert compared > len(times) // 2


def state_of(board):
    """After a crash nothing is left that matters, and flags that were dead may differ."""
    rest = list(board.r), list(board.flags), ram_of(board), board.noise, board.flash_digest
    return board.state, board.count, rest if board.state != State.CRASHED else None


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("curve", ["sect233k1", "secp256r1"])
def test_translation_and_shortcuts_change_nothing(board, curve):
    signing = signatures.ecdsa(curve, image(board=board))
    campaign, interpreted = Campaign(signing.board, signing.command), signing.board.image.variant()
    interpreted.chip.is_interpreted = True
    slow, ends = campaign.start.copy(), set()
    for time in sorted(Choice(sample=40).times(campaign)):
        fast = campaign.at(time)
        fast.skip()
        slow.become(fast)
        slow.chip = ctypes.addressof(interpreted.chip)
        fast.run(campaign.length, campaign.returns_to, shortcuts=campaign.shortcuts)
        slow.run(campaign.length, campaign.returns_to)
        assert state_of(fast) == state_of(slow), campaign.name(time)
        ends.add(fast.state == State.ARRIVED and fast.outcome() == campaign.returned)
    assert ends == {True, False}


def test_the_pico_protects_its_image_and_nothing_else():
    board = Stepper.started(image(board="pico"))
    at, step = board.image.address, 256
    addresses = [0, 0x10000000, *range(RAM, RAM + len(board.ram), step), 0x40000000, 0x50100000]
    protected = [a for a in addresses if library().board_is_read_only(ctypes.byref(board), a)]
    assert protected == list(range(at["gc_image"], at["gc_variables"], step))
