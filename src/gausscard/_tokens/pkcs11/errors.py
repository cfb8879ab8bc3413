"""What a module's return values mean to a user."""

import contextlib
from collections.abc import Iterator

from gausscard._errors import Error, InputError, NotSupported, PinError, TokenError, TokenFull
from gausscard._tokens.pkcs11.codes import Code

NOT_LOGGED_IN = "not logged in, or another program ended the login: give the PIN"
STALE_HANDLE = (Code.OBJECT_HANDLE_INVALID, Code.KEY_HANDLE_INVALID)
BAD_TEMPLATE = (
    Code.ATTRIBUTE_READ_ONLY,
    Code.ATTRIBUTE_TYPE_INVALID,
    Code.ATTRIBUTE_VALUE_INVALID,
    Code.TEMPLATE_INCONSISTENT,
)

_VENDOR_DEFINED = 0x80000000
_REMOVED = "the token was removed or reset: insert it and connect again"
_BLANK = "the token is not initialised: run `gausscard init`"
_BAD_PIN = "the token does not allow a PIN of this length, or with these characters"
_READ_ONLY = "the token is write-protected"
_CANCELLED = "it was cancelled at the token, or timed out there: try again"

_MEANINGS: dict[int, tuple[type[Error], str]] = {
    Code.USER_NOT_LOGGED_IN: (PinError, NOT_LOGGED_IN),
    Code.USER_PIN_NOT_INITIALIZED: (TokenError, _BLANK),
    Code.TOKEN_NOT_RECOGNIZED: (TokenError, _BLANK),
    Code.TOKEN_NOT_INITIALIZED: (TokenError, _BLANK),
    Code.PIN_EXPIRED: (PinError, "the PIN has expired: change it with `gausscard pin change`"),
    Code.PIN_INVALID: (InputError, _BAD_PIN),
    Code.PIN_LEN_RANGE: (InputError, _BAD_PIN),
    Code.PIN_TOO_WEAK: (InputError, "the token finds the PIN too weak: choose another"),
    Code.DEVICE_MEMORY: (TokenFull, "the token is full: delete a key to make room"),
    Code.DEVICE_REMOVED: (TokenError, _REMOVED),
    Code.TOKEN_NOT_PRESENT: (TokenError, _REMOVED),
    Code.SESSION_CLOSED: (TokenError, _REMOVED),
    Code.SESSION_HANDLE_INVALID: (TokenError, _REMOVED),
    Code.SESSION_EXISTS: (TokenError, "another program is using the token: close it"),
    Code.SESSION_READ_ONLY: (TokenError, _READ_ONLY),
    Code.TOKEN_WRITE_PROTECTED: (TokenError, _READ_ONLY),
    Code.FUNCTION_CANCELED: (TokenError, _CANCELLED),
    Code.FUNCTION_REJECTED: (TokenError, _CANCELLED),
    Code.FUNCTION_NOT_SUPPORTED: (NotSupported, "this token's module does not have {}"),
    Code.MECHANISM_INVALID: (NotSupported, "this token does not have that mechanism for {}"),
}


class Refusal(Exception):
    """A function's return value. It becomes one of our errors as it leaves the driver."""

    def __init__(self, function: str, code: int) -> None:
        super().__init__(code_name(code))
        self.function, self.code = function, code

    @property
    def is_plain(self) -> bool:
        """Whether it has one cause, whatever the module was asked."""
        return self.code in _MEANINGS or self.code == Code.DEVICE_ERROR

    def as_error(self) -> Error:
        general = TokenError, f"the PKCS#11 module failed in {{}} with {self}"
        kind, message = _MEANINGS.get(self.code, general)
        return kind(message.format(self.function))


def code_name(code: int) -> str:
    """As the standard, and so a vendor's manual, spells it."""
    with contextlib.suppress(ValueError):
        return f"CKR_{Code(code).name}"
    if code >= _VENDOR_DEFINED:
        return f"CKR_VENDOR_DEFINED+{code - _VENDOR_DEFINED:#x}"
    return f"the unknown code {code:#x}"


@contextlib.contextmanager
def ignoring(*codes: int) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        if refusal.code not in codes:
            raise
