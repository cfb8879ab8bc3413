"""The access rules of docs/reference/card-commands.md as a model, against two handles on one file.

test_promises_model.py goes on to what any sequence of commands about objects may achieve.
"""

import contextlib
from dataclasses import dataclass

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from support.rawcard import (
    ADMIN,
    CHIP_FLASH,
    CLASS,
    INS,
    MODE,
    PROPERTY,
    STATE,
    SW,
    TYPE,
    USAGE,
    USER,
    USUAL,
    RawCard,
    decode,
    refused,
)

TRIES = 2
sides = st.sampled_from([0, 0, 1])
roles = st.sampled_from([USER, USER, ADMIN])
labels = st.sampled_from([b"a", b"b"])
mostly_right = st.sampled_from([True, True, True, False])
NEEDS = {
    INS.READ_OBJECT: (PROPERTY.EXTRACTABLE, SW.SENSITIVE),
    INS.WRAP: (PROPERTY.EXTRACTABLE, SW.SENSITIVE),
    INS.USE_SECRET: (PROPERTY.ENCRYPT, SW.WRONG_USAGE),
    INS.UPDATE_OBJECT: (PROPERTY.MODIFIABLE, SW.PROHIBITED),
    INS.COPY_OBJECT: (PROPERTY.COPYABLE, SW.PROHIBITED),
    INS.DELETE_OBJECT: (PROPERTY.DESTROYABLE, SW.PROHIBITED),
}
lacking = st.sampled_from([0, *(needed for needed, _ in NEEDS.values())])


@dataclass
class Pin:
    value: bytes | None
    tries: int = TRIES


def expect(status):
    return contextlib.nullcontext() if status == SW.OK else refused(status)


class Access(RuleBasedStateMachine):
    def __init__(self, cards, path):
        super().__init__()
        path.unlink(missing_ok=True)
        cards[0].control("create", CHIP_FLASH, path)
        cards[1].control("open", 0, path)
        self.cards = cards
        self.pins, self.logins, self.keys, self.handles = {}, set(), {}, []
        self.things, self.made = {}, []
        self.initialise(0, b"1234")
        self.log_in(0, USER, True)

    def login_status(self, side, role):
        if not self.pins:
            return SW.NOT_INITIALISED
        if (side, role) in self.logins:
            return SW.OK
        return SW.USER_LOGIN_NEEDED if role == USER else SW.ADMIN_LOGIN_NEEDED

    def end_logins(self, role, *sides):
        self.logins -= {(side, role) for side in sides}

    def present(self, side, role, right):
        """The PIN to send, and the status that it must get."""
        pin = self.pins.get(role)
        if pin is None:
            return b"none", SW.NOT_INITIALISED
        if pin.value is None or pin.tries == 0:
            return pin.value or b"none", SW.PIN_LOCKED if pin.value else SW.PIN_NOT_SET
        if right:
            pin.tries = TRIES
            return pin.value, SW.OK
        pin.tries -= 1
        self.end_logins(role, *([side] if pin.tries else [0, 1]))
        return pin.value + b"0", SW.WRONG_PIN + pin.tries

    @rule(side=sides, pin=st.sampled_from([b"1234", None]))
    def initialise(self, side, pin):
        with expect(SW.ALREADY_INITIALISED if self.pins else SW.OK):
            self.cards[side].initialise(
                pin=pin, admin_pin=b"admin", user_tries_max=TRIES, admin_tries_max=TRIES
            )
            self.pins = {USER: Pin(pin), ADMIN: Pin(b"admin")}

    @rule(side=sides, role=roles, right=mostly_right)
    def log_in(self, side, role, right):
        pin, status = self.present(side, role, right)
        with expect(status):
            self.cards[side].exchange(INS.VERIFY, 0, role, pin)
            self.logins.add((side, role))

    @rule(side=sides, role=st.sampled_from([USER, ADMIN, None]))
    def log_out_or_lose_power(self, side, role):
        self.cards[side].log_out(role) if role else self.cards[side].control("cycle")
        for ended in [role] if role else [USER, ADMIN]:
            self.end_logins(ended, side)

    @rule(side=sides, role=roles, right=mostly_right, new=st.sampled_from([b"1234", b"5678"]))
    def change_pin(self, side, role, right, new):
        pin, status = self.present(side, role, right)
        with expect(status):
            self.cards[side].send(INS.CHANGE_PIN, 0, role, pin=pin, new_pin=new)
            self.pins[role] = Pin(new)
            self.end_logins(role, 1 - side)

    @rule(side=sides, reset=st.booleans(), log_in=st.booleans())
    def unblock_or_reset(self, side, reset, log_in):
        if log_in:
            self.log_in(side, ADMIN, True)
        with expect(self.login_status(side, ADMIN)):
            if reset:
                self.cards[side].send(INS.RESET)
                self.pins, self.logins, self.keys, self.things = {}, set(), {}, {}
            else:
                self.cards[side].send(INS.SET_USER_PIN, 0, USER, new_pin=b"9999")
                self.pins[USER] = Pin(b"9999")
                self.end_logins(USER, 0, 1)

    @rule(side=sides, label=labels, usage=st.sampled_from([USAGE.SIGN, USAGE.DERIVE]))
    def generate(self, side, label, usage):
        status = self.login_status(side, USER)
        taken = any(key.label == label for key in self.keys.values())
        with expect(SW.LABEL_EXISTS if status == SW.OK and taken else status):
            key = self.cards[side].generate(label, usage=usage)
            assert key.handle not in [old.handle for old in self.handles]
            self.keys[key.handle] = key
            self.handles.append(key)

    @rule(
        side=sides, age=st.integers(1, 3), ins=st.sampled_from([INS.SIGN, INS.ECDH, INS.DELETE_KEY])
    )
    def use(self, side, age, ins):
        if not self.handles:
            return
        card, key = self.cards[side], self.handles[-min(age, len(self.handles))]
        by_admin = ins == INS.DELETE_KEY and (side, ADMIN) in self.logins
        status = SW.OK if by_admin else self.login_status(side, USER)
        needed = {INS.SIGN: USAGE.SIGN, INS.ECDH: USAGE.ECDH}.get(ins, key.usage)
        if status == SW.OK and key.handle not in self.keys:
            status = SW.KEY_NOT_FOUND
        with expect(SW.WRONG_USAGE if status == SW.OK and not key.usage & needed else status):
            if ins == INS.SIGN:
                card.sign(key)
            elif ins == INS.ECDH:
                card.send(ins, handle=key.handle, point=key.point)
            else:
                card.send(ins, handle=key.handle)
                del self.keys[key.handle]

    def owner_status(self, side, properties):
        is_open = properties & PROPERTY.UNGUARDED or (side, ADMIN) in self.logins
        if self.pins and is_open and not properties & PROPERTY.PRIVATE:
            return SW.OK
        return self.login_status(side, USER)

    def as_stored(self, side, properties):
        is_known = self.logins & {(side, USER), (side, ADMIN)}
        return properties & ~PROPERTY.UNGUARDED if is_known else properties

    @rule(side=sides, extra=st.sampled_from([0, PROPERTY.PRIVATE, PROPERTY.TRUSTED]), lacks=lacking)
    def create_secret(self, side, extra, lacks):
        asked = (USUAL | PROPERTY.ENCRYPT | PROPERTY.EXTRACTABLE | extra) & ~lacks
        properties = self.as_stored(side, asked | PROPERTY.UNGUARDED)
        status = self.owner_status(side, properties)
        if status == SW.OK and extra == PROPERTY.TRUSTED:
            status = self.login_status(side, ADMIN)
        with expect(status):
            handle = self.cards[side].create(
                CLASS.SECRET_KEY, key_type=TYPE.AES, value_size=16, properties=asked
            )
            self.things[handle] = properties
            self.made.append(handle)

    def status_of(self, side, ins, properties):
        if properties is None:
            return SW.KEY_NOT_FOUND
        is_planted = properties & PROPERTY.UNGUARDED and (side, USER) in self.logins
        if ins == INS.DELETE_OBJECT and (is_planted or (side, ADMIN) in self.logins):
            return SW.OK
        if properties & PROPERTY.PRIVATE and (side, USER) not in self.logins:
            return SW.USER_LOGIN_NEEDED
        needed, refusal = NEEDS[ins]
        changes = refusal == SW.PROHIBITED
        if changes and (status := self.owner_status(side, properties)) != SW.OK:
            return status
        is_held = properties & PROPERTY.TRUSTED and (side, ADMIN) not in self.logins
        is_barred = is_held and ins in (INS.UPDATE_OBJECT, INS.COPY_OBJECT)
        return SW.OK if properties & needed and not is_barred else refusal

    @rule(side=sides, age=st.integers(1, 3), ins=st.sampled_from(list(NEEDS)))
    def use_secret(self, side, age, ins):
        if not self.made:
            return
        handle = self.made[-min(age, len(self.made))]
        more = {
            INS.USE_SECRET: {"mode": MODE.ECB, "use": PROPERTY.ENCRYPT},
            INS.WRAP: {"mode": MODE.KW, "wrapping_key": bytes(16)},
        }.get(ins, {})
        with expect(self.status_of(side, ins, self.things.get(handle))):
            reply = self.cards[side].send(ins, handle=handle, **more)
            if ins == INS.DELETE_OBJECT:
                del self.things[handle]
            elif ins in (INS.UPDATE_OBJECT, INS.COPY_OBJECT):
                self.things[decode(reply).handle] = self.as_stored(side, self.things[handle])

    @rule(side=sides)
    def look(self, side):
        """Not an invariant, because looking would bring a handle up to date after every step."""
        info = self.cards[side].info()
        for role, bit in (USER, STATE.USER_LOGGED_IN), (ADMIN, STATE.ADMIN_LOGGED_IN):
            assert bool(info.state & bit) == ((side, role) in self.logins)
        tries = [pin.tries for pin in self.pins.values()] or [0, 0]
        assert [info.user_tries, info.admin_tries] == tries
        assert self.cards[side].keys() == list(self.keys.values())
        hidden = 0 if self.logins & {(side, USER), (side, ADMIN)} else PROPERTY.PRIVATE
        secrets = [x for x in self.cards[side].objects() if vars(x)["class"] == CLASS.SECRET_KEY]
        assert {x.handle: x.properties for x in secrets} == {
            handle: properties
            for handle, properties in self.things.items()
            if not properties & hidden
        }

    def teardown(self):
        self.look(0)
        self.look(1)


@pytest.mark.parametrize("examples", [10, pytest.param(60, marks=pytest.mark.slow)])
def test_the_card_follows_the_model(tmp_path, examples):
    with RawCard() as first, RawCard() as second:
        run_state_machine_as_test(
            lambda: Access([first, second], tmp_path / "card.img"),
            settings=settings(max_examples=examples, stateful_step_count=40),
        )
