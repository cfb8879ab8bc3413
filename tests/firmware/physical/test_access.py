"""No skipped instruction gives access. `make sweep` runs whole what is sampled here."""

import pytest

from support import cards
from support.campaigns import access, options
from support.images import BOARDS, image
from support.rawcard import INS, SW
from support.skips import Choice
from support.stepper import apdu


@pytest.fixture(params=BOARDS)
def firmware(request):
    return image(board=request.param)


def choice(firmware, sample=None):
    """The two boards share the code that these campaigns cover."""
    return Choice(sample=sample if firmware.board == "microbit" else 200)


@pytest.mark.parametrize("name", access.REFUSED)
def test_what_is_refused_stays_so(name, firmware):
    sample = 1000 if "wrong" in name else None
    assert access.refusing(name, firmware, choice(firmware, sample)).gains == {}


@pytest.mark.parametrize("name", options.REFUSED)
def test_what_is_refused_to_other_kinds_of_key_stays_so(name):
    assert options.refusing(name, image(board="pico"), Choice()).gains == {}


@pytest.mark.parametrize("name", access.ALLOWED)
def test_what_is_allowed_shows_no_secret(name, firmware):
    assert access.allowing(name, firmware, choice(firmware, 300)).gains == {}


@pytest.mark.parametrize("name", access.GUESSES)
def test_a_wrong_guess_costs_a_try_and_gains_nothing(name, firmware):
    sample = None if name == "user PIN" else 400
    assert access.guessing(name, firmware, choice(firmware, sample)).gains == {}


@pytest.mark.parametrize("name", access.CHANNEL)
def test_the_channel_takes_only_what_was_proved(name, firmware):
    sample = {"a login outside": None, "the handshake": 200}.get(name, 1000)
    assert access.CHANNEL[name](firmware, choice(firmware, sample)).gains == {}


def test_every_command_of_the_chip_has_a_campaign_or_is_open_to_all(firmware):
    board = cards.furnished(firmware)
    known = {i for i in vars(INS).values() if board.transmit(apdu(i))[1] != SW.UNKNOWN_INSTRUCTION}
    native = [case for name, case in access.REFUSED.items() if "PIV:" not in name]
    attacked = {access.command_of(case, firmware)[1] for case in native}
    attacked |= {ins for _, ins, *_ in options.REFUSED.values()}
    attacked |= {INS.CHANGE_PIN, INS.EXTERNAL_AUTHENTICATE}
    assert known - attacked <= {
        *(INS.SELECT, INS.GET_RESPONSE, INS.GET_INFO, INS.RANDOM, INS.INITIALIZE_UPDATE),
        *(INS.GET_KEY, INS.LIST_KEYS, INS.LIST_OBJECTS, INS.GET_CERTIFICATE, INS.ATTEST),
    }


def test_a_planted_weakness_is_found(firmware):
    """In turn, the rehearsal and the second look at a PIN are made to pass at once."""
    weak = firmware.returning("gc_rehearse", SW.OK).returning("gc_follows", True)
    assert {"the use of a key"} in access.refusing("sign", weak, Choice()).gains.values()
    assert {"an answer"} in access.refusing("not extractable", weak, Choice()).gains.values()

    weak = firmware.returning("gc_pin_confirm", SW.OK)
    assert "a user's login" in access.guessing("user PIN", weak, Choice()).kinds()
