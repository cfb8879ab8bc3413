"""The frames on the line, from both ends."""

import contextlib
import os
import threading

import pytest
import serial

import gausscard
from gausscard._transports import serial as link
from gausscard._transports.serial import SerialTransport, encode_frame
from support.cli import PIN

SELECT = b"\x00\xa4\x04\x00\x0a\xf0gausscard"
DAMAGE = bytes.fromhex("c0 00 e1f0 c0")


def test_frames_are_slip_with_the_ccitt_checksum():
    """29B1 is the published check value of CRC-16/CCITT-FALSE."""
    assert encode_frame(ord("1"), b"23456789") == b"\xc0123456789\x29\xb1\xc0"
    assert encode_frame(0xC0, b"\xdb\xdc").startswith(b"\xc0\xdb\xdc\xdb\xdd\xdc")


@pytest.fixture
def line(board):
    SerialTransport(board.port).close()
    with serial.Serial(board.port, timeout=60) as port:
        yield port


@pytest.mark.parametrize(
    "frame",
    [
        encode_frame(1, SELECT).replace(b"card", b"care"),
        encode_frame(1, bytes(262)),
        encode_frame(1, bytes(3000)),
        b"\xc0\x01\xc0",
        b"\xc0\xff\xff\xc0",
    ],
    ids=["flipped", "a byte too long", "far too long", "one byte", "a checksum alone"],
)
def test_the_card_reports_a_bad_frame_and_goes_on(line, frame):
    answer = encode_frame(0xC0, b"\x90\x00")
    line.write(frame + encode_frame(0xC0, SELECT))
    assert line.read(len(DAMAGE + answer)) == DAMAGE + answer


def test_a_new_connection_survives_half_a_frame_and_ends_the_last_login(board, line):
    with gausscard.connect(board.uri) as token:
        token.initialize("test", pin=PIN, admin_pin=PIN)
    ask = b"\x00\x20\x00\x81"
    line.write(encode_frame(1, ask + b"\x06" + PIN.encode()) + encode_frame(2, SELECT)[:7])
    with contextlib.closing(SerialTransport(board.port)) as transport:
        assert transport.transmit(ask) == b"\x63\xc5"


def test_a_port_is_held_alone(board, token):
    with pytest.raises(gausscard.TokenError, match="another program has the port"):
        gausscard.connect(board.uri)


def test_a_lost_line(board, token):
    board.process.kill()
    board.process.wait()
    with pytest.raises(gausscard.TokenError, match="the line was lost"):
        token.info()


@pytest.mark.parametrize(
    ("port", "message"),
    [
        ("", "needs a port"),
        ("{}/absent", "no such port"),
        ("{}/file", "not a serial port"),
        ("what://", "not known"),
    ],
)
def test_ports_that_are_none(tmp_path, port, message):
    (tmp_path / "file").touch()
    with pytest.raises(gausscard.Error, match=message):
        gausscard.connect("serial:" + port.format(tmp_path))


@contextlib.contextmanager
def scripted_card(*answers):
    """A terminal whose far end answers each frame with a function of its number."""
    far, near = os.openpty()

    def serve():
        for answer in answers:
            frame = b""
            while frame.count(b"\xc0") < 2:
                frame += os.read(far, 1)
            os.write(far, answer(link.decode_frame(frame.strip(b"\xc0"))[0]))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    yield os.ttyname(near)
    thread.join()
    os.close(far)
    os.close(near)


def test_silence(monkeypatch):
    monkeypatch.setattr(link, "_RESET_SECONDS", 0.05)
    with scripted_card() as port, pytest.raises(gausscard.TokenError, match="no card answers"):
        SerialTransport(port)


@pytest.mark.parametrize("noise", [DAMAGE, b"\xc0garbage\xc0", b"U" * 600])
def test_a_command_is_not_repeated_after_damage(noise):
    def stale_then_right(number):
        return encode_frame(number % 255 + 1, b"stale") + encode_frame(number, b"right")

    with (
        scripted_card(stale_then_right, stale_then_right, lambda _: noise) as port,
        contextlib.closing(SerialTransport(port)) as transport,
    ):
        assert transport.transmit(SELECT) == b"right"
        with pytest.raises(gausscard.TokenError, match="may not have run"):
            transport.transmit(SELECT)
