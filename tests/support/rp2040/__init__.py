"""A strict emulated Raspberry Pi Pico: see docs/design/pico-emulation.md.

    board = rp2040.pico()
    with rp2040.plugged_in(board) as computer:
        gausscard.connect(computer.uri)

It needs the packages of `make test-all`, so import it only in slow tests.
"""

from support.rp2040.board import B2, Board
from support.rp2040.firmware import uf2_of
from support.rp2040.pcsc import plugged_in

__all__ = ["B2", "Board", "pico", "plugged_in", "uf2_of"]


def pico(**options):
    """A new board with the shipped firmware."""
    return Board(uf2_of(), **options)
