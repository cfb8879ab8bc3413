"""SCP03, with Yubico's yubikit as the host."""

import pytest

from support.rawcard import ADMIN, ADMIN_PIN, INS, PIN, STATE, SW, USER, decode, encode, refused

pytest.importorskip("yubikit", reason="yubikey-manager is not installed (it needs libpcsclite-dev)")

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from yubikit.core import TRANSPORT, Version
from yubikit.core.smartcard import ApduError, SmartCardConnection, SmartCardProtocol
from yubikit.core.smartcard.scp import KeyRef, Scp03KeyParams, StaticKeys
from yubikit.securitydomain import SecurityDomainSession

AID = b"\xf0gausscard"
KEYS = StaticKeys(b"E" * 16, b"M" * 16, b"D" * 16)
NEW_KEYS = StaticKeys(b"e" * 16, b"m" * 16, b"d" * 16)


class Connection(SmartCardConnection):
    """Keeps what crosses the wire, and lets a test change a command on its way."""

    transport = TRANSPORT.USB

    def __init__(self, card):
        self.card, self.commands, self.responses = card, [], []
        self.tamper = lambda apdu: apdu

    def send_and_receive(self, apdu):
        self.commands.append(self.tamper(apdu))
        data, status = self.card.transmit(self.commands[-1])
        self.responses.append(data)
        return data, status


class Channel:
    def __init__(self, card, keys=KEYS, version=0, extended=False):
        self.wire = Connection(card)
        self.protocol = SmartCardProtocol(self.wire)
        if extended:
            self.protocol.configure(Version(5, 7, 2))
        self.protocol.select(AID)
        self.protocol.init_scp(Scp03KeyParams(KeyRef(1, version), keys))

    def exchange(self, ins, p1, p2, data):
        return self.protocol.send_apdu(0, ins, p1, p2, data)

    def send(self, ins, **objects):
        return self.exchange(ins, 0, 0, encode(**objects))

    def state(self):
        return decode(self.send(INS.GET_INFO)).state


def check_value(key):
    return Cipher(algorithms.AES(key), modes.ECB()).encryptor().update(b"\1" * 16)[:3]


def load_keys(card, keys=KEYS, check=check_value):
    """In GlobalPlatform's long form; yubikit writes the short one."""
    data = b"".join(b"\x88\x11\x10" + key + b"\3" + check(key) for key in keys)
    return card.exchange(INS.PUT_CHANNEL_KEYS, 0, 0x81, b"\1" + data)


@pytest.fixture
def keyed(blank):
    assert load_keys(blank) == b"\1" + b"".join(map(check_value, KEYS))
    blank.initialise()
    return blank


def test_a_new_card_has_no_keys(blank):
    with refused(SW.NO_CHANNEL_KEYS):
        blank.exchange(INS.INITIALIZE_UPDATE, 0, 0, bytes(8))


def test_who_may_load_keys(card):
    with refused(SW.ADMIN_LOGIN_NEEDED):
        load_keys(card)
    card.log_in_admin()
    with refused(SW.BAD_DATA):
        load_keys(card, check=lambda _: bytes(3))
    load_keys(card)
    with refused(SW.CHANNEL_NEEDED):
        load_keys(card, NEW_KEYS)
    card.send(INS.DELETE_CHANNEL_KEYS)
    assert KEYS.key_enc not in card.control("snapshot")
    load_keys(card, NEW_KEYS)
    assert Channel(card, NEW_KEYS).state() & STATE.CHANNEL_OPEN


def test_the_handshake_names_the_card_and_its_keys(keyed):
    answer = keyed.exchange(INS.INITIALIZE_UPDATE, 1, 0, bytes(8))
    assert answer[:13] == bytes(2) + keyed.info().serial + b"\x01\x03\x60"
    assert keyed.exchange(INS.INITIALIZE_UPDATE, 0, 0, bytes(8))[13:] != answer[13:]
    with refused(SW.NO_CHANNEL_KEYS):
        keyed.exchange(INS.INITIALIZE_UPDATE, 2, 0, bytes(8))


@pytest.mark.parametrize("extended", [False, True])
def test_nothing_crosses_the_wire_in_the_clear(keyed, extended):
    channel = Channel(keyed, extended=extended)
    channel.exchange(INS.VERIFY, 0, USER, PIN)
    key = decode(decode(channel.send(INS.GENERATE, curve=1)).key)
    for size in 1, 15, 16, 230, 240, 256, 1300, 2048:
        certificate = (b"certificate " * 200)[:size]
        channel.send(INS.PUT_CERTIFICATE, handle=key.handle, certificate=certificate)
        assert channel.send(INS.GET_CERTIFICATE, handle=key.handle) == certificate
    wire = b"".join(channel.wire.commands + channel.wire.responses)
    assert not any(plain in wire for plain in (PIN, key.point, b"certificate"))


def test_errors_and_wrong_pins_keep_the_channel_in_step(keyed):
    channel = Channel(keyed)
    with pytest.raises(ApduError, match="63c4"):
        channel.exchange(INS.VERIFY, 0, USER, b"wrong")
    assert len(channel.wire.responses[-1]) == 8
    with pytest.raises(ApduError, match="6a88"):
        channel.send(INS.GET_KEY, label="absent")
    assert channel.state() & STATE.CHANNEL_OPEN


def test_a_host_without_the_keys_gets_no_channel(keyed):
    with pytest.raises(ValueError, match="Incorrect SCP parameters"):
        Channel(keyed, NEW_KEYS)
    forged = bytes([0x84, INS.EXTERNAL_AUTHENTICATE, 0x33, 0, 16]) + bytes(16)
    assert keyed.transmit(forged) == (b"", SW.WRONG_CHANNEL_KEYS)
    assert keyed.transmit(forged) == (b"", SW.OUT_OF_ORDER)


def test_a_replayed_command_ends_the_channel_and_its_login(keyed):
    channel = Channel(keyed)
    channel.exchange(INS.VERIFY, 0, USER, PIN)
    channel.send(INS.GENERATE, curve=1)
    assert keyed.transmit(channel.wire.commands[-1]) == (b"", SW.CHANNEL_BROKEN)
    info = keyed.info()
    assert (info.key_count, info.state & STATE.USER_LOGGED_IN) == (1, 0)


def test_a_replayed_session_is_refused(keyed):
    channel = Channel(keyed)
    channel.exchange(INS.VERIFY, 0, USER, PIN)
    statuses = [keyed.transmit(apdu)[1] for apdu in channel.wire.commands]
    assert statuses == [SW.OK, SW.OK, SW.WRONG_CHANNEL_KEYS, SW.CHANNEL_BROKEN]


@pytest.mark.parametrize(
    ("at", "bit"), [(0, 4), (0, 0x80), (1, 1), (2, 1), (3, 1), (5, 1), (28, 1)]
)
def test_an_altered_command_is_refused(keyed, at, bit):
    channel = Channel(keyed)
    channel.exchange(INS.VERIFY, 0, USER, PIN)
    channel.wire.tamper = lambda apdu: apdu[:at] + bytes([apdu[at] ^ bit]) + apdu[at + 1 :]
    with pytest.raises(ApduError, match="6988"):
        channel.send(INS.GENERATE, curve=1)
    assert keyed.info().key_count == 0


def test_yubikit_rotates_the_keys(keyed):
    channel = Channel(keyed)
    session = SecurityDomainSession.__new__(SecurityDomainSession)
    session.protocol = channel.protocol
    session.put_key(KeyRef(1, 2), NEW_KEYS, replace_kvn=1)
    assert decode(channel.send(INS.GET_INFO)).channel_version == 2
    assert NEW_KEYS.key_enc not in b"".join(channel.wire.commands)
    assert Channel(keyed, NEW_KEYS, version=2).state() & STATE.CHANNEL_OPEN
    with pytest.raises(ValueError, match="Incorrect SCP parameters"):
        Channel(keyed)


def test_a_card_that_requires_the_channel(keyed):
    keyed.log_in()
    keyed.log_in_admin()
    with refused(SW.CHANNEL_NEEDED):
        keyed.send(INS.CONFIGURE, channel_required=1)
    Channel(keyed).send(INS.CONFIGURE, channel_required=1)
    keyed.exchange(INS.SELECT, 4, 0, AID)
    assert keyed.info().state == STATE.INITIALISED | STATE.USER_PIN_SET | STATE.CHANNEL_REQUIRED

    steps = keyed.steps()
    for command in [
        keyed.log_in,
        keyed.log_in_admin,
        lambda: keyed.send(INS.CHANGE_PIN, 0, USER, pin=PIN, new_pin=PIN),
        lambda: keyed.send(INS.IMPORT, curve=1, private_key=7),
        lambda: keyed.send(INS.PUT_BACKUP_KEY, backup_key=bytes(32)),
        lambda: keyed.send(INS.DELETE_CHANNEL_KEYS),
    ]:
        with refused(SW.CHANNEL_NEEDED):
            command()
    assert keyed.steps() == steps

    channel = Channel(keyed)
    channel.exchange(INS.VERIFY, 0, ADMIN, ADMIN_PIN)
    channel.send(INS.RESET)
    keyed.control("cycle")
    with refused(SW.CHANNEL_NEEDED):
        keyed.initialise()
    channel = Channel(keyed)
    channel.send(INS.INITIALISE, label="Token 18", admin_pin=ADMIN_PIN)
    assert channel.state() & STATE.INITIALISED
