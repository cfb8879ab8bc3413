"""Keeps an imported key's OpenPGP identity in its ID on the token.

A fingerprint depends on more than the point, and a token has nowhere else to put the rest. The ID
is "PGP", the version 1, the algorithm, the creation time, the KDF or two zeros, and the key ID.
"""

import struct
from collections.abc import Sequence

from gausscard._errors import InputError
from gausscard._keys.pair import KeyPair
from gausscard.openpgp._domains import NamedCurve
from gausscard.openpgp._key_packets import KeyPacket, forms

_MAGIC = b"PGP\x01"
_LAYOUT = struct.Struct(">4sBI2s8s")


def token_id(key: KeyPacket) -> bytes:
    return _LAYOUT.pack(_MAGIC, key.algorithm, key.created, key.kdf, key.key_id)


def remembered(key: KeyPair, curves: Sequence[NamedCurve]) -> KeyPacket | None:
    """The packet that a key was imported from. None if it was not."""
    id: bytes = getattr(key, "id", b"")
    if len(id) != _LAYOUT.size or not id.startswith(_MAGIC):
        return None
    _, algorithm, created, kdf, key_id = _LAYOUT.unpack(id)
    for form in forms(key.public_key, algorithm, created, curves, kdf.strip(b"\0")):
        if form.key_id == key_id:
            return form
    raise InputError(
        f"the key {key_id.hex().upper()} was imported in a form of its own: "
        "give its public key file, or its curve's definition"
    )
