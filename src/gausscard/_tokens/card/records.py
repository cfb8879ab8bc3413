"""Curves, keys and token information in the card's TLV."""

from dataclasses import dataclass

from gausscard._curves.curve import DSTU, Curve, Seed
from gausscard._curves.domains import curve_numbers, magnitude, numbers_curve
from gausscard._curves.registry import curve_by_id, curve_id
from gausscard._curves.seeds import seed_makes_curve
from gausscard._errors import InputError, TokenError
from gausscard._keys.public import PublicKey
from gausscard._native import lib
from gausscard._tokens.base import PinPolicy, TokenInfo
from gausscard._tokens.key import ANY_USAGE, RESTRICTIONS, Origin, Usage
from gausscard._transports.tlv import Objects, tlv

_DOMAIN_TAGS = {
    "kind": lib.GC_TAG_FIELD_KIND,
    "degree": lib.GC_TAG_DEGREE,
    "type": lib.GC_TAG_BASIS_TYPE,
    "prime": lib.GC_TAG_PRIME,
    "polynomial": lib.GC_TAG_POLYNOMIAL,
    "a": lib.GC_TAG_A,
    "b": lib.GC_TAG_B,
    "gx": lib.GC_TAG_GX,
    "gy": lib.GC_TAG_GY,
    "order": lib.GC_TAG_ORDER,
    "cofactor": lib.GC_TAG_COFACTOR,
}
ORIGINS: dict[int, Origin] = {
    lib.GC_ORIGIN_GENERATED: "generated",
    lib.GC_ORIGIN_IMPORTED: "imported",
    lib.GC_ORIGIN_RESTORED: "restored",
}
_FEATURES = ("ecmqv", "channel", "attestation", "backup", "piv", "ntru")
_FIELDS = ("prime", "polynomial", "normal", "extension")


def number(tag: int, value: int) -> bytes:
    return tlv(tag, magnitude(value) or b"\0")


def encode_curve(curve: Curve) -> bytes:
    """With the type of its keys, where that is not the usual one."""
    type = number(lib.GC_TAG_KEY_TYPE, lib.GC_TYPE_DSTU4145) if curve.scheme == DSTU else b""
    if not curve.sbox and (id := curve_id(curve)):
        return type + number(lib.GC_TAG_CURVE, id)
    members = [number(_DOMAIN_TAGS[name], value) for name, value in curve_numbers(curve).items()]
    # The card keeps a seed's bytes alone, which describe only the kind of version 1.
    seed = curve.seed
    if seed and seed == Seed(seed.value) and len(seed.value) <= lib.GC_MAX_SEED_BYTES:
        members.append(tlv(lib.GC_TAG_SEED, seed.value))
    if curve.sbox:
        members.append(tlv(lib.GC_TAG_SBOX, curve.sbox))
    return type + tlv(lib.GC_TAG_DOMAIN, b"".join(members))


def decode_curve(key: Objects) -> Curve:
    if lib.GC_TAG_CURVE in key:
        if curve := curve_by_id(min(key.number(lib.GC_TAG_CURVE), 0xFFFF)):
            return curve
        raise TokenError("the token has a key on a curve that is new to us: upgrade gausscard")
    domain = Objects(key[lib.GC_TAG_DOMAIN])
    numbers = {name: domain.number(tag) for name, tag in _DOMAIN_TAGS.items() if tag in domain}
    if lib.GC_TAG_KEY_TYPE in key and key.number(lib.GC_TAG_KEY_TYPE) == lib.GC_TYPE_DSTU4145:
        return numbers_curve(numbers, scheme=DSTU, sbox=domain.get(lib.GC_TAG_SBOX, b"") or None)
    curve = numbers_curve(numbers)
    # The card does not check a seed, and another program may have stored it.
    seed = Seed(domain.get(lib.GC_TAG_SEED, b""))
    return numbers_curve(numbers, seed=seed) if seed_makes_curve(curve, seed) else curve


@dataclass(frozen=True)
class KeyRecord:
    handle: bytes
    label: str
    id: bytes
    usage: Usage
    origin: Origin
    may_back_up: bool
    public_key: PublicKey


def is_ntru(key: Objects) -> bool:
    return lib.GC_TAG_KEY_TYPE in key and key.number(lib.GC_TAG_KEY_TYPE) == int(lib.GC_TYPE_NTRU)


def may_back_up(key: Objects) -> bool:
    """Its properties may allow less than its flags."""
    if lib.GC_TAG_PROPERTIES in key and not (
        key.number(lib.GC_TAG_PROPERTIES) & lib.GC_PROPERTY_EXTRACTABLE
    ):
        return False
    return bool(key.number(lib.GC_TAG_FLAGS) & lib.GC_FLAG_BACKUP)


def decode_key(value: bytes) -> KeyRecord:
    key = Objects(value)
    usage = Usage(key.number(lib.GC_TAG_USAGE) & ANY_USAGE.value)
    restriction = RESTRICTIONS.get(usage)
    if lib.GC_TAG_PROPERTIES in key:  # they may allow less than the key was made for
        properties = key.number(lib.GC_TAG_PROPERTIES)
        for use, allowed in (
            (Usage.SIGN, lib.GC_PROPERTY_SIGN),
            (Usage.DERIVE, lib.GC_PROPERTY_DERIVE),
        ):
            usage &= ANY_USAGE if properties & allowed else ~use
    try:
        public_key = PublicKey(decode_curve(key), key[lib.GC_TAG_POINT], restriction)
    except InputError as error:
        raise TokenError(f"the card described a key that cannot be: {error}") from error
    return KeyRecord(
        handle=key[lib.GC_TAG_HANDLE],
        label=key[lib.GC_TAG_LABEL].decode(errors="replace"),
        id=key.get(lib.GC_TAG_ID, b""),
        usage=usage,
        origin=ORIGINS.get(key.number(lib.GC_TAG_ORIGIN), "unknown"),
        may_back_up=may_back_up(key),
        public_key=public_key,
    )


def demands_channel(info: Objects) -> bool:
    return bool(info.number(lib.GC_TAG_STATE) & lib.GC_STATE_CHANNEL_REQUIRED)


def decode_info(info: Objects) -> TokenInfo:
    initialized = bool(info.number(lib.GC_TAG_STATE) & lib.GC_STATE_INITIALISED)
    features, kinds = info.number(lib.GC_TAG_FEATURES), info.number(lib.GC_TAG_FIELD_KINDS)
    has_channel = info.number(lib.GC_TAG_CHANNEL_VERSION) > 0
    return TokenInfo(
        label=info[lib.GC_TAG_LABEL].decode(errors="replace"),
        serial=info[lib.GC_TAG_SERIAL].hex(),
        model=f"gausscard {'.'.join(map(str, info[lib.GC_TAG_FIRMWARE]))}",
        initialized=initialized,
        pin_tries=info.number(lib.GC_TAG_USER_TRIES) if initialized else None,
        admin_pin_tries=info.number(lib.GC_TAG_ADMIN_TRIES) if initialized else None,
        pin_policy=_decode_policy(info) if initialized else None,
        key_count=info.number(lib.GC_TAG_KEY_COUNT),
        free_bytes=info.number(lib.GC_TAG_FREE_BYTES),
        features=tuple(x for x in _FEATURES if features & getattr(lib, f"GC_FEATURE_{x.upper()}")),
        fields=tuple(x for x in _FIELDS if kinds >> getattr(lib, f"GC_FIELD_{x.upper()}") & 1),
        channel="required" if demands_channel(info) else "available" if has_channel else None,
        backup_key=info.get(lib.GC_TAG_BACKUP_KEY_CHECK, b"").hex() or None,
    )


def _decode_policy(info: Objects) -> PinPolicy:
    return PinPolicy(
        tries=info.number(lib.GC_TAG_USER_TRIES_MAX),
        admin_tries=info.number(lib.GC_TAG_ADMIN_TRIES_MAX),
        min_length=info.number(lib.GC_TAG_MIN_PIN_LENGTH),
    )


def encode_policy(policy: PinPolicy) -> bytes:
    return (
        number(lib.GC_TAG_USER_TRIES_MAX, policy.tries)
        + number(lib.GC_TAG_ADMIN_TRIES_MAX, policy.admin_tries)
        + number(lib.GC_TAG_MIN_PIN_LENGTH, policy.min_length)
    )
