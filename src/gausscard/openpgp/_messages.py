"""Encrypted, integrity-protected messages of any size."""

import hashlib
import hmac
import itertools
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import IO, BinaryIO

from gausscard._curves.hashes import Data, pieces_of
from gausscard._errors import InputError, VerificationError
from gausscard._files import MEBIBYTE
from gausscard.openpgp._algorithms import AES128, AES_BLOCK, AES_KEY_SIZES, aes_cfb
from gausscard.openpgp._armor import armored, unarmored
from gausscard.openpgp._compression import expanded
from gausscard.openpgp._key_packets import KeyPacket
from gausscard.openpgp._packets import Tag, packets, small_body, streamed_packet, unexpected
from gausscard.openpgp._session_keys import EncryptedKey, encrypt_session_key
from gausscard.openpgp._transferable import Keys, TransferableKey, as_list
from gausscard.openpgp._wire import PIECE, Reader, now, with_line_ends

MAX_RECIPIENTS = 128

_VERSION = 1
_PREFIX_BYTES = AES_BLOCK + 2
_CHECK_HEADER = b"\xd3\x14"
_DIGEST_BYTES = 20
_CHECK_BYTES = len(_CHECK_HEADER) + _DIGEST_BYTES
# Binary, with no file name and no date.
_LITERAL_HEADER = b"b" + bytes(5)
_HELD_IN_MEMORY = 4 * MEBIBYTE


@dataclass(frozen=True)
class Decrypted:
    """`has_signature` tells of a signature inside the message, which was not verified."""

    size: int
    has_signature: bool


def encrypt(recipients: Keys, data: Data, output: BinaryIO, *, armor: bool = False) -> None:
    """Writes a message, with the strongest AES that all recipients list. It is not compressed."""
    keys = as_list(recipients)
    if not 0 < len(keys) <= MAX_RECIPIENTS:
        raise InputError(f"a message has 1 to {MAX_RECIPIENTS} recipients")
    common = (id for id in AES_KEY_SIZES if all(id in key._ciphers for key in keys))
    cipher = next(common, AES128)
    session_key = os.urandom(AES_KEY_SIZES[cipher])
    targets = dict.fromkeys(map(_encryption_key, keys))
    headers = [encrypt_session_key(target, cipher, session_key) for target in targets]
    literal = streamed_packet(
        Tag.LITERAL_DATA, itertools.chain([_LITERAL_HEADER], pieces_of(data, PIECE))
    )
    protected = streamed_packet(Tag.PROTECTED_DATA, _protect(literal, session_key))
    message = itertools.chain(headers, protected)
    output.writelines(armored("MESSAGE", message) if armor else message)


def _encryption_key(key: TransferableKey) -> KeyPacket:
    """The newest one in force."""
    parts = [part for part in reversed(key._components) if part.encrypts]
    if not parts:
        raise InputError(f"the key {key.fingerprint} has no encryption subkey on a curve of ours")
    if in_force := [part.packet for part in parts if not key._lapse(part, now())]:
        return max(in_force, key=lambda packet: packet.created)
    raise InputError(key._lapse(parts[0], now()))


def _protect(pieces: Iterable[bytes], key: bytes) -> Iterator[bytes]:
    cipher, check, random = aes_cfb(key, encrypt=True), hashlib.sha1(), os.urandom(AES_BLOCK)
    yield bytes([_VERSION])
    for piece in itertools.chain([random + random[-2:]], pieces, [_CHECK_HEADER]):
        check.update(piece)
        yield cipher.update(piece)
    yield cipher.update(check.digest())


def decrypt(
    message: Data, output: BinaryIO, unlock: Callable[[list[EncryptedKey]], bytes], limit: int
) -> Decrypted:
    """Reads the ciphertext twice, from a private copy: for the check, and then for the output.

    So nothing is parsed or released unchecked, and no plaintext goes to a temporary file.
    """
    found = packets(unarmored(message))
    encrypted_keys, body = _read_headers(found)
    key = unlock(encrypted_keys)
    with tempfile.SpooledTemporaryFile(_HELD_IN_MEMORY) as copy:
        _check_and_copy(body, key, copy)
        for tag, _ in found:
            raise unexpected(tag, "the end of the message")
        size = copy.tell() - _PREFIX_BYTES - _CHECK_BYTES
        copy.seek(0)
        ciphertext = iter(lambda: copy.read(PIECE), b"")
        plain = Reader(map(aes_cfb(key, encrypt=False).update, ciphertext))
        plain.take(_PREFIX_BYTES)
        return _deliver(plain.stream(size), output, limit)


def _read_headers(found: Iterator[tuple[int, Reader]]) -> tuple[list[EncryptedKey], Reader]:
    keys: list[EncryptedKey] = []
    for tag, body in found:
        if tag == Tag.SESSION_KEY:
            if len(keys) == MAX_RECIPIENTS:
                raise InputError(f"there are more recipients than the limit of {MAX_RECIPIENTS}")
            keys += filter(None, [EncryptedKey.parse(small_body(body))])
        elif tag == Tag.PROTECTED_DATA and body.number() == _VERSION:
            return keys, body
        elif tag in (Tag.PROTECTED_DATA, Tag.AEAD_DATA):
            raise InputError("AEAD is not supported: have the sender use your key as exported here")
        elif tag == Tag.UNPROTECTED_DATA:
            raise InputError("the message has no integrity protection, so it is refused")
        elif tag != Tag.PASSWORD_SESSION_KEY:
            raise unexpected(tag, "an encrypted message")
    raise InputError("the message has no encrypted data: it is truncated")


def _check_and_copy(ciphertext: Iterable[bytes], key: bytes, copy: IO[bytes]) -> None:
    """The prefix's two repeated bytes are not compared: that test is a decryption oracle."""
    cipher, check, tail = aes_cfb(key, encrypt=False), hashlib.sha1(), b""
    for piece in ciphertext:
        copy.write(piece)
        plain = tail + cipher.update(piece)
        check.update(memoryview(plain)[:-_CHECK_BYTES])
        tail = plain[-_CHECK_BYTES:]
    check.update(_CHECK_HEADER)
    is_whole = hmac.compare_digest(tail, _CHECK_HEADER + check.digest())
    if not is_whole or copy.tell() < _PREFIX_BYTES + _CHECK_BYTES:
        raise VerificationError("the message fails its integrity check: it has been altered")


def _contents(pieces: Iterable[bytes], limit: int) -> Iterator[tuple[int, Reader]]:
    """The packets, with one layer of compression undone."""
    is_first = True
    for tag, body in packets(pieces):
        if tag == Tag.COMPRESSED_DATA and is_first:
            is_first = False
            yield from packets(expanded(body, limit))
        else:
            yield tag, body


def _deliver(pieces: Iterable[bytes], output: BinaryIO, limit: int) -> Decrypted:
    size, has_signature = None, False
    for tag, body in _contents(pieces, limit):
        if tag == Tag.LITERAL_DATA and size is None:
            size = _write_literal(body, output)
        elif tag in (Tag.ONE_PASS_SIGNATURE, Tag.SIGNATURE):
            has_signature = True
        else:
            raise unexpected(tag, "one literal data packet in the message")
    if size is None:
        raise InputError("the message holds no literal data")
    return Decrypted(size, has_signature)


def _write_literal(body: Reader, output: BinaryIO) -> int:
    """The sender's file name and date are ignored. Text gets this system's line ends."""
    mode, _name, _date = body.take(1), body.counted(), body.take(4)
    size = 0
    for piece in with_line_ends(body, os.linesep.encode()) if mode in b"tu" else body:
        output.write(piece)
        size += len(piece)
    return size
