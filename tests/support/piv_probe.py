"""A fixed list of questions to a new PIV card, with no use of our driver.

The answers of real cards are in tests/library/tokens/recorded, and the models must give the same.
"""

from cryptography.hazmat.decrepit.ciphers.algorithms import TripleDES
from cryptography.hazmat.primitives.ciphers import Cipher, modes

from gausscard import get_curve
from gausscard._transports.apdu import PlainChannel
from gausscard._transports.tlv import Objects, tlv

PIN, WRONG_PIN = b"123456\xff\xff", b"654321\xff\xff"
KEY = bytes(range(1, 9)) * 3


def probe(card):
    """Lines of a question and its answer. Bytes that differ between runs are counted."""
    lines, channel = [], PlainChannel(card)

    def ask(question, header, data=b"", show=lambda reply: f"{len(reply)} bytes"):
        reply, status = channel.send(bytes.fromhex(header), data)
        lines.append(f"{question}: {status:04x} {show(reply) if reply else ''}".strip())
        return reply

    def select():
        def label(reply):
            return Objects(Objects(reply)[0x61]).get(0x50, b"unlabelled").decode().split()[0]

        ask("select", "00a40400", bytes.fromhex("a000000308"), label)

    def describe(what, reference):
        def members(reply):
            return " ".join(
                f"{t:x}={v.hex() if len(v) < 3 else '*'}" for t, v in Objects(reply).items()
            )

        ask(f"metadata of {what}", f"00f700{reference:02x}", show=members)

    def get(what, tag):
        ask(f"read {what}", "00cb3fff", tlv(0x5C, bytes.fromhex(tag)))

    def put(what, tag, size):
        ask(f"write {what}", "00db3fff", tlv(0x5C, bytes.fromhex(tag)) + tlv(0x53, bytes(size)))

    def generate(what, slot):
        ask(f"generate in {what}", f"004700{slot:02x}", bytes.fromhex("ac03800111"))

    def use(what, slot, tag, value):
        request = tlv(0x7C, tlv(0x82, b"") + tlv(tag, value))
        ask(what, f"008711{slot:02x}", request, lambda _: "an answer")

    def manage(what, ending=b""):
        reply = ask("ask for a witness", "0087039b", bytes.fromhex("7c028000"))
        witness = Cipher(TripleDES(KEY), modes.ECB()).decryptor().update(reply[4:])
        ask(what, "0087039b", tlv(0x7C, tlv(0x80, witness) + tlv(0x81, bytes(8)) + ending))

    select()
    ask("version", "00fd0000", show=bytes.hex)
    for what, reference in {
        "PIN": 0x80,
        "9b": 0x9B,
        "empty 9a": 0x9A,
        "84": 0x84,
        "95": 0x95,
    }.items():
        describe(what, reference)
    get("discovery", "7e")
    get("printed information without the PIN", "5fc109")
    get("an empty certificate", "5fc105")
    get("our note", "5f4700")
    ask("a wrong PIN", "00200080", WRONG_PIN)
    ask("the PIN", "00200080", PIN)
    manage("prove the key, ending with 82 00", tlv(0x82, b""))
    generate("9a", 0x9A)
    manage("prove the key")
    for slot in (0x9A, 0x9C, 0x9D, 0x84, 0x95):
        generate(f"{slot:x}", slot)
    describe("a generated key", 0x9A)
    describe("the signature key", 0x9C)
    for what, tag in {
        "our note": "5f4700",
        "Yubico's data": "5fff00",
        "key history": "5fc10c",
    }.items():
        put(what, tag, 8)
    put("a small certificate", "5fc105", 100)
    put("a larger one", "5fc105", 600)
    put("one of 3100 bytes", "5fc105", 3100)
    get("it", "5fc105")
    ask("import into 82", "00fe1182", tlv(0x06, bytes(range(1, 33))))
    describe("an imported key", 0x82)
    ask("delete 82", "00f6ff82")
    for size in (32, 28, 20):
        use(f"sign {size} bytes in 9a", 0x9A, 0x81, bytes(range(size)))
    use("sign in 9c, long after the PIN", 0x9C, 0x81, bytes(32 * [1]))
    use("sign in 9d", 0x9D, 0x81, bytes(32 * [1]))
    for slot in (0x9A, 0x9D):
        use(f"derive in {slot:x}", slot, 0x85, get_curve("secp256r1").base_point)
    ask("ask for a witness", "0087039b", bytes.fromhex("7c028000"))
    generate("9e, after that", 0x9E)
    manage("prove the key")
    ask("set an AES key", "00ffffff", b"\x0a" + tlv(0x9B, KEY))
    select()
    ask("is the PIN known after SELECT", "00200080")
    use("sign in 9a after SELECT", 0x9A, 0x81, bytes(32 * [1]))
    ask("the PIN", "00200080", PIN)
    ask("change the PIN", "00240080", PIN + WRONG_PIN)
    ask("is the PIN known after that", "00200080")
    ask("change it to letters", "00240080", WRONG_PIN + b"abcdefgh")
    ask("change the PUK, with a wrong one", "00240081", 2 * b"87654321")
    ask("log out", "0020ff80")
    return lines
