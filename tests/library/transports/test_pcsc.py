"""Through a real pcscd. What every token does there is in tests/contract."""

import contextlib
import os
import re
import subprocess
import sys

import pytest

import gausscard
from gausscard import PinError, TokenError
from gausscard._transports.pcsc import PcscTransport, Service, choose_reader
from gausscard.testing import SimulatedCard
from support import pcscd
from support.needs import program

AID = "F0676175737363617264"
SELECT = bytes.fromhex(f"00A404000A{AID}")
VERIFY_STATE = "00200081"


class WatchedCard(SimulatedCard):
    """Keeps what it is sent, and can lose power just before it answers."""

    def __init__(self):
        self.commands, self.resets, self.lose_answer_to = [], 0, None
        super().__init__()

    def transmit(self, apdu):
        self.commands.append(apdu)
        response = super().transmit(apdu)
        if apdu[1] == self.lose_answer_to:
            raise TokenError("no power")
        return response

    def power_cycle(self):
        self.resets += 1
        super().power_cycle()


class T0Card(WatchedCard):
    """As strict as ISO 7816-3 lets a T=0 card be: one length to a command, and an exact one."""

    def __init__(self):
        self.strict, self.waiting, self.statuses = False, None, set()
        super().__init__()
        self.atr, self.strict = bytes.fromhex("3B00"), True

    def transmit(self, apdu):
        response = self.frame(apdu) if self.strict else super().transmit(apdu)
        self.statuses.add(response[-2])
        return response

    def frame(self, apdu):
        if len(apdu) > 5 and len(apdu) != 5 + apdu[4]:
            return b"\x67\x00"
        if len(apdu) != 5 or not self.waiting:
            self.waiting = super().transmit(apdu[:4] + b"\0" if len(apdu) == 5 else apdu)
        size = len(self.waiting) - 2
        if size and len(apdu) != 5:
            return bytes([0x61, size & 0xFF])
        if size and apdu[4] != size & 0xFF:
            return bytes([0x6C, size & 0xFF])
        response, self.waiting = self.waiting, None
        return response


@pytest.fixture
def reader():
    with WatchedCard() as card, pcscd.service().holding(card) as reader:
        yield reader


@contextlib.contextmanager
def other_program(reader, mode="SHARED"):
    with Service() as service:
        scard = service.scard
        share = getattr(scard, f"SCARD_SHARE_{mode}")
        handle = service.require(*scard.SCardConnect(service.context, reader.name, share, 3))
        yield scard, handle
        scard.SCardDisconnect(handle, scard.SCARD_LEAVE_CARD)


def opensc_status(reader, apdu):
    command = [program("opensc-tool"), "-r", reader.name, "-c", "default", "-s", apdu]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return "".join(re.search(r"SW1=0x(\w\w), SW2=0x(\w\w)", output).groups())


def test_login_ends_with_close_and_the_card_stays_powered(reader):
    with gausscard.connect(reader.uri, pin=reader.card.pin):
        resets = reader.card.resets
        assert opensc_status(reader, VERIFY_STATE) == "9000"
    assert opensc_status(reader, VERIFY_STATE) == "63C5"
    assert reader.card.resets == resets


def test_login_ends_with_a_process_that_dies_in_a_transaction(reader):
    code = f"""import gausscard, os
with gausscard.connect({reader.uri!r}, pin="123456").exclusive():
    os._exit(0)"""
    subprocess.run([sys.executable, "-c", code], check=True)
    assert any(apdu[1] == 0x20 and b"123456" in apdu for apdu in reader.card.commands)
    # pcscd resets the card a moment later, perhaps under the first to look.
    for _ in range(50):
        with contextlib.suppress(subprocess.CalledProcessError):
            if opensc_status(reader, VERIFY_STATE) == "63C5":
                return
    pytest.fail("the login is still open")


def test_transaction_keeps_other_programs_waiting(reader):
    command = [program("opensc-tool"), "-r", reader.name, "-c", "default", "-s", VERIFY_STATE]
    with gausscard.connect(reader.uri) as token:
        with token.exclusive():
            other = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            token.login(reader.card.pin)
            with pytest.raises(subprocess.TimeoutExpired):
                other.wait(0.5)
            token.logout()
        assert "SW1=0x63" in other.communicate()[0]


def test_application_is_selected_once_in_each_transaction(reader):
    with gausscard.connect(reader.uri) as token:
        reader.card.commands.clear()
        token.info()
        with token.exclusive():
            token.info()
            token.info()
        assert [apdu[1] for apdu in reader.card.commands] == [0xA4, 0xCA, 0xA4, 0xCA, 0xCA]
        assert reader.card.commands[0] == SELECT


def test_reset_by_another_program(reader):
    with gausscard.connect(reader.uri, pin=reader.card.pin) as token:
        with other_program(reader) as (scard, handle):
            scard.SCardReconnect(handle, scard.SCARD_SHARE_SHARED, 3, scard.SCARD_RESET_CARD)
        with pytest.raises(TokenError, match="another program reset the card"):
            token.generate("signing", "sect283k1")
    with gausscard.connect(reader.uri) as token:
        assert token.keys() == []
        with pytest.raises(PinError, match="not logged in"):
            token.generate("signing", "sect283k1")


def test_card_that_another_program_has_to_itself(reader):
    with other_program(reader, "EXCLUSIVE"), pytest.raises(TokenError, match="to itself"):
        gausscard.connect(reader.uri)


def test_removal_then_no_card(reader):
    with gausscard.connect(reader.uri, pin=reader.card.pin) as token:
        reader.card.pull()
        with pytest.raises(TokenError, match="the card was removed"):
            token.info()
        with pytest.raises(TokenError, match="no card in the reader"):
            gausscard.connect(reader.uri)
        reader.card.insert()
        with pytest.raises(TokenError, match="the card was removed"):
            token.info()
    with gausscard.connect("pcsc:") as token:
        assert token.info().label == "test"


def test_command_whose_answer_is_lost_is_not_sent_again(reader):
    card = reader.card
    with gausscard.connect(reader.uri, pin=card.pin) as token:
        card.lose_answer_to = 0x47
        with pytest.raises(TokenError, match="may or may not have run"):
            token.generate("signing", "sect283k1")
    assert [apdu[1] for apdu in card.commands].count(0x47) == 1
    assert [key.label for key in card.connect().keys()] == ["signing"]


@pytest.mark.parametrize("kind", [WatchedCard, T0Card])
def test_long_commands_and_responses(kind):
    filler = os.urandom(3000)
    with kind() as card, pcscd.service().holding(card) as reader:
        with gausscard.connect(reader.uri, pin=card.pin) as token:
            key = token.generate("signing", "sect571r1")
            key._store_certificate(filler)
            assert key.certificate() == filler
            key.public_key.verify(key.sign(b"message"), b"message")
        parts = [apdu for apdu in card.commands if apdu[1] == 0xDB]
        if kind is T0Card:
            assert [apdu[0] for apdu in parts] == [0x10] * 11 + [0]
            assert {0x61, 0x6C} <= card.statuses
        else:
            assert [len(apdu) > 3000 for apdu in parts] == [True]


@pytest.mark.parametrize(
    ("readers", "wanted", "chosen"),
    [
        ({"Desk 00": False, "Desk 01": True}, "", "Desk 01"),
        ({"Desk 00": True, "Laptop 00": True}, "laptop", "Laptop 00"),
        ({"Desk 0": True, "Desk 01": True}, "Desk 0", "Desk 0"),
    ],
)
def test_reader_is_chosen(readers, wanted, chosen):
    assert choose_reader(readers, wanted) == chosen


@pytest.mark.parametrize(
    ("readers", "wanted", "cause"),
    [
        ({}, "", "there is no card reader"),
        ({"Desk": True}, "Laptop", "no reader has 'Laptop'"),
        ({"Desk": False, "Laptop": True}, "Desk", "no card"),
        ({"Desk": True, "Laptop": True}, "", "choose 'pcsc:Desk' or 'pcsc:Laptop'"),
    ],
)
def test_reader_is_never_guessed(readers, wanted, cause):
    with pytest.raises(TokenError, match=cause):
        choose_reader(readers, wanted)


def test_no_service(tmp_path):
    pytest.importorskip("smartcard")
    result = subprocess.run(
        [sys.executable, "-m", "gausscard", "--token", "pcsc:", "info"],
        env={**os.environ, "PCSCLITE_CSOCK_NAME": str(tmp_path / "absent")},
        capture_output=True,
        text=True,
    )
    assert result.stderr == "error: there is no PC/SC service: install and start pcscd\n"
    assert result.returncode == 3


def test_no_pyscard(monkeypatch):
    monkeypatch.setitem(sys.modules, "smartcard", None)
    with pytest.raises(TokenError, match=re.escape("gausscard[pcsc]")):
        PcscTransport()
