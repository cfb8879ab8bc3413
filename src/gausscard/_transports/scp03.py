"""GlobalPlatform's SCP03 (Card Specification, Amendment D), as a layer over a plain channel.

Keys are AES-128. Commands and responses are all encrypted and authenticated.
"""

import hmac
import os
from typing import NamedTuple

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.cmac import CMAC

from gausscard._errors import InputError, TokenError
from gausscard._native import lib
from gausscard._transports.apdu import OK, PlainChannel

KEY_BYTES = 16

_BLOCK, _MAC = 16, 8
_AES_KEY = 0x88
_MAX_VERSION = 127
_WARNINGS = (0x62, 0x63)

# Derivation constants. The standard leaves diversification to the issuer: the last three are ours.
_CARD_CRYPTOGRAM, _HOST_CRYPTOGRAM = 0x00, 0x01
_SESSION_ENC, _SESSION_MAC, _SESSION_RESPONSE_MAC = 0x04, 0x06, 0x07
_STATIC_KEYS = (0x81, 0x82, 0x83)


class StaticKeys(NamedTuple):
    enc: bytes
    mac: bytes
    dek: bytes

    def __repr__(self) -> str:
        return "<StaticKeys>"


def _cmac(key: bytes, data: bytes) -> bytes:
    state = CMAC(algorithms.AES(key))
    state.update(data)
    return state.finalize()


def _cbc(key: bytes, iv: bytes = bytes(_BLOCK)) -> Cipher[modes.CBC]:
    return Cipher(algorithms.AES(key), modes.CBC(iv))


def _derive(key: bytes, constant: int, context: bytes, size: int = KEY_BYTES) -> bytes:
    """SP 800-108 in counter mode, in the layout of section 4.1.5."""
    return _cmac(key, bytes(11) + bytes([constant, 0, 0, 8 * size, 1]) + context)[:size]


def diversify(master_key: bytes, data: bytes) -> StaticKeys:
    """One card's keys, from a fleet's master key and the card's diversification data."""
    if len(master_key) != KEY_BYTES:
        raise InputError(f"a channel key has {KEY_BYTES} bytes, not {len(master_key)}")
    return StaticKeys(*(_derive(master_key, constant, data) for constant in _STATIC_KEYS))


def check_value(key: bytes) -> bytes:
    return _cbc(key).encryptor().update(b"\1" * _BLOCK)[: lib.GC_KEY_CHECK_BYTES]


def put_key_data(keys: StaticKeys, old_version: int, dek: bytes | None) -> bytes:
    """The data of PUT KEY, for the next version. Only a card's first keys go without a `dek`."""
    data = bytes([old_version % _MAX_VERSION + 1])
    for key in keys:
        sent = _cbc(dek).encryptor().update(key) if dek else key
        check = check_value(key)
        data += bytes([_AES_KEY, KEY_BYTES + 1, KEY_BYTES]) + sent + bytes([len(check)]) + check
    return data


class SecureChannel:
    """Making one authenticates both ends. After a forged response it refuses to go on."""

    def __init__(self, plain: PlainChannel, master_key: bytes) -> None:
        self._plain = plain
        self._chain = bytes(_BLOCK)
        self._counter = 0
        self._is_broken = False
        with plain.transport.transaction():
            self._authenticate(master_key)

    def _authenticate(self, master_key: bytes) -> None:
        challenge = os.urandom(8)
        update = bytes([lib.GC_CLA_PROPRIETARY, lib.GC_INS_INITIALIZE_UPDATE, 0, 0])
        reply, status = self._plain.send(update, challenge)
        if status != OK or len(reply) != 29:
            raise TokenError("the card has no secure channel: see `gausscard channel set-key`")
        keys, context = diversify(master_key, reply[:10]), challenge + reply[13:21]
        self.dek = keys.dek
        self._enc = _derive(keys.enc, _SESSION_ENC, context)
        self._mac = _derive(keys.mac, _SESSION_MAC, context)
        self._response_mac = _derive(keys.mac, _SESSION_RESPONSE_MAC, context)
        if not hmac.compare_digest(reply[21:], _derive(self._mac, _CARD_CRYPTOGRAM, context, _MAC)):
            raise TokenError("wrong secure channel key: it is not the one that this card was given")

        header = bytes(
            [lib.GC_CLA_PROPRIETARY, lib.GC_INS_EXTERNAL_AUTHENTICATE, lib.GC_P1_CHANNEL_LEVEL, 0]
        )
        cryptogram = _derive(self._mac, _HOST_CRYPTOGRAM, context, _MAC)
        if self._plain.send(*self._sealed(header, cryptogram), None)[1] != OK:
            raise TokenError("the card refused to open its secure channel")

    def send(self, header: bytes, data: bytes = b"", le: int | None = 0) -> tuple[bytes, int]:
        """Even a command with no result has a MAC to return, so `le` is always for all."""
        with self._plain.transport.transaction():
            if self._is_broken:
                raise TokenError("the secure channel was broken: connect again")
            self._is_broken = True
            self._counter += 1
            padded = data and data + b"\x80" + bytes(-(len(data) + 1) % _BLOCK)
            encrypted = self._cipher(0x00).encryptor().update(padded)
            response, status = self._plain.send(*self._sealed(header, encrypted))
            # The standard gives an error no MAC, so whatever came with one is dropped.
            is_protected = status == OK or status >> 8 in _WARNINGS
            response = self._opened(response, status) if is_protected else b""
            self._is_broken = status == lib.GC_SW_CHANNEL_BROKEN
            return response, status

    def _cipher(self, direction: int) -> Cipher[modes.CBC]:
        block = bytes([direction]) + self._counter.to_bytes(_BLOCK - 1)
        return _cbc(self._enc, _cbc(self._enc).encryptor().update(block))

    def _sealed(self, header: bytes, data: bytes) -> tuple[bytes, bytes]:
        header = bytes([header[0] | lib.GC_CLA_SECURE]) + header[1:]
        size = len(data) + _MAC
        length = size.to_bytes(1 if size < 256 else 3)
        self._chain = _cmac(self._mac, self._chain + header + length + data)
        return header, data + self._chain[:_MAC]

    def _opened(self, response: bytes, status: int) -> bytes:
        encrypted, mac = response[:-_MAC], response[-_MAC:]
        expected = _cmac(self._response_mac, self._chain + encrypted + status.to_bytes(2))
        if not hmac.compare_digest(mac, expected[:_MAC]):
            raise TokenError("the card's response was altered on its way: the MAC is wrong")
        return self._cipher(0x80).decryptor().update(encrypted).rstrip(b"\0")[:-1]
