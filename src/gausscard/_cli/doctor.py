"""Looks at the PC/SC service, its readers, and the PKCS #11 modules.

Run as a program, it examines one module and prints JSON. Each module gets such a process, so that
one which crashes or hangs does not hide the others.
"""

import contextlib
import ctypes
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from urllib.parse import quote

from gausscard._cli import usb_readers
from gausscard._errors import Error
from gausscard._system import UNSEEN_READER_REMEDY
from gausscard._tokens import doctor
from gausscard._tokens.base import Token
from gausscard._tokens.card.token import CardToken
from gausscard._tokens.connect import connect, is_pkcs11
from gausscard._tokens.doctor import Finding, Remark, State
from gausscard._tokens.piv import doctor as piv
from gausscard._tokens.piv.token import PivToken
from gausscard._tokens.pkcs11 import doctor as pkcs11
from gausscard._tokens.pkcs11 import locating, token_uris
from gausscard._tokens.pkcs11.token import Pkcs11Token
from gausscard._tokens.pkcs11.uri import Uri
from gausscard._transports.pcsc import Service

PATIENCE_SECONDS = 30


def readers() -> Iterator[Finding]:
    try:
        with Service() as service:
            found = service.readers()
    except Error as error:
        yield Finding("PC/SC", "problem", str(error))
        yield from usb_readers.missing(None)
        return
    yield Finding("PC/SC", "ok", "the service is running")
    if not found:
        remedy = "plug one in, or see `gausscard sim serve --help`"
        yield Finding("PC/SC", "note", f"there is no card reader: {remedy}")
    if UNSEEN_READER_REMEDY and not any(found.values()):
        yield Finding("PC/SC", "note", f"if a USB token is plugged in, {UNSEEN_READER_REMEDY}")
    yield from usb_readers.missing(found)
    for name, has_card in found.items():
        uri = f"pcsc:{name}"
        yield from token(uri) if has_card else [Finding(uri, "note", "no card: insert one")]


def _reader_names() -> list[str] | None:
    with contextlib.suppress(Error), Service() as service:
        return list(service.readers())
    return None


def modules() -> Iterator[Finding]:
    try:
        ctypes.CDLL(locating.PROXY)
        yield Finding("p11-kit", "ok", "its proxy serves a pkcs11: URI that names no module")
    except OSError:
        remedy = "install p11-kit, or name a module with ?module-path=FILE"
        yield Finding("p11-kit", "note", f"its proxy is missing: {remedy}")
    if not (names := locating.registered()):
        yield Finding("p11-kit", "note", "no module is registered: name one with ?module-path=FILE")
    for name in names:
        yield from named(f"pkcs11:?module-name={quote(name)}")


def named(uri: str) -> Iterator[Finding]:
    """A PIN in the URI is left out, so that no try is spent."""
    if not is_pkcs11(uri):
        yield from (found := list(token(uri)))
        if uri.lower().startswith("pcsc:") and found[0].state == "problem":
            yield from usb_readers.missing(_reader_names())
        return
    uri = str(Uri.parse(uri))
    command = [sys.executable, "-P", "-m", __name__, uri]
    try:
        run = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE_SECONDS
        )
    except subprocess.TimeoutExpired:
        cause = f"did not answer in {PATIENCE_SECONDS} s"
    else:
        if not run.returncode and run.stdout.endswith(b"]\n"):
            yield from (Finding(*one) for one in json.loads(run.stdout))
            return
        cause = "crashed"
    yield Finding(uri, "problem", f"the module {cause}: check its configuration, or remove it")


def token(uri: str) -> Iterator[Finding]:
    remarks: list[Remark] = []
    try:
        with connect(uri) as opened, opened.exclusive():
            remarks.extend(_remarks(opened))
    except Error as error:
        remarks.append(("problem", str(error)))
    return (Finding(uri, *remark) for remark in remarks)


def _remarks(token: Token) -> Iterator[Remark]:
    yield from doctor.of_any_token(info := token.info())
    match token:
        case CardToken():
            yield from doctor.of_our_card(info)
        case PivToken():
            yield from piv.examine(token)
        case Pkcs11Token():
            yield from pkcs11.examine(token)


def _module(uri: str) -> Iterator[Finding]:
    try:
        uris = token_uris(uri)
    except Error as error:
        yield Finding(uri, "problem", str(error))
        return
    if not uris:
        state: State = "problem" if Uri.parse(uri).token else "note"
        yield Finding(uri, state, "there is no such token: insert it, or check the configuration")
    for each in uris:
        yield from token(each)


if __name__ == "__main__":
    with os.fdopen(os.dup(1), "w") as report:
        os.dup2(2, 1)  # some modules print
        print(json.dumps(list(_module(sys.argv[1]))), file=report)
