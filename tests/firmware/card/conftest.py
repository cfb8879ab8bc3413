import pytest

from support.rawcard import CHIP_FLASH, RawCard


@pytest.fixture
def blank():
    """A new card with a chip's pages and buffer."""
    with RawCard() as card:
        card.control("memory", CHIP_FLASH, "seed")
        yield card


@pytest.fixture
def card(blank):
    """The same, initialised, with the user logged in."""
    blank.initialise()
    blank.log_in()
    return blank
