"""Stores certificates."""

import contextlib
import hashlib

from gausscard._errors import NotSupported
from gausscard._tokens.pkcs11.errors import Refusal
from gausscard._tokens.pkcs11.objects import Object, destroy
from gausscard._tokens.pkcs11.session import Handle, Session
from gausscard._tokens.pkcs11.templates import certificate_template, offer


def add(session: Session, der: bytes, label: str, id: bytes) -> Handle:
    return offer(session.create, certificate_template(der, label, id))


def add_authority(session: Session, der: bytes, label: str) -> Handle:
    """Its ID is no key's, so that it outlasts every key, and is never taken for one's own."""
    id = hashlib.sha256(der).digest()[:20]
    try:
        return add(session, der, label, id)
    except Refusal as refusal:
        if refusal.is_plain:
            raise
        raise NotSupported(f"this token refuses a certificate with no key ({refusal})") from refusal


def replace(session: Session, old: list[Object], der: bytes, key: Object) -> None:
    """The new one is stored first. Where two may not share an ID, a failure restores the old."""
    if any(one.value == der for one in old):
        return destroy(*(one.handle for one in old if one.value != der))
    try:
        new = add(session, der, key.label, key.id)
    except Refusal as refusal:
        if not old or refusal.is_plain:
            raise
    else:
        return destroy(*(one.handle for one in old if one.handle.number != new.number))
    destroy(*(one.handle for one in old))
    try:
        add(session, der, key.label, key.id)
    except Refusal:
        for one in old:
            with contextlib.suppress(Refusal):
                add(session, one.value, one.label, one.id)
        raise
    return None
