"""A key in a slot of a PIV card."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

from gausscard._encoding.pem import armor
from gausscard._encoding.signatures import decode_signature
from gausscard._errors import InputError, InvalidSignature, KeyNotFound, NotSupported, TokenError
from gausscard._keys.public import PublicKey
from gausscard._tokens.key import Key, Usage, certificate_of
from gausscard._tokens.piv.link import Auth, Instruction, Link
from gausscard._tokens.piv.management import Manager
from gausscard._tokens.piv.slots import (
    NO_USAGE,
    POINT,
    RETIRED,
    SLOTS,
    Occupant,
    Slots,
    algorithm_of,
)
from gausscard._transports.tlv import Objects, tlv

_REQUEST, _ALGORITHM, _PUBLIC_KEY = 0xAC, 0x80, 0x7F49
_NOWHERE = 0xFF
_ATTESTATION_CERTIFICATE = 0x5FFF01
_KEY_HISTORY, _ALL_RETIRED = 0x5FC10C, bytes.fromhex("C10114 C20100 FE00")


@dataclass
class Card:
    """The parts of the driver that a token and its keys share."""

    link: Link
    slots: Slots
    manager: Manager

    @contextlib.contextmanager
    def managing(self) -> Iterator[None]:
        self.link.require_login()
        with self.manager.authenticated():
            yield

    def generate(self, slot: int, algorithm: int) -> bytes:
        """Returns the point."""
        request = tlv(_REQUEST, tlv(_ALGORITHM, bytes([algorithm])))
        reply = self.link.call(Instruction.GENERATE, 0, slot, request)
        return Objects(Objects(reply)[_PUBLIC_KEY])[POINT]


class PivKey(Key):
    def __init__(self, card: Card, slot: int, public_key: PublicKey, occupant: Occupant) -> None:
        super().__init__(
            f"{slot:02x}",
            public_key,
            id=bytes([slot]),
            usage=occupant.usage,
            origin=occupant.origin,
        )
        self._card, self._link, self._slot = card, card.link, slot
        self._algorithm = algorithm_of(self.curve)

    def delete(self) -> None:
        with self._in_place(), self._card.managing():
            if self._link.version >= (5, 7):
                self._link.call(Instruction.MOVE_KEY, _NOWHERE, self._slot, le=None)
                self._card.slots.clear(self._slot)
                return
            # PIV cannot delete a key, so another takes its place, and is passed over from now on.
            point = self._card.generate(self._slot, self._algorithm)
            self._card.slots.clear(self._slot)
            if self._link.has_metadata:
                self._card.slots.record(self._slot, NO_USAGE, point)

    def certificate(self) -> bytes | None:
        with self._in_place():
            der = self._card.slots.certificate(SLOTS[self._slot])
        with contextlib.suppress(InputError):  # other tools leave an earlier key's behind
            return certificate_of(self.public_key, der) if der else None
        return None

    def attest(self, challenge: bytes = b"") -> bytes:
        """Yubico's attestation: the key's certificate by the device, then the device's, in PEM."""
        if challenge:
            raise NotSupported("a PIV attestation takes no challenge")
        with self._in_place():
            device = self._link.version and self._card.slots.certificate(_ATTESTATION_CERTIFICATE)
            if not device:
                raise NotSupported("this PIV card cannot attest to its keys")
            if self.origin == "imported":
                raise InputError("an imported key cannot be attested")
            statement = self._link.call(Instruction.ATTEST, self._slot)
        return armor("CERTIFICATE", statement) + armor("CERTIFICATE", device)

    def _store_certificate(self, der: bytes) -> None:
        with self._in_place(), self._card.managing():
            # Without the key history, other software does not look in the retired slots.
            if self._slot in RETIRED and not self._link.get_object(_KEY_HISTORY):
                self._link.put_object(_KEY_HISTORY, _ALL_RETIRED)
            self._card.slots.store_certificate(self._slot, der)

    def _sign(self, digest: bytes, hash: str, deterministic: bool) -> bytes:
        if deterministic:
            raise NotSupported("PIV has no deterministic ECDSA: the card chooses the nonce")
        if Usage.SIGN not in self.usage:
            raise self._wrong_usage("sign")
        size = self.curve.scalar_size
        # Yubico's cards take a short digest. Others want it padded, which leaves its value alone.
        challenge = digest[:size] if self._link.version else digest[:size].rjust(size, b"\0")
        try:
            return decode_signature(self._use(tlv(Auth.CHALLENGE, challenge)), "der", size)
        except InvalidSignature as error:
            raise TokenError("the card's signature is malformed") from error

    def _derive(self, point: bytes, cofactor: bool) -> bytes:
        """The cofactor of both curves is 1."""
        if Usage.ECDH not in self.usage:
            raise self._wrong_usage("do ECDH")
        secret, size = self._use(tlv(Auth.PEER, point)), self.curve.field.size
        if len(secret) != size:
            raise TokenError(f"the card's secret has {len(secret)} bytes, and should have {size}")
        return secret

    def _use(self, member: bytes) -> bytes:
        request = tlv(Auth.TEMPLATE, tlv(Auth.RESPONSE, b"") + member)
        with self._in_place() as occupant:
            if occupant.wants_pin_each_time:
                self._link.present_pin_again()
            reply = self._link.call(
                Instruction.GENERAL_AUTHENTICATE, self._algorithm, self._slot, request
            )
        return Objects(Objects(reply)[Auth.TEMPLATE])[Auth.RESPONSE]

    @contextlib.contextmanager
    def _in_place(self) -> Iterator[Occupant]:
        """A slot is the only handle that a key has, and another key may have taken it."""
        with self._link.transport.transaction():
            occupant = self._card.slots.occupant(self._slot)
            if occupant is None or occupant.public_key != self.public_key:
                raise KeyNotFound("the key is no longer on the token")
            yield occupant
