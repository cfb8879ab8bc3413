"""The driver, when the card behind our module fails."""

import pytest

import gausscard
from gausscard import InputError, PinError, PrivateKey, TokenError, TokenFull, Usage
from gausscard.testing import SimulatedCard
from support import pcscd

URI = "pkcs11:?module-name=gausscard"

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def card(monkeypatch):
    with SimulatedCard() as card, pcscd.service().holding(card) as reader:
        monkeypatch.setenv("GAUSSCARD_TOKEN", reader.uri)
        yield card


@pytest.fixture
def token(card):
    with gausscard.connect(URI, pin=card.pin) as token:
        yield token


@pytest.mark.parametrize("first", range(3))
def test_removal_ends_the_token_and_a_new_one_works(first, card, token):
    key = token.generate("key", "sect283k1")
    uses = [token.keys, lambda: key.sign(b"message"), lambda: key.derive(key.public_key)]
    card.pull()
    for use in uses[first:] + uses[:first]:
        with pytest.raises(TokenError, match="removed"):
            use()
    card.insert()
    with gausscard.connect(URI, pin=card.pin) as again:
        key.public_key.verify(again.key("key").sign(b"message"), b"message")
        with pytest.raises(TokenError, match="removed"):
            token.keys()


def test_faults_are_not_blamed_on_the_curve(card, token):
    card.fill()
    with pytest.raises(TokenFull):
        token.generate("key", "sect283k1")
    with pytest.raises(TokenFull):
        token.import_key("key", PrivateKey.generate("sect283k1"))
    card.fill(False)
    card.fail_entropy()
    with pytest.raises(TokenError, match="CKR_DEVICE_ERROR") as caught:
        token.generate("key", "sect283k1")
    assert not isinstance(caught.value, gausscard.NotSupported)


def test_login_that_another_program_ended_is_made_again(card, token):
    key = token.generate("key", "sect283k1")
    card.connect().close()
    with pytest.raises(PinError, match="not logged in"):
        key.sign(b"message")
    token.login(card.pin)
    key.public_key.verify(key.sign(b"message"), b"message")


def test_attributes_reach_the_card(card, token):
    token.import_key("mqv", PrivateKey.generate("c2onb239v4"), usage="ecmqv", may_back_up=True)
    token.generate("ecdh", "sect283k1-gnb", usage="sign,ecdh")
    keys = {key.label: (key.usage, key.may_back_up) for key in card.connect(login=False).keys()}
    assert keys == {"mqv": (Usage.ECMQV, True), "ecdh": (Usage.SIGN | Usage.ECDH, False)}
    assert {key.label: (key.usage, key.may_back_up) for key in token.keys()} == keys
    with pytest.raises(InputError, match="may not do ECMQV"):
        token.key("ecdh").start_mqv()
