import pytest

from support.rawcard import CHIP_FLASH, RawCard


@pytest.fixture(scope="module", params=["sanitize", "windows", "musl"])
def driver(request):
    with RawCard(request.param) as card:
        yield card


@pytest.fixture
def blank(driver):
    """A new card with a chip's pages and buffer."""
    driver.control("memory", CHIP_FLASH, "seed")
    return driver


@pytest.fixture
def card(blank):
    """The same, initialised, with the user logged in."""
    blank.initialise()
    blank.log_in()
    return blank
