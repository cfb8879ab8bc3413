"""A card on a serial line, in the frames that docs/reference/firmware.md defines."""

import binascii
import contextlib
import errno
import secrets
import time

import serial

from gausscard._errors import InputError, TokenError
from gausscard._transports.base import SHORT_APDU_BYTES, Transport

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_MAX_FRAME_BYTES = 2 * (1 + SHORT_APDU_BYTES + 2)
_NUMBER_OF_DAMAGE = 0

_BAUD_RATE = 115200
_POLL_SECONDS = 0.1
_RESET_SECONDS, _RESET_TRIES = 2.0, 5
_COMMAND_SECONDS = 1800.0  # a normal basis without a twin can take a 16 MHz chip many minutes
_CCID_FRAME_BYTES = 274


def _crc(data: bytes) -> bytes:
    return binascii.crc_hqx(data, 0xFFFF).to_bytes(2)


def encode_frame(number: int, data: bytes) -> bytes:
    body = bytes([number]) + data
    body += _crc(body)
    return _END + body.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END) + _END


def decode_frame(frame: bytes) -> tuple[int, bytes]:
    """The number and data of what lay between two ends. Damage reads as the card reports it."""
    body = frame.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
    if len(body) < 3 or _crc(body[:-2]) != body[-2:]:
        return _NUMBER_OF_DAMAGE, b""
    return body[0], body[1:-2]


class SerialTransport(Transport):
    """`port` is a device, or one of pyserial's URLs. It is held alone, and the card is reset."""

    def __init__(self, port: str) -> None:
        super().__init__()
        if not port:
            raise InputError("serial: needs a port, as in serial:/dev/ttyACM0")
        self._name = port
        self._received = b""
        # Numbers start anywhere, so that an answer meant for an earlier program is not taken.
        self._number = secrets.randbelow(255)
        try:
            self._port = serial.serial_for_url(
                port,
                _BAUD_RATE,
                timeout=_POLL_SECONDS,
                write_timeout=_RESET_SECONDS,
                exclusive=True,
            )
        except ValueError as error:
            raise InputError(f"{port}: {error}") from None
        except OSError as error:
            raise TokenError(f"{port}: {_explain(error)}") from None
        try:
            self._reset()
        except BaseException:
            self.close()
            raise

    def _reset(self) -> None:
        """Unlike a command, this is safe to repeat while the card starts or the line settles."""
        for _ in range(_RESET_TRIES):
            if self._exchange(b"", _RESET_SECONDS):
                return
            # Half a frame of a PC/SC driver swallows what follows, until it has its length.
            with contextlib.suppress(OSError):
                self._port.write(_END * _CCID_FRAME_BYTES)
        raise TokenError(f"{self._name}: no card answers: check the port and the firmware")

    def transmit(self, apdu: bytes) -> bytes:
        if not self._port.is_open:
            raise TokenError("the token is closed")
        response = self._exchange(apdu, _COMMAND_SECONDS)
        if response is None:
            raise TokenError(f"{self._name}: the card stopped answering: reset it")
        if len(response) < 2:
            raise TokenError(
                f"{self._name}: a frame was damaged, so the command may not have run: "
                "check the cable"
            )
        return response

    def _exchange(self, data: bytes, seconds: float) -> bytes | None:
        """The answer; nothing if a frame was damaged; None if the time ran out."""
        self._number = self._number % 255 + 1
        deadline = time.monotonic() + seconds
        try:
            self._port.write(encode_frame(self._number, data))
            while frame := self._read_frame(deadline):
                number, answer = decode_frame(frame)
                if number in (self._number, _NUMBER_OF_DAMAGE):
                    return answer
        except OSError:
            raise TokenError(f"{self._name}: the line was lost: plug the card in again") from None
        return None

    def _read_frame(self, deadline: float) -> bytes | None:
        while time.monotonic() < deadline:
            frame, end, rest = self._received.lstrip(_END).partition(_END)
            if end or len(frame) > _MAX_FRAME_BYTES:
                self._received = rest
                return frame
            self._received = frame + self._port.read(self._port.in_waiting or 1)
        return None

    def close(self) -> None:
        with self._lock:
            self._port.close()


def _explain(error: OSError) -> str:
    # On Windows pyserial only quotes the system's error, and a port that is busy denies access.
    quoted = "" if error.errno else str(error)
    if error.errno in (errno.EAGAIN, errno.EBUSY) or "PermissionError(" in quoted:
        return "another program has the port: close it first"
    if error.errno == errno.EACCES:
        return "permission denied: join the group that owns the device, often dialout"
    if error.errno == errno.ENOENT or "FileNotFoundError(" in quoted:
        return "there is no such port: is the card plugged in?"
    cause = error.__context__  # pyserial wraps what a socket or termios raised
    if isinstance(cause, OSError):
        return f"{cause.strerror or cause}: is the card there?"
    return "not a serial port"
