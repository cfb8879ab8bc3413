"""Generates and imports keys. One that cannot be finished is taken off the token again."""

import contextlib
import hashlib
from collections.abc import Iterator

import pkcs11
from pkcs11 import Attribute, ObjectClass

from gausscard._curves.curve import Curve
from gausscard._curves.fields import NormalField
from gausscard._errors import InvalidSignature, NotSupported
from gausscard._keys.private import PrivateKey
from gausscard._keys.public import PublicKey
from gausscard._tokens.base import key_exists
from gausscard._tokens.key import Usage
from gausscard._tokens.pkcs11 import objects
from gausscard._tokens.pkcs11.errors import code_name, has_meaning
from gausscard._tokens.pkcs11.key import Pkcs11Key, generate_pair, require_ecmqv, session_pair
from gausscard._tokens.pkcs11.link import Link
from gausscard._tokens.pkcs11.objects import Attributes
from gausscard._tokens.pkcs11.pairs import Pair
from gausscard._tokens.pkcs11.slot import Slot


def create_key(
    link: Link,
    label: str,
    source: Curve | PrivateKey,
    usage: Usage,
    id: bytes | None,
    may_back_up: bool,
) -> Pkcs11Key:
    curve = source if isinstance(source, Curve) else source.curve
    if id is None and isinstance(source, PrivateKey):
        id = _default_id(source.public_key)
    common = {Attribute.TOKEN: True, Attribute.LABEL: label} | ({Attribute.ID: id} if id else {})
    public, private = objects.key_templates(curve, usage, common)
    private[Attribute.EXTRACTABLE] = may_back_up

    with link.slot(needs_login=True) as slot, _blaming(curve), contextlib.ExitStack() as undo:
        if usage is Usage.ECMQV:
            require_ecmqv(slot)
        _require_free(slot, label)
        if isinstance(source, Curve):
            pair = generate_pair(slot, public, private)
            undo.callback(objects.destroy, *pair.handles)
            if id is None:
                _set_id(pair, _default_id(pair.public_key(slot.session)))
        else:
            if Usage.SIGN not in usage:
                # SoftHSM2 crashes if it derives on a curve that it lacks, so ask in another way.
                objects.destroy(*session_pair(slot, curve, usage).handles)
            pair = _import_pair(slot, source, public, private, undo)
        key = Pkcs11Key(link, pair, pair.public_key(slot.session))
        if isinstance(source, PrivateKey):
            _prove(key)
        undo.pop_all()
    return key


def _default_id(key: PublicKey) -> bytes:
    return hashlib.sha1(key.to_point(), usedforsecurity=False).digest()


def _require_free(slot: Slot, label: str) -> None:
    """PKCS #11 lets labels repeat. Ours name keys, so they may not, whatever the algorithm."""
    for kind in (ObjectClass.PRIVATE_KEY, ObjectClass.PUBLIC_KEY):
        template = {Attribute.CLASS: kind, Attribute.TOKEN: True, Attribute.LABEL: label}
        if objects.search(slot.session, template):
            raise key_exists(label)


def _set_id(pair: Pair, id: bytes) -> None:
    if pair.main.id != id:
        for half in filter(None, (pair.private, pair.public)):
            half.handle[Attribute.ID] = half.attributes[Attribute.ID] = id


def _import_pair(
    slot: Slot, key: PrivateKey, public: Attributes, private: Attributes, undo: contextlib.ExitStack
) -> Pair:
    secret = {Attribute.EC_PARAMS: public[Attribute.EC_PARAMS], Attribute.VALUE: key.to_scalar()}
    handle = slot.session.create_object(private | secret)
    undo.callback(objects.destroy, handle)
    # Some tokens, ours among them, make the public half themselves.
    found = objects.find(
        slot.session, ObjectClass.PUBLIC_KEY, {Attribute.LABEL: public[Attribute.LABEL]}
    )
    if not found:
        point = {Attribute.EC_POINT: objects.wrap_point(key.public_key.to_point())}
        found = [objects.read(slot.session.create_object(public | point), ObjectClass.PUBLIC_KEY)]
    undo.callback(objects.destroy, found[0].handle)
    return Pair(found[0], objects.read(handle, ObjectClass.PRIVATE_KEY))


def _prove(key: Pkcs11Key) -> None:
    """Some tokens store any key unread, and fail only when it is needed."""
    curve = key.curve
    if Usage.SIGN in key.usage:
        key.public_key.verify(key.sign(b"pairwise test"), b"pairwise test")
    elif Usage.ECDH in key.usage:
        x = key.derive(PublicKey(curve, curve.base_point))
        if int.from_bytes(x) != key.public_key.coordinates[0]:
            raise _refusal(curve, "its secret is wrong")


@contextlib.contextmanager
def _blaming(curve: Curve) -> Iterator[None]:
    """Modules refuse a curve with many different codes, and rarely the one that is meant for it."""
    try:
        yield
    except InvalidSignature as error:
        raise _refusal(curve, "its signature is wrong") from error
    except pkcs11.PKCS11Error as error:
        if has_meaning(error) or isinstance(error, pkcs11.DeviceError):
            raise
        raise _refusal(curve, code_name(error)) from error


def _refusal(curve: Curve, cause: str) -> NotSupported:
    remedy = "use another curve or token"
    if isinstance(curve.field, NormalField):
        remedy = "few tokens have normal bases, so use a gausscard or a polynomial-basis curve"
    return NotSupported(f"this token refuses a key on {curve} ({cause}): {remedy}")
