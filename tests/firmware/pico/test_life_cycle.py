"""One board from its provisioning to its wiping, through Debian's own pcscd and libccid."""

import hashlib
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature

import gausscard
from support import rp2040
from support.cli import PIN, cli, openssl
from support.domains import NAMED
from support.reference import Field
from support.rp2040.firmware import rebuilt

PLAN = """\
[token]
label = "Pico"

[[key]]
label = "normal"
type = "c2onb239v4"

[[key]]
label = "release"
type = "sect283k1"

[key.certificate]
kind = "self-signed"
subject = "CN=Release"
"""
MESSAGE = b"version 1.0\n"


def is_valid_in_a_normal_basis(domain, point, signature, digest):
    """ECDSA by the textbook, with FIPS 186-4's product. It shares nothing with the firmware."""
    times, m, n = Field(domain).multiply, domain.m, domain.n

    def squared(x, count=1):
        return (x >> count | x << m - count) % domain.q

    def power(x, k):
        """x^(2^k - 1)"""
        if k == 1:
            return x
        half = power(x, k // 2)
        even = times(squared(half, k // 2), half)
        return times(squared(even), x) if k % 2 else even

    def add(p, q):
        if p is None:
            return q
        (x, y), (u, v) = p, q
        rise, span = (y ^ v, x ^ u) if p != q else (y ^ squared(x), x)
        slope = times(rise, squared(power(span, m - 1)))
        w = squared(slope) ^ slope ^ x ^ u ^ domain.a
        return w, times(slope, x ^ w) ^ w ^ y

    r, s = decode_dss_signature(signature)
    e = int.from_bytes(digest) >> max(8 * len(digest) - n.bit_length(), 0)
    terms = [(e * pow(s, -1, n) % n, (domain.gx, domain.gy)), (r * pow(s, -1, n) % n, point)]
    total = None
    for bit in reversed(range(n.bit_length())):
        total = total and add(total, total)
        for scalar, base in terms:
            total = add(total, base) if scalar >> bit & 1 else total
    return total[0] % n == r


def signs_for_openssl(uri):
    cli("sign", "release", "message", "--hash", "sha256", "-o", "signature", token=uri)
    checking = ["-sha256", "-verify", "release.pem", "-signature", "signature", "message"]
    return openssl("dgst", *checking) == b"Verified OK\n"


def test_keys_from_a_plan_outlive_a_restart_and_an_update_but_not_a_wipe():
    Path("plan.toml").write_text(PLAN)
    Path("message").write_bytes(MESSAGE)
    board = rp2040.pico()
    with rp2040.plugged_in(board) as computer:
        cli("provision", "plan.toml", token=computer.uri)
        cli("key", "public", "release", "-o", "release.pem", token=computer.uri)
        with gausscard.connect(computer.uri, pin=PIN) as token:
            public = token.key("normal").public_key.to_der()
        assert computer.log.read_text() == ""

    with rp2040.plugged_in(board) as computer:
        assert signs_for_openssl(computer.uri)

    update = rebuilt(GC_USB_PID=0x0002, GC_LED="LED_LOW", GC_BUTTON="BUTTON_NONE")
    board.load(update)
    with rp2040.plugged_in(board) as computer:
        assert computer.host.device[10:12] == b"\x02\x00"
        assert signs_for_openssl(computer.uri)
        with gausscard.connect(computer.uri, pin=PIN) as token:
            assert sorted(key.label for key in token.keys()) == ["normal", "release"]
            signature = token.key("normal").sign(MESSAGE, hash="sha256")
    point = int.from_bytes(public[-60:-30]), int.from_bytes(public[-30:])
    digest = hashlib.sha256(MESSAGE).digest()
    assert is_valid_in_a_normal_basis(NAMED["c2onb239v4"], point, signature, digest)

    assert b"release" in board.flash.memory[0x180000:]
    board.load(rp2040.uf2_of("gausscard-wipe"))
    assert set(board.flash.memory[0x180000:]) == {0xFF}
    with rp2040.plugged_in(board) as computer, gausscard.connect(computer.uri) as token:
        assert (token.info().initialized, token.info().key_count) == (False, 0)
