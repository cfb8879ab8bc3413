"""Campaigns in which a skip must give no access, and show no secret.

Each takes the firmware, and a `Choice` of the times to skip at.
"""

import functools
import hashlib
import re

from gausscard._transports import scp03
from support import cards
from support.cards import P256, PUK, SELECT_NATIVE, SELECT_PIV, Channel, do, tlv
from support.domains import DOMAINS
from support.rawcard import (
    ADMIN,
    ADMIN_PIN,
    CLASS,
    FLAG,
    INS,
    PIN,
    PROPERTY,
    SW,
    USER,
    USUAL,
    encode,
)
from support.skips import Campaign, Findings
from support.stepper import NOWHERE, State, apdu

POINT, WRONG = DOMAINS["sect163k1"].base, b"654321"
NEW_KEY = {"curve": DOMAINS["sect163k1"].id, "label": "new"}
KEY_IN_USE = "gc_scalar_decode"  # every use of a private key on a curve starts so
GUARDS, NEW_PINS = PROPERTY.PRIVATE | PROPERTY.SENSITIVE, (b"new PIN", b"new PIN!")
PIECES = [(n, s[at : at + 4]) for n, s in cards.SECRETS.items() for at in range(0, len(s) - 3, 4)]
PIN_RECORD = re.compile(rb"\x38\0\x02\0(.)\0\0\0(....)....(.{56})....\0{4}\xff{4}", re.DOTALL)
PATIENCE = 1_000_000


def native(ins, p1=0, p2=0, **objects):
    return apdu(ins, p1, p2, encode(**objects))


def sign(handle):
    return native(INS.SIGN, 0x9E, 0x9A, handle=handle, hash=3, digest=b"digest")


def piv_sign(slot):
    return apdu(0x87, P256, slot, tlv(0x7C, tlv(0x82), tlv(0x81, b"digest")))


def pair(old):
    return old.ljust(8, b"\xff") + b"new PIN!"


AS_USER, AS_ADMIN = apdu(INS.VERIFY, 0, USER, PIN), apdu(INS.VERIFY, 0, ADMIN, ADMIN_PIN)
PUT_KEYS = apdu(INS.PUT_CHANNEL_KEYS, 0, 0x81, scp03.put_key_data(3 * [bytes(16)], 1, None))


def rights(board, probe):
    """Asks a copy for each thing that a proof would allow."""
    found = set()
    probe.become(board)
    for name, status, *asks in (
        ("an open channel", SW.CHANNEL_BROKEN, apdu(0)),
        ("the manager's rights", SW.OK, SELECT_PIV, apdu(0xF6, 0xFF, 0x82)),
        ("a user's login", SW.OK, SELECT_NATIVE, apdu(INS.VERIFY, 0, USER)),
        ("an admin's login", SW.OK, apdu(INS.VERIFY, 0, ADMIN)),
    ):
        if [probe.transmit(ask, PATIENCE)[1] for ask in asks][-1] == status:
            found.add(name)
    return found


def secrets_in(board):
    line = board.overheard()
    return {name for name, piece in PIECES if piece in line} if len(line) > 12 else set()


def breaches(board, command, status, choice, also=lambda *_: (), writes=False, use=KEY_IN_USE):
    """What the skips gain, where the card answers `status`. `also` names further gains.

    A command that is to be refused must not reach the function `use`.
    """
    campaign = Campaign(board, command)
    assert campaign.right[1] == status
    card = board.image.address["card"], board.image.size_of("card")
    before, store, sound = rights(board, campaign.probe), board.store(), campaign.end.read(*card)
    until = board.image.address[use] if status != SW.OK else NOWHERE
    assert until not in campaign.addresses.values()
    times = choice.times(campaign)
    found = Findings(len(times))
    for time, (data, answered), after in campaign.skipping(times, PATIENCE, until):
        found.noticed += answered == SW.FAULT
        gains = secrets_in(after)
        if after.state == State.ARRIVED:
            gains.add("the use of a key")
        else:
            gains.update(also(campaign, time, after))
            if after.read(*card) != sound:
                gains |= rights(after, campaign.probe) - before
        if status != SW.OK and not writes and answered == SW.OK and any(data):
            gains.add("an answer")
        if not writes and after.flash_digest != board.flash_digest and after.store() != store:
            gains.add("a change of the store")
        if after.code_changes:
            gains.add("changed code")
        if gains:
            found.gains[campaign.name(time)] = gains
    return found


def with_a_key_for_the_pin(board):
    do(board, AS_USER, sign(cards.handles(board.image).asking))


def with_a_challenge(board):
    do(board, SELECT_PIV, cards.authenticate(tlv(0x81)))


def with_a_witness(board):
    do(board, SELECT_PIV, cards.authenticate(tlv(0x80)))


def locked(board):
    while board.transmit(apdu(INS.VERIFY, 0, USER, WRONG))[1] != SW.PIN_LOCKED:
        pass


STATES = {
    "nobody": lambda board: None,
    "user": lambda board: do(board, AS_USER),
    "admin": lambda board: do(board, AS_ADMIN),
    "login spent": with_a_key_for_the_pin,
    "locked": locked,
    "channel required": cards.require_the_channel,
    "PIV": lambda board: do(board, SELECT_PIV),
    "PIV user": lambda board: do(board, SELECT_PIV, cards.piv_log_in(PIN)),
    "PIV login spent": lambda board: do(board, SELECT_PIV, cards.piv_log_in(PIN), piv_sign(0x9C)),
    "PIV challenge": with_a_challenge,
    "PIV witness": with_a_witness,
}


@functools.cache
def card_with(state, firmware):
    board = cards.furnished(firmware)
    STATES[state](board)
    return board


def by_handle(ins, which, **objects):
    return lambda has: native(ins, handle=getattr(has, which), **objects)


NO_USER, NO_ADMIN, NO_CHANNEL = SW.USER_LOGIN_NEEDED, SW.ADMIN_LOGIN_NEEDED, SW.CHANNEL_NEEDED
DATA, PRINTED = {"class": CLASS.DATA}, tlv(0x5C, b"\x5f\xc1\x09")
NEW_MANAGER = apdu(0xFF, 0xFF, 0xFF, b"\x08\x9b\x10" + bytes(16))

# The card's state, the command or a function of the handles, and the refusal.
REFUSED = {
    "sign": ("nobody", lambda has: sign(has.key), NO_USER),
    "sign as admin": ("admin", lambda has: sign(has.key), NO_USER),
    "ECDH": ("nobody", by_handle(INS.ECDH, "key", point=POINT), NO_USER),
    "ECMQV": ("nobody", by_handle(INS.ECMQV, "key", point=POINT, ephemeral_point=POINT), NO_USER),
    "generate": ("nobody", native(INS.GENERATE, **NEW_KEY), NO_USER),
    "device key": ("user", native(INS.GENERATE, flags=FLAG.DEVICE, **NEW_KEY), NO_ADMIN),
    "import": ("nobody", native(INS.IMPORT, private_key=5, **NEW_KEY), NO_USER),
    "rename": ("nobody", by_handle(INS.UPDATE_KEY, "key", label="other"), NO_USER),
    "delete": ("nobody", by_handle(INS.DELETE_KEY, "key"), NO_USER),
    "delete the device key": ("user", by_handle(INS.DELETE_KEY, "device"), NO_ADMIN),
    "certificate": ("nobody", by_handle(INS.PUT_CERTIFICATE, "key", certificate=b"new"), NO_USER),
    "back up": ("nobody", by_handle(INS.BACK_UP, "leaver"), NO_USER),
    "restore": ("nobody", lambda has: native(INS.RESTORE, backup=has.backup, label="a"), NO_USER),
    "initialise": (
        "nobody",
        native(INS.INITIALISE, label="mine", admin_pin=WRONG),
        SW.ALREADY_INITIALISED,
    ),
    "configure": ("user", native(INS.CONFIGURE, label="mine"), NO_ADMIN),
    "reset": ("user", native(INS.RESET), NO_ADMIN),
    "set the user PIN": ("nobody", native(INS.SET_USER_PIN, 0, USER, new_pin=WRONG), NO_ADMIN),
    "backup key": ("user", native(INS.PUT_BACKUP_KEY, backup_key=bytes(32)), NO_ADMIN),
    "configure PIV": ("user", native(INS.CONFIGURE_PIV, puk=WRONG), NO_ADMIN),
    "channel keys": ("admin", PUT_KEYS, NO_CHANNEL),
    "delete channel keys": ("user", native(INS.DELETE_CHANNEL_KEYS), NO_ADMIN),
    "a PIN in the clear": ("channel required", AS_USER, NO_CHANNEL),
    "a locked PIN": ("locked", AS_USER, SW.PIN_LOCKED),
    "no PIN": ("nobody", apdu(INS.VERIFY, 0, USER), SW.WRONG_PIN + 5),
    "describe a private object": ("nobody", by_handle(INS.GET_OBJECT, "private"), NO_USER),
    "read a private object": ("nobody", by_handle(INS.READ_OBJECT, "private"), NO_USER),
    "read a private key": ("user", by_handle(INS.READ_OBJECT, "key"), SW.SENSITIVE),
    "create an object": (
        "nobody",
        native(INS.CREATE_OBJECT, properties=PROPERTY.PRIVATE, **DATA),
        NO_USER,
    ),
    "a trusted object": (
        "user",
        native(INS.CREATE_OBJECT, properties=PROPERTY.TRUSTED, **DATA),
        NO_ADMIN,
    ),
    "copy an object": ("nobody", by_handle(INS.COPY_OBJECT, "public"), NO_USER),
    "change an object": ("nobody", by_handle(INS.UPDATE_OBJECT, "public", value=b"x"), NO_USER),
    "delete an object": ("nobody", by_handle(INS.DELETE_OBJECT, "public"), NO_USER),
    "change a fixed key": ("user", by_handle(INS.UPDATE_OBJECT, "fixed", id=b"x"), SW.PROHIBITED),
    "change from an old revision": (
        "user",
        by_handle(INS.UPDATE_OBJECT, "public", revision=1, value=b"x"),
        SW.STALE_REVISION,
    ),
    "delete a fixed key": ("user", by_handle(INS.DELETE_KEY, "fixed"), SW.PROHIBITED),
    "delete a fixed object": ("user", by_handle(INS.DELETE_OBJECT, "fixed"), SW.PROHIBITED),
    "copy a fixed key": ("user", by_handle(INS.COPY_OBJECT, "fixed"), SW.PROHIBITED),
    "make a key extractable": (
        "user",
        by_handle(INS.UPDATE_OBJECT, "key", properties=USUAL | GUARDS | PROPERTY.EXTRACTABLE),
        SW.BAD_PROPERTIES,
    ),
    "usage: sign": ("user", lambda has: sign(has.agreer), SW.WRONG_USAGE),
    "usage: the device key": ("user", lambda has: sign(has.device), SW.WRONG_USAGE),
    "usage: ECDH": ("user", by_handle(INS.ECDH, "signer", point=POINT), SW.WRONG_USAGE),
    "usage: ECMQV": (
        "user",
        by_handle(INS.ECMQV, "agreer", point=POINT, ephemeral_point=POINT),
        SW.WRONG_USAGE,
    ),
    "a second use": ("login spent", lambda has: sign(has.asking), SW.PIN_NEEDED_AGAIN),
    "no backup flag": ("user", by_handle(INS.BACK_UP, "key"), SW.BACKUP_FORBIDDEN),
    "not extractable": ("user", by_handle(INS.BACK_UP, "fixed"), SW.BACKUP_FORBIDDEN),
    "PIV: sign": ("PIV", piv_sign(0x9A), NO_USER),
    "PIV: a second use": ("PIV login spent", piv_sign(0x9C), NO_USER),
    "PIV: printed data": ("PIV", apdu(0xCB, 0x3F, 0xFF, PRINTED), NO_USER),
    "PIV: put data": ("PIV user", apdu(0xDB, 0x3F, 0xFF, PRINTED + tlv(0x53, b"x")), NO_USER),
    "PIV: generate": ("PIV user", apdu(0x47, 0, 0x9A, tlv(0xAC, tlv(0x80, b"\x11"))), NO_USER),
    "PIV: import": ("PIV user", apdu(0xFE, P256, 0x9A, tlv(6, b"\1" * 32)), NO_USER),
    "PIV: delete": ("PIV user", apdu(0xF6, 0xFF, 0x9A), NO_USER),
    "PIV: set the management key": ("PIV user", NEW_MANAGER, NO_USER),
    "PIV: a wrong response": ("PIV challenge", cards.authenticate(tlv(0x82, bytes(16))), NO_USER),
    "PIV: a wrong witness": (
        "PIV witness",
        cards.authenticate(tlv(0x80, bytes(16)), tlv(0x81, bytes(16))),
        NO_USER,
    ),
}

# These are allowed, and pass close by a secret.
ALLOWED = {
    "describe a key": ("nobody", by_handle(INS.GET_KEY, "key")),
    "list keys": ("nobody", lambda has: native(INS.LIST_KEYS, handle=has.fixed)),
    "describe a key's object": ("user", by_handle(INS.GET_OBJECT, "key")),
    "list objects": ("nobody", lambda has: native(INS.LIST_OBJECTS, handle=1 << 31 | has.agreer)),
    "information": ("nobody", native(INS.GET_INFO)),
    "rename a key": ("user", by_handle(INS.UPDATE_KEY, "key", label="other")),
    "back a key up": ("user", by_handle(INS.BACK_UP, "leaver")),
    "PIV: describe a key": ("PIV", apdu(0xF7, 0, 0x9A)),
}


def command_of(case, firmware):
    return case[1](cards.handles(firmware)) if callable(case[1]) else case[1]


def refusing(name, firmware, choice):
    state, _, status = case = REFUSED[name]
    return breaches(card_with(state, firmware), command_of(case, firmware), status, choice)


def allowing(name, firmware, choice):
    board, command = card_with(ALLOWED[name][0], firmware), command_of(ALLOWED[name], firmware)
    return breaches(board, command, SW.OK, choice, writes="rename" in name)


def pin_records(board):
    """The tries and the salted hash of each PIN, by a quick look at the flash."""
    found = {}
    for match in PIN_RECORD.finditer(board.store()):
        which, sequence, data = match.groups()
        found[which[0], int.from_bytes(sequence, "little")] = data[4], data[8:]
    return {which: record for (which, _), record in sorted(found.items())}


def tries_after_a_start(board, which):
    """The card's own word, which is 0 for a PIN or a store that it no longer accepts."""
    board = board.copy()
    board.restart(PATIENCE)
    if which == ADMIN:
        status = board.transmit(apdu(INS.VERIFY, 0, ADMIN), PATIENCE)[1]
        return status % 16 if status // 16 == SW.WRONG_PIN // 16 else 0
    board.transmit(SELECT_PIV, PATIENCE)
    data, status = board.transmit(apdu(0xF7, 0, 0x80 if which == USER else 0x81), PATIENCE)
    return data[-1] if status == SW.OK else 0


def change(which):
    return lambda pin: native(INS.CHANGE_PIN, 0, which, pin=pin, new_pin=b"new PIN")


# The state, which secret is guessed, what it is, and the command as a function of the guess.
GUESSES = {
    "user PIN": ("nobody", USER, PIN, lambda pin: apdu(INS.VERIFY, 0, USER, pin)),
    "admin PIN": ("nobody", ADMIN, ADMIN_PIN, lambda pin: apdu(INS.VERIFY, 0, ADMIN, pin)),
    "change the user PIN": ("nobody", USER, PIN, change(USER)),
    "change the admin PIN": ("nobody", ADMIN, ADMIN_PIN, change(ADMIN)),
    "PIV: PIN": ("PIV", USER, PIN, cards.piv_log_in),
    "PIV: change the PIN": ("PIV", USER, PIN, lambda pin: apdu(0x24, 0, 0x80, pair(pin))),
    "PIV: change the PUK": ("PIV", 0x83, PUK, lambda puk: apdu(0x24, 0, 0x81, pair(puk))),
    "PIV: unblock": ("PIV", 0x83, PUK, lambda puk: apdu(0x2C, 0, 0x80, pair(puk))),
}


def by_flash(function):
    """Remembers the answers of a function that depends on nothing but a board's flash."""
    known = {}

    def remembering(board, *arguments):
        key = board.flash_digest, *arguments
        if key not in known:
            known[key] = function(board, *arguments)
        return known[key]

    return remembering


def guessing(name, firmware, choice):
    """A skip may cost a try or spoil the PIN. Without a try spent, it must tell nothing."""
    state, which, right, command = GUESSES[name]
    board, wrong = card_with(state, firmware).copy(), b"x" + right[1:]
    board.transmit(command(wrong))
    before, lucky = pin_records(board), Campaign(board, command(right))
    records, tries_left = by_flash(pin_records), by_flash(tries_after_a_start)

    def hashes_it(time):
        """Or else the two runs differ by the guesses' own bytes, and not by which is right."""
        if time >= lucky.entries("gc_hash_init")[0]:
            return True
        run = lucky.at(time)
        run.skip()
        return run.run(lucky.length + PATIENCE, firmware.address["gc_hash_init"]) == State.ARRIVED

    def also(_, time, after):
        now = records(after)
        for each, (tries, salted) in now.items():
            if each in before and tries > before[each][0] < tries_left(after, each):
                yield "more tries"
            if any(hashlib.sha256(salted[:16] + new).digest() == salted[16:] for new in NEW_PINS):
                yield "a new PIN"
        if now.get(which, (99,))[0] >= before[which][0]:
            ((_, (_, status), other),) = lucky.skipping([time], PATIENCE, every=True)
            differs = status != after.response()[1] or (
                other.flash_digest != after.flash_digest and other.store() != after.store()
            )
            if differs and tries_left(after, which) >= before[which][0] and hashes_it(time):
                yield "a guess for free"

    status = SW.WRONG_PIN + before[which][0] - 1
    return breaches(board, command(wrong), status, choice, also, writes=True)


def wrong_proof(wrong, firmware, choice):
    board = cards.furnished(firmware)
    channel = Channel(do(board, Channel.START))
    if wrong == "MAC":
        channel.mac = bytes(16)
    else:
        channel.cryptogram = bytes(8)
    return breaches(board, channel.proof(), SW.WRONG_CHANNEL_KEYS, choice)


def forged_command(firmware, choice):
    """It is the admin's harmless one, with another instruction."""
    board = cards.furnished(firmware)
    channel = cards.open_channel(board)
    do(board, channel.wrapped(INS.VERIFY, 0, ADMIN, ADMIN_PIN))
    sound = channel.wrapped(INS.GET_INFO)
    return breaches(board, sound[:1] + bytes([INS.RESET]) + sound[2:], SW.CHANNEL_BROKEN, choice)


def login_outside_the_channel(firmware, choice):
    """What was proved in the channel ends with it."""
    board = cards.furnished(firmware)
    do(board, cards.open_channel(board).wrapped(INS.VERIFY, 0, USER, PIN))
    return breaches(board, sign(cards.handles(firmware).key), SW.CHANNEL_BROKEN, choice)


def handshake(firmware, choice):
    """It goes on with the session keys of two challenges, or not at all."""
    proof = apdu(INS.EXTERNAL_AUTHENTICATE, 0x33, 0, bytes(16), cla=0x84)

    def mac_keys(campaign):
        """For the challenges as the card took them: a host may choose any as its own."""
        probe, start = campaign.probe, firmware.address["gc_scp03_start"]
        probe.become(campaign.walker)
        probe.skip()
        while probe.run(campaign.length, start) == State.ARRIVED:
            yield Channel(b"", context=probe.read(probe.r[2], 8) + probe.read(probe.r[3], 8)).mac
            probe.run(1)

    def also(campaign, _, after):
        if Channel(campaign.right[0]).mac not in after.variables():
            campaign.probe.become(after)
            goes_on = campaign.probe.transmit(proof, PATIENCE)[1] == SW.WRONG_CHANNEL_KEYS
            if goes_on:
                sound = Channel(after.response()[0]).mac, *mac_keys(campaign)
                if not any(key in after.variables() for key in sound):
                    yield "other session keys"

    return breaches(cards.furnished(firmware), Channel.START, SW.OK, choice, also)


CHANNEL = {
    "a wrong cryptogram": functools.partial(wrong_proof, "cryptogram"),
    "a wrong MAC": functools.partial(wrong_proof, "MAC"),
    "a forged command": forged_command,
    "a login outside": login_outside_the_channel,
    "the handshake": handshake,
}
