"""The numbers of algorithms, and OpenPGP's use of AES."""

from typing import TYPE_CHECKING

from gausscard._errors import InputError

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.ciphers import CipherContext

# The draft calls 18 "ECC", and RFC 6637 "ECDH".
ECDH, ECDSA = 18, 19
_KEY_NAMES = {1: "RSA", 16: "Elgamal", 17: "DSA", ECDH: "ECDH", ECDSA: "ECDSA", 22: "EdDSA"}

HASH_IDS = {"sha512": 10, "sha384": 9, "sha256": 8, "sha224": 11, "sha1": 2}
HASH_NAMES = {id: name for name, id in HASH_IDS.items()}

AES128, AES192, AES256 = 7, 8, 9
AES_KEY_SIZES = {AES256: 32, AES192: 24, AES128: 16}
AES_BLOCK = 16


def key_algorithm_name(id: int) -> str:
    return _KEY_NAMES.get(id, f"algorithm {id}")


def hash_by_id(id: int) -> str:
    if id not in HASH_NAMES:
        raise InputError(f"hash algorithm {id} is not supported: only SHA-1 and SHA-2 are")
    return HASH_NAMES[id]


def aes_key_size(id: int) -> int:
    if id not in AES_KEY_SIZES:
        raise InputError(f"cipher {id} is not supported: only AES is")
    return AES_KEY_SIZES[id]


def aes_cfb(key: bytes, iv: bytes = bytes(AES_BLOCK), *, encrypt: bool) -> "CipherContext":
    # Imported here so that a process which only signs does not load it.
    from cryptography.hazmat.primitives.ciphers import Cipher, algorithms

    try:
        from cryptography.hazmat.decrepit.ciphers.modes import CFB
    except ImportError:  # Before cryptography 47.
        from cryptography.hazmat.primitives.ciphers.modes import CFB

    cipher = Cipher(algorithms.AES(key), CFB(iv))
    return cipher.encryptor() if encrypt else cipher.decryptor()
