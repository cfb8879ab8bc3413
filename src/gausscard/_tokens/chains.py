"""Puts a certificate's issuers in order. Whether to trust them is for `x509.verify_chain`."""

import contextlib
from collections.abc import Iterable

from gausscard._errors import Error, InputError, InvalidSignature
from gausscard.x509 import Certificate


def readable(ders: Iterable[bytes]) -> list[Certificate]:
    found = []
    for der in ders:
        with contextlib.suppress(InputError):
            found.append(Certificate(der))
    return found


def _signed(issuer: Certificate, certificate: Certificate) -> bool:
    if not issuer._could_sign(certificate.issuer, certificate._authority_key_id):
        return False
    try:
        certificate._verify(issuer._key)
    except InvalidSignature:
        return False
    except Error:  # an algorithm that we lack, or an inherited curve: the names must do
        pass
    return True


def issuers(certificate: Certificate, pool: Iterable[Certificate]) -> list[Certificate]:
    """Upwards, as far as the pool goes. Of two that fit, the one that lasts longer is taken."""
    others = sorted(set(pool) - {certificate}, key=lambda c: (c.not_after, c._der), reverse=True)
    found: list[Certificate] = []
    while not _signed(certificate, certificate):
        issuer = next((other for other in others if _signed(other, certificate)), None)
        if issuer is None:
            break
        others.remove(issuer)
        found.append(certificate := issuer)
    return found
