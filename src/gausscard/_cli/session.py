"""What one run of a command has open: its token, and the files that it reads and writes.

A file named "-" is standard input or output.
"""

import contextlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, TypeVar

import click

from gausscard import _files
from gausscard._curves.curve import Curve
from gausscard._curves.registry import find_curve, get_curve
from gausscard._encoding.hexadecimal import from_hex, raw_or_hex
from gausscard._errors import InputError
from gausscard._keys.loading import load_curve, load_private_key, load_public_key
from gausscard._keys.private import PrivateKey
from gausscard._keys.public import PublicKey
from gausscard._tokens.base import Token
from gausscard._tokens.connect import connect, simulator_path
from gausscard._tokens.key import Key

T = TypeVar("T")


def secret(variable: str, prompt: str, *, new: bool = False) -> str:
    """A PIN or password, from the environment or else the terminal. A new one is confirmed."""
    if value := os.environ.get(variable):
        return value
    if not has_terminal():
        raise InputError(f"there is no terminal to ask for the {prompt}: set {variable}")
    text = prompt[0].upper() + prompt[1:]
    return str(click.prompt(text, hide_input=True, confirmation_prompt=new, err=True))


def has_terminal() -> bool:
    return sys.stdin.isatty() or sys.stderr.isatty()


def user_pin() -> str:
    return secret("GAUSSCARD_PIN", "PIN")


def admin_pin() -> str:
    return secret("GAUSSCARD_ADMIN_PIN", "admin PIN")


def ca_pin() -> str:
    return secret("GAUSSCARD_CA_PIN", "CA token's PIN")


def key_password() -> bytes:
    return os.fsencode(secret("GAUSSCARD_KEY_PASSWORD", "key's password"))


def channel_key() -> bytes | None:
    return from_hex(os.environ.get("GAUSSCARD_CHANNEL_KEY", ""), "GAUSSCARD_CHANNEL_KEY") or None


class Session:
    """A command gets this with `click.pass_obj`. All that it opens is closed after the command."""

    def __init__(self, uri: str | None, trace: bool) -> None:
        self.uri = uri
        self.trace = sys.stderr if trace else None
        self._inputs: list[Path] = []
        self._read_stdin = False
        if uri and (path := simulator_path(uri)):
            self._inputs.append(path)

    def token(self, *, create: bool = False) -> Token:
        """Connects, without logging in, and keeps other programs off the card."""
        context = click.get_current_context()
        is_in_memory = (self.uri or "").lower().partition("?")[0] == "sim:"
        pin = user_pin() if is_in_memory and not create else None
        token = context.with_resource(connect(self.uri, pin=pin, create=create, trace=self.trace))
        context.with_resource(token.exclusive())
        if key := channel_key():
            token.open_channel(key)
        return token

    def logged_in(self) -> Token:
        return self.log_in(self.token())

    def log_in(self, token: Token) -> Token:
        """A PKCS#11 URI that says where its PIN is has done so already."""
        if not re.match(r"(?i)pkcs11:.*[?&]pin-(source|value)=", self.uri or ""):
            token.login(user_pin())
        return token

    def key(self, label: str) -> Key:
        """A key that is ready for use. For its public parts, `token().key(label)` needs no PIN."""
        return self.logged_in().key(label)

    def open(self, path: str) -> BinaryIO:
        """A file of any size, to be read as a stream."""
        if path == "-":
            if self._read_stdin:
                raise InputError("only one input can be standard input")
            self._read_stdin = True
            return sys.stdin.buffer
        self._inputs.append(Path(path))
        return click.get_current_context().with_resource(_files.open_file(path))

    def load(self, path: str, parse: Callable[[bytes], T], limit: int = _files.MEBIBYTE) -> T:
        """Parses a whole file. A complaint about its contents names it."""
        data = self.open(path).read(limit + 1)
        with _files.naming("standard input" if path == "-" else path):
            return parse(_files.check_size(data, limit))

    def public_key(self, path: str) -> PublicKey:
        return self.load(path, load_public_key)

    def private_key(self, path: str) -> PrivateKey:
        return self.load(path, lambda data: load_private_key(data, key_password))

    def curve(self, name_or_path: str) -> Curve:
        """Not yet checked. A curve's name wins over a file's."""
        looks_like_path = name_or_path == "-" or re.search(r"/|\.[a-zA-Z]", name_or_path)
        if not find_curve(name_or_path) and (looks_like_path or Path(name_or_path).exists()):
            return self.load(name_or_path, load_curve)
        return get_curve(name_or_path)

    def raw_or_hex(self, path: str, size: int, what: str) -> bytes:
        return self.load(path, lambda data: raw_or_hex(data, size, what))

    @contextlib.contextmanager
    def output(self, path: str, *, private: bool = False) -> Iterator[BinaryIO]:
        """A file that appears whole or not at all, and never in place of an input or the token."""
        if path == "-":
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
            return
        target = Path(path)
        if target.is_file() and any(old.exists() and old.samefile(target) for old in self._inputs):
            raise InputError(f"{path} is this command's input or token: choose another output")
        with _files.replacing(path, private=private) as file:
            yield file

    def write(self, path: str, data: bytes, *, private: bool = False) -> None:
        with self.output(path, private=private) as file:
            file.write(data)
