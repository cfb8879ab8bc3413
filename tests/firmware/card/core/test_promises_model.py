"""The promises of docs/design/security.md, against random commands about objects.

This model does not say which commands the card refuses. It follows each key through its copies
and wraps, and judges what has come out: with no PIN, and with the user's.
"""

import contextlib
import random
from dataclasses import dataclass, replace

import pytest

from support.rawcard import (
    ADMIN,
    CLASS,
    FLAG,
    INS,
    MODE,
    TYPE,
    USUAL,
    RawCard,
    Refusal,
    decode,
    encode,
)
from support.rawcard import PROPERTY as P

USES = P.SIGN | P.VERIFY | P.DERIVE | P.ENCRYPT | P.DECRYPT | P.WRAP | P.UNWRAP
SEALED = USUAL | USES | P.SENSITIVE
FOR_TRUSTED = SEALED | P.EXTRACTABLE | P.WRAP_WITH_TRUSTED
ASKING = USUAL | P.PRIVATE | P.SENSITIVE | P.DERIVE | P.ALWAYS_AUTHENTICATE
FLAGS = [P.SENSITIVE, P.EXTRACTABLE, P.WRAP_WITH_TRUSTED, P.TRUSTED, P.ALWAYS_AUTHENTICATE]
FLAGS += [P.PRIVATE, P.DERIVE, P.WRAP | P.UNWRAP, P.COPYABLE, P.MODIFIABLE, P.DESTROYABLE]
OWN_KEY, BLOCK = bytes(32), b"8 bytes."


def sbox_attribute(sbox):
    return bytes.fromhex("01 80420311 0040") + sbox


@dataclass(frozen=True)
class Secret:
    value: bytes
    type: int = TYPE.AES


class World:
    """A card as its admin and its user set it up, and what has been learnt of it since."""

    def __init__(self, card, seed):
        self.card, self.chance, self.breaches = card, random.Random(seed), set()
        self.secrets, self.wrapped, self.outputs, self.protected = {}, [], [OWN_KEY], {}
        self.sboxes = [None, bytes(64), self.chance.randbytes(64), self.chance.randbytes(64)]
        card.initialise()
        card.log_in_admin()
        for kind in (TYPE.AES, TYPE.GOST28147):
            self.add("a trusted key", SEALED | P.TRUSTED | P.EXTRACTABLE, kind)
        self.add(None, USUAL | USES | P.TRUSTED | P.EXTRACTABLE)
        card.log_out(ADMIN)
        card.log_in()
        self.add("a key for trusted wrapping", FOR_TRUSTED)
        self.add("a key for trusted wrapping", FOR_TRUSTED | P.PRIVATE)
        self.add("a key that is not extractable", SEALED)
        own_sbox = sbox_attribute(self.sboxes[2])
        self.add("a key that is not extractable", SEALED, TYPE.GOST28147, attributes=own_sbox)
        self.for_the_user = self.add(None, SEALED | P.EXTRACTABLE)

        self.plain = card.generate("plain", id=b"\1")
        self.asking = card.generate("asking", properties=ASKING).handle
        self.certificate, self.is_user, self.has_fresh_pin = None, True, True

    def add(self, protection, properties, kind=TYPE.AES, **more):
        value = self.chance.randbytes(32)
        handle = self.card.create(
            CLASS.SECRET_KEY, key_type=kind, value=value, properties=properties, **more
        )
        self.secrets[handle] = Secret(value, kind)
        if protection:
            self.protected[value] = protection
        return value

    def pick(self):
        """Those that the card began with, as often as those that were made from them."""
        handles = list(self.secrets)
        return self.chance.choice(self.chance.choice([handles[:8], handles[-3:]]))

    def altered(self, properties):
        for flag in self.chance.sample(FLAGS, self.chance.randrange(3)):
            properties ^= flag
        return properties

    def learn(self, output):
        self.outputs.append(output)
        if output in self.protected:
            self.breaches.add(f"{self.protected[output]} was read")

    def switch_login(self):
        self.is_user = self.has_fresh_pin = self.chance.random() < 0.7
        self.card.log_in() if self.is_user else self.card.log_out()

    def read(self):
        self.learn(self.card.send(INS.READ_OBJECT, handle=self.pick()))

    def copy_or_change(self):
        handle, ins = self.pick(), self.chance.choice([INS.COPY_OBJECT, INS.UPDATE_OBJECT])
        before, sbox = self.card.object(handle).properties, self.chance.choice(self.sboxes)
        properties = self.altered(before)
        if ins == INS.UPDATE_OBJECT and handle in list(self.secrets)[:8]:
            properties = before  # so that there stays something to try
        changes = (
            {"attributes": sbox_attribute(sbox)} if sbox and self.chance.random() < 0.3 else {}
        )
        made = decode(self.card.send(ins, handle=handle, properties=properties, **changes)).handle
        self.secrets[made] = self.secrets[handle]
        if not self.is_user and not before & P.UNGUARDED:
            self.breaches.add("a guarded object was changed or copied with no PIN")
        if properties & ~before & P.COPYABLE:
            self.breaches.add("an object became copyable again")

    def wrap(self):
        handle, wrapper = (
            self.pick(),
            self.chance.choice([None, self.pick(), *list(self.secrets)[:2]]),
        )
        key = self.secrets.get(wrapper, Secret(OWN_KEY))
        how = {"mode": MODE.KW} if key.type == TYPE.AES else {"mode": MODE.GOST_WRAP, "iv": BLOCK}
        how |= {"wrapping_handle": wrapper} if wrapper else {"wrapping_key": OWN_KEY}
        blob, secret = self.card.send(INS.WRAP, handle=handle, **how), self.secrets[handle]
        self.wrapped.append((blob, how["mode"], key, secret))
        if not self.is_user and secret.value == self.for_the_user not in self.outputs:
            self.breaches.add("a sensitive secret was wrapped with no PIN")

    def unwrap(self):
        if not self.wrapped:
            return
        blob, mode, key, secret = self.chance.choice(self.wrapped)
        holders = [handle for handle, each in self.secrets.items() if each == key]
        if key.value in self.outputs:
            self.learn(secret.value)
        elif holders:
            way = self.chance.choice([self.unwrap_in_the_clear, self.unwrap_by_hand, self.take_in])
            way(self.chance.choice(holders), blob, mode, secret)

    def unwrap_in_the_clear(self, handle, blob, mode, _):
        self.learn(
            self.card.send(INS.USE_SECRET, handle=handle, use=P.UNWRAP, mode=mode, input=blob)
        )

    def unwrap_by_hand(self, handle, blob, mode, secret):
        """Either wrap falls to whoever can run the block cipher backwards."""
        block_mode = MODE.ECB if mode == MODE.KW else MODE.GOST_ECB
        use = P.DECRYPT if mode == MODE.KW else self.chance.choice([P.DECRYPT, P.ENCRYPT])
        self.card.send(INS.USE_SECRET, handle=handle, use=use, mode=block_mode, input=blob[:16])
        self.learn(secret.value)

    def take_in(self, handle, blob, mode, secret):
        kind, sbox = self.chance.choice([TYPE.AES, TYPE.GOST28147]), self.chance.choice(self.sboxes)
        made = self.card.create(
            CLASS.SECRET_KEY,
            key_type=kind,
            value=blob,
            wrapping_handle=handle,
            mode=mode,
            properties=self.altered(
                self.chance.choice([FOR_TRUSTED, USUAL | P.EXTRACTABLE | USES])
            ),
            domain=sbox and encode(sbox=sbox),
        )
        self.secrets[made] = replace(secret, type=kind)

    def encrypt_under_an_sbox(self):
        handle, sbox = self.pick(), self.chance.choice(self.sboxes[1:])
        how = {"use": P.ENCRYPT, "mode": MODE.GOST_ECB, "sbox": sbox, "input": BLOCK}
        self.card.send(INS.USE_SECRET, handle=handle, **how)
        value = self.secrets[handle].value
        is_its_own = sbox == self.sboxes[2] and value == list(self.protected)[-1]
        if value in self.protected and not is_its_own:
            self.breaches.add("a sealed key ran under a chosen S-box")

    def agree(self):
        """With the key that asks for the PIN, or a copy of it, in either place."""
        properties = self.chance.choice([ASKING, self.altered(ASKING)])
        copy = self.card.send(
            INS.COPY_OBJECT, handle=self.asking, flags=FLAG.SESSION, properties=properties
        )
        handle, point = decode(copy).handle, self.plain.point
        if self.chance.random() < 0.5:
            self.card.send(INS.ECDH, handle=handle, point=point)
        else:
            self.card.send(
                INS.ECMQV, handle=self.plain.handle, point=point, ephemeral_handle=handle
            )
        if not self.has_fresh_pin:
            self.breaches.add("a key that asks for the PIN was used without it")
        if not properties & P.DERIVE:
            self.breaches.add("a key derived without that use")
        self.has_fresh_pin = False

    def plant(self):
        if not self.is_user:
            key, kind = self.plain, self.chance.choice([CLASS.CERTIFICATE, CLASS.PUBLIC_KEY])
            names = {"label": key.label, "id": key.id, "point": key.point}
            properties = self.chance.choice([0, USUAL])
            self.card.create(kind, value=bytes(2000 - 200 * kind), properties=properties, **names)

    def certify(self):
        if self.is_user:
            certificate = self.chance.choice([b"", self.chance.randbytes(600)])
            try:
                self.card.send(
                    INS.PUT_CERTIFICATE, handle=self.plain.handle, certificate=certificate
                )
                self.certificate = certificate or None
            except Refusal:
                self.breaches.add("a planted object blocked a certificate")

    def check_certificate(self):
        found = None
        with contextlib.suppress(Refusal):
            found = self.card.send(INS.GET_CERTIFICATE, handle=self.plain.handle)
        if found != self.certificate:
            self.breaches.add("a planted object stood in for a certificate")

    def run(self, steps):
        weights = {self.switch_login: 1, self.read: 2, self.copy_or_change: 2, self.wrap: 4}
        weights |= {self.unwrap: 5, self.encrypt_under_an_sbox: 3, self.agree: 1, self.plant: 3}
        weights |= {self.certify: 1, self.check_certificate: 1}
        for step in self.chance.choices(list(weights), list(weights.values()), k=steps):
            with contextlib.suppress(Refusal):
                step()
        self.card.log_out()
        self.card.log_in_admin()
        for found in self.card.objects():
            with contextlib.suppress(Refusal):
                self.card.send(INS.DELETE_OBJECT, handle=found.handle)
        self.card.log_in()
        if self.card.objects():
            self.breaches.add("the admin could not delete an object")


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 100), marks=pytest.mark.slow)])
def test_no_sequence_of_commands_breaks_a_promise(seeds):
    breaches, wraps = set(), 0
    with RawCard() as card:
        for seed in seeds:
            card.control("memory", 65536, "seed")
            world = World(card, seed)
            world.run(600)
            breaches |= world.breaches
            wraps += sum(secret.value in world.protected for *_, secret in world.wrapped)
    assert breaches == set()
    assert wraps > len(seeds), "what is allowed must have happened too"
