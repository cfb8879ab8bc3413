"""The UF2 at work, through Debian's own pcscd, libccid and libusb."""

import hashlib
import subprocess
from pathlib import Path

import pytest
from contract.routes import reinitialize

import gausscard
from support import rp2040
from support.cli import PIN, attempt, cli, openssl
from support.needs import program
from support.rp2040.ccid import MORE_TIME
from support.rp2040.fault import SECOND

PLAN = """\
[token]
label = "test"

[[key]]
label = "9a"
type = "secp256r1"

[key.certificate]
kind = "self-signed"
subject = "CN=Holder"
key_usage = ["digitalSignature"]
"""
MESSAGE = b"version 1.0\n"


def run(name, *arguments):
    result = subprocess.run([program(name), *arguments], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def computer():
    with rp2040.plugged_in(rp2040.pico(has_a_busy_hub=True)) as computer:
        yield computer
        assert computer.log.read_text() == ""


@pytest.fixture
def piv(computer):
    uri = f"{computer.uri}?application=piv"
    Path("plan.toml").write_text(PLAN)
    cli("provision", "plan.toml", token=uri)
    Path("message").write_bytes(MESSAGE)
    Path("digest").write_bytes(hashlib.sha256(MESSAGE).digest())
    return uri


def verdict_of_openssl():
    return openssl("dgst", "-sha256", "-verify", "public", "-signature", "signature", "message")


def test_opensc_signs_with_its_piv_driver(piv):
    assert "Personal Identity Verification" in run("opensc-tool", "--name")
    tool = ["pkcs11-tool", "--id", "01"]
    run(*tool, "--read-object", "--type", "cert", "-o", "certificate")
    Path("public").write_bytes(openssl("x509", "-in", "certificate", "-pubkey", "-noout"))
    signing = ["--sign", "-m", "ECDSA", "-f", "openssl", "-i", "digest", "-o", "signature"]
    run(*tool, "--login", "--pin", PIN, *signing)
    assert verdict_of_openssl() == b"Verified OK\n"


def extensions(computer):
    answers = (data for _, endpoint, data in computer.host.received if endpoint == 0x81)
    return sum(data[7] == MORE_TIME for data in answers)


def test_a_long_command_asks_for_more_time_and_lights_the_led(computer):
    reinitialize(computer.uri)
    with gausscard.connect(computer.uri, pin=PIN) as token:
        pins = computer.host.board.pins
        before, changes = extensions(computer), len(pins.led)
        assert not pins.is_lit
        key = token.generate("long", "brainpoolP512r1")
        key.derive(key.public_key)  # no table shortens this
    times = [time for time, _ in pins.led[changes:]]
    longest = max(off - on for on, off in zip(times[::2], times[1::2], strict=True))
    assert extensions(computer) - before >= longest // SECOND > 0


def test_a_touch_that_comes_late_and_one_that_never_does(computer, piv):
    pins, clock = computer.host.board.pins, computer.host.clock
    cli("key", "generate", "9e", "--type", "P-256", "--touch-policy", "always", token=piv)
    cli("key", "public", "9e", "-o", "public", token=piv)
    signing = ["sign", "9e", "message", "--hash", "sha256", "-o", "signature"]

    before, changes, start = extensions(computer), len(pins.led), clock.nanos
    pins.press(after=10 * SECOND)
    cli(*signing, token=piv)
    assert verdict_of_openssl() == b"Verified OK\n"
    assert 10 * SECOND < clock.nanos - start < 12 * SECOND
    assert extensions(computer) - before >= 8
    assert len(pins.led) - changes > 30

    start = clock.nanos
    outcome = attempt(*signing, token=piv)
    assert outcome.status != 0
    assert "not touched in time" in outcome.errors
    assert 15 * SECOND < clock.nanos - start < 17 * SECOND
