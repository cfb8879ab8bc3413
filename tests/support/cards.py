"""The firmware with one of everything on it, in each state that an attacker could find it in."""

import functools
import hashlib
from types import SimpleNamespace

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from gausscard._transports import scp03
from support.rawcard import CLASS, FLAG, INS, PROPERTY, SW, USAGE, USUAL, encode
from support.stepper import Stepper, apdu

PUK, AES128, P256 = b"puk-puk!", 0x08, 0x11
SELECT_PIV = apdu(INS.SELECT, 4, 0, bytes.fromhex("a000000308"))
SELECT_NATIVE = apdu(INS.SELECT, 4, 0, b"\xf0gausscard")


def secret(name, size=32):
    return hashlib.shake_128(name.encode()).digest(size)


SECRETS = {
    "private key": secret("key", 20),
    "PIV key": secret("PIV"),
    "private data": secret("data"),
    "backup key": secret("backup"),
    "management key": secret("manager", 16),
    **{f"channel's {name} key": secret(name, 16) for name in ("enc", "mac", "dek")},
}
CHANNEL_KEYS = scp03.StaticKeys(*(secret(name, 16) for name in ("enc", "mac", "dek")))


def tlv(tag, *parts):
    return bytes([tag, len(b"".join(parts))]) + b"".join(parts)


def do(board, *apdus):
    for each in apdus:
        data, status = board.transmit(each)
        assert status == SW.OK
    return data


def piv_log_in(pin):
    return apdu(INS.VERIFY, 0, 0x80, pin.ljust(8, b"\xff"))


def authenticate(*members):
    return apdu(0x87, AES128, 0x9B, tlv(0x7C, *members))


def become_manager(board):
    challenge = do(board, authenticate(tlv(0x81)))[4:]
    cipher = Cipher(algorithms.AES(SECRETS["management key"]), modes.ECB())
    do(board, authenticate(tlv(0x82, cipher.encryptor().update(challenge))))


class Channel:
    """The host's end of SCP03, up to the point where it would prove itself."""

    HOST_CHALLENGE = b"8 bytes!"
    START = apdu(INS.INITIALIZE_UPDATE, data=HOST_CHALLENGE, cla=0x80)

    def __init__(self, answer, keys=CHANNEL_KEYS, context=None):
        context = context or self.HOST_CHALLENGE + answer[13:21]
        self.enc, self.mac = (
            scp03._derive(k, c, context) for k, c in ((keys.enc, 4), (keys.mac, 6))
        )
        self.cryptogram = scp03._derive(self.mac, 1, context, 8)
        self.chain, self.counter = bytes(16), 0

    def sealed(self, ins, p1=0, p2=0, data=b""):
        head = bytes([0x84, ins, p1, p2, len(data) + 8]) + data
        self.chain = scp03._cmac(self.mac, self.chain + head)
        return head + self.chain[:8]

    def proof(self):
        return self.sealed(INS.EXTERNAL_AUTHENTICATE, 0x33, 0, self.cryptogram)

    def wrapped(self, ins, p1=0, p2=0, data=b""):
        self.counter += 1
        iv = scp03._cbc(self.enc).encryptor().update(self.counter.to_bytes(16))
        padded = data + b"\x80" + bytes(-(len(data) + 1) % 16)
        return self.sealed(ins, p1, p2, scp03._cbc(self.enc, iv).encryptor().update(padded))


def open_channel(board):
    channel = Channel(do(board, Channel.START))
    do(board, channel.proof())
    return channel


def start_again(board):
    """The first command also looks for the traces of a cut, which is no part of these tests."""
    board.restart()
    do(board, SELECT_NATIVE)


@functools.cache
def _furnished(firmware):
    board = Stepper.started(firmware)
    board.initialise()
    board.log_in_admin()
    has = SimpleNamespace(device=board.generate(flags=FLAG.DEVICE).handle)
    board.log_in()
    board.exchange(INS.PUT_CHANNEL_KEYS, 0, 0x81, scp03.put_key_data(CHANNEL_KEYS, 0, None))
    board.send(INS.PUT_BACKUP_KEY, backup_key=SECRETS["backup key"])
    board.send(INS.CONFIGURE_PIV, puk=PUK)
    board.send(
        INS.CONFIGURE_PIV, management_algorithm=AES128, management_key=SECRETS["management key"]
    )

    def add_key(label, **objects):
        private = b"\1" + SECRETS["private key"]
        return board.generate(label, ins=INS.IMPORT, private_key=private, **objects).handle

    fixed = PROPERTY.PRIVATE | PROPERTY.SENSITIVE | PROPERTY.SIGN
    has.key = add_key("any")
    has.signer = add_key("signs", usage=USAGE.SIGN)
    has.agreer = add_key("agrees", usage=USAGE.ECDH)
    has.leaver = add_key("leaves", flags=FLAG.BACKUP)
    has.fixed = add_key("fixed", properties=fixed, flags=FLAG.BACKUP)
    has.asking = add_key("asks", properties=fixed | PROPERTY.ALWAYS_AUTHENTICATE)
    has.backup = board.send(INS.BACK_UP, handle=has.leaver)
    has.public = board.create(CLASS.DATA, value=b"public", properties=USUAL)
    has.private = board.create(
        CLASS.DATA, value=SECRETS["private data"], properties=USUAL | PROPERTY.PRIVATE
    )
    do(board, SELECT_PIV)
    become_manager(board)
    for slot in (0x9A, 0x9C):
        do(board, apdu(0xFE, P256, slot, tlv(6, SECRETS["PIV key"])))
    printed = tlv(0x5C, b"\x5f\xc1\x09") + tlv(0x53, SECRETS["private data"])
    do(board, apdu(0xDB, 0x3F, 0xFF, printed))
    start_again(board)
    return board, has


def furnished(firmware):
    """A copy of the card, with nobody logged in."""
    return _furnished(firmware)[0].copy()


def handles(firmware):
    return _furnished(firmware)[1]


def require_the_channel(board):
    channel = open_channel(board)
    do(board, channel.wrapped(INS.VERIFY, 0, 0x82, b"12345678"))
    do(board, channel.wrapped(INS.CONFIGURE, data=encode(channel_required=1)))
    start_again(board)
