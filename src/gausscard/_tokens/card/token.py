"""Our card, as a Token."""

import contextlib
import secrets
from collections.abc import Iterator

from gausscard._curves.curve import Curve
from gausscard._curves.registry import get_curve
from gausscard._errors import Error, InputError, NotSupported, TokenError, TokenFull
from gausscard._keys.types import type_of
from gausscard._native import lib
from gausscard._schemes import FOLDERS, scheme_of
from gausscard._schemes.base import AnyPrivateKey
from gausscard._schemes.elliptic.public import PublicKey
from gausscard._tokens import base
from gausscard._tokens.base import PinPolicy, Source, Token, TokenInfo, encode_pin
from gausscard._tokens.card import objects, records
from gausscard._tokens.card.key import card_key, curve_key
from gausscard._tokens.card.link import DEVICE_KEY, Link, header, select
from gausscard._tokens.card.records import number
from gausscard._tokens.card.status import error_for
from gausscard._tokens.key import Key, Usage
from gausscard._tokens.objects import TokenObject
from gausscard._tokens.token_key import TokenKey
from gausscard._transports.apdu import OK
from gausscard._transports.base import Transport
from gausscard._transports.tlv import Objects, tlv

DEVICE_CURVE = "sect283k1"
MAX_BACKUP_BYTES = 8192

_LEAST_KEY_BYTES = 100  # in the store, on the smallest curves


def _pin_reference(admin: bool) -> int:
    return int(lib.GC_P2_ADMIN_PIN if admin else lib.GC_P2_USER_PIN)


def _new_key(label: str, id: bytes | None, flags: int, usage: Usage) -> bytes:
    """What GENERATE and IMPORT say of a key of any type."""
    if id is not None and len(id) > lib.GC_MAX_ID_BYTES:
        raise error_for(lib.GC_SW_BAD_ID)
    uses = number(lib.GC_TAG_USAGE, usage.value) + number(lib.GC_TAG_FLAGS, flags)
    named = b"" if id is None else tlv(lib.GC_TAG_ID, id)
    return tlv(lib.GC_TAG_LABEL, label.encode()) + uses + named


class CardToken(Token):
    """The transport has the native application selected, and is closed with the token."""

    def __init__(self, transport: Transport) -> None:
        self._link = Link(transport)
        self._logged_in = False

    def close(self) -> None:
        # A login that another program made is not ours to end.
        if self._logged_in:
            with contextlib.suppress(Error):
                self.logout()
        self._link.transport.close()

    @contextlib.contextmanager
    def exclusive(self) -> Iterator[None]:
        with self._link.transport.transaction():
            yield

    def info(self) -> TokenInfo:
        return records.decode_info(self._link.info())

    def reset(self, admin_pin: str) -> None:
        with self._as_admin(admin_pin):
            self._link.call(header(lib.GC_INS_RESET), le=None)

    def login(self, pin: str) -> None:
        self._logged_in = True  # even if the reply is lost
        self._verify(pin, admin=False)

    def logout(self) -> None:
        self._log_out(admin=False)
        self._logged_in = False

    def change_pin(self, old: str, new: str, *, admin: bool = False) -> None:
        base.check_pin_length(old)
        base.check_pin_length(new)
        request = tlv(lib.GC_TAG_PIN, encode_pin(old)) + tlv(lib.GC_TAG_NEW_PIN, encode_pin(new))
        self._present(lib.GC_INS_CHANGE_PIN, request, admin)

    def unblock_pin(self, admin_pin: str, new: str) -> None:
        base.check_pin_length(new)
        command = header(lib.GC_INS_SET_USER_PIN, 0, lib.GC_P2_USER_PIN)
        with self._as_admin(admin_pin):
            self._link.call(command, tlv(lib.GC_TAG_NEW_PIN, encode_pin(new)), le=None)

    def keys(self) -> list[Key]:
        return [curve_key(self._link, key, name) for name, key in self._named_keys()]

    def objects(self) -> list[TokenObject]:
        return objects.token_objects(self._link) if self._link.has_objects else super().objects()

    def random(self, size: int) -> bytes:
        if size < 0:
            raise InputError("the number of random bytes cannot be negative")
        parts = []
        for start in range(0, size, lib.GC_MAX_RANDOM_BYTES):
            wanted = min(size - start, lib.GC_MAX_RANDOM_BYTES)
            parts.append(self._link.call(header(lib.GC_INS_RANDOM), le=lib.GC_MAX_RANDOM_BYTES))
            if len(parts[-1]) < wanted:
                raise TokenError("the card gave too few random bytes")
        return b"".join(parts)[:size]

    def set_backup_key(self, admin_pin: str, key: bytes | None) -> None:
        if key is not None and len(key) != lib.GC_BACKUP_KEY_BYTES:
            raise InputError(f"a backup key has {lib.GC_BACKUP_KEY_BYTES} bytes, not {len(key)}")
        with self._as_admin(admin_pin):
            request = tlv(lib.GC_TAG_BACKUP_KEY, key or b"")
            self._link.call(header(lib.GC_INS_PUT_BACKUP_KEY), request, le=None)

    def restore(self, backup: bytes, label: str | None = None) -> TokenKey:
        if not 0 < len(backup) <= MAX_BACKUP_BYTES:
            raise error_for(lib.GC_SW_BAD_BACKUP)
        request = tlv(lib.GC_TAG_BACKUP, backup)
        if label is not None:
            request += tlv(lib.GC_TAG_LABEL, base.clean_label(label).encode())
        return self._key_from(self._link.call(header(lib.GC_INS_RESTORE), request))

    def open_channel(self, key: bytes) -> None:
        from gausscard._transports.scp03 import SecureChannel

        self._link.channel = SecureChannel(self._link.plain, key)

    def set_channel_key(self, admin_pin: str | None, key: bytes | None) -> None:
        from gausscard._transports import scp03

        link, info = self._link, self._link.info()
        version = info.number(lib.GC_TAG_CHANNEL_VERSION)
        dek = link.channel.dek if isinstance(link.channel, scp03.SecureChannel) else None
        if key is None:
            command, data = header(lib.GC_INS_DELETE_CHANNEL_KEYS), b""
        elif version and not dek:
            raise InputError("changing the channel's key needs the present one: open the channel")
        else:
            keys = scp03.diversify(key, bytes(2) + info[lib.GC_TAG_SERIAL])
            command = header(lib.GC_INS_PUT_CHANNEL_KEYS, version, lib.GC_P2_CHANNEL_KEYS)
            data = scp03.put_key_data(keys, version, dek)
        with self._as_admin(admin_pin) if admin_pin else contextlib.nullcontext():
            link.call(command, data)
        if key is None:
            select(link.transport)  # which closes the channel
            link.channel = link.plain
        else:
            self.open_channel(key)

    def require_channel(self, admin_pin: str, required: bool = True) -> None:
        if required and self._link.channel is self._link.plain:
            raise error_for(lib.GC_SW_CHANNEL_NEEDED)
        with self._as_admin(admin_pin):
            request = number(lib.GC_TAG_CHANNEL_REQUIRED, required)
            self._link.call(header(lib.GC_INS_CONFIGURE), request, le=None)

    def _device_key(self, admin_pin: str) -> PublicKey:
        if self._link.has_device_key():
            reply = self._link.call(header(lib.GC_INS_GET_KEY), DEVICE_KEY)
        else:
            request = records.encode_type(get_curve(DEVICE_CURVE))
            request += number(lib.GC_TAG_FLAGS, lib.GC_FLAG_DEVICE)
            with self._as_admin(admin_pin):
                reply = self._link.call(header(lib.GC_INS_GENERATE), request)
        return curve_key(self._link, Objects(reply)[lib.GC_TAG_KEY]).public_key

    def _device_certificate(self) -> bytes | None:
        return self._link.device_certificate()

    def _store_device_certificate(self, admin_pin: str, der: bytes) -> None:
        with self._as_admin(admin_pin):
            self._link.store_certificate(DEVICE_KEY, der)

    def _initialize(self, label: str, pin: str, admin_pin: str, policy: PinPolicy | None) -> None:
        policy = policy or PinPolicy()
        base.check_pin_length(pin, policy.min_length)
        base.check_pin_length(admin_pin, policy.min_length)
        request = (
            tlv(lib.GC_TAG_LABEL, label.encode())
            + tlv(lib.GC_TAG_ADMIN_PIN, encode_pin(admin_pin))
            + tlv(lib.GC_TAG_PIN, encode_pin(pin))
            + records.encode_policy(policy)
        )
        if self._link.keeps_seed:
            request += tlv(lib.GC_TAG_ENTROPY, secrets.token_bytes(lib.GC_ENTROPY_BYTES))
        self._link.require_privacy()
        self._link.call(header(lib.GC_INS_INITIALISE), request, le=None)

    def _named_keys(self) -> list[tuple[str, bytes]]:
        keys = list(objects.listing(self._link, lib.GC_INS_LIST_KEYS))
        return list(zip(objects.key_names(self._link, list(map(Objects, keys))), keys, strict=True))

    def _other_keys(self) -> list[TokenKey]:
        """One whose label another program has given to a key on a curve goes by its ID."""
        listed = objects.listing(self._link, lib.GC_INS_LIST_OBJECTS) if self._has_others() else ()
        found = {
            each: description
            for each in listed
            if (description := Objects(each)).number(lib.GC_TAG_CLASS) == lib.GC_CLASS_PRIVATE_KEY
        }
        if all(map(records.is_on_a_curve, found.values())):
            return []
        names = objects.key_names(self._link, list(found.values()))
        return [
            card_key(self._link, each, name)
            for each, name in zip(found, names, strict=True)
            if not records.is_on_a_curve(found[each])
        ]

    def _has_others(self) -> bool:
        return any(feature in FOLDERS for feature in self._link.features)

    def _key_from(self, reply: bytes) -> TokenKey:
        return card_key(self._link, Objects(reply)[lib.GC_TAG_KEY])

    def _key(self, label: str) -> TokenKey:
        request = tlv(lib.GC_TAG_LABEL, label.encode())
        reply, status = self._link.channel.send(header(lib.GC_INS_GET_KEY), request)
        if status == OK:
            return self._key_from(reply)
        if status not in (lib.GC_SW_KEY_NOT_FOUND, lib.GC_SW_LABEL_AMBIGUOUS):
            raise error_for(status)
        named = self._named_keys() if self._link.has_objects else []
        if key := dict(named).get(label):
            return card_key(self._link, key, label)
        if names := [
            name for name, key in named if Objects(key)[lib.GC_TAG_LABEL] == label.encode()
        ]:
            raise InputError(f"several keys have the label {label!r}: use {' or '.join(names[:4])}")
        if found := next((each for each in self._other_keys() if each.label == label), None):
            return found
        raise base.key_not_found(label)

    def _check_key(self, label: str, source: Source, usage: Usage, may_back_up: bool) -> None:
        super()._check_key(label, source, usage, may_back_up)
        scheme = scheme_of(type_of(source))
        if scheme.feature and scheme.feature not in self._link.features:
            raise base.lacks_scheme(source)
        # Firmware from before objects would say only "bad data".
        if scheme.number != lib.GC_TYPE_ELLIPTIC and not self._link.has_objects:
            raise error_for(lib.GC_SW_UNKNOWN_KEY_TYPE)

    def _create(
        self, label: str, source: Source, usage: Usage, id: bytes | None, may_back_up: bool
    ) -> TokenKey:
        self._check_key(label, source, usage, may_back_up)
        flags = lib.GC_FLAG_BACKUP if may_back_up else 0
        return self._make(label, source, _new_key(label, id, flags, usage))

    def _try_key(
        self,
        label: str,
        source: Source,
        usage: Usage,
        may_back_up: bool,
        *,
        replacing: TokenKey | None = None,
    ) -> bool:
        """After a login, by a session key. Before one, a named curve is settled by its field."""
        self._check_key(label, source, usage, may_back_up)
        type, told = type_of(source), self._link.info()
        if isinstance(type, Curve) and type.field.kind not in records.decode_info(told).fields:
            raise error_for(lib.GC_SW_FIELD_UNSUPPORTED)
        free = told.number(lib.GC_TAG_FREE_BYTES)
        if replacing is None and free < _LEAST_KEY_BYTES:
            raise error_for(lib.GC_SW_STORE_FULL)
        # What is free may be scattered over the store's blocks, in pieces that are too small.
        has_room = replacing is not None or 8 * free > told.number(lib.GC_TAG_TOTAL_BYTES)
        if not told.number(lib.GC_TAG_STATE) & lib.GC_STATE_USER_LOGGED_IN:
            return has_room and isinstance(type, Curve) and bool(scheme_of(type).type_number(type))
        with contextlib.suppress(TokenFull):
            self._make(label, source, _new_key(label, None, lib.GC_FLAG_SESSION, usage)).delete()
            return has_room
        return False

    def _make(self, label: str, source: Source, description: bytes) -> TokenKey:
        type, instruction = type_of(source), lib.GC_INS_GENERATE
        request = description + records.encode_type(type)
        if isinstance(source, AnyPrivateKey):
            self._link.require_privacy()
            instruction = lib.GC_INS_IMPORT
            if scheme_of(type).imports_public_value:
                request += tlv(lib.GC_TAG_POINT, source.public_key._value)
            request += tlv(lib.GC_TAG_PRIVATE_KEY, source._secret)
        errors: dict[int, Error] = {lib.GC_SW_LABEL_EXISTS: base.key_exists(label)}
        if not isinstance(type, Curve):
            small = NotSupported(f"this card has too little memory for {type}: use a smaller set")
            errors |= dict.fromkeys((lib.GC_SW_UNKNOWN_CURVE, lib.GC_SW_WRONG_LENGTH), small)
        return self._key_from(self._link.call(header(instruction), request, errors=errors))

    @contextlib.contextmanager
    def _as_admin(self, admin_pin: str) -> Iterator[None]:
        with self.exclusive():
            self._verify(admin_pin, admin=True)
            try:
                yield
            finally:
                with contextlib.suppress(Error):
                    self._log_out(admin=True)

    def _verify(self, pin: str, *, admin: bool) -> None:
        base.check_pin_length(pin)  # an empty VERIFY would only ask for the state
        self._present(lib.GC_INS_VERIFY, encode_pin(pin), admin)

    def _present(self, instruction: int, data: bytes, admin: bool) -> None:
        self._link.require_privacy()
        Link.logins += 1
        command = header(instruction, 0, _pin_reference(admin))
        _, status = self._link.channel.send(command, data, None)
        if status == lib.GC_SW_PIN_LOCKED:
            raise base.pin_error(0, admin=admin)
        if status & 0xFFF0 == lib.GC_SW_WRONG_PIN:
            raise base.pin_error(status & 0xF, admin=admin)
        if status != OK:
            raise error_for(status)

    def _log_out(self, admin: bool) -> None:
        command = header(lib.GC_INS_VERIFY, lib.GC_P1_LOG_OUT, _pin_reference(admin))
        self._link.call(command, le=None)
