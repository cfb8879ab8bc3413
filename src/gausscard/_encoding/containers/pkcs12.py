"""PKCS #12 (RFC 7292) under a password, in DER or BER."""

import hmac
from collections.abc import Iterator

from gausscard._encoding import ber
from gausscard._encoding.containers.parts import certificate, leaves_first
from gausscard._encoding.containers.pkcs7 import content_info
from gausscard._encoding.der import Kind, kind_of
from gausscard._encoding.passwords.derivations import (
    HASHES,
    MAC_KEY,
    derive,
    pkcs12_key,
    salt_and_count,
    supported,
)
from gausscard._encoding.passwords.schemes import decrypt_value
from gausscard._encoding.pem import Block
from gausscard._encoding.unlocking import Secret, Unlocker
from gausscard._errors import InputError

MAX_DEPTH = 8

_WHAT = "the PKCS #12 file"
_DATA, _ENCRYPTED_DATA = "1.2.840.113549.1.7.1", "1.2.840.113549.1.7.6"
_KEY, _SHROUDED_KEY, _CERTIFICATE, _LIST, _SECRET, _BAGS = (
    f"1.2.840.113549.1.12.10.1.{arc}" for arc in range(1, 7)
)
_X509_TYPES = {"1.2.840.113549.1.9.22.1", "1.2.840.113549.1.9.23.1"}
_FRIENDLY_NAME, _LOCAL_KEY_ID = "1.2.840.113549.1.9.20", "1.2.840.113549.1.9.21"
_PBMAC1 = "1.2.840.113549.1.5.14"
_LEAST_MAC_KEY_BYTES = 20
_BMP_STRING = 0x1E


def read(der: bytes, unlocker: Unlocker) -> Iterator[Block]:
    version, envelope, *mac = ber.items(der)
    if ber.decode_integer(version) != 3:
        raise ValueError("its version is not 3")
    type, content = content_info(envelope)
    if type != _DATA:
        raise InputError(f"{_WHAT} is signed, and only those under a password are supported")
    safe = ber.octets(content)
    if mac and not unlocker.open(_WHAT, lambda s: _check(mac[0], safe, s), may_be_empty=True):
        raise InputError(f"wrong password, or {_WHAT} is damaged")
    bags = [bag for part in ber.items(safe) for bag in _bags(_opened(part, unlocker), 0)]
    yield from (block for block, _ in bags if kind_of(block) is not Kind.CERTIFICATE)
    certificates = [bag for bag in bags if kind_of(bag[0]) is Kind.CERTIFICATE]
    yield from (block for block, has_key in certificates if has_key)
    yield from leaves_first([block for block, has_key in certificates if not has_key])


def _check(mac: bytes, safe: bytes, secret: Secret) -> bool | None:
    digest_info, salt, *count = ber.items(mac)
    algorithm, stated = ber.items(digest_info)
    oid, parameters = ber.decode_algorithm(algorithm)
    if oid == _PBMAC1:
        derivation, scheme = ber.items(parameters)
        hash = supported(HASHES, ber.decode_algorithm(scheme)[0], "MAC")
        if len(key := derive(derivation, secret, None)) < _LEAST_MAC_KEY_BYTES:
            raise ValueError("the key of its MAC is so short that it could be guessed")
    else:
        hash = supported(HASHES, oid, "MAC")
        salted = salt_and_count(salt, count[0] if count else ber.encode_integer(1), secret, hash)
        key = pkcs12_key(hash, MAC_KEY, secret, *salted, len(hash.digest(b"")))
    return hmac.compare_digest(hash.mac(key, safe), ber.octets(stated)) or None


def _opened(part: bytes, unlocker: Unlocker) -> bytes:
    """A SEQUENCE of bags."""
    type, content = content_info(part)
    if type == _DATA:
        return ber.octets(content)
    if type != _ENCRYPTED_DATA:
        raise InputError(f"a part of {_WHAT} is encrypted to a key, which is not supported")
    _, algorithm, encrypted = ber.items(list(ber.items(content))[1])
    data = ber.octets(encrypted, 0x80)
    if bags := unlocker.open(_WHAT, lambda s: decrypt_value(algorithm, data, s), may_be_empty=True):
        return bags
    raise InputError(f"wrong password, or {_WHAT} is damaged")


def _bags(der: bytes, depth: int) -> Iterator[tuple[Block, bool]]:
    """Each object, and whether it has a key's ID."""
    if depth > MAX_DEPTH:
        raise InputError(f"{_WHAT} is nested deeper than the limit of {MAX_DEPTH}")
    for bag in ber.items(der):
        oid, wrapped, *listed = ber.items(bag)
        type, value = ber.decode_oid(oid), ber.contents(wrapped, 0xA0)
        if type == _BAGS:
            yield from _bags(value, depth + 1)
            continue
        pairs = map(ber.items, ber.items(listed[0], ber.SET) if listed else ())
        attributes = {ber.decode_oid(id): ber.contents(values, ber.SET) for id, values in pairs}
        name = None
        if _FRIENDLY_NAME in attributes:
            wide = ber.octets(attributes[_FRIENDLY_NAME], _BMP_STRING)
            name = wide.decode("utf-16-be", "replace").rstrip("\0")
        yield _block(type, value, name), _LOCAL_KEY_ID in attributes


def _block(type: str, value: bytes, name: str | None) -> Block:
    if type == _KEY:
        return Block(value, "PRIVATE KEY", name=name)
    if type == _SHROUDED_KEY:
        algorithm, data = ber.items(value)
        der = ber.sequence(algorithm, ber.tagged(ber.OCTET_STRING, ber.octets(data)))
        return Block(der, name=name)
    if type in (_CERTIFICATE, _LIST):
        inner_type, inner = content_info(value)
        if inner_type in _X509_TYPES:
            return (certificate if type == _CERTIFICATE else Block)(ber.octets(inner), name=name)
    return Block(b"", name=name, foreign="a secret" if type == _SECRET else "an unknown entry")
