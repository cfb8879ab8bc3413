"""Checks of the card's arithmetic, with keys that live in its RAM.

The judge is the host: pyca/cryptography for RSA and the Edwards curves, and for the rest the
desktop's arithmetic, which the project's tests hold to published vectors.
"""

import contextlib
import os
import time
from collections.abc import Iterator

from gausscard._cli.self_test.rig import NotChecked, Rig, require
from gausscard._curves.registry import get_curve
from gausscard._errors import InputError, NotSupported, TokenFull, VerificationError
from gausscard._keys.types import checked_type
from gausscard._native import lib
from gausscard._schemes import scheme_of
from gausscard._schemes.usage import Usage
from gausscard._tokens import possession
from gausscard._tokens.base import Source
from gausscard._tokens.card.link import header
from gausscard._tokens.card.records import number
from gausscard._tokens.token_key import TokenKey
from gausscard._transports.tlv import tlv

# One curve for each kind of field comes first. The largest makes a long command on a small chip.
_SAMPLES = ("c2onb239v4", "sect233k1", "secp256r1")
TYPES = (
    *_SAMPLES,
    "sect571k1",
    "dstu257pb",
    "ed25519",
    "x25519",
    "ed448",
    "x448",
    "ees401ep2",
    "rsa2048",
)

_USES = {Usage.SIGN: "sign", Usage.ECDH: "ECDH", Usage.ECMQV: "ECMQV", Usage.DECRYPT: "decrypt"}
_ECB = 1
# FIPS 197, appendix C.1
_AES_KEY = bytes(range(16))
_AES_INPUT = bytes.fromhex("00112233445566778899aabbccddeeff")
_AES_OUTPUT = bytes.fromhex("69c4e0d86a7b0430d8cdb78070b4c55a")


def sample_type(rig: Rig) -> str:
    """A curve that the card has, unless it was built for extension fields alone."""
    usable = (name for name in _SAMPLES if get_curve(name).field.kind in rig.info.fields)
    return next(usable, _SAMPLES[0])


def agrees_with_host(name: str, rig: Rig) -> str:
    """An imported key must give the host's results, and a generated one must be a pair."""
    type, times = checked_type(name), dict[str, float]()
    reference, message = scheme_of(type).generate(type), os.urandom(32)

    with _key(rig, reference) as key:
        require(key.public_key._is_same_key(reference.public_key), "the public key is wrong")
        uses = _uses_of(key)
        for use in uses:
            with _timed(times, _USES[use]):
                if use is Usage.SIGN:
                    expected = reference.sign(message, deterministic=True)
                    signature = key.sign(message, deterministic=True)
                    require(signature == expected, "the signature is wrong")
                else:
                    _prove(key, use)
    start = time.monotonic()
    with _key(rig, type) as key:
        times["generate"] = time.monotonic() - start
        _prove(key, uses[0])
    return ", ".join(f"{action} {1000 * seconds:,.0f} ms" for action, seconds in times.items())


def _uses_of(key: TokenKey) -> list[Usage]:
    """A key that may derive has both agreements, even where its scheme defines only one."""
    uses = [use for use in _USES if use in key.public_key._usages]
    try:
        key.public_key._scheme.require_ecmqv(key.public_key._type)
    except InputError:
        return [use for use in uses if use is not Usage.ECMQV]
    return uses


@contextlib.contextmanager
def _key(rig: Rig, source: Source) -> Iterator[TokenKey]:
    try:
        key = rig.make_key(source)
    except NotSupported as lack:
        raise NotChecked("the card was built without this type, or is too small for it") from lack
    except TokenFull as lack:
        raise NotChecked("the card's RAM has no room for such a key") from lack
    yield key
    key.delete()


@contextlib.contextmanager
def _timed(times: dict[str, float], action: str) -> Iterator[None]:
    start = time.monotonic()
    yield
    times[action] = time.monotonic() - start


def _prove(key: TokenKey, use: Usage) -> None:
    try:
        possession.prove(key, use, key.label)
    except possession.KeyMismatch:
        raise VerificationError(f"with a key that is {key.origin}, {_USES[use]} is wrong") from None


def encrypts_as_published(rig: Rig) -> str:
    if not rig.link.info().number(lib.GC_TAG_FEATURES) & lib.GC_FEATURE_SECRETS:
        raise NotChecked("the card was built without secret keys")
    request = (
        number(lib.GC_TAG_CLASS, lib.GC_CLASS_SECRET_KEY)
        + number(lib.GC_TAG_KEY_TYPE, lib.GC_TYPE_AES)
        + number(lib.GC_TAG_FLAGS, lib.GC_FLAG_SESSION)
        + number(lib.GC_TAG_PROPERTIES, lib.GC_PROPERTY_ENCRYPT | lib.GC_PROPERTY_DESTROYABLE)
        + tlv(lib.GC_TAG_VALUE, _AES_KEY)
    )
    handle = rig.link.call(header(lib.GC_INS_CREATE_OBJECT), request)
    request = number(lib.GC_TAG_USE, lib.GC_PROPERTY_ENCRYPT) + tlv(lib.GC_TAG_INPUT, _AES_INPUT)
    request += number(lib.GC_TAG_MODE, _ECB)
    output = rig.link.call(header(lib.GC_INS_USE_SECRET), handle + request)
    rig.link.call(header(lib.GC_INS_DELETE_OBJECT), handle, le=None)
    require(output == _AES_OUTPUT, "the ciphertext is wrong")
    return "the example of FIPS 197"
