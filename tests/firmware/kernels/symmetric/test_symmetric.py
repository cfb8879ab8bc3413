"""Hashes, HMAC and AES against the vectors of NIST and the RFCs."""

import hashlib

import pytest

from support import cavp
from support.kernels import HASHES, Status

KEY_BITS = [128, 192, 256]


def vectors(name, having):
    return cavp.read(cavp.packaged(name), having)


@pytest.mark.parametrize("name", HASHES)
@pytest.mark.parametrize("length", ["Short", "Long"])
def test_hash(portable, name, length):
    folder = "SHA1" if name == "sha1" else "SHA2"
    for record in vectors(f"hashes/{folder}/{name.upper()}{length}Msg.rsp", "MD"):
        message = record.octets("Msg")[: int(record["Len"]) // 8]
        cut = len(message) // 3
        assert portable("hash", HASHES[name], message[:cut], message[cut:]) == record.octets("MD")


@pytest.mark.parametrize("name", HASHES)
def test_hmac(portable, name):
    for record in vectors(f"HMAC/rfc-{2202 if name == 'sha1' else 4231}-{name}.txt", "MD"):
        key = record.octets("Key")
        if len(key) > hashlib.new(name).block_size:  # the caller's part
            key = portable("hash", HASHES[name], key)
        assert portable("hmac", HASHES[name], key, record.octets("Msg")) == record.octets("MD")


@pytest.mark.parametrize("bits", KEY_BITS)
@pytest.mark.parametrize("family", ["GFSbox", "KeySbox", "VarKey", "VarTxt", "MMT"])
def test_aes_cbc(portable, family, bits):
    for record in vectors(f"ciphers/AES/CBC/CBC{family}{bits}.rsp", "KEY"):
        key, iv, plain, cipher = map(record.octets, ["KEY", "IV", "PLAINTEXT", "CIPHERTEXT"])
        assert portable("encrypt", key, plain, iv) == cipher
        assert portable("decrypt", key, cipher, iv) == plain


@pytest.mark.parametrize("bits", KEY_BITS)
def test_cmac(portable, bits):
    for record in vectors(f"CMAC/nist-800-38b-aes{bits}.txt", "KEY"):
        key, message, tag = map(record.octets, ["KEY", "MESSAGE", "OUTPUT"])
        for cut in (0, 5, 16):
            assert portable("cmac", key, message[:cut], message[cut:]) == tag


@pytest.mark.parametrize("bits", KEY_BITS)
def test_key_wrap_with_padding(portable, bits):
    for record in vectors(f"keywrap/kwtestvectors/KWP_AD_{bits}.txt", "K")[:410]:
        key, wrapped = record.octets("K"), record.octets("C")
        if "FAIL" in record:
            assert portable("unwrap", key, wrapped) == Status.BAD_ENCODING
        else:
            assert portable("unwrap", key, wrapped) == record.octets("P")
            assert portable("wrap", key, record.octets("P")) == wrapped


@pytest.mark.parametrize("size", [0, 8, 15, 17])
def test_unwrap_refuses_impossible_lengths(portable, size):
    assert portable("unwrap", bytes(16), bytes(size)) == Status.BAD_ENCODING
