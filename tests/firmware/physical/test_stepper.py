"""Our emulator beside Unicorn: the same registers and RAM, with and without a skip."""

import ctypes

import pytest
import unicorn
from unicorn import arm_const

from support import cards
from support.microbit import RAM
from support.rawcard import INS, encode
from support.skips import Campaign
from support.stepper import PC, State, apdu, library

REGISTERS = [getattr(arm_const, f"UC_ARM_REG_R{i}") for i in range(16)]
PERIPHERALS = [(0x40000000, 0x20000), (0xE000E000, 0x1000)]


class Peer:
    """It borrows the peripherals of a copy of the board."""

    def __init__(self, board):
        self.machine = machine = unicorn.Uc(
            unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS
        )
        machine.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
        machine.mem_map(0, len(board.flash), unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        machine.mem_write(0, bytes(board.flash))
        machine.mem_map(RAM, len(board.ram))
        for start, size in PERIPHERALS:
            machine.mmio_map(start, size, self.read, start, lambda *_: None, None)

    def read(self, _, offset, size, start):
        return library().board_read(ctypes.byref(self.shadow), start + offset, size)

    def run(self, board, end):
        self.shadow, machine = board.copy(), self.machine
        machine.mem_write(RAM, bytes(board.ram))
        for register, value in zip(REGISTERS[:PC], board.r, strict=False):
            machine.reg_write(register, value)
        flags = sum(flag << 31 - i for i, flag in enumerate(board.flags))
        machine.reg_write(arm_const.UC_ARM_REG_APSR_NZCV, flags)
        at = board.r[PC]
        while at != end:  # it stops at each sleep
            machine.emu_start(at | 1, end)
            at = machine.reg_read(REGISTERS[PC])
        return [machine.reg_read(r) for r in REGISTERS], bytes(
            machine.mem_read(RAM, len(board.ram))
        )


def sign():
    return apdu(INS.SIGN, 0x9E, 0x9A, encode(handle=cards.handles().key, hash=5, digest=b"digest"))


@pytest.mark.parametrize("logged_in", [True, False], ids=["a whole signature", "every skip"])
def test_the_same_state_at_the_end(logged_in):
    board = cards.furnished()
    if logged_in:
        board.log_in()
    campaign, peer, compared = Campaign(board, sign()), Peer(board), 0
    times = [None] if logged_in else range(campaign.length)
    for time in times:
        ours = campaign.start.copy()
        if time is not None:
            ours.run(time)
            ours.skip()
        start = ours.copy()
        arrived = ours.run(2 * campaign.length, campaign.returns_to) == State.ARRIVED
        if arrived and ours.flash_digest == start.flash_digest:
            assert peer.run(start, campaign.returns_to) == (list(ours.r), bytes(ours.ram)), time
            compared += 1
    assert compared > len(times) // 2
