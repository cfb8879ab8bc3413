"""Java's key stores, JKS and JCEKS.

The store's own password keys only a closing hash, which is not checked: a key has its own password
and its own check, and the certificates are in the clear, as they are in PEM.
"""

from collections.abc import Iterator

from gausscard._encoding.containers.parts import Fields, certificate, leaves_first
from gausscard._encoding.der import Kind, kind_of
from gausscard._encoding.pem import Block
from gausscard._errors import InputError

_KEY, _TRUSTED, _SECRET = 1, 2, 3
_TIME_BYTES, _HASH_BYTES = 8, 20


def read(data: bytes) -> Iterator[Block]:
    """The keys in the order of their names, each with its chain; then the trusted certificates."""
    fields = Fields(data)
    _magic, version, count = fields.number(), fields.number(), fields.number()
    if version not in (1, 2):
        raise ValueError("its version is not 1 or 2")

    def next_certificate(name: str) -> Block:
        if version == 2 and fields.text(2) not in ("X.509", "X509"):
            raise ValueError("a certificate is not of X.509")
        return certificate(fields.counted(), name)

    keys, trusted = [], []
    for _ in range(count):
        tag, name, _ = fields.number(), fields.text(2), fields.take(_TIME_BYTES)
        if tag == _KEY:
            key = Block(fields.counted(), name=name)
            if kind_of(key) is not Kind.ENCRYPTED_KEY:
                raise ValueError("what it calls a key is not one")
            chain = [next_certificate(name) for _ in range(fields.number())]
            keys.append([key, *leaves_first(chain)])
        elif tag == _TRUSTED:
            trusted.append(next_certificate(name))
        elif tag == _SECRET:
            raise InputError(
                f"the entry {name[:80]!r} is a serialised Java object, which is not read: "
                "copy the others out with `keytool -importkeystore -srcalias`"
            )
        else:
            raise ValueError("an entry is of no known kind")
    fields.take(_HASH_BYTES)
    if fields.position != len(data):
        raise ValueError("there are bytes after its end")
    for entry in sorted(keys, key=lambda entry: entry[0].name or ""):
        yield from entry
    yield from leaves_first(trusted)
