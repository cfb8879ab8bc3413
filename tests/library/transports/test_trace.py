import io

import pytest

import gausscard
from gausscard import InputError, PinError, PrivateKey, TokenError
from gausscard._transports.apdu import PlainChannel
from gausscard._transports.base import Transport
from gausscard._transports.simulator import Simulator
from gausscard._transports.trace import MAX_TRACE_BYTES, Replay, Tracer
from gausscard.testing import SimulatedCard, record
from support.cli import attempt, cli

SECRET = "5ec2e75ec2e75ec2"
SELECT_PIV = "00a4040005a000000308"
TITLE = "gausscard trace 1, commands up to 261 bytes\n"


class Scripted(Transport):
    def __init__(self, responses):
        super().__init__()
        self.responses = iter(responses)

    def transmit(self, apdu):
        return bytes.fromhex(next(self.responses))

    def close(self):
        pass


def traced(*exchanges):
    """The lines for commands and responses that are given in turn."""
    output = io.StringIO()
    tracer = Tracer(Scripted(exchanges[1::2]), output)
    for command in exchanges[::2]:
        tracer.transmit(bytes.fromhex(command))
    return output.getvalue().splitlines()[1:]


def test_command_line_decodes_the_exchange(card):
    trace = cli("--trace", "key", "generate", "signing", "--curve", "c2onb239v4").errors
    assert trace.startswith("gausscard trace 1, commands up to ")
    assert "> 00a40400 0af0676175737363617264  # SELECT gausscard\n< 9000  # OK\n" in trace
    assert "> 00200081 *  # VERIFY user\n" in trace
    assert "# GENERATE: label 'signing', usage 7, flags 0, curve c2onb239v4\n" in trace
    wrong = attempt("--trace", "key", "delete", "signing", pin="0000").errors
    assert "< 63c4  # PIN not verified, tries left: 4\n" in wrong


@pytest.mark.parametrize("max_apdu", [261, Simulator.max_apdu])
def test_no_secret_of_the_native_application_shows(max_apdu, monkeypatch):
    """The explicit domain makes the import long enough to be chained on a short link."""
    monkeypatch.setattr("gausscard.testing._card._Contacts.max_apdu", max_apdu)
    named = gausscard.get_curve("sect571k1")
    x, y = PrivateKey(named, b"\2").public_key.coordinates
    private_key = PrivateKey.generate(
        gausscard.Curve(named.field, named.a, named.b, x, y, named.n, named.h)
    )
    pins, wrapping_key = ["pin-one!", "admin-one", "pin-two!", "pin-three"], bytes(range(64, 96))
    output = io.StringIO()
    with SimulatedCard(label=None) as card, card.connect(login=False, trace=output) as token:
        token.initialize("test", pin=pins[0], admin_pin=pins[1])
        token.change_pin(pins[0], pins[2])
        token.unblock_pin(pins[1], pins[3])
        token.login(pins[3])
        token.set_backup_key(pins[1], wrapping_key)
        key = token.import_key("key", private_key, may_back_up=True)
        peer = PrivateKey.generate(key.curve).public_key
        secrets = [key.derive(peer), key.answer_mqv(peer, peer), token.random(32), key.back_up()]
        token.restore(secrets[-1], "twin")
        signature = key.sign(b"message", format="raw")
    text = output.getvalue()
    for secret in [*secrets, wrapping_key, private_key.to_scalar(), *map(str.encode, pins)]:
        assert not any(secret[at : at + 6].hex() in text for at in range(len(secret) - 5))
    assert not any(pin in text for pin in pins)
    assert signature.hex() in text
    assert ("IMPORT, end of chain" in text) == (max_apdu == 261)


def test_secret_that_get_response_fetches_stays_masked():
    lines = traced(
        *("0086000003800101", "6108"),
        *("00c0000009", "6c08"),
        *("00c0000008", f"{SECRET}6108"),
        *("00c0000008", f"{SECRET}9000"),
    )
    assert lines[-3:] == [
        "< * 6108  # more data",
        "> 00c00000 08  # GET RESPONSE",
        "< * 9000  # OK",
    ]


@pytest.mark.parametrize(
    "exchanges",
    [
        (f"0020008008{SECRET}", "9000"),
        (f"0024008008{SECRET}", "9000"),
        (f"002c008008{SECRET}", "9000"),
        (f"00ffffff0b089b08{SECRET}", "9000"),
        (f"10fe119a0a0608{SECRET}", "9000", f"00fe119a08{SECRET}", "9000"),
        (f"0087089b0c7c0a8008{SECRET}", f"7c0a8208{SECRET}9000"),
        ("0087119d077c058200850104", f"7c0a8208{SECRET}9000"),
        ("0087079d077c058200810101", f"7c0a8208{SECRET}9000"),
        ("1087119d027c05", "9000", "0087119d077c058200810104", f"{SECRET}9000"),
        ("00cb3fff055c035fc109", f"5308{SECRET}6108", "00c0000008", f"{SECRET}9000"),
        ("10db3fff055c035fc109", "9000", f"00db3fff0d5c035fc105{SECRET}", "9000"),
        ("10db3fff055c035fc105", "6982", f"00db3fff0d5c035fc109{SECRET}", "9000"),
        (f"0077000008{SECRET}", f"{SECRET}9000"),
        ("00a4040006d27600012401", "9000", f"00db3fff08{SECRET}", f"{SECRET}9000"),
        ("00a4040005f067617573", "6a82", f"00db3fff08{SECRET}", "9000"),
    ],
)
def test_secrets_of_piv_and_of_unknown_applications_are_masked(exchanges):
    text = "\n".join(traced(SELECT_PIV, "9000", *exchanges))
    assert SECRET[:6] not in text
    assert "*" in text


def test_public_parts_of_piv_show():
    signing = ("0087119c077c058200810155", "7c038201aa9000")
    assert traced(SELECT_PIV, "9000", *signing, "00cb3fff055c035fc105", "5301bb9000")[2:] == [
        "> 0087119c 077c058200810155  # PIV GENERAL AUTHENTICATE",
        "< 7c038201aa 9000  # OK",
        "> 00cb3fff 055c035fc105  # PIV GET DATA",
        "< 5301bb 9000  # OK",
    ]


def test_label_cannot_forge_a_line():
    label = b"\n< 9000".hex()
    assert len(traced(f"00520000098107{label}", "6a88")) == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_standard_error_replays(encoding, card, folder):
    cli("key", "generate", "signing", "--curve", "sect283k1")
    recorded = cli("--trace", "sign", "signing", "-", "-o", "-", stdin=b"message")
    card.unlink()
    text = "a note\n" + recorded.errors.replace("> ", "\x1b[31m>\x1b[0m ")
    (folder / "trace").write_text(text, encoding, newline="\r\n")
    replay = ["--token", "replay:trace", "sign", "signing", "-", "-o", "-"]
    assert cli(*replay, stdin=b"message", pin="any PIN").output == recorded.output
    attempt(*replay, stdin=b"other").assert_error(3, "another command was sent: SIGN")


def test_recording_keeps_results_and_failures_but_no_pin(tmp_path):
    def exercise(token, pull):
        with pytest.raises(PinError, match="4 tries left"):
            token.login("654321")
        token.login("123456")
        key = token.generate("key", "c2onb239v4")
        results = key.derive(key.public_key), token.random(8)
        pull()
        with pytest.raises(TokenError, match="removed"):
            token.info()
        return results

    path = tmp_path / "trace"
    with SimulatedCard() as card, record(path) as trace:
        results = exercise(card.connect(login=False, trace=trace), card.pull)
    assert b"123456".hex() not in path.read_text()
    assert path.stat().st_mode & 0o777 == 0o600
    with gausscard.connect(f"replay:{path}") as token:
        assert exercise(token, lambda: None) == results
        with pytest.raises(TokenError, match="the trace ends before this command: GET INFO"):
            token.info()


def test_masked_result_is_never_invented(tmp_path):
    (tmp_path / "trace").write_text(f"{TITLE}> 00840000 00\n< * 9000\n")
    with pytest.raises(TokenError, match="line 3: this secret result was masked"):
        PlainChannel(Replay(tmp_path / "trace")).send(bytes.fromhex("00840000"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a trace"),
        ("> 00ca0000\n< 9000\n", "not a trace"),
        ("gausscard trace 2\n", "later version"),
        ("gausscard trace 1\n", "line 1 does not say"),
        (TITLE + TITLE, "line 2 begins a second trace"),
        (TITLE + "> 00ca0000\n", "line 2 has no response"),
        (TITLE + "< 9000\n", "line 2 should be a command"),
        (TITLE + "> 00ca0000\n> 00ca0000\n", "line 3 should be a response"),
        (TITLE + "> 00ca000\n< 9000\n", "line 2 is not an APDU"),
        (TITLE + "> 00ca0000\n< 90\n", "line 3 is not an APDU"),
        pytest.param(TITLE + " " * MAX_TRACE_BYTES, "limit of 16 MiB", id="large"),
    ],
)
def test_bad_trace(text, cause, tmp_path):
    (tmp_path / "trace").write_text(text)
    with pytest.raises(InputError, match=cause):
        Replay(tmp_path / "trace")
