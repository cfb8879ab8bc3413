"""The self-test passes a sound card, fails each fault that it looks for, and leaves no trace."""

import itertools
import json
import types

import pytest

from gausscard import TokenError
from gausscard._cli.commands import self_test as command
from gausscard._cli.self_test import answers, controls, flash, link, rig
from gausscard._native import lib
from gausscard._transports.base import Transport
from gausscard._transports.tlv import Objects
from gausscard.testing import SimulatedCard
from support import pcscd
from support.cli import attempt, cli

OK, DENIED, GET_RESPONSE = b"\x90\0", b"\x69\x82", 0xC0
PIV_IMPORT, PIV_SIGN, WANTS_TOUCH = 0xFE, b"\0\x87\x11", b"\xab\x01\x02"
FLASH_BYTES = 1 << 20  # a smaller card has no room for RSA
PERSONAL = ["unplugging", "random restarts", "led", "button"]


class Board:
    """A simulated card with a button and an LED, and the person who holds it.

    A `fault` is given each command and the sound way to answer it.
    """

    def __init__(self, card):
        self.card, self.fault = card, lambda apdu, answer: answer(apdu)
        self.is_pressed, self.has_button, self.sees_light, self.is_there = False, True, True, True
        self.when_unplugged, self.now, self.commands = lambda: None, 0.0, []

    def answer(self, apdu):
        self.commands.append(apdu)
        if apdu[1] == PIV_IMPORT and self.has_button:
            apdu = apdu.replace(WANTS_TOUCH, WANTS_TOUCH[:2] + b"\1")
        if apdu.startswith(PIV_SIGN) and not self.is_pressed:
            return DENIED
        response = self.card.transmit(apdu)
        if apdu[1] == 0xF7 and apdu[3] in range(0x82, 0x96):  # GET METADATA
            return response.replace(b"\2\2\2\1", b"\2\2\2\2", 1)
        return response

    def open(self, uri):
        board = self

        class Cable(Transport):
            max_apdu = 4096  # so that a certificate takes a chain of commands

            def transmit(self, apdu):
                return board.fault(apdu, board.answer)

            def close(self):
                pass

        return Cable()

    def tell(self, request):
        self.is_pressed = request.startswith("Now press")
        if request.startswith("Unplug") and self.is_there:
            self.card.pull()
        if request.startswith("Plug"):
            self.card.insert()
            self.when_unplugged()

    def alter(self, instruction, change):
        """The data of each good answer to that command."""

        def fault(apdu, answer):
            response = answer(apdu)
            last = next(each for each in reversed(self.commands) if each[1] != GET_RESPONSE)
            is_hit = last[1] == instruction and response[2:] and response.endswith(OK)
            return change(response[:-2]) + OK if is_hit else response

        self.fault = fault

    def test(self, *options, **environment):
        self.outcome = attempt("--token", "pcsc:", "self-test", "--json", *options, **environment)
        checks = json.loads(self.outcome.text)["checks"] if self.outcome.text else []
        self.details = {each["check"]: each["detail"] for each in checks}
        return {each["check"]: each["state"] for each in checks}

    def fails(self, check, cause, *options):
        assert self.test(*options)[check] == "failed", self.details
        assert cause in self.details[check]
        self.outcome.assert_error(1, "the card failed")

    def holdings(self):
        self.card.insert()
        with self.card.connect(application="piv", login=False) as token:
            in_slots = [key.public_key for key in token.keys()]
        with self.card.connect(login=False) as token:
            keys = [(key.label, key.public_key, key.certificate()) for key in token.keys()]
            return keys, in_slots, token.info().pin_tries, token.info().free_bytes


@pytest.fixture
def board(monkeypatch):
    with SimulatedCard(label=None, flash_bytes=FLASH_BYTES, seed=1) as card:
        with card.connect(application="piv", login=False) as token:
            token.initialize("test", pin=card.pin, admin_pin=card.admin_pin)
            token.login(card.pin)
            token.generate("95", "P-256")
        with card.connect() as token:
            token.generate("gausscard self-test", "sect283k1")  # the user's own, despite its label
        board = Board(card)
        monkeypatch.setattr(command, "open_transport", board.open)
        monkeypatch.setattr(command, "is_terminal", lambda file: True)
        monkeypatch.setattr(command, "PATIENCE_SECONDS", 0)
        monkeypatch.setattr(command._AtTerminal, "tell", lambda _, request: board.tell(request))
        monkeypatch.setattr(command._AtTerminal, "answer", lambda *_: board.sees_light)
        monkeypatch.setattr(controls, "FLASH_SECONDS", 0)
        monkeypatch.setattr(rig, "time", types.SimpleNamespace(monotonic=lambda: board.now))
        yield board


def flip(data):
    return data[:-1] + bytes([data[-1] ^ 1])


def test_sound_card_passes_and_is_left_as_it_was(board):
    def slow(apdu, answer):
        board.now += 5 * (apdu[1] == lib.GC_INS_GENERATE)
        return answer(apdu)

    before, board.fault = board.holdings(), slow
    states = board.test()
    assert {check: board.details[check] for check in states if states[check] != "passed"} == {}
    assert board.outcome.status == 0
    assert len(states) == 11 + len(answers.TYPES)
    assert board.holdings() == before


def test_report_through_pcscd_and_the_secure_channel():
    with SimulatedCard(flash_bytes=65536) as card, pcscd.service().holding(card) as reader:
        with card.connect(login=False) as token:
            token.set_channel_key(card.admin_pin, bytes(16))
            token.require_channel(card.admin_pin)
        report = cli("--token", reader.uri, "self-test", "--quick", channel_key="00" * 16).text
    for line in (
        "\nmodel     gausscard ",
        "\nlink             passed ",
        "\nrsa2048          not checked           --quick leaves it out\n",
        "\nbutton           not checked           it takes a real board, and a person",
        "\nThis test never checks:\n  the quality of the chip's noise",
        " passed, 0 failed, ",
    ):
        assert line in report


@pytest.mark.parametrize("size", [50, 114, 178, 242, 254, 304])
def test_link_that_loses_a_command_is_never_given_the_pin(board, size):
    def lose(apdu, answer):
        if len(apdu) == size:
            raise TokenError("the card stopped answering")
        return answer(apdu)

    board.fault = lose
    board.fails("link", f"at a command of {size} bytes, the card stopped answering")
    assert lib.GC_INS_VERIFY not in {apdu[1] for apdu in board.commands}
    assert board.details["clean-up"] == "the link failed, and might damage the PIN"


def test_link_that_cuts_messages_short(board):
    board.alter(lib.GC_INS_RANDOM, lambda data: data[:176])
    board.fails("link", "an answer of 179 bytes had 178")
    board.fault = lambda apdu, answer: answer(apdu[:114])
    board.fails("link", "a command of 115 bytes was not understood")


def test_card_that_does_not_ask_for_more_time(board):
    def give_up(apdu, answer):
        if apdu[1] == lib.GC_INS_ECMQV:
            board.now += 2 * link.HOST_WAITS_SECONDS
            raise TokenError("the card stopped answering")
        return answer(apdu)

    board.fault = give_up
    board.fails("long command", "the host gave up after 3.2 s", "--quick")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: bytes(byte | 1 for byte in data), "of the bits are ones"),
        (lambda data: bytes(b & 0xFC | (b & 2) * 3 // 2 for b in data), "differ from the one"),
        (lambda data: bytes(b & 0xFE | b >> 7 for b in data), "chi-square"),
        (lambda data: (b"repeated" + data[8:])[: len(data)], "came twice"),
    ],
)
def test_broken_generator(board, change, cause):
    board.alter(lib.GC_INS_RANDOM, change)
    board.fails("random bytes", cause, "--quick", "--unattended")


def test_generator_that_stops_or_starts_alike(board):
    board.when_unplugged = lambda: board.card.seed("always")
    board.fails("random restarts", "the same bytes after each start", "--quick")
    board.card.fail_entropy()
    board.fails("random bytes", "entropy has failed", "--quick", "--unattended")


@pytest.mark.parametrize(
    ("instruction", "failing"),
    [
        (lib.GC_INS_SIGN, {*answers.TYPES, "flash writes"} - {"x25519", "x448", "ees401ep2"}),
        (lib.GC_INS_ECDH, {*answers.TYPES[:5], "x25519", "x448"}),
        (lib.GC_INS_ECMQV, {*answers.TYPES[:4]}),
        (lib.GC_INS_DECRYPT, {"ees401ep2", "rsa2048"}),
        (lib.GC_INS_USE_SECRET, {"aes"}),
        (lib.GC_INS_GET_CERTIFICATE, {"flash writes"}),
    ],
)
def test_wrong_results(board, instruction, failing, monkeypatch):
    before = board.holdings()
    board.alter(instruction, flip)
    monkeypatch.setattr(flash, "can_be_written_again", lambda rig: "it would take long")
    states = board.test("--unattended")
    assert {check for check in states if states[check] == "failed"} == failing
    assert (board.outcome.status, board.holdings()) == (1, before)


def test_generated_key_that_is_no_pair(board):
    points = {}

    def swap(apdu, answer):
        response = answer(apdu)
        if apdu[1] in (lib.GC_INS_IMPORT, lib.GC_INS_GENERATE):
            point = Objects(Objects(response[:-2])[lib.GC_TAG_KEY])[lib.GC_TAG_POINT]
            return response.replace(point, points.setdefault("first", point))
        return response

    board.fault = swap
    board.fails("c2onb239v4", "with a key that is generated, sign is wrong", "--quick")


def test_flash_that_cannot_be_erased(board):
    """It fails when the writes have gone once through the store."""
    written = []

    def wear_out(apdu, answer):
        written.append(len(apdu) * (apdu[1] == lib.GC_INS_PUT_CERTIFICATE))
        is_spent = written[-1] and sum(written) > FLASH_BYTES
        return lib.GC_SW_FLASH_FAILED.to_bytes(2) if is_spent else answer(apdu)

    board.fault = wear_out
    board.fails("flash erasure", "could not write its flash", "--unattended")


def test_flash_that_forgets(board):
    earlier = board.card.snapshot()
    board.when_unplugged = lambda: board.card.restore(earlier)
    board.fails("unplugging", "the key that was stored is gone", "--quick")

    def lose_the_users_key():
        with board.card.connect() as token:
            for key in token.keys():
                if key.id != rig.MARK:
                    key.delete()

    board.when_unplugged = lose_the_users_key
    board.fails("clean-up", "keys and objects have changed", "--quick")


def test_led_and_button_that_do_not_work(board):
    before, board.sees_light = board.holdings(), False
    board.fails("led", "does not show work", "--quick")

    def stuck_at(is_pressed):
        def fault(apdu, answer):
            board.is_pressed = is_pressed
            return answer(apdu)

        return fault

    for is_pressed, cause in ((True, "nobody pressed the button"), (False, "did not notice")):
        board.fault = stuck_at(is_pressed)
        board.fails("button", cause, "--quick")
    assert board.holdings() == before


def test_what_a_board_lacks_is_said(board):
    board.has_button, board.sees_light, board.is_there = False, None, False
    states = board.test("--quick")
    assert (board.outcome.status, {states[check] for check in PERSONAL}) == (0, {"not checked"})
    assert [board.details[check] for check in PERSONAL] == [
        *["nobody unplugged the token"] * 2,
        "the board has no LED",
        "the card has no button",
    ]


@pytest.mark.parametrize("has_run", [False, True])
@pytest.mark.parametrize(
    "instruction", [lib.GC_INS_GENERATE, lib.GC_INS_PUT_CERTIFICATE, PIV_IMPORT, PIV_SIGN[1]]
)
def test_interruption_leaves_nothing(board, instruction, has_run):
    """At each such command in turn, until a run is not interrupted."""
    before = board.holdings()
    for turn in itertools.count():
        seen = itertools.count()

        def interrupt(apdu, answer, turn=turn, seen=seen):
            is_chosen = apdu[1] == instruction and (apdu[1] != 0x87 or apdu.startswith(PIV_SIGN))
            if is_chosen and next(seen) == turn:
                if has_run:
                    answer(apdu)
                raise KeyboardInterrupt
            return answer(apdu)

        board.fault = interrupt
        board.test("--quick")
        assert board.holdings() == before
        if board.outcome.status == 0:
            break
        assert board.outcome.status == 130
    assert turn > 0


def test_another_card_gets_no_pin_and_the_next_run_clears_up(board):
    own, before = board.card, board.holdings()
    with SimulatedCard(pin="654321") as other:
        board.when_unplugged = lambda: setattr(board, "card", other)
        assert board.test("--quick")["unplugging"] == "failed"
        assert other.connect(login=False).info().pin_tries == 5
    assert "may be left on the card: the next run removes it" in board.outcome.errors
    board.card = own
    assert board.holdings() != before
    board.test("--quick", "--unattended")
    assert (board.outcome.status, board.holdings()) == (0, before)


def test_pin_is_tried_once_and_never_last(board):
    for tries in (4, 3, 2, 1, 1):
        board.test(pin="000000")
        assert (board.outcome.status, board.holdings()[2]) == (3, tries)
    board.outcome.assert_error(3, "one try left")


def test_other_tokens_are_refused(folder):
    SimulatedCard("blank.img", label=None).close()
    SimulatedCard("yubikey.img", yubikey=True).close()
    for uri, status, cause in (
        ("sim:blank.img", 3, "run `gausscard init`"),
        ("sim:yubikey.img", 3, "for cards with gausscard's own firmware"),
        ("pkcs11:token=test", 2, "needs the card itself"),
    ):
        attempt("--token", uri, "self-test").assert_error(status, cause)
