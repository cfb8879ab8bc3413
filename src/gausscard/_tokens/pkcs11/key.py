"""A key on a PKCS #11 token."""

import contextlib
from collections.abc import Callable
from typing import TypeVar

from pkcs11 import Attribute, KeyType, Mechanism, MechanismFlag, ObjectClass

from gausscard._curves.curve import Curve
from gausscard._errors import InputError, KeyNotFound, NotSupported, TokenError
from gausscard._keys.public import PublicKey
from gausscard._tokens.key import Key, MqvExchange, Usage
from gausscard._tokens.pkcs11 import agreement, objects
from gausscard._tokens.pkcs11.link import Link
from gausscard._tokens.pkcs11.objects import Attributes, Object
from gausscard._tokens.pkcs11.pairs import Pair, find_pairs
from gausscard._tokens.pkcs11.slot import Slot

T = TypeVar("T")

_ACTIONS = {Usage.SIGN: "sign", Usage.ECDH: "do ECDH", Usage.ECMQV: "do ECMQV"}


class Pkcs11Key(Key):
    """A key without a label goes by its ID in hexadecimal."""

    def __init__(self, link: Link, pair: Pair, public_key: PublicKey) -> None:
        main = pair.main
        super().__init__(
            main.label or main.id.hex(),
            public_key,
            id=main.id,
            usage=main.usage,
            origin=main.origin,
            may_back_up=bool(main.attributes.get(Attribute.EXTRACTABLE)),
        )
        self._link = link
        self._pair = pair

    def delete(self) -> None:
        with self._link.slot(needs_login=True) as slot:
            self._find_again(slot)
            objects.destroy(*self._pair.handles, *(one.handle for one in self._certificates(slot)))
            self._pair = Pair(self._pair.main, None)

    def certificate(self) -> bytes | None:
        with self._link.slot() as slot:
            found = self._certificates(slot)
            if not found:
                self._find_again(slot)
        return bytes(found[0].attributes[Attribute.VALUE]) if found else None

    def start_mqv(self) -> MqvExchange:
        pair = self._use(Usage.ECMQV, lambda slot, _: session_pair(slot, self.curve, Usage.ECMQV))
        return _Exchange(self, pair)

    def answer_mqv(self, peer: PublicKey, peer_ephemeral: PublicKey) -> bytes:
        return self._mqv(None, peer, peer_ephemeral)

    def _store_certificate(self, der: bytes) -> None:
        with self._link.slot(needs_login=True) as slot:
            self._find_again(slot)
            old = [certificate.handle for certificate in self._certificates(slot)]
            new = slot.session.create_object(objects.certificate_template(der, self._pair.main))
            objects.destroy(*(one for one in old if one.handle != new.handle))

    def _sign(self, digest: bytes, hash: str, deterministic: bool) -> bytes:
        if deterministic:
            raise NotSupported("PKCS#11 has no deterministic ECDSA: the token chooses the nonce")
        size = self.curve.scalar_size

        def sign(slot: Slot, private: Object) -> bytes:
            pin = slot.pin if private.attributes.get(Attribute.ALWAYS_AUTHENTICATE) else None
            # ECDSA reads no more of a digest than this, and some tokens refuse the rest.
            return bytes(private.handle.sign(digest[:size], mechanism=Mechanism.ECDSA, pin=pin))

        signature = self._use(Usage.SIGN, sign)
        half = len(signature) // 2
        r, s = int.from_bytes(signature[:half]), int.from_bytes(signature[half:])
        if len(signature) % 2 or not (0 < r < self.curve.n and 0 < s < self.curve.n):
            raise TokenError("the token's signature is malformed")
        return r.to_bytes(size) + s.to_bytes(size)

    def _derive(self, point: bytes, cofactor: bool) -> bytes:
        peer = agreement.times_cofactor(self.curve, point) if cofactor else point
        return self._use(Usage.ECDH, lambda _, key: agreement.ecdh(key.handle, self.curve, peer))

    def _mqv(self, ephemeral: Pair | None, peer: PublicKey, theirs: PublicKey | None) -> bytes:
        """In the one-pass scheme, a party's static key stands in for its ephemeral one."""
        points = []
        for key in (peer, theirs or peer):
            self._check_peer(key, "ecmqv")
            points.append(key.to_point())
        return self._use(
            Usage.ECMQV,
            lambda _, key: agreement.ecmqv(
                key.handle, self.curve, ephemeral or self._pair, *points
            ),
        )

    def _use(self, usage: Usage, operation: Callable[[Slot, Object], T]) -> T:
        """A log-out may void handles. The module then does nothing, so a second try is safe."""
        with self._link.slot(needs_login=True) as slot:
            if usage is Usage.ECMQV:
                require_ecmqv(slot)
            if self._pair.private and usage in self.usage:
                with contextlib.suppress(*agreement.STALE_HANDLE):
                    return operation(slot, self._pair.private)
            self._find_again(slot)
            if usage not in self.usage:
                raise self._wrong_usage(_ACTIONS[usage])
            return operation(slot, self._pair.main)

    def _find_again(self, slot: Slot) -> None:
        """By its point too, since another key may have taken its label and ID."""
        logged_in = self._link.is_logged_in
        for pair in find_pairs(slot.session, self._pair.main.link, logged_in=logged_in):
            with contextlib.suppress(InputError):
                is_same = pair.public_key(slot.session) == self.public_key
                if is_same and pair.main.label == self._pair.main.label:
                    self._pair, self.usage = pair, pair.main.usage
                    return
        raise KeyNotFound("the key is no longer on the token")

    def _certificates(self, slot: Slot) -> list[Object]:
        linked = objects.certified_keys(slot.session, self._pair.main.link, self.curve)
        return [certificate for key, certificate in linked if key == self.public_key]


class _Exchange(MqvExchange):
    def __init__(self, static: Pkcs11Key, ephemeral: Pair) -> None:
        super().__init__(ephemeral.public_key(None))
        self._static = static
        self._ephemeral: Pair | None = ephemeral

    def finish(self, peer: PublicKey, peer_ephemeral: PublicKey | None = None) -> bytes:
        with self._static._link.slot(needs_login=True):
            ephemeral, self._ephemeral = self._ephemeral, None
            if ephemeral is None:
                raise InputError("the ephemeral key is used up: start again")
            try:
                return self._static._mqv(ephemeral, peer, peer_ephemeral)
            finally:
                objects.destroy(*ephemeral.handles)


def require_ecmqv(slot: Slot) -> None:
    if Mechanism.ECMQV_DERIVE not in slot.mechanisms:
        raise NotSupported("this token has no ECMQV")


def session_pair(slot: Slot, curve: Curve, usage: Usage) -> Pair:
    return generate_pair(slot, *objects.key_templates(curve, usage, {Attribute.TOKEN: False}))


def generate_pair(slot: Slot, public_template: Attributes, private_template: Attributes) -> Pair:
    public, private = slot.session.generate_keypair(
        KeyType.EC,
        capabilities=MechanismFlag(0),
        public_template=public_template,
        private_template=private_template,
    )
    return Pair(
        objects.read(public, ObjectClass.PUBLIC_KEY), objects.read(private, ObjectClass.PRIVATE_KEY)
    )
