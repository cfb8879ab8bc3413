"""Private keys under a password: PKCS #8 with PBES2, and OpenSSL's older PEM headers."""

import hashlib
import os
from typing import Any

from asn1crypto import core
from cryptography.hazmat.decrepit.ciphers.algorithms import TripleDES
from cryptography.hazmat.primitives import padding
from cryptography.hazmat.primitives.ciphers import BlockCipherAlgorithm, Cipher, algorithms, modes

from gausscard._encoding import asn1
from gausscard._encoding.der import Kind, kind_of, parsing
from gausscard._encoding.pem import Block
from gausscard._errors import InputError

ITERATIONS = 600_000
MAX_ITERATIONS = 10_000_000
MAX_SCRYPT_MEMORY = 256 << 20

_SCRYPT = "1.3.6.1.4.1.11591.4.11"
_REMEDY = "encrypt it again with `openssl pkcs8 -topk8 -v2 aes256`"

# By asn1crypto's names: the cipher and its key size.
_CIPHERS: dict[str, tuple[Any, int]] = {
    "aes128_cbc": (algorithms.AES, 16),
    "aes192_cbc": (algorithms.AES, 24),
    "aes256_cbc": (algorithms.AES, 32),
    "tripledes_3key": (TripleDES, 24),
}
_PEM_CIPHERS = {
    "AES-128-CBC": "aes128_cbc",
    "AES-192-CBC": "aes192_cbc",
    "AES-256-CBC": "aes256_cbc",
    "DES-EDE3-CBC": "tripledes_3key",
}


def encrypt(private_key_info: bytes, password: bytes) -> bytes:
    """An EncryptedPrivateKeyInfo with PBKDF2-HMAC-SHA-256 and AES-256-CBC."""
    salt, iv = os.urandom(16), os.urandom(16)
    key = hashlib.pbkdf2_hmac("sha256", password, salt, ITERATIONS)
    padder = padding.PKCS7(128).padder()
    encryptor = Cipher(algorithms.AES(key), modes.CBC(iv)).encryptor()
    encrypted = encryptor.update(padder.update(private_key_info) + padder.finalize())
    derivation = {
        "salt": {"specified": salt},
        "iteration_count": ITERATIONS,
        "prf": {"algorithm": "sha256", "parameters": core.Null()},
    }
    scheme = {
        "key_derivation_func": {"algorithm": "pbkdf2", "parameters": derivation},
        "encryption_scheme": {"algorithm": "aes256_cbc", "parameters": iv},
    }
    algorithm = {"algorithm": "pbes2", "parameters": scheme}
    return bytes(
        asn1.EncryptedPrivateKeyInfo({"algorithm": algorithm, "encrypted_data": encrypted}).dump()
    )


def decrypt(block: Block, password: bytes) -> Block:
    """The SEC 1 or PKCS #8 key inside an encrypted one."""
    if isinstance(password, str):  # or the key would get the blame
        raise TypeError("the password must be bytes, not str")
    with parsing("encrypted key"):
        unlock = _unlock_pem if "DEK-Info" in block.headers else _unlock_pkcs8
        cipher, iv, encrypted = unlock(block, password)
        decryptor = Cipher(cipher, modes.CBC(iv)).decryptor()
        padded = decryptor.update(encrypted) + decryptor.finalize()
    try:
        unpadder = padding.PKCS7(cipher.block_size).unpadder()
        plain = Block(unpadder.update(padded) + unpadder.finalize())
        if kind_of(plain) in (Kind.SEC1_KEY, Kind.PKCS8_KEY):
            return plain
    except ValueError:
        pass
    raise InputError("wrong password, or the encrypted key is damaged or not an EC key")


def _cipher(name: str) -> tuple[Any, int]:
    if name not in _CIPHERS:
        raise InputError(f"the key is encrypted with {name}, which is not supported: {_REMEDY}")
    return _CIPHERS[name]


def _unlock_pkcs8(block: Block, password: bytes) -> tuple[BlockCipherAlgorithm, bytes, bytes]:
    info = asn1.EncryptedPrivateKeyInfo.load(block.der, strict=True)
    scheme, parameters = info["algorithm"]["algorithm"].native, info["algorithm"]["parameters"]
    encryption = parameters["encryption_scheme"] if scheme == "pbes2" else info["algorithm"]
    cipher, size = _cipher(encryption["algorithm"].native)
    key = _stretch(parameters["key_derivation_func"], password, size)
    return cipher(key), encryption["parameters"].native, info["encrypted_data"].native


def _stretch(function: Any, password: bytes, size: int) -> bytes:
    name, parameters = function["algorithm"].native, function["parameters"]
    if name == _SCRYPT:
        salt, n, r, p = list(parameters.native.values())[:4]
        if 128 * n * r * p > MAX_SCRYPT_MEMORY:
            raise InputError(f"the key's scrypt cost is above {MAX_SCRYPT_MEMORY >> 20} MiB")
        memory = 2 * MAX_SCRYPT_MEMORY
        return hashlib.scrypt(password, salt=salt, n=n, r=r, p=p, dklen=size, maxmem=memory)
    if name != "pbkdf2":
        raise InputError(f"the key derivation {name} is not supported: {_REMEDY}")
    count = parameters["iteration_count"].native
    if count > MAX_ITERATIONS:
        raise InputError(f"the key asks for more than the limit of {MAX_ITERATIONS:,} iterations")
    hash = parameters["prf"]["algorithm"].native
    return hashlib.pbkdf2_hmac(hash, password, parameters["salt"].native, count, size)


def _unlock_pem(block: Block, password: bytes) -> tuple[BlockCipherAlgorithm, bytes, bytes]:
    """OpenSSL's EVP_BytesToKey: chained MD5 over the password and the IV's first half."""
    name, _, iv_text = block.headers["DEK-Info"].partition(",")
    cipher, size = _cipher(_PEM_CIPHERS.get(name, name))
    iv = bytes.fromhex(iv_text)
    first = hashlib.md5(password + iv[:8]).digest()
    second = hashlib.md5(first + password + iv[:8]).digest()
    return cipher((first + second)[:size]), iv, block.der
