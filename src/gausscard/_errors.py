"""The exceptions. Each message is one line that names the cause, and a remedy if there is one."""


class Error(Exception):
    """The base of everything that gausscard raises."""


class VerificationError(Error):
    """The input was understood, and the verdict on it is negative."""


class InvalidSignature(VerificationError):
    """The signature is not this key's signature of this data."""


class InputError(Error, ValueError):
    """An argument or a file is malformed, or asks for something that is not allowed."""


class KeyNotFound(InputError):
    """The token has no such key."""


class KeyExists(InputError):
    """The token already has a key with this label."""


class TokenError(Error):
    """A token or its reader failed or refused."""


class PinError(TokenError):
    """A PIN is wrong, locked or missing. `tries_left` is 0 when locked, and None when unknown."""

    def __init__(self, message: str, tries_left: int | None = None) -> None:
        super().__init__(message)
        self.tries_left = tries_left


class TokenFull(TokenError):
    """The token has no room. What it held is untouched."""


class NotSupported(TokenError):
    """This kind of token cannot do that."""


class WeakCurveWarning(UserWarning):
    """A key was made with less than 112 bits of strength."""
