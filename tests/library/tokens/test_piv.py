"""The PIV driver. What every token does is in tests/contract."""

import io
import json

import pytest

import gausscard
from gausscard import InputError, NotSupported, PinError, PrivateKey, TokenError, x509
from gausscard._tokens.piv.management import WELL_KNOWN_KEY
from gausscard._transports.tlv import tlv
from gausscard.testing import SimulatedCard
from support import pcscd
from support.cli import ADMIN_PIN, PIN, attempt, cli, openssl
from support.microbit import Microbit
from support.piv import OK, PIV, OtherCard, TripleDesCard

NEW_PIN, NEW_PUK = "246824", "13571357"
PLAN = """version = 1
[token]
label = "Token 17"
[[key]]
label = "9c"
curve = "secp384r1"
usage = "sign"
certificate = { kind = "self-signed", subject = "CN=Token 17" }
[[key]]
label = "9d"
curve = "secp256r1"
usage = "derive"
"""


@pytest.fixture
def other():
    with OtherCard() as card:
        yield card


@pytest.fixture
def ours(folder, monkeypatch):
    monkeypatch.setenv("GAUSSCARD_TOKEN", f"sim:card.img{PIV}")
    cli("init", "--label", "test")


def signs(key):
    key.public_key.verify(key.sign(b"message"), b"message")
    return True


def presented_pins(card):
    return [apdu for apdu in card.commands if apdu[1] in (0x20, 0x24, 0x2C) and len(apdu) > 5]


@pytest.mark.parametrize(
    ("label", "curve", "options", "cause"),
    [
        ("9a", "c2onb239v4", {}, "only secp256r1 and secp384r1"),
        ("9a", "secp521r1", {}, "only secp256r1 and secp384r1"),
        ("9b", "P-256", {}, "label is its slot"),
        ("signing", "P-256", {}, "label is its slot"),
        ("9a", "P-256", {"may_back_up": True}, "cannot back"),
        ("9a", "P-256", {"usage": "ecmqv"}, "no ECMQV"),
        ("9a", "P-256", {"id": b"\1"}, "ID is its slot"),
    ],
)
def test_what_piv_lacks_is_refused_before_anything_is_sent(label, curve, options, cause, other):
    token = other.connect()
    other.commands.clear()
    with pytest.raises(gausscard.Error, match=cause):
        token.generate(label, curve, **options)
    with pytest.raises(InputError, match="6 to 8 bytes"):
        token.login("123456789")
    with pytest.raises(InputError, match="6 to 8 bytes"):
        token.change_pin(PIN, "12345")
    assert other.commands == []


@pytest.mark.parametrize("version", [None, (4, 3, 7), (5, 7, 0)])
def test_looking_spends_no_try(version):
    with OtherCard(version) as card, card.connect(login=False) as token:
        assert (token.info().pin_tries, token.keys()) == (5, [])
        assert token.info().initialized == (version != (5, 7, 0))
        with pytest.raises(PinError, match="not logged in"):
            token.generate("9a", "P-256")
        assert presented_pins(card) == []


def test_pin_that_another_program_changed_is_not_presented_again(other):
    key = other.connect().generate("9c", "P-256")
    assert signs(key)
    other.connect(login=False).change_pin(PIN, NEW_PIN)
    other.commands.clear()
    with pytest.raises(PinError, match="not logged in"):
        key.sign(b"message")
    assert presented_pins(other) == []


def test_manager_does_not_stay_authenticated(other):
    other.connect().generate("9a", "P-256")
    assert other.transmit(bytes.fromhex("00f6ff9a")) == b"\x69\x82"


def test_initialisation_leaves_no_factory_secret_wherever_it_is_cut(other):
    def initialize():
        other.connect(login=False).initialize("Token 17", pin=NEW_PIN, admin_pin=NEW_PUK)

    before = other.steps
    initialize()
    for cut in range(0, other.steps - before, 9):
        other.renew()
        other.cut_power(cut)
        with pytest.raises(TokenError, match="lost power"):
            initialize()
        other.insert()
        other.forget_lost_changes()
        token = other.connect(login=False)
        if not token.info().initialized:
            initialize()
        token.unblock_pin(NEW_PUK, NEW_PIN)
        token.login(NEW_PIN)
        assert not token._card.manager.is_well_known()
        assert (token.info().label, token.generate("9a", "P-256").label) == ("Token 17", "9a")


def test_triple_des_management_key():
    with TripleDesCard() as card, card.connect() as token:
        assert signs(token.generate("9a", "P-256"))
        assert signs(token.import_key("9d", PrivateKey.generate("P-384")))
        assert [key.label for key in card.connect().keys()] == ["9a", "9d"]
        token.key("9a").delete()
        assert [key.label for key in card.connect().keys()] == ["9d"]


def test_card_with_no_extension(folder):
    with OtherCard(None) as card, pcscd.service().holding(card) as reader:
        with gausscard.connect("pcsc:", pin=PIN) as token:
            assert (token.info().model, len(token.info().serial)) == ("PIV", 32)
            with pytest.raises(NotSupported, match="cannot import"):
                token.import_key("9a", PrivateKey.generate("P-256"))
            key = token.generate("9c", "P-256", usage="sign")
            key.public_key.verify(key.sign(b"message", hash="sha1"), b"message", hash="sha1")
            key.store_certificate(x509.self_sign(key, "CN=Token 17").to_der())
        # It cannot log out, so it was reset.
        card.transmit(bytes.fromhex("00a4040005a000000308"))
        assert card.transmit(bytes.fromhex("00200080")) == b"\x63\xc5"
        with gausscard.connect(reader.uri, pin=PIN) as token:
            listed = [(one.public_key, str(one.usage)) for one in token.keys()]
            assert listed == [(key.public_key, "sign")]
            assert signs(token.key("9C"))
            token.key("9c").delete()
            assert token.keys() == []


def test_key_that_we_cannot_use_is_never_overwritten(other):
    answer = other.answer
    sm2 = bytes.fromhex("010154 02020201 030101 0403860100")
    other.answer = lambda apdu: sm2 + OK if apdu[1:4] == b"\xf7\x00\x9a" else answer(apdu)
    token = other.connect()
    assert token.keys() == []
    with pytest.raises(NotSupported, match="of a type that PIV does not have"):
        token.key("9a")
    with pytest.raises(gausscard.KeyExists):
        token.generate("9a", "P-256")


def test_attestation_is_the_chain_that_the_card_gives(other, folder):
    token, device = other.connect(), PrivateKey.generate("P-384")
    key = token.generate("9a", "P-256")
    with pytest.raises(NotSupported, match="cannot attest"):
        key.attest()
    root = x509.self_sign(device, "CN=Device", extensions=x509.Extensions(ca=True))
    statement = x509.Issuer(device, root).issue(key.public_key, "CN=Slot 9a").to_der()
    with token._card.managing():
        token._link.put_object(0x5FFF01, tlv(0x70, root.to_der()))
    answer = other.answer
    other.answer = lambda apdu: statement + OK if apdu[1:4] == b"\xf9\x9a\x00" else answer(apdu)
    (folder / "chain.pem").write_bytes(key.attest())
    (folder / "root.pem").write_bytes(root.to_pem())
    assert openssl("verify", "-CAfile", "root.pem", "chain.pem") == b"chain.pem: OK\n"
    assert key.attest().endswith(root.to_pem())


def test_plan_on_another_makers_card(other, folder):
    (folder / "plan.toml").write_text(PLAN)
    with pcscd.service().holding(other) as reader:
        arguments = ["--token", reader.uri, "provision", "plan.toml"]
        cli(*arguments, pin=NEW_PIN, admin_pin=NEW_PUK)
        rows = json.loads(cli("--token", reader.uri, "key", "list", "--json").text)
        assert [(row["label"], row["certificate"]) for row in rows] == [("9c", True), ("9d", False)]
        steps = other.steps
        cli(*arguments, pin=NEW_PIN, admin_pin=NEW_PUK)
        assert other.steps == steps


def test_piv_joins_a_card_in_use_and_shares_its_pin(card):
    cli("key", "generate", "native", "--curve", "c2onb239v4")
    piv = ["--token", f"sim:card.img{PIV}"]
    generate = [*piv, "key", "generate", "9a", "--curve", "P-256"]
    attempt(*generate).assert_error(3, "yet, run `gausscard init` with this URI")
    attempt(*piv, "init", "--label", "other").assert_error(2, "give that label")
    attempt(*piv, "init", "--label", "test", admin_pin="0000").assert_error(3, "wrong admin PIN")
    cli(*piv, "init", "--label", "test")
    cli("pin", "change", new_pin=NEW_PIN)
    cli(*generate, pin=NEW_PIN)
    assert [row["label"] for row in json.loads(cli("key", "list", "--json").text)] == ["native"]


def test_our_card_gets_no_puk_and_no_well_known_key_unless_asked(ours):
    def unblocks():
        with SimulatedCard("card.img") as card:
            card.transmit(bytes.fromhex("00a4040005a000000308"))
            return card.transmit(b"\x00\x2c\x00\x80\x1012345678123456\xff\xff") == OK

    generate = ["key", "generate", "9a", "--curve", "P-256"]
    attempt(*generate, piv_management_key=WELL_KNOWN_KEY.hex()).assert_error(3, "wrong PIV")
    assert not unblocks()
    cli("piv", "set-management-key", "--well-known")
    cli(*generate, piv_management_key=WELL_KNOWN_KEY.hex())
    cli("piv", "set-puk", new_pin="12345678")
    assert unblocks()
    cli("piv", "set-puk", "--remove")
    assert not unblocks()


def test_management_key_from_a_file_and_one_that_is_lost(ours, folder):
    generate = ["key", "generate", "--curve", "P-256"]
    (folder / "key.hex").write_text("ab" * 15)
    attempt("piv", "set-management-key", "key.hex").assert_error(2, "not 15")
    (folder / "key.hex").write_text("ab" * 16 + "\n", "utf-16")
    cli("piv", "set-management-key", "key.hex")
    attempt(*generate, "9a").assert_error(3, "set GAUSSCARD_PIV_MANAGEMENT_KEY")
    attempt(*generate, "9a", piv_management_key="xy").assert_error(2, "hexadecimal")
    cli(*generate, "9a", piv_management_key="ab" * 16)
    cli("piv", "set-management-key", "--lost")
    cli(*generate, "9d")


def test_pin_is_not_sent_to_a_card_that_demands_its_channel():
    with SimulatedCard() as card:
        token = card.connect(login=False)
        token.set_channel_key(ADMIN_PIN, bytes(range(16)))
        token.require_channel(ADMIN_PIN)
        with pytest.raises(NotSupported, match="secure channel"):
            card.connect(application="piv")


def test_trace_shows_no_secret_of_a_real_exchange(other):
    trace, key, management_key = io.StringIO(), PrivateKey.generate("P-384"), bytes(range(90, 114))
    with other.connect(trace=trace) as token:
        token.set_management_key(management_key)
        token.set_management_key()
        with token._card.manager.authenticated() as random_key:
            secret = token.import_key("9d", key).derive(key.public_key)
    for hidden in (secret, key.to_scalar(), management_key, random_key, PIN.encode()):
        assert hidden[-6:].hex() not in trace.getvalue()


def test_wrong_application(card):
    attempt("--token", "sim:card.img?application=pgp", "info").assert_error(2, "native or piv")
    attempt("piv", "set-puk").assert_error(2, "end the URI with")


@pytest.mark.slow
def test_piv_runs_on_the_chip():
    """The larger curve needs the most stack, and an overflow would fault."""
    peer = PrivateKey.generate("P-384")
    with Microbit() as board, gausscard.connect(board.uri + PIV) as token:
        token.initialize("test", pin=PIN, admin_pin=ADMIN_PIN)
        token.login(PIN)
        key = token.generate("9c", "P-384")
        assert signs(key)
        assert key.derive(peer.public_key) == peer.derive(key.public_key)
