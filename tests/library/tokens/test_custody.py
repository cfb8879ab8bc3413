"""The secure channel, attestation and backup, from the host's side."""

import base64
import json
import os
import subprocess

import pytest

import gausscard
from gausscard import InputError, PrivateKey, TokenError, VerificationError, x509
from gausscard._curves.seeds import with_seeded_base
from gausscard._tokens.connect import open_card
from gausscard._transports import scp03
from gausscard._transports.base import Transport
from gausscard._transports.simulator import Simulator
from gausscard.attestation import certify_device, verify_attestation
from support.cli import ADMIN_PIN, PIN, attempt, cli
from support.needs import program

MASTER, OTHER = bytes(range(16)), bytes(range(16, 32))


class Wire(Transport):
    """Keeps all that crosses it, and lets a test change responses."""

    def __init__(self):
        super().__init__()
        self.card, self.log, self.tamper = Simulator(), [], bytes

    def transmit(self, apdu):
        self.log += [apdu, response := self.tamper(self.card.transmit(apdu))]
        return response

    def close(self):
        pass


@pytest.fixture
def wire():
    """To a card that demands its channel."""
    wire = Wire()
    with open_card(wire) as token:
        token.set_channel_key(None, MASTER)
        token.initialize("secure", pin=PIN, admin_pin=ADMIN_PIN)
        token.require_channel(ADMIN_PIN)
    return wire


def secure(wire, key=MASTER):
    token = open_card(wire)
    token.open_channel(key)
    token.login(PIN)
    return token


def test_no_secret_crosses_the_wire(wire):
    private = PrivateKey.generate("sect571k1-gnb")
    for refused in (lambda t: t.login(PIN), lambda t: t.import_key("key", private)):
        with pytest.raises(TokenError, match="demands its secure channel"):
            refused(open_card(wire))
    key = secure(wire).import_key("key", private)
    shared = key.derive(key.public_key)
    assert shared == private.derive(private.public_key)
    for secret in (PIN.encode(), ADMIN_PIN.encode(), private.to_scalar(), shared):
        assert secret not in b"".join(wire.log)


def test_our_command_is_the_one_that_yubikit_would_send(wire):
    scp = pytest.importorskip("yubikit.core.smartcard.scp")
    token = open_card(wire)
    wire.log.clear()
    token.open_channel(MASTER)
    token.login(PIN)
    update, reply, authenticate, _, verify, _ = wire.log
    keys = scp.StaticKeys(*scp03.diversify(MASTER, reply[:10]))
    theirs = scp.ScpState(keys.derive(update[5:13] + reply[13:21]))
    assert theirs.mac(authenticate[:13]) == authenticate[13:]
    message = verify[:5] + theirs.encrypt(PIN.encode())
    assert message + theirs.mac(message) == verify[:-1]


def test_altered_response_breaks_the_channel(wire):
    token = secure(wire)
    wire.tamper = lambda response: bytes([response[0] ^ 1]) + response[1:]
    with pytest.raises(TokenError, match="altered"):
        token.random(8)
    wire.tamper = bytes
    with pytest.raises(TokenError, match="broken"):
        token.random(8)


def test_wrong_pin_inside_the_channel(wire):
    with pytest.raises(gausscard.PinError, match="4 tries"):
        secure(wire).login("000000")


def test_keys_rotate_unseen_and_can_be_removed(wire):
    serial = bytes.fromhex(secure(wire).info().serial)
    secure(wire).set_channel_key(ADMIN_PIN, OTHER)
    assert scp03.diversify(OTHER, bytes(2) + serial).enc not in b"".join(wire.log)
    with pytest.raises(TokenError, match="wrong secure channel key"):
        secure(wire)
    token = secure(wire, OTHER)
    token.set_channel_key(ADMIN_PIN, None)
    token.login(PIN)
    assert token.info().channel is None


def test_module_opens_the_channel_or_says_why_not(card, folder):
    (folder / "master").write_bytes(MASTER)
    cli("channel", "set-key", "master")
    cli("channel", "require", channel_key=MASTER.hex())
    command = [program("pkcs11-tool"), "--module", gausscard.module_path(), "-l", "--pin", PIN]

    def generate(key):
        line = [*command, "--keypairgen", "--key-type", "EC:secp384r1"]
        environment = os.environ | {"GAUSSCARD_CHANNEL_KEY": key.hex()}
        return subprocess.run(line, env=environment, capture_output=True, text=True)

    assert "demands its secure channel: set GAUSSCARD_CHANNEL_KEY" in generate(b"").stderr
    assert "does not open this card's secure channel" in generate(OTHER).stderr
    assert generate(MASTER).returncode == 0
    assert len(json.loads(cli("key", "list", "--json").text)) == 1


def new_issuer():
    key = PrivateKey.generate("sect283k1")
    return x509.Issuer(key, x509.self_sign(key, "CN=Issuer", extensions=x509.Extensions(ca=True)))


@pytest.fixture
def issuer(token):
    issuer = new_issuer()
    certify_device(token, PIN, issuer)
    return issuer


def test_attestation_says_what_the_card_enforces(token, issuer):
    key = token.generate("key", "c2onb239v4", usage="sign", may_back_up=True)
    attestation = key.attest(b"fresh")
    found = verify_attestation(attestation, [issuer.certificate], challenge=b"fresh")
    assert (found.public_key, found.serial) == (key.public_key, token.info().serial)
    assert (found.label, str(found.usage), found.may_back_up) == ("key", "sign", True)
    with pytest.raises(VerificationError, match="another challenge"):
        verify_attestation(attestation, [issuer.certificate], challenge=b"stale")
    with pytest.raises(VerificationError):
        verify_attestation(attestation, [new_issuer().certificate])


def test_imported_key_cannot_pass_for_a_generated_one(token, issuer):
    trusted = [issuer.certificate]
    attestation = token.import_key("key", PrivateKey.generate("P-256")).attest()
    with pytest.raises(VerificationError, match="was imported"):
        verify_attestation(attestation, trusted)

    def forged(**parts):
        encoded = {name: base64.b64encode(part).decode() for name, part in parts.items()}
        return json.dumps(json.loads(attestation) | encoded).encode()

    statement = base64.b64decode(json.loads(attestation)["statement"])
    lie = statement.replace(b"\x84\x01\x02", b"\x84\x01\x01", 1)
    with pytest.raises(gausscard.InvalidSignature):
        verify_attestation(forged(statement=lie), trusted)
    holder = PrivateKey.generate("P-256")
    device = x509.Certificate(base64.b64decode(json.loads(attestation)["certificate"]))
    ordinary = issuer.issue(
        x509.create_request(holder, device.subject, extensions=device.extensions)
    ).to_der()
    signature = holder.sign(lie, format="raw")
    with pytest.raises(VerificationError, match="not for a device key"):
        verify_attestation(
            forged(statement=lie, signature=signature, certificate=ordinary), trusted
        )


def test_attestation_from_the_command_line(card):
    ca = ["--token", "sim:ca.img"]
    cli(*ca, "init", "--label", "CA")
    cli(*ca, "key", "generate", "root", "--curve", "P-256")
    cli(*ca, "cert", "self-sign", "root", "--subject", "CN=CA", "--ca", "--store", "-o", "ca.pem")
    cli("key", "generate", "key", "--curve", "K-283")
    attempt("key", "attest", "key").assert_error(3, "device certify")
    cli("device", "certify", "--ca-token", "sim:ca.img", "--ca-key", "root", ca_pin=PIN)
    cli("key", "attest", "key", "--challenge", "5eed", "-o", "proof")
    verify = ["device", "verify", "proof", "--trust", "ca.pem"]
    assert json.loads(cli(*verify, "--challenge", "5EED", "--json").text)["curve"] == "sect283k1"
    attempt(*verify, "--key", "ca.pem").assert_error(1, "another key")


def test_largest_key_moves_to_a_card_with_the_same_backup_key(token):
    curve = with_seeded_base(gausscard.get_curve("B-571"), bytes(20), "sha512")
    private = PrivateKey.generate(curve)
    token.set_backup_key(PIN, MASTER * 2)
    key = token.import_key("k" * 128, private, usage="sign", id=bytes(64), may_back_up=True)
    backup = key.back_up()
    assert private.to_scalar() not in backup
    with pytest.raises(InputError, match="not marked for backup"):
        token.generate("fixed", "P-256").back_up()

    with gausscard.connect("sim:", pin=PIN) as spare:
        spare.set_backup_key(PIN, OTHER * 2)
        with pytest.raises(InputError, match="another backup key"):
            spare.restore(backup)
        spare.set_backup_key(PIN, MASTER * 2)
        with pytest.raises(InputError, match="altered"):
            spare.restore(backup[:-1] + bytes([backup[-1] ^ 1]))
        copy = spare.restore(backup)
        assert (copy.label, copy.id, copy.usage, copy.origin) == (
            key.label,
            key.id,
            key.usage,
            "restored",
        )
        assert copy.sign(b"m", deterministic=True) == private.sign(b"m", deterministic=True)


def test_backup_file_carries_the_certificate(card, folder):
    spare = ["--token", "sim:spare.img"]
    (folder / "kek").write_text(MASTER.hex())
    attempt("backup", "set-key", "kek").assert_error(2, "must be 32 bytes")
    (folder / "kek").write_text(MASTER.hex() * 2 + "\r\n")
    cli(*spare, "init", "--label", "spare")
    for token in ([], spare):
        cli(*token, "backup", "set-key", "kek")
    cli("key", "generate", "key", "--curve", "K-283", "--may-back-up")
    certificate = cli("cert", "self-sign", "key", "--subject", "CN=Token 17", "--store").text
    cli("backup", "save", "key", "-o", "key.backup")
    cli(*spare, "backup", "restore", "key.backup", "--label", "copy")
    assert cli(*spare, "cert", "export", "copy").text == certificate
