"""RFC 6637's dialect, and the framing of messages, against GnuPG."""

import base64
import random
import re
from datetime import UTC, datetime
from pathlib import Path

import pytest

from gausscard import InputError, InvalidSignature, PrivateKey, openpgp
from gausscard.openpgp._algorithms import ECDSA
from gausscard.openpgp._signatures import Purpose, make_signature
from support.cli import attempt, cli
from support.pgp import decrypted, encrypted

CURVES = {f"P-{bits}": f"nistp{bits}" for bits in (256, 384, 521)} | {
    name: name for name in ("brainpoolP256r1", "brainpoolP384r1", "brainpoolP512r1", "secp256k1")
}
# Long enough for partial lengths, and with every kind of line end.
DATA = b"one \ntwo\r\nthree\rfour\n" + base64.encodebytes(random.Random(1).randbytes(100_000))
LAST_YEARS = ("--faked-system-time", "20200101T000000")


@pytest.fixture(autouse=True)
def data(folder):
    (folder / "data").write_bytes(DATA)


@pytest.fixture
def ours(gpg, token):
    holder = openpgp.KeyHolder(token.generate("mail", "P-256"))
    gpg("--import", stdin=holder.export("Example Ltd"))
    return holder


@pytest.mark.parametrize("curve", CURVES)
def test_gnupg_takes_our_key_verifies_and_encrypts(gpg, card, curve):
    cli("key", "generate", "mail", "--curve", curve)
    exported = cli("pgp", "export", "mail", "--user-id", "Zoë <zoe@example.org>")
    fingerprint = exported.errors.split()[1]
    gpg("--import", stdin=exported.output)
    assert [record[11] for record in gpg.records(fingerprint, "pub", "sub")] == ["scESC", "e"]
    assert [record[1] for record in gpg.records(fingerprint, "sig")] == ["!", "!"]
    for options in ([], ["--text", "--binary"]):
        cli("pgp", "sign", "mail", "data", "-o", "sig", *options)
        assert f"VALIDSIG {fingerprint}".encode() in gpg("--status-fd=1", "--verify", "sig", "data")
    message = gpg("--encrypt", "-r", fingerprint, stdin=DATA)
    assert cli("pgp", "decrypt", "mail", "-", stdin=message).output == DATA


@pytest.mark.parametrize("curve", CURVES.values())
def test_we_take_its_key_verify_and_encrypt(gpg, curve):
    fingerprint = gpg.generate(curve, f"{curve} encr")
    Path("key").write_bytes(gpg("--export", fingerprint))
    for options in ([], ["--textmode", "--armor"]):
        gpg("-u", fingerprint, "-o", "sig", *options, "--detach-sign", "data")
        assert f"by {fingerprint} Token 17" in cli("pgp", "verify", "key", "data", "sig").text
        attempt("pgp", "verify", "key", "-", "sig", stdin=DATA + b".").assert_error(1, "not match")
    cli("pgp", "verify", "key", "-", "sig", stdin=DATA.replace(b"two\r\n", b"two\n"))
    for form in ("--armor", "--binary"):
        assert gpg("--decrypt", stdin=cli("pgp", "encrypt", "key", "data", form).output) == DATA


@pytest.mark.parametrize(
    "options",
    [
        "--compress-algo none --cipher-algo aes128",
        "--compress-algo zip --cipher-algo aes192",
        "--compress-algo zlib --armor --comment a:b",
        "--compress-algo bzip2",
        "--throw-keyids",
        "--symmetric --s2k-count 65536",
        "--sign",
    ],
)
def test_every_kind_of_message_that_it_writes(gpg, ours, options):
    other = gpg.generate("nistp256", "nistp256 encr")
    line = ("--encrypt", "-u", other, "-r", other, "-r", ours.fingerprint, *options.split())
    assert decrypted(ours, gpg(*line, "-o", "-", "data", password="x")) == DATA


def test_text_comes_out_with_this_systems_line_ends(gpg, ours):
    message = gpg("--encrypt", "--textmode", "-r", ours.fingerprint, stdin=b"one\ntwo\n")
    assert decrypted(ours, message) == b"one\ntwo\n"


@pytest.mark.parametrize("algorithm", ["zip", "zlib", "bzip2"])
def test_the_limit_on_expansion(gpg, ours, algorithm):
    zeros = bytes(1 << 20)
    message = gpg("--encrypt", "--compress-algo", algorithm, "-r", ours.fingerprint, stdin=zeros)
    assert decrypted(ours, message, max_expanded=len(zeros) + 1000) == zeros
    with pytest.raises(InputError, match="expands beyond the limit of 1 MiB"):
        decrypted(ours, message, max_expanded=len(zeros))


def test_a_message_with_no_integrity_protection(gpg, ours):
    line = ("--encrypt", "-r", ours.fingerprint)
    with pytest.raises(InputError, match="no integrity protection"):
        decrypted(ours, gpg(*line, "--rfc2440", "--cipher-algo", "3des", stdin=b"a"))


def test_sizes_around_each_change_of_framing(gpg):
    fingerprint = gpg.generate("nistp256", "nistp256 encr")
    keys = openpgp.load_keys(gpg("--export", fingerprint))
    for size in (0, 1, 2, 185, 186, 8377, 8378, 65536 - 51, 65536 - 6, 65536):
        assert gpg("--decrypt", stdin=encrypted(keys, DATA[:size], armor=True)) == DATA[:size]


def test_an_imported_secret_key_keeps_its_fingerprints(gpg, card):
    subkeys = "nistp256 encr", "nistp384 encr", "nistp256/ecdsa sign", "cv25519 encr"
    fingerprint = gpg.generate("nistp256", *subkeys, password="pass word")
    _, older, newer, signing, _ = gpg.fingerprints(fingerprint)
    Path("secret").write_bytes(gpg("-a", "--export-secret-keys", fingerprint, password="pass word"))
    attempt("pgp", "import", "old", "secret", key_password="no").assert_error(2, "wrong password")
    for _ in range(2):
        report = cli("pgp", "import", "old", "secret", key_password="pass word").errors
        assert f"'old.encrypt' is {newer}\n" in report
    for label, signer in (("old", fingerprint), (f"old.{signing[-16:]}", signing)):
        cli("pgp", "sign", label, "data", "-o", "sig")
        assert f"VALIDSIG {signer}".encode() in gpg("--status-fd=1", "--verify", "sig", "data")
    for recipient in (older, newer):
        message = gpg("--encrypt", "-r", f"{recipient}!", stdin=b"kept")
        assert cli("pgp", "decrypt", "old", "-", stdin=message).output == b"kept"
    shown = gpg(
        "--show-keys", "--with-colons", stdin=cli("pgp", "export", "old", "--user-id=a").output
    )
    assert re.findall(r"fpr:+(\w+)", shown.decode()) == [fingerprint, newer]


def test_a_stub_in_place_of_the_primary_secret(gpg):
    fingerprint = gpg.generate("nistp256", "nistp256 encr")
    (secret,) = openpgp.load_secret_keys(gpg("--export-secret-subkeys", fingerprint))
    assert (secret.fingerprint, secret.usage) == (gpg.fingerprints(fingerprint)[1], "derive")


@pytest.mark.parametrize("password", ["", "pass word"])
def test_gnupg_uses_the_secret_key_that_we_write(gpg, password):
    holder = openpgp.KeyHolder(PrivateKey.generate("P-256"), [PrivateKey.generate("P-384")])
    secret = holder.export_secret("Token 17", password=password.encode() or None)
    gpg("--import", stdin=secret, password=password)
    message = encrypted(openpgp.load_keys(secret), b"kept")
    assert gpg("--decrypt", stdin=message, password=password) == b"kept"


def test_gnupg_reads_our_dates_and_user_ids(gpg):
    created, expires = datetime(2020, 1, 2, tzinfo=UTC), datetime(2099, 1, 1, tzinfo=UTC)
    holder = openpgp.KeyHolder(PrivateKey.generate("P-256"), created=created)
    gpg("--import", stdin=holder.export("First", "Second", expires=expires))
    primary, *user_ids = gpg.records(holder.fingerprint, "pub", "uid")
    assert list(map(int, primary[5:7])) == [created.timestamp(), expires.timestamp()]
    assert [record[9] for record in user_ids] == ["First", "Second"]


def test_a_signing_subkey_needs_its_own_consent(gpg):
    fingerprint = gpg.generate("nistp256", "nistp256/ecdsa sign")
    key, signature = gpg("--export", fingerprint), gpg("-u", fingerprint, "-b", stdin=b"a")
    assert openpgp.verify(openpgp.load_keys(key), signature, b"a").key.fingerprint == fingerprint
    # The consent is in the unhashed area, where anyone can spoil it.
    spoilt = key.replace(b"\x20\x04\x19\x13", b"\x20\x04\x1a\x13")
    with pytest.raises(InvalidSignature, match="not a signing key given here"):
        openpgp.verify(openpgp.load_keys(spoilt), signature, b"a")


def test_expiry(gpg):
    fingerprint = gpg.generate("nistp256", "nistp256 encr", options=LAST_YEARS, expires="1y")
    keys = openpgp.load_keys(gpg("--export", fingerprint))
    sign = ("--faked-system-time", "20200601T000000", "-u", fingerprint, "--detach-sign")
    assert openpgp.verify(keys, gpg(*sign, stdin=b"a"), b"a").created.month == 6
    with pytest.raises(InvalidSignature, match="signature has expired"):
        openpgp.verify(keys, gpg(*sign, "--default-sig-expire", "1d", stdin=b"a"), b"a")
    with pytest.raises(InputError, match="expired on 2020-12-31"):
        encrypted(keys, b"a")
    gpg("--quick-set-expire", fingerprint, "never")
    late = gpg("-u", fingerprint, "--detach-sign", stdin=b"a")
    with pytest.raises(InvalidSignature, match="expired on 2020-12-31"):
        openpgp.verify(keys, late, b"a")


def test_revocation(gpg, card):
    fingerprint = gpg.generate("nistp256", "nistp256 encr")
    old, signature = gpg("-a", "--export", fingerprint), gpg("-u", fingerprint, "-b", stdin=b"a")
    edits = b"key 1\nrevkey\ny\n0\n\ny\nsave\n"
    gpg("--command-fd", 0, "--edit-key", fingerprint, stdin=edits)
    keys = openpgp.load_keys(old + gpg("-a", "--export", fingerprint))
    assert openpgp.verify(keys, signature, b"a")
    with pytest.raises(InputError, match=f"{gpg.fingerprints(fingerprint)[1]} is revoked"):
        encrypted(keys, b"a")
    cli("pgp", "import", "old", "-", stdin=gpg("--export-secret-keys", fingerprint))
    assert "no encryption subkey" in cli("pgp", "export", "old", "--user-id=a").errors
    saved = Path(gpg.home, "openpgp-revocs.d", f"{fingerprint}.rev").read_bytes()
    with pytest.raises(InvalidSignature, match=f"{fingerprint} is revoked"):
        openpgp.verify(openpgp.load_keys(old + saved.replace(b":-----", b"-----")), signature, b"a")


def test_a_revocation_whose_reason_is_critical(gpg):
    key = PrivateKey.generate("P-256")
    holder = openpgp.KeyHolder(key)
    exported, signature = holder.export("Token 18", armor=False), holder.sign(b"a")
    primary, compromised = holder._packet(key, ECDSA), {0x80 | 29: b"\x02"}
    revocation = make_signature(key, primary, Purpose.KEY_REVOCATION, [primary.hashed], compromised)
    gpg("--import", stdin=exported)
    gpg("--import", stdin=revocation)
    assert gpg.records(holder.fingerprint, "pub")[0][1] == "r"
    with pytest.raises(InvalidSignature, match="is revoked"):
        openpgp.verify(openpgp.load_keys(exported + revocation), signature, b"a")


def test_an_unknown_critical_subpacket(gpg):
    fingerprint = gpg.generate("nistp256")
    signature = gpg("-u", fingerprint, "-b", "--sig-notation", "!a@example.org=b", stdin=b"a")
    with pytest.raises(InvalidSignature, match="critical subpacket 20"):
        openpgp.verify(openpgp.load_keys(gpg("--export", fingerprint)), signature, b"a")


def test_keys_of_other_algorithms(gpg, ours):
    foreign = gpg.generate("ed25519")
    with pytest.raises(InputError, match="for EdDSA"):
        openpgp.load_keys(gpg("--export", foreign))
    gpg("-u", foreign, "--quick-sign-key", ours.fingerprint)
    with pytest.warns(UserWarning, match="passed over a key"):
        (key,) = openpgp.load_keys(gpg("--export", foreign, ours.fingerprint))
    assert key.user_ids == ("Example Ltd",)
