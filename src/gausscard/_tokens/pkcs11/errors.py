"""What a module's return values mean to a user."""

import re

import pkcs11

from gausscard._errors import Error, InputError, NotSupported, PinError, TokenError, TokenFull

NOT_LOGGED_IN = "not logged in, or another program ended the login: give the PIN"
_REMOVED = "the token was removed or reset: insert it and connect again"
_BAD_PIN = "the token does not allow a PIN of this length, or with these characters"
_READ_ONLY = "the token is write-protected"

_MEANINGS: dict[str, tuple[type[Error], str]] = {
    "UserNotLoggedIn": (PinError, NOT_LOGGED_IN),
    "UserPinNotInitialized": (TokenError, "the token is not initialised: run `gausscard init`"),
    "TokenNotRecognised": (TokenError, "the token is not initialised: run `gausscard init`"),
    "PinExpired": (PinError, "the PIN has expired: change it with `gausscard pin change`"),
    "PinInvalid": (InputError, _BAD_PIN),
    "PinLenRange": (InputError, _BAD_PIN),
    "PinTooWeak": (InputError, "the token finds the PIN too weak: choose another"),
    "DeviceMemory": (TokenFull, "the token is full: delete a key to make room"),
    "DeviceRemoved": (TokenError, _REMOVED),
    "TokenNotPresent": (TokenError, _REMOVED),
    "SessionClosed": (TokenError, _REMOVED),
    "SessionHandleInvalid": (TokenError, _REMOVED),
    "SessionExists": (TokenError, "another program is using the token: close it"),
    "SessionReadOnly": (TokenError, _READ_ONLY),
    "TokenWriteProtected": (TokenError, _READ_ONLY),
    "FunctionNotSupported": (NotSupported, "this token's module does not have that function"),
    "MechanismInvalid": (NotSupported, "this token does not have that mechanism"),
}

# For the calls that we make past python-pkcs11.
_EXCEPTIONS = {
    0x005: pkcs11.GeneralError,
    0x007: pkcs11.ArgumentsBad,
    0x030: pkcs11.DeviceError,
    0x031: pkcs11.DeviceMemory,
    0x032: pkcs11.DeviceRemoved,
    0x054: pkcs11.FunctionNotSupported,
    0x0A0: pkcs11.PinIncorrect,
    0x0A1: pkcs11.PinInvalid,
    0x0A2: pkcs11.PinLenRange,
    0x0A3: pkcs11.PinExpired,
    0x0A4: pkcs11.PinLocked,
    0x0B0: pkcs11.SessionClosed,
    0x0B3: pkcs11.SessionHandleInvalid,
    0x0B5: pkcs11.SessionReadOnly,
    0x0B6: pkcs11.SessionExists,
    0x0E0: pkcs11.TokenNotPresent,
    0x0E1: pkcs11.TokenNotRecognised,
    0x0E2: pkcs11.TokenWriteProtected,
    0x100: pkcs11.UserAlreadyLoggedIn,
    0x101: pkcs11.UserNotLoggedIn,
    0x102: pkcs11.UserPinNotInitialized,
}


def require(result: int) -> None:
    """Raises what python-pkcs11 would for this CK_RV."""
    if result in _EXCEPTIONS:
        raise _EXCEPTIONS[result]()
    if result:
        raise pkcs11.PKCS11Error(f"error code {result:#x}")


def has_meaning(error: Exception) -> bool:
    """Whether the error has one cause, whatever the module was asked."""
    return type(error).__name__ in _MEANINGS


def code_name(error: Exception) -> str:
    """As the standard, and so a vendor's manual, spells it."""
    return str(error) or "CKR" + re.sub(r"([A-Z][a-z]+)", r"_\1", type(error).__name__).upper()


def error_for(error: Exception) -> Error:
    general = TokenError, f"the PKCS#11 module failed with {code_name(error)}"
    kind, message = _MEANINGS.get(type(error).__name__, general)
    return kind(message)
