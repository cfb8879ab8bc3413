"""A token, whatever its kind and however it is reached."""

import abc
import contextlib
import unicodedata
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Self, overload

from gausscard._curves.curve import Curve
from gausscard._errors import (
    InputError,
    KeyExists,
    KeyNotFound,
    NotSupported,
    PinError,
    WeakCurveWarning,
)
from gausscard._keys.types import checked_type, type_of
from gausscard._native import lib
from gausscard._schemes import scheme_of
from gausscard._schemes.base import AnyPrivateKey, KeyType
from gausscard._schemes.elliptic.public import PublicKey
from gausscard._tokens import ntru_key
from gausscard._tokens.key import RESTRICTIONS, Key, Usage
from gausscard._tokens.ntru_key import NtruKey
from gausscard._tokens.objects import ObjectKind, TokenObject, certificate_detail
from gausscard._tokens.token_key import NO_ATTESTATION, TokenKey

if TYPE_CHECKING:
    from gausscard import ntru
    from gausscard._tokens.replacement import Notice

#: What a new key is made from: its type, or the key itself.
Source = KeyType | AnyPrivateKey

LEAST_STRENGTH = 112

_NO_CHANNEL = "this token has no secure channel"


@dataclass(frozen=True, kw_only=True)
class PinPolicy:
    """Tries before each PIN locks, and the least length of both in bytes."""

    tries: int = lib.GC_DEFAULT_TRIES
    admin_tries: int = lib.GC_DEFAULT_TRIES
    min_length: int = lib.GC_MIN_PIN_BYTES

    def __post_init__(self) -> None:
        if not all(1 <= tries <= lib.GC_MAX_TRIES for tries in (self.tries, self.admin_tries)):
            raise InputError(f"a PIN's tries must lie in 1 .. {lib.GC_MAX_TRIES}")
        if not lib.GC_MIN_PIN_BYTES <= self.min_length <= lib.GC_MAX_PIN_BYTES:
            limits = f"{lib.GC_MIN_PIN_BYTES} .. {lib.GC_MAX_PIN_BYTES}"
            raise InputError(f"a PIN's least length must lie in {limits}")


@dataclass(frozen=True, kw_only=True)
class TokenInfo:
    """What a token tells without a PIN. None is what this kind of token does not tell.

    `features` are among: ecmqv, channel, attestation, backup, piv, ntru, rsa, edwards,
    pin-pad, no-pin. `fields`
    are the kinds of field that it is known to support. `channel` is whether it has a secure
    channel, and demands it. `backup_key` is that key's check value.
    """

    label: str
    serial: str
    model: str
    initialized: bool
    pin_tries: int | None = None
    admin_pin_tries: int | None = None
    pin_policy: PinPolicy | None = None
    key_count: int | None = None
    free_bytes: int | None = None
    features: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()
    channel: Literal["available", "required"] | None = None
    backup_key: str | None = None


class Token(abc.ABC):
    """Made by `gausscard.connect`. Threads may share one. Closing it ends its login."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @abc.abstractmethod
    def close(self) -> None:
        """Logs out and lets go of the token. It does not raise if the token has gone."""

    @contextlib.contextmanager
    def exclusive(self) -> Iterator[None]:
        """Keeps other programs off a card in a reader, until it has been idle for a second."""
        yield

    @abc.abstractmethod
    def info(self) -> TokenInfo: ...

    def initialize(
        self, label: str, *, pin: str, admin_pin: str, policy: PinPolicy | None = None
    ) -> None:
        """Gives a blank token its label and PINs. It refuses one in use: see `reset`."""
        self._initialize(clean_label(label, lib.GC_MAX_TOKEN_LABEL_BYTES), pin, admin_pin, policy)

    @abc.abstractmethod
    def reset(self, admin_pin: str) -> None:
        """Destroys every key and certificate, so that the token can be initialised again."""

    @abc.abstractmethod
    def login(self, pin: str) -> None:
        """Spends one try if the PIN is wrong."""

    @abc.abstractmethod
    def logout(self) -> None: ...

    @abc.abstractmethod
    def change_pin(self, old: str, new: str, *, admin: bool = False) -> None: ...

    @abc.abstractmethod
    def unblock_pin(self, admin_pin: str, new: str) -> None:
        """Sets the user PIN, and gives it all its tries."""

    @abc.abstractmethod
    def keys(self) -> list[Key]:
        """Those on a `Curve`."""

    def all_keys(self) -> list[TokenKey]:
        """Those of every type."""
        return [*self.keys(), *self._other_keys()]

    def objects(self) -> list[TokenObject]:
        """All that the token holds. Private objects other than keys show only after a login."""
        found = []
        for key in self.all_keys():
            details: dict[ObjectKind, str] = dict.fromkeys(("private-key", "public-key"), key.type)
            if der := key.certificate():
                details["certificate"] = certificate_detail(der)
            found += [
                TokenObject(kind=kind, label=key.label, id=key.id, detail=detail)
                for kind, detail in details.items()
            ]
        return found

    def key(self, label: str) -> TokenKey:
        """One on a `Curve` is a `Key`. Raises KeyNotFound."""
        return ntru_key.refuse_ntru(self._any_key(label))

    @overload
    def generate(
        self,
        label: str,
        curve: Curve,
        *,
        usage: Usage | str | None = ...,
        id: bytes | None = ...,
        may_back_up: bool = ...,
    ) -> Key: ...
    @overload
    def generate(
        self,
        label: str,
        curve: KeyType | str,
        *,
        usage: Usage | str | None = ...,
        id: bytes | None = ...,
        may_back_up: bool = ...,
    ) -> TokenKey: ...

    def generate(
        self,
        label: str,
        curve: KeyType | str,
        *,
        usage: Usage | str | None = None,
        id: bytes | None = None,
        may_back_up: bool = False,
    ) -> TokenKey:
        """Makes a key on the token. One on a `Curve` is a `Key`.

        `curve` is a curve, or the name of any key type, such as "rsa2048" or "ed25519". The default
        `usage` is all that the type has. The default `id` is the SHA-1 of the public value.
        """
        return self._add(label, checked_type(curve), usage, id, may_back_up)

    def import_key(
        self,
        label: str,
        private_key: AnyPrivateKey,
        *,
        usage: Usage | str | None = None,
        id: bytes | None = None,
        may_back_up: bool = False,
    ) -> TokenKey:
        """As `generate`, for a key from elsewhere. A restricted key stays restricted."""
        return self._add(label, private_key, usage, id, may_back_up)

    def ntru_keys(self) -> list[NtruKey]:
        return ntru_key.among(self._other_keys())

    def ntru_key(self, label: str) -> NtruKey:
        """Raises KeyNotFound."""
        return ntru_key.require_ntru(self._any_key(label))

    def generate_ntru(
        self, label: str, parameter_set: str, *, id: bytes | None = None, may_back_up: bool = False
    ) -> NtruKey:
        """A spelling of `generate`, for an NTRUEncrypt key on a set such as "ees443ep1"."""
        type = ntru_key.parameter_set(parameter_set)
        return ntru_key.require_ntru(self._add(label, type, None, id, may_back_up))

    def import_ntru(
        self,
        label: str,
        private_key: "ntru.PrivateKey",
        *,
        id: bytes | None = None,
        may_back_up: bool = False,
    ) -> NtruKey:
        """A spelling of `import_key`."""
        key = ntru_key.private_key(private_key)
        return ntru_key.require_ntru(self._add(label, key, None, id, may_back_up))

    @abc.abstractmethod
    def random(self, size: int) -> bytes:
        """Bytes from the token's generator."""

    def set_backup_key(self, admin_pin: str, key: bytes | None) -> None:
        """Loads the AES-256 key that wraps backups, or removes it."""
        raise NotSupported("this token cannot back keys up")

    def restore(self, backup: bytes, label: str | None = None) -> TokenKey:
        """Takes in what `Key.back_up` gave on a token with the same backup key."""
        raise NotSupported("this token cannot restore keys")

    def open_channel(self, key: bytes) -> None:
        """Sends all further commands through SCP03. `key` is the master key, of 16 bytes."""
        raise NotSupported(_NO_CHANNEL)

    def set_channel_key(self, admin_pin: str | None, key: bytes | None) -> None:
        """Gives the card its own keys, derived from this master key, and opens the channel anew.

        A card's first keys cross the wire in the clear; later ones need the channel to be open. A
        blank card needs no PIN. With no key, the channel is removed.
        """
        raise NotSupported(_NO_CHANNEL)

    def require_channel(self, admin_pin: str, required: bool = True) -> None:
        """Has the card refuse PINs and private keys outside the channel, which must be open."""
        raise NotSupported(_NO_CHANNEL)

    def _other_keys(self) -> list[TokenKey]:
        """Those that `keys` leaves out."""
        return []

    def _any_key(self, label: str) -> TokenKey:
        return self._key(clean_label(label))

    def _add(
        self,
        label: str,
        source: Source,
        usage: Usage | str | None,
        id: bytes | None,
        may_back_up: bool,
    ) -> TokenKey:
        usage = permitted_usage(source, usage)
        key = self._create(clean_label(label), source, usage, id, may_back_up)
        _warn_if_weak(type_of(source))
        return key

    def _device_key(self, admin_pin: str) -> PublicKey:
        """The key that signs attestations, which is made if need be."""
        raise NotSupported(NO_ATTESTATION)

    def _device_certificate(self) -> bytes | None:
        raise NotSupported(NO_ATTESTATION)

    def _store_device_certificate(self, admin_pin: str, der: bytes) -> None:
        raise NotSupported(NO_ATTESTATION)

    def _check_initialization(self, label: str, policy: PinPolicy | None) -> None:
        """Raises what `initialize` would for these, so that a token is not reset in vain."""
        clean_label(label, lib.GC_MAX_TOKEN_LABEL_BYTES)

    def _check_new_pins(self, pin: str, admin_pin: str, policy: PinPolicy | None) -> None:
        """Likewise."""
        for each in (pin, admin_pin):
            check_pin_length(each, (policy or PinPolicy()).min_length)

    def _is_blank(self) -> bool:
        """Whether `reset` would find nothing to erase."""
        return not self.info().initialized

    def _is_unclaimed(self) -> bool:
        """Whether `initialize` takes it although it has PINs, keeps them and destroys nothing."""
        return False

    def _needs_pin(self, *, to_log_in: bool) -> bool:
        """False if the empty PIN serves: the token has a PIN pad, or demands no login."""
        return True

    def _check_key(self, label: str, source: Source, usage: Usage, may_back_up: bool) -> None:
        """Raises for a key that this token is known not to hold, before it is changed or asked."""
        clean_label(label)

    def _try_key(
        self,
        label: str,
        source: Source,
        usage: Usage,
        may_back_up: bool,
        *,
        replacing: TokenKey | None = None,
    ) -> bool:
        """As `_check_key`, but the token is asked too. Nothing is stored, and no PIN is needed.

        True if it has shown that it takes such a key, and False if that could not be tried.
        """
        self._check_key(label, source, usage, may_back_up)
        return False

    def _replace_key(
        self,
        label: str,
        source: Source,
        *,
        usage: Usage | str | None = None,
        id: bytes | None = None,
        may_back_up: bool = False,
        before_destroying: "Notice | None" = None,
    ) -> TokenKey:
        """As `generate` or `import_key`, in place of any key that has this label.

        The old key goes only once the new one is made, or the token has shown that it will be.
        """
        from gausscard._tokens.replacement import Replacement

        label, allowed = clean_label(label), permitted_usage(source, usage)
        type, notice = type_of(source), before_destroying or (lambda successor: None)
        self._check_key(label, source, allowed, may_back_up)

        def is_same(old: TokenKey) -> bool:
            return isinstance(source, AnyPrivateKey) and old.public_key == source.public_key

        def fits_in(old: TokenKey) -> bool:
            """Only our card is known to free the room of a key that it deletes."""
            is_alike = old.public_key._type == type and len(old.id) >= len(id or bytes(20))
            return is_alike and old._is_vouched_for

        replacement = Replacement(
            label,
            id,
            look_up=self._any_key,
            make=lambda label, id: self._create(label, source, allowed, id, may_back_up),
            try_out=lambda old: self._try_key(label, source, allowed, may_back_up, replacing=old),
            is_same=is_same,
            fits_in=fits_in,
            notice=notice,
        )
        key = self._overwrite(label, source, allowed, id, notice) or replacement.run()
        _warn_if_weak(type)
        return key

    def _overwrite(
        self, label: str, source: Source, usage: Usage, id: bytes | None, notice: "Notice"
    ) -> TokenKey | None:
        """Where labels are slots, and one command puts a new key in the old one's. Else None."""
        return None

    def _with_policies(self, pin: str | None, touch: str | None) -> "Token":
        """This token, but giving these to each key that it makes. None is a slot's default."""
        if pin or touch:
            raise NotSupported("only a PIV card's keys have a PIN policy and a touch policy")
        return self

    def _may_hide_keys(self) -> bool:
        """Whether a login may show keys that are not listed now."""
        return False

    def _as_admin(self, admin_pin: str) -> contextlib.AbstractContextManager[None]:
        """Within it, `objects` are listed and deleted with the admin's rights."""
        raise NotSupported("this token's admin PIN gives no rights over its objects")

    @abc.abstractmethod
    def _initialize(self, label: str, pin: str, admin_pin: str, policy: PinPolicy | None) -> None:
        """A token that cannot keep a given policy raises NotSupported."""

    @abc.abstractmethod
    def _key(self, label: str) -> TokenKey: ...

    @abc.abstractmethod
    def _create(
        self,
        label: str,
        source: Source,
        usage: Usage,
        id: bytes | None,
        may_back_up: bool,
    ) -> TokenKey:
        """Generates a key of a checked type, or imports one. Raises KeyExists."""


def clean_label(label: str, limit: int = lib.GC_MAX_LABEL_BYTES) -> str:
    """In NFC, so that an accent is the same label however a keyboard composes it."""
    label = unicodedata.normalize("NFC", label)
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in label):
        raise InputError(f"the label {label!r} has a control character, or is not valid text")
    if not 0 < len(label.encode()) <= limit:
        raise InputError(f"a label must have 1 to {limit} bytes in UTF-8")
    return label


def encode_pin(pin: str) -> bytes:
    """The bytes as typed: other programs that ask for this PIN do not normalise it either."""
    if not isinstance(pin, str):
        raise TypeError(f"a PIN must be a str, not {type(pin).__name__}")
    return pin.encode(errors="surrogateescape")


def check_pin_length(pin: str, least: int = lib.GC_MIN_PIN_BYTES) -> None:
    if not least <= len(encode_pin(pin)) <= lib.GC_MAX_PIN_BYTES:
        raise InputError(f"a PIN must have {least} to {lib.GC_MAX_PIN_BYTES} bytes")


def pin_error(tries_left: int | None, *, admin: bool = False) -> PinError:
    """For a PIN that is wrong or, with no tries left, locked."""
    name = "admin PIN" if admin else "PIN"
    if tries_left == 0:
        remedy = "nothing unblocks it" if admin else "unblock it with `gausscard pin unblock`"
        return PinError(f"the {name} is locked: {remedy}", 0)
    if tries_left is None:
        return PinError(f"wrong {name}")
    return PinError(
        f"wrong {name}: {tries_left} {'try' if tries_left == 1 else 'tries'} left", tries_left
    )


def key_not_found(label: str) -> KeyNotFound:
    return KeyNotFound(f"the token has no key {label!r}: see `gausscard key list`")


def key_exists(label: str) -> KeyExists:
    return KeyExists(f"the token already has a key {label!r}: choose another label, or delete it")


def permitted_usage(source: Source, usage: Usage | str | None) -> Usage:
    """The usage that a new key gets: by default, all that its type and its restriction allow."""
    type = checked_type(type_of(source))
    scheme = scheme_of(type)
    restriction = source.public_key.restriction if isinstance(source, AnyPrivateKey) else None
    restricted = next((use for use in RESTRICTIONS if RESTRICTIONS[use] == restriction), None)
    allowed = restricted or scheme.usages(type)
    usage = allowed if usage is None else _as_usage(usage)
    if usage not in allowed:
        limit = "the key is restricted to" if restricted else f"a key on {type} can only"
        raise InputError(f"{limit} {allowed}, so its usage cannot be {usage}")
    if usage & Usage.DERIVE == Usage.ECMQV:
        scheme.require_ecmqv(type)
    return usage


def lacks_scheme(source: Source) -> NotSupported:
    return NotSupported(f"this token has no {scheme_of(type_of(source)).absence}")


def _as_usage(usage: Usage | str) -> Usage:
    usage = Usage.parse(usage) if isinstance(usage, str) else usage
    if not usage:
        raise InputError("a key needs at least one usage")
    return usage


def _warn_if_weak(type: KeyType) -> None:
    if type.strength < LEAST_STRENGTH:
        message = f"{type} has {type.strength} bits of strength, below the {LEAST_STRENGTH} advised"
        warnings.warn(message, WeakCurveWarning, stacklevel=4)
