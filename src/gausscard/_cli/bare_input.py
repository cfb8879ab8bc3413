"""`verify` and `decrypt` take a bare signature or ciphertext, but are often given a CMS message."""

import contextlib
from collections.abc import Iterator

from gausscard._errors import VerificationError


@contextlib.contextmanager
def pointing_to_cms(data: bytes, command: str) -> Iterator[None]:
    """Only the form of `data` decides, so the error tells nothing of the key."""
    try:
        yield
    except VerificationError:
        from gausscard.cms._describe import is_message

        if is_message(data):
            raise VerificationError(
                f"this is a CMS message: use `gausscard cms {command}`"
            ) from None
        raise
