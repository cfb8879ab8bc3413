"""The card at the level of APDUs, under the sanitizers, with none of the library in between."""

import contextlib
import re
import subprocess
from dataclasses import astuple
from types import SimpleNamespace

import pytest

from support import systems
from support.domains import NAMED
from support.needs import ROOT

PIN, ADMIN_PIN = b"123456", b"12345678"
CHIP_FLASH = 32768


def constants(header, prefix):
    found = re.findall(rf"\b{prefix}(\w+) = (\w+),", (ROOT / header).read_text())
    return SimpleNamespace(**{name: int(value, 0) for name, value in found})


INS, TAG, SW, STATE, FLAG, USAGE, ORIGIN = (
    constants("firmware/card/wire/protocol.h", f"GC_{group}_")
    for group in ("INS", "TAG", "SW", "STATE", "FLAG", "USAGE", "ORIGIN")
)
CLASS, TYPE, PROPERTY = (
    constants("firmware/card/wire/protocol.h", f"GC_{group}_")
    for group in ("CLASS", "TYPE", "PROPERTY")
)
MODE = constants("firmware/kernels/symmetric/keyed.h", "GC_MODE_")
USUAL = PROPERTY.MODIFIABLE | PROPERTY.COPYABLE | PROPERTY.DESTROYABLE
SIM = constants("sim/types.h", "GC_SIM_")
USER, ADMIN = 0x81, 0x82
CURVES = {name: domain.id for name, domain in NAMED.items()}
TAG_NAMES = {tag: name.lower() for name, tag in vars(TAG).items()}
BYTE_STRINGS = {"label", "id", "point", "serial", "domain", "key", "statement", "signature"}
BYTE_STRINGS |= {"challenge", "backup_key_check", "private_key", "object", "attributes"}


def encode(**objects):
    """BER-TLV of tags by their names. A value is bytes, text, a number, or None to leave it out."""
    encoded = b""
    for name, value in objects.items():
        if isinstance(value, int):
            value = value.to_bytes(max(1, (value.bit_length() + 7) // 8))
        if isinstance(value, str):
            value = value.encode()
        if value is not None:
            size = len(value)
            length = bytes([size]) if size < 128 else b"\x82" + size.to_bytes(2)
            encoded += bytes([getattr(TAG, name.upper())]) + length + value
    return encoded


def encode_domain(domain, **changes):
    """The value of GC_TAG_DOMAIN, with some objects changed."""
    names = ["field_kind", "degree", "basis_type", "prime", "polynomial"]
    names += ["a", "b", "gx", "gy", "order", "cofactor"]
    objects = {name: number or None for name, number in zip(names, astuple(domain), strict=False)}
    return encode(**objects | changes)


def split(data):
    while data:
        start = 2 + max(0, data[1] - 0x80)
        size = data[1] if start == 2 else int.from_bytes(data[2:start])
        assert len(data) >= start + size
        yield TAG_NAMES[data[0]], data[start : start + size]
        data = data[start + size :]


def decode(data):
    return SimpleNamespace(
        **{
            name: value if name in BYTE_STRINGS else int.from_bytes(value)
            for name, value in split(data)
        }
    )


class Refusal(Exception):
    """A status word other than 9000, or a status of the simulator other than 0."""

    def __init__(self, code):
        super().__init__(f"{code:04X}")
        self.code = code


@contextlib.contextmanager
def refused(code):
    with pytest.raises(Refusal, match=f"^{code:04X}$"):
        yield


class RawCard:
    def __init__(self, preset="sanitize"):
        self.process = subprocess.Popen(
            systems.command("card-driver", preset),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.communicate()
        assert self.process.returncode == 0

    def control(self, word, number=0, text=""):
        """A request of tests/firmware/card/driver.c."""
        print(word, number, text, file=self.process.stdin, flush=True)
        status, data = self.process.stdout.readline().split(" ")
        if int(status):
            raise Refusal(int(status))
        return bytes.fromhex(data)

    def steps(self):
        return int.from_bytes(self.control("steps"), "little")

    def transmit(self, apdu, room=SIM.MAX_RESPONSE_BYTES):
        response = self.control("send", room, apdu.hex())
        return response[:-2], int.from_bytes(response[-2:])

    def exchange(self, ins, p1, p2, data):
        body = len(data).to_bytes(2) + data if data else b""
        response, status = self.transmit(bytes([0, ins, p1, p2, 0]) + body + b"\0\0")
        if status != SW.OK:
            assert not response
            raise Refusal(status)
        return response

    def send(self, ins, p1=0, p2=0, **objects):
        return self.exchange(ins, p1, p2, encode(**objects))

    def info(self):
        return decode(self.send(INS.GET_INFO))

    def initialise(self, **objects):
        self.send(
            INS.INITIALISE, **{"label": "Token 17", "admin_pin": ADMIN_PIN, "pin": PIN} | objects
        )

    def log_in(self, pin=PIN):
        self.exchange(INS.VERIFY, 0, USER, pin)

    def log_in_admin(self, pin=ADMIN_PIN):
        self.exchange(INS.VERIFY, 0, ADMIN, pin)

    def log_out(self, who=USER):
        self.send(INS.VERIFY, 0xFF, who)

    def key(self, ins=INS.GET_KEY, **objects):
        return decode(decode(self.send(ins, **objects)).key)

    def generate(self, label=None, curve="sect163k1", ins=INS.GENERATE, **objects):
        return self.key(ins, label=label, curve=CURVES[curve] if curve else None, **objects)

    def keys(self):
        keys = []
        while page := self.send(INS.LIST_KEYS, handle=keys[-1].handle if keys else None):
            keys += [decode(value) for _, value in split(page)]
        return keys

    def objects(self):
        found = []
        while page := self.send(INS.LIST_OBJECTS, handle=found[-1].handle if found else None):
            found += [decode(value) for _, value in split(page)]
        return found

    def object(self, handle):
        return decode(decode(self.send(INS.GET_OBJECT, handle=handle)).object)

    def create(self, kind, **objects):
        """Returns the handle."""
        return decode(self.send(INS.CREATE_OBJECT, **{"class": kind}, **objects)).handle

    def sign(self, key, digest=bytes(32), **objects):
        objects = {"handle": key.handle, "hash": 3, "digest": digest} | objects
        return self.send(INS.SIGN, 0x9E, 0x9A, **objects)
