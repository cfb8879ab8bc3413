"""Stores certificates."""

import contextlib

from gausscard._tokens.pkcs11.errors import Refusal
from gausscard._tokens.pkcs11.objects import Object, destroy
from gausscard._tokens.pkcs11.session import Handle, Session
from gausscard._tokens.pkcs11.templates import certificate_template, offer


def add(session: Session, der: bytes, label: str, id: bytes) -> Handle:
    return offer(session.create, certificate_template(der, label, id))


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
