"""Ukraine's hashes and ciphers, from the kernels. An S-box of None is the usual one."""

import os
from typing import Any

from gausscard._errors import InputError
from gausscard._native import ffi, lib

DIGEST_SIZES = {"gost34311": 32, "kupyna256": 32, "kupyna384": 48, "kupyna512": 64}
USUAL_SBOX = bytes(ffi.buffer(lib.gc_gost_usual_sbox, lib.GC_GOST_SBOX_BYTES))

KEY_BYTES, GOST_BLOCK_BYTES, KALYNA_BLOCK_BYTES = 32, 8, 32

_HASH_IDS: dict[str, int] = {name: getattr(lib, f"GC_{name.upper()}") for name in DIGEST_SIZES}


def sized(value: bytes, size: int, what: str) -> bytes:
    """The C takes these lengths on trust."""
    if len(value) != size:
        raise InputError(f"{what} has {len(value)} bytes, and must have {size}")
    return value


def _span(data: bytes | bytearray) -> tuple[Any, int]:
    return ffi.from_buffer("uint8_t[]", data), len(data)


def _c_sbox(sbox: bytes | None) -> Any:
    return ffi.NULL if sbox is None else sized(sbox, len(USUAL_SBOX), "the S-box")


def _wipe(pointer: Any) -> None:
    view = ffi.buffer(pointer)
    view[:] = bytes(len(view))


def _secret(type: str) -> Any:
    """A struct that is wiped when it is freed."""
    return ffi.gc(ffi.new(f"{type} *"), _wipe)


class Hash:
    """GOST 34.311 or Kupyna, for one message: `digest` ends it."""

    def __init__(self, name: str, sbox: bytes | None = None) -> None:
        self._size = DIGEST_SIZES[name]
        self._state: Any = ffi.new("gc_dstu_hash *")
        lib.gc_fast_dstu_hash_init(self._state, _HASH_IDS[name], _c_sbox(sbox))

    def update(self, data: bytes, /) -> None:
        buffer = ffi.from_buffer("uint8_t[]", data)
        lib.gc_dstu_hash_update(self._state, buffer, len(buffer))

    def digest(self) -> bytes:
        output = ffi.new("uint8_t[]", self._size)
        lib.gc_dstu_hash_final(output, self._state)
        self._state = None
        return bytes(ffi.buffer(output))


def digest(name: str, data: bytes, sbox: bytes | None = None) -> bytes:
    state = Hash(name, sbox)
    state.update(data)
    return state.digest()


def key_encryption_key(secret: bytes, ukm: bytes, hash: str, *, for_kalyna: bool) -> bytes:
    if len(ukm) > lib.GC_DSTU_MAX_UKM_BYTES:
        raise InputError(f"the ukm is longer than the limit of {lib.GC_DSTU_MAX_UKM_BYTES} bytes")
    kek = ffi.new("uint8_t[]", KEY_BYTES)
    lib.gc_dstu_kek(kek, _span(secret), _span(ukm), _HASH_IDS[hash], for_kalyna)
    return bytes(ffi.buffer(kek))


def xor(left: bytes, right: bytes) -> bytes:
    """Of two strings of one length."""
    return (int.from_bytes(left) ^ int.from_bytes(right)).to_bytes(len(left))


class Gost:
    """GOST 28147 under one key."""

    def __init__(self, key: bytes, sbox: bytes | None = None) -> None:
        self._cipher, self._stream = _secret("gc_gost"), _secret("gc_gost_stream")
        lib.gc_gost_init(self._cipher, sized(key, KEY_BYTES, "the key"), _c_sbox(sbox))

    def decrypt_blocks(self, data: bytes) -> bytes:
        """In ECB. A short last block stays as it is."""
        buffer = bytearray(data)
        lib.gc_gost_ecb(*_span(buffer), True, self._cipher)
        return bytes(buffer)

    def start(self, iv: bytes) -> "Gost":
        lib.gc_gost_start(self._stream, sized(iv, GOST_BLOCK_BYTES, "the IV"), self._cipher)
        return self

    def cfb(self, data: bytes, *, decrypt: bool) -> bytes:
        """The next piece of the message that `start` began."""
        buffer = bytearray(data)
        lib.gc_gost_cfb(*_span(buffer), decrypt, self._stream, self._cipher)
        return bytes(buffer)

    def mac(self, data: bytes) -> bytes:
        stream, tag = ffi.new("gc_gost_stream *"), ffi.new("uint8_t[]", 4)
        lib.gc_gost_mac_update(stream, *_span(data), self._cipher)
        lib.gc_gost_mac_final(tag, stream, self._cipher)
        return bytes(ffi.buffer(tag))

    def wrap(self, key: bytes) -> bytes:
        wrapped, iv = ffi.new("uint8_t[]", lib.GC_GOST_WRAPPED_BYTES), os.urandom(GOST_BLOCK_BYTES)
        lib.gc_gost_wrap(wrapped, sized(key, KEY_BYTES, "the key"), iv, self._cipher)
        return bytes(ffi.buffer(wrapped))

    def unwrap(self, wrapped: bytes) -> bytes | None:
        key = ffi.new("uint8_t[]", KEY_BYTES)
        fits = len(wrapped) == lib.GC_GOST_WRAPPED_BYTES
        is_right = fits and lib.gc_gost_unwrap(key, wrapped, self._cipher)
        return bytes(ffi.buffer(key)) if is_right else None


class Kalyna:
    """Kalyna with blocks and a key of 256 bits."""

    def __init__(self, key: bytes) -> None:
        self._cipher = _secret("gc_kalyna")
        lib.gc_kalyna_init(self._cipher, sized(key, KEY_BYTES, "the key"))

    def encrypt(self, block: bytes) -> bytes:
        return self._run(lib.gc_kalyna_encrypt, block)

    def decrypt(self, block: bytes) -> bytes:
        return self._run(lib.gc_kalyna_decrypt, block)

    def _run(self, direction: Any, block: bytes) -> bytes:
        buffer = bytearray(sized(block, KALYNA_BLOCK_BYTES, "a block of Kalyna"))
        direction(_span(buffer)[0], self._cipher)
        return bytes(buffer)
