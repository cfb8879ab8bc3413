"""The management key, which PIV demands for any change to keys and objects.

So that the PIN is enough, as on other tokens, we keep the key on the card in the object that only
the PIN opens. The form is Yubico's "PIN-protected management key", which their tools read too.
"""

import contextlib
import hashlib
import hmac
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from gausscard._errors import Error, InputError, NotSupported, PinError, TokenError
from gausscard._tokens.base import encode_pin
from gausscard._tokens.piv import link as piv
from gausscard._tokens.piv.link import PRINTED, Auth, Instruction, Link, Metadata, Touch
from gausscard._tokens.piv.pins import Pins
from gausscard._transports.apdu import OK
from gausscard._transports.tlv import Objects, tlv

WELL_KNOWN_KEY = bytes(range(1, 9)) * 3
TRIPLE_DES = 0x03
AES = {16: 0x08, 24: 0x0A, 32: 0x0C}
ADMIN_DATA = 0x5FFF00

_REFERENCE = 0x9B
_PROTECTED, _KEY, _NEXT_KEY = 0x88, 0x89, 0x8F  # the last is ours, for a change that is under way
_ADMIN, _FLAGS, _SALT, _IS_PROTECTED = 0x80, 0x81, 0x82, 0x02
_DERIVATION_ROUNDS = 10000


def algorithms_for(key: bytes) -> list[int]:
    if len(key) not in AES:
        raise InputError(f"a PIV management key has 16, 24 or 32 bytes, not {len(key)}")
    return [TRIPLE_DES, AES[24]] if len(key) == 24 else [AES[len(key)]]


@dataclass
class Manager:
    """`given` is the key that the user supplied, if any. `remedy` is what to do if none serves."""

    link: Link
    pins: Pins
    given: bytes | None = field(default=None, repr=False)
    remedy: str = "set GAUSSCARD_PIV_MANAGEMENT_KEY"

    @contextlib.contextmanager
    def authenticated(self) -> Iterator[bytes]:
        """Gives the key that served. The card's trust in us ends with the block."""
        with self.link.transport.transaction():
            key, algorithm = self._authenticate()
            self.pins.has_managed = True
            try:
                yield key
            finally:
                # PIV has no command for this, but on most cards a new attempt ends the last one.
                with contextlib.suppress(Error):
                    self._ask(self._algorithm() or algorithm, Auth.WITNESS)

    def is_well_known(self) -> bool:
        return self.pins.is_default(_REFERENCE)

    def salt(self) -> bytes:
        """Yubico's early tools derived the key from the PIN, and this."""
        return self._admin_data().get(_SALT, b"") if self.link.version else b""

    def replace(self, key: bytes | None) -> None:
        """With no key, a random one that the PIN protects. If this is cut off, no key is lost."""
        new = key or os.urandom(24)
        # Yubico's cards have AES from version 5.4. Others report that version without it.
        algorithms = algorithms_for(new)[:: -1 if self.link.version >= (5, 4) else 1]
        with self.authenticated() as old:
            if key is None and not (old == WELL_KNOWN_KEY and self._withholds_printed()):
                self._keep(self._protected() | {_KEY: old, _NEXT_KEY: new})
            for algorithm in algorithms:
                request = bytes([algorithm]) + tlv(_REFERENCE, new)
                _, status = self.link.send(
                    Instruction.SET_MANAGEMENT_KEY, 0xFF, 0xFF, request, None
                )
                if status not in (piv.WRONG_LENGTH, *piv.LACKING):
                    break
            else:
                raise NotSupported(f"this PIV card takes no management key of {len(new)} bytes")
            if status != OK:
                raise piv.error_for(status)
            self.given = new
        self.note(is_protected=key is None)

    def note(self, *, is_protected: bool) -> None:
        """Records on the card where the `given` key is to be found."""
        with self.authenticated() as key:
            kept = self._protected()
            others = {tag: kept[tag] for tag in kept if tag not in (_KEY, _NEXT_KEY)}
            if is_protected or kept:
                self._keep(others | {_KEY: key} if is_protected else others)
            admin = {tag: value for tag, value in self._admin_data().items() if tag != _SALT}
            flags = int.from_bytes(admin.get(_FLAGS, b"")[:1]) & ~_IS_PROTECTED
            admin[_FLAGS] = bytes([flags | _IS_PROTECTED if is_protected else flags])
            with contextlib.suppress(NotSupported):  # only Yubico's tools need it
                self.link.put_object(ADMIN_DATA, _enclose(_ADMIN, admin))
        if is_protected:
            self.given = None

    def _admin_data(self) -> dict[int, bytes]:
        return _members(self.link.get_object(ADMIN_DATA), _ADMIN)

    def _withholds_printed(self) -> bool:
        """As a FIPS YubiKey does until none of its secrets is the factory's."""
        status = self.link.ask_for(PRINTED)[1]
        return status == piv.NOT_NOW or (status == piv.DENIED and self.pins.login_stands())

    def _candidates(self, is_well_known: bool) -> Iterator[bytes]:
        if self.given:
            yield self.given
            return
        if not is_well_known:
            kept = self._protected()
            yield from (kept[tag] for tag in (_KEY, _NEXT_KEY) if len(kept.get(tag, b"")) in AES)
        yield WELL_KNOWN_KEY
        if self.pins.known and (salt := self.salt()):
            pin = encode_pin(self.pins.known)
            yield hashlib.pbkdf2_hmac("sha1", pin, salt, _DERIVATION_ROUNDS, 24)
        if is_well_known:  # Some cards go on saying so.
            yield from self._candidates(False)

    def _protected(self) -> dict[int, bytes]:
        return _members(self.link.get_object(PRINTED), _PROTECTED)

    def _keep(self, members: dict[int, bytes]) -> None:
        if self.link.get_object(PRINTED)[:1] not in (b"", bytes([_PROTECTED])):
            raise InputError("the card's printed information is in use: give a management key")
        self.link.put_object(PRINTED, _enclose(_PROTECTED, members) if members else b"")

    def _algorithm(self) -> int | None:
        return int.from_bytes(self.link.metadata(_REFERENCE).get(Metadata.ALGORITHM, b"")) or None

    def _authenticate(self) -> tuple[bytes, int]:
        """The management key has no try counter, so trying several costs nothing."""
        metadata = self.link.metadata(_REFERENCE)
        keys = self._candidates(any(metadata.get(Metadata.IS_DEFAULT, b"")))
        stated = int.from_bytes(metadata.get(Metadata.ALGORITHM, b"")) or None
        touch = self.link.touch_policy(metadata)
        with self.link.awaiting(touch) as asked:
            for key in keys:
                for algorithm in algorithms_for(key):
                    if stated in (None, algorithm) and self._prove(key, algorithm):
                        return key, algorithm
        if touch is Touch.ALWAYS or asked.is_set():
            raise PinError("the token was not touched in time, or the PIV management key is wrong")
        if self.given:
            raise PinError("wrong PIV management key")
        raise PinError(f"the PIV management key is unknown: {self.remedy}")

    def _prove(self, key: bytes, algorithm: int) -> bool:
        """SP 800-73-4, part 2, appendix A: mutually, or else, if the card will not, one way."""
        # Imported here so that a process which only signs does not load it.
        from cryptography.hazmat.decrepit.ciphers.algorithms import TripleDES
        from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

        block_cipher = TripleDES(key) if algorithm == TRIPLE_DES else algorithms.AES(key)
        cipher, size = Cipher(block_cipher, modes.ECB()), block_cipher.block_size // 8
        encrypt, decrypt = cipher.encryptor().update, cipher.decryptor().update
        # The standard ends the proof with an empty response. Other clients omit it, and
        # OpenFIPS201 takes it for another request, so it comes second.
        for ending in (b"",) if self.link.version else (b"", tlv(Auth.RESPONSE, b"")):
            witness = self._ask(algorithm, Auth.WITNESS)
            if len(witness) != size:
                return self._prove_one_way(algorithm, size, encrypt)
            challenge = os.urandom(size)
            proof = tlv(Auth.WITNESS, decrypt(witness)) + tlv(Auth.CHALLENGE, challenge) + ending
            if answer := (self._exchange(algorithm, proof) or {}).get(Auth.RESPONSE):
                is_right = hmac.compare_digest(answer, encrypt(challenge))
                if not is_right and not ending:
                    raise TokenError("the card does not know the management key that it accepted")
                return is_right
        return False

    def _prove_one_way(self, algorithm: int, size: int, encrypt: Callable[[bytes], bytes]) -> bool:
        challenge = self._ask(algorithm, Auth.CHALLENGE)
        if len(challenge) != size:
            return False
        return self._exchange(algorithm, tlv(Auth.RESPONSE, encrypt(challenge))) is not None

    def _ask(self, algorithm: int, tag: int) -> bytes:
        return (self._exchange(algorithm, tlv(tag, b"")) or {}).get(tag, b"")

    def _exchange(self, algorithm: int, members: bytes) -> dict[int, bytes] | None:
        """None if the card refuses."""
        request = tlv(Auth.TEMPLATE, members)
        reply, status = self.link.send(
            Instruction.GENERAL_AUTHENTICATE, algorithm, _REFERENCE, request
        )
        return _members(reply, Auth.TEMPLATE) if status == OK else None


def _members(data: bytes, tag: int) -> dict[int, bytes]:
    return dict(Objects(Objects(data)[tag])) if data[:1] == bytes([tag]) else {}


def _enclose(tag: int, members: dict[int, bytes]) -> bytes:
    return tlv(tag, b"".join(tlv(*member) for member in members.items()))
