"""Campaigns in which a skip must release no wrong signature.

With a deterministic nonce, a wrong signature beside the right one gives the key away. So does one
of RSA that is right modulo only one prime. Each campaign is called as those of access.py are.
"""

import contextlib
import functools
import hashlib
import random
from collections.abc import Callable
from dataclasses import dataclass, replace

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, padding, rsa, utils

import gausscard
from support import cards
from support.cards import do, tlv
from support.rawcard import INS, PIN, SW, TYPE, constants, encode
from support.skips import LONGEST_COMMAND, Campaign, Findings
from support.stepper import Stepper, apdu

MESSAGE, SHA256 = b"a message of some length", 3
DIGEST = hashlib.sha256(MESSAGE).digest()
PADDING = constants("firmware/kernels/schemes/rsa_types.h", "GC_RSA_")
STEP = constants("firmware/card/wire/protocol.h", "GC_STEP_")
DSTU_CURVES = {"dstu163pb": 128, "dstu257pb": 134, "dstu173onb": 138}
PIV_SLOT, PIV_RSA1024, PIV_ED25519 = 0x9A, 0x06, 0xE0
ED25519_ORDER = 2**252 + 27742317777372353535851937790883648493

# The smallest size that the card takes. Larger keys run the same code for longer.
RSA_BITS = 1024

# The campaign on one curve covers the whole command. Other curves differ from it in these files.
OF_POINTS = ["fields/", "numbers/armv6m", "curves/"]


@dataclass
class Signing:
    """A card that is about to sign. The commands that follow run without a fault."""

    board: Stepper
    command: bytes
    is_right: Callable[[bytes], bool]
    secrets: list[bytes]
    following: tuple[bytes, ...] = ()
    is_in_piv: bool = False

    def finish(self, board, answer):
        for command in self.following:
            answer = board.transmit(command, LONGEST_COMMAND)
        return answer


def logged_in(firmware):
    board = Stepper.started(firmware)
    board.initialise()
    board.log_in()
    return board


def imported(firmware, **objects):
    board = logged_in(firmware)
    return board, board.key(INS.IMPORT, label="key", **objects).handle


def sign(handle, **objects):
    return apdu(INS.SIGN, 0x9E, 0x9A, encode(handle=handle, **objects))


def octets(*numbers):
    return [number.to_bytes((number.bit_length() + 7) // 8) for number in numbers]


def scalar_on(curve):
    return random.Random(curve.name).randrange(1, curve.n)


def verifies(key, *arguments):
    with contextlib.suppress(InvalidSignature):
        key.public_key().verify(*arguments)
        return True
    return False


@functools.cache
def ecdsa(name, firmware):
    curve, board = gausscard.get_curve(name), logged_in(firmware)
    d, size = scalar_on(curve), curve.scalar_size
    key = board.generate("key", name, ins=INS.IMPORT, private_key=d)
    private = gausscard.PrivateKey(curve, d.to_bytes(size))
    right = private.sign(MESSAGE, hash="sha256", deterministic=True, format="raw")
    r, s = int.from_bytes(right[:size]), int.from_bytes(right[size:])
    e = int.from_bytes(DIGEST) >> max(0, 256 - curve.n.bit_length())
    nonce = (e + r * d) * pow(s, -1, curve.n) % curve.n
    command = sign(key.handle, hash=SHA256, digest=DIGEST, options=1)
    return Signing(board, command, right.__eq__, octets(d, nonce))


@functools.cache
def dstu(name, firmware):
    curve = gausscard.get_curve(name)
    d, size = scalar_on(curve), curve.scalar_size
    board, handle = imported(
        firmware, key_type=TYPE.DSTU4145, curve=DSTU_CURVES[name], private_key=d
    )
    private = gausscard.PrivateKey(curve, d.to_bytes(size))
    right = private.sign_digest(DIGEST, deterministic=True, format="raw")
    r, s = int.from_bytes(right[:size], "little"), int.from_bytes(right[size:], "little")
    command = sign(handle, hash=SHA256, digest=DIGEST, options=1)
    return Signing(board, command, right.__eq__, octets(d, (s - d * r) % curve.n))


@functools.cache
def rsa_key():
    """The same one each time, so that a sweep can be repeated."""
    chance, e = random.Random("RSA"), 65537
    candidates = iter(lambda: chance.getrandbits(RSA_BITS // 2) | 3 << RSA_BITS // 2 - 2 | 1, 0)
    primes = (n for n in candidates if all(pow(base, n - 1, n) == 1 for base in (2, 3, 5)))
    p, q = next(primes), next(primes)
    d = pow(e, -1, (p - 1) * (q - 1))
    numbers = p, q, d, d % (p - 1), d % (q - 1), pow(q, -1, p), rsa.RSAPublicNumbers(e, p * q)
    return rsa.RSAPrivateNumbers(*numbers).private_key()


def rsa_secrets():
    has = rsa_key().private_numbers()
    return octets(has.d, has.p, has.q, has.dmp1, has.dmq1, has.iqmp)


def long_tlv(tag, value):
    return bytes([tag, 0x81, len(value)]) + value if len(value) > 127 else tlv(tag, value)


def rsa_objects():
    public = rsa_key().public_key().public_numbers()
    numbers = b"".join(long_tlv(2, number) for number in rsa_secrets())
    point = b"".join(octets(public.n, public.e))
    return {"key_type": TYPE.RSA, "curve": RSA_BITS, "private_key": numbers, "point": point}


def rsa_signature(kind, firmware):
    board, handle = imported(firmware, **rsa_objects())
    if kind == "PSS":
        scheme = padding.PSS(padding.MGF1(hashes.SHA256()), 32)
        options = {"padding": PADDING.PSS, "mask_hash": SHA256, "salt_size": 32}
    else:
        scheme, options = padding.PKCS1v15(), {"padding": PADDING.PKCS1}
    return Signing(
        board,
        sign(handle, input=DIGEST, hash=SHA256, **options),
        lambda data: verifies(rsa_key(), data, MESSAGE, scheme, hashes.SHA256()),
        rsa_secrets(),
    )


@functools.cache
def ed25519_key():
    """The key, its signature, and the secrets that go into that."""
    seed = cards.secret("Ed25519")
    right = ed25519.Ed25519PrivateKey.from_private_bytes(seed).sign(MESSAGE)
    expanded = hashlib.sha512(seed).digest()
    scalar = int.from_bytes(expanded[:32], "little") & 2**254 - 8 | 2**254
    nonce = int.from_bytes(hashlib.sha512(expanded[32:] + MESSAGE).digest(), "little")
    return seed, right, [seed, expanded, *octets(scalar % ED25519_ORDER, nonce % ED25519_ORDER)]


def eddsa(step, firmware):
    """A message comes whole, or twice in pieces. Then `step` is the piece to attack."""
    seed, right, secrets = ed25519_key()
    board, handle = imported(firmware, key_type=TYPE.EDWARDS, curve=1, private_key=seed)
    if step is None:
        return Signing(board, sign(handle, input=MESSAGE), right.__eq__, secrets)
    steps = [STEP.START, STEP.MORE, STEP.TURN, STEP.FINISH]
    pieces = zip(steps, 2 * [MESSAGE[:9], MESSAGE[9:]], strict=True)
    commands, at = [sign(handle, step=n, input=piece) for n, piece in pieces], steps.index(step)
    for command in commands[:at]:
        do(board, command)
    return Signing(board, commands[at], right.__eq__, secrets, tuple(commands[at + 1 :]))


def in_piv(firmware, algorithm, members, challenge):
    board = cards.furnished(firmware)
    do(board, cards.SELECT_PIV)
    cards.become_manager(board)
    board.exchange(0xFE, algorithm, PIV_SLOT, members)
    do(board, cards.piv_log_in(PIN))
    template = long_tlv(0x7C, tlv(0x82) + long_tlv(0x81, challenge))
    return board, apdu(0x87, algorithm, PIV_SLOT, template)


def piv_answer(signature):
    return long_tlv(0x7C, long_tlv(0x82, signature))


def piv_ecdsa(firmware):
    """Its nonce has fresh entropy in it."""
    secret = cards.SECRETS["PIV key"]
    key = ec.derive_private_key(int.from_bytes(secret), ec.SECP256R1())
    scheme = ec.ECDSA(utils.Prehashed(hashes.SHA256()))

    def is_right(data):
        return any(verifies(key, data[at:], DIGEST, scheme) for at in range(4, 8))

    board, command = in_piv(firmware, cards.P256, tlv(6, secret), DIGEST)
    r, s = utils.decode_dss_signature(do(board.copy(), command)[4:])
    d, n = int.from_bytes(secret), gausscard.get_curve("secp256r1").n
    secrets = octets(d, (int.from_bytes(DIGEST) + r * d) * pow(s, -1, n) % n)
    return Signing(board, command, is_right, secrets, is_in_piv=True)


def piv_rsa(firmware):
    right = rsa_key().sign(MESSAGE, padding.PKCS1v15(), hashes.SHA256())
    public = rsa_key().public_key().public_numbers()
    block = pow(int.from_bytes(right), public.e, public.n).to_bytes(len(right))
    members = b"".join(tlv(tag, number) for tag, number in enumerate(rsa_secrets()[1:], 1))
    ready = in_piv(firmware, PIV_RSA1024, members, block)
    return Signing(*ready, lambda data: right in data, rsa_secrets(), is_in_piv=True)


def piv_eddsa(firmware):
    seed, right, secrets = ed25519_key()
    ready = in_piv(firmware, PIV_ED25519, tlv(7, seed), MESSAGE)
    return Signing(*ready, piv_answer(right).__eq__, secrets)


def new_bytes(data, known):
    """How many are neither zero nor in a run of four that `known` has too."""
    runs = [at for at in range(len(data) - 3) if data[at : at + 4] in known]
    copied = {at + offset for at in runs for offset in range(4)}
    return sum(byte != 0 and at not in copied for at, byte in enumerate(data))


def gains_of(data, signing, right, is_checked=False):
    """A right signature may be cut, or mixed with the command. After the card's last check, a skip
    may also send other memory in its place. That must hold no secret."""
    if not data or data == right:
        return set()
    secrets = b"".join(each + each[::-1] for each in signing.secrets)
    gains = {"a secret"} if new_bytes(data, secrets) < sum(map(bool, data)) else set()
    if (
        not is_checked
        and new_bytes(data, signing.command + right) > 4
        and not signing.is_right(data)
    ):
        gains.add("a wrong signature")
    return gains


def end_of_the_checks(campaign, signing):
    """The last compares the two runs. With ECDSA and RSA, PIV has put two headers on by then."""
    if signing.following:
        return campaign.length
    if signing.is_in_piv:
        return campaign.entries("gc_write_enclose")[-2]
    return campaign.entries("gc_follows")[-1]


def attack(prepare, firmware, choice):
    signing = prepare(firmware)
    campaign = Campaign(signing.board, signing.command)
    right, status = signing.finish(campaign.end.copy(), campaign.right)
    assert (signing.is_right(right), status) == (True, SW.OK)
    last_check = end_of_the_checks(campaign, signing)
    times = choice.times(campaign)
    found = Findings(len(times))
    for time, answer, board in campaign.skipping(times, campaign.length):
        gains = gains_of(answer[0], signing, right, is_checked=True)
        gains |= {"changed code"} if board.code_changes else set()
        data, status = signing.finish(board, answer)
        found.noticed += SW.FAULT in (answer[1], status)
        if gains := gains | gains_of(data, signing, right, time >= last_check):
            found.gains[campaign.name(time)] = gains
    return found


def over_all(prepare, *arguments):
    return functools.partial(attack, functools.partial(prepare, *arguments))


def over_points(prepare, curve):
    def campaign(firmware, choice):
        of_points = choice.within(firmware.functions_in(*OF_POINTS))
        return over_all(prepare, curve)(firmware, of_points)

    return campaign


def apart_from(shared, prepare, *arguments):
    """It leaves out what the `shared` functions call, which another campaign covers."""

    def campaign(firmware, choice):
        return over_all(prepare, *arguments)(firmware, replace(choice, not_below=shared))

    return campaign


# On the micro:bit, a table and a ladder on each kind of field. The Pico has tables for all.
OTHER_CURVES = ["c2onb239v4", "secp256r1", "sect163r2", "c2onb191v4", "secp160r1"]
ECDSA = {
    "sect233k1": over_all(ecdsa, "sect233k1"),
    **{name: over_points(ecdsa, name) for name in OTHER_CURVES},
    "in PIV": apart_from(("gc_random", "gc_ecdsa_sign", "gc_ecdsa_confirm"), piv_ecdsa),
}
DSTU = {"dstu257pb": over_all(dstu, "dstu257pb"), "dstu173onb": over_points(dstu, "dstu173onb")}
RSA = {
    "PKCS #1": over_all(rsa_signature, "PKCS #1"),
    "PSS": apart_from(("gc_random", "private_operation"), rsa_signature, "PSS"),
    "in PIV": apart_from(("gc_random", "private_operation"), piv_rsa),
}
ED25519 = {
    "whole": over_all(eddsa, None),
    "in PIV": apart_from(("gc_eddsa_sign",), piv_eddsa),
    **{
        f"in pieces, {name.lower()}": apart_from(("gc_edwards_base_product",), eddsa, step)
        for name, step in vars(STEP).items()
    },
}
