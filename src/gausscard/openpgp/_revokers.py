"""Whether a key is revoked: by its primary key, or by one that this has designated."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence

from gausscard._errors import InputError
from gausscard.openpgp._signatures import Issuer, Purpose, Signature, newest


def revocation(
    bodies: Sequence[bytes],
    purpose: Purpose,
    primary: Issuer,
    revokers: Mapping[bytes, Issuer | None],
    *content: bytes,
) -> str | None:
    """How the key is revoked, in words. `revokers` are by fingerprint, with their keys if given.

    A designated revoker's word that cannot be checked counts, or leaving its key out would undo it.
    """
    if newest(bodies, [purpose], primary, *content):
        return "is revoked"
    for fingerprint, key in revokers.items():
        name = fingerprint.hex().upper()
        if key and newest(bodies, [purpose], key, *content):
            return f"is revoked by its designated revoker {name}"
        if not key and any(map(fingerprint.endswith, _issuers(bodies, purpose))):
            return (
                f"seems to be revoked by its designated revoker {name}: "
                "add that key to the file to have this checked"
            )
    return None


def _issuers(bodies: Sequence[bytes], purpose: Purpose) -> Iterator[bytes]:
    for body in bodies:
        with contextlib.suppress(InputError):
            if (signature := Signature.parse(body)).purpose == purpose and signature.issuer:
                yield signature.issuer
