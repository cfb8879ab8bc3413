"""NTRU keys on our card, from Python and from the command line."""

import io
import json
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import gausscard
from gausscard import InputError, KeyExists, KeyNotFound, NotSupported, VerificationError, ntru
from support import sves
from support.cli import PIN, attempt, cli
from support.needs import program, vector_path
from support.sves import SETS

MESSAGE = bytes(range(32))


@pytest.fixture
def inbox(card):
    """The card has the key "inbox". Its public half and a message for it are in files."""
    cli("ntru", "generate", "inbox", "--set", "ees443ep1", "--may-back-up")
    cli("ntru", "public", "inbox", "-o", "inbox.pem")
    Path("message").write_bytes(MESSAGE)
    cli("ntru", "encrypt", "inbox.pem", "message", "-o", "sealed", token="")


@pytest.fixture
def ca(card):
    cli("key", "generate", "root", "--curve", "sect283k1")
    cli("cert", "self-sign", "root", "--subject", "CN=CA", "--ca", "--store", "-o", "ca.crt")


def issue(file, *options):
    return cli("cert", "issue", "root", file, "--subject", "CN=Holder", *options)


def listed():
    return {row["label"]: row for row in json.loads(cli("key", "list", "--json").text)}


def test_the_card_decrypts_every_vector_and_refuses_every_crafted_one(token):
    refused = []
    for given in sves.vectors("sets"):
        key = token.import_ntru(given["set"], ntru.load_private_key(given["private_blob"]))
        assert key.public_key.to_der() == given["spki"]
        for case in given["cases"]:
            assert key.decrypt(case["ciphertext"]) == case["message"]
        for ciphertext in (b"", bytes(70_000), *(bad["ciphertext"] for bad in given["reject"])):
            with pytest.raises(VerificationError) as caught:
                key.decrypt(ciphertext)
            refused.append(str(caught.value))
    assert (len(refused), len(set(refused))) == (116 + 2 * 18, 1)
    for number, given in enumerate(sves.vectors("published")):
        blob = given.get("private_blob_ff", given["private_blob"])
        key = token.import_ntru(f"published {number}", ntru.load_private_key(blob))
        assert key.decrypt(given["ciphertext"]) == given["message"]


def test_a_key_on_each_set_is_made_listed_backed_up_and_deleted(token):
    token.set_backup_key(PIN, bytes(32))
    keys = [token.generate_ntru(name, name, may_back_up=True) for name in SETS]
    assert [(key.label, key.parameter_set) for key in token.ntru_keys()] == [(n, n) for n in SETS]
    assert token.keys() == []
    for key in keys:
        backup, ciphertext = key.back_up(), ntru.encrypt(key.public_key, MESSAGE)
        key.delete()
        with pytest.raises(KeyNotFound):
            token.ntru_key(key.label)
        restored = token.restore(backup)
        assert (restored.origin, restored.id) == ("restored", key.id)
        assert restored.decrypt(ciphertext) == MESSAGE
        restored.delete()
    assert token.objects() == []


def test_the_two_types_share_their_labels_and_say_what_they_are(token):
    token.generate("signing", "sect283k1")
    key = token.generate_ntru("inbox", "ees443ep1", id=b"\7")
    assert (repr(key), key.id, key.origin) == ("<NtruKey 'inbox' on ees443ep1>", b"\7", "generated")
    assert "ntru" in token.info().features
    assert [each.label for each in token.keys()] == ["signing"]
    assert ("private-key", "inbox", "ees443ep1") in [
        (each.kind, each.label, each.detail) for each in token.objects()
    ]
    with pytest.raises(KeyExists):
        token.generate_ntru("signing", "ees443ep1")
    with pytest.raises(KeyExists):
        token.generate("inbox", "sect283k1")
    with pytest.raises(InputError, match="'inbox' is an NTRU key"):
        token.key("inbox")
    with pytest.raises(InputError, match="on the curve sect283k1, and not an NTRU key"):
        token.ntru_key("signing")
    with pytest.raises(InputError, match="not marked for backup"):
        key.back_up()


def test_through_the_secure_channel(token):
    token.set_channel_key(PIN, bytes(16))
    token.require_channel(PIN)
    token.login(PIN)
    private_key = ntru.PrivateKey.generate("ees1499ep1")
    key = token.import_ntru("largest", private_key)
    for message in (b"", bytes(247)):
        assert key.decrypt(ntru.encrypt(private_key.public_key, message)) == message


def test_a_trace_shows_no_secret():
    trace, private_key = io.StringIO(), ntru.PrivateKey.generate("ees443ep1")
    ciphertext = ntru.encrypt(private_key.public_key, MESSAGE)
    with gausscard.connect("sim:", pin=PIN, trace=trace) as token:
        assert token.import_ntru("inbox", private_key).decrypt(ciphertext) == MESSAGE
    text = trace.getvalue().lower().replace(" ", "")
    assert "decrypt" in text
    assert ciphertext[:8].hex() in text
    assert MESSAGE[:8].hex() not in text
    assert private_key.to_blob()[-8:].hex() not in text


def test_a_token_without_ntru_says_so(card):
    with gausscard.connect(f"pkcs11:?module-path={gausscard.module_path()}") as token:
        assert token.ntru_keys() == []
        with pytest.raises(NotSupported, match="no NTRU"):
            token.generate_ntru("inbox", "ees443ep1")


def test_the_commands_encrypt_and_decrypt(inbox):
    cli("ntru", "decrypt", "inbox", "sealed", "-o", "opened")
    assert Path("opened").read_bytes() == MESSAGE
    assert stat.S_IMODE(Path("opened").stat().st_mode) == 0o600
    assert cli("key", "public", "inbox").output == Path("inbox.pem").read_bytes()

    for encoding in ("der", "blob"):
        cli("ntru", "public", "inbox", "--encoding", encoding, "-o", encoding)
        sealed = cli("ntru", "encrypt", encoding, "-", "-o", "-", stdin=b"\r\n" * 24).output
        assert len(sealed) == 610
        assert cli("ntru", "decrypt", "inbox", "-", stdin=sealed).output == b"\r\n" * 24


def test_the_commands_name_their_causes_and_write_nothing(inbox):
    sealed = Path("sealed").read_bytes()
    for damaged in (b"", sealed[:-1], sealed + b"\n", sealed[::-1]):
        outcome = attempt("ntru", "decrypt", "inbox", "-", "-o", "out", stdin=damaged)
        outcome.assert_error(1, "the ciphertext does not decrypt")
    for size in (50, 3_000_000):
        outcome = attempt("ntru", "encrypt", "inbox.pem", "-", "-o", "out", stdin=bytes(size))
        outcome.assert_error(2, "ees443ep1 encrypts at most 49 bytes")
    for line, cause in {
        "ntru generate old --set ees251ep1": "decryption failures",
        "ntru generate old --set ees251sp1": "NSS",
        "ntru generate inbox --set ees443ep1": "already has a key 'inbox'",
        "ntru import other inbox.pem": "inbox.pem: expected an NTRU private key",
        "ntru decrypt absent sealed -o out": "no key 'absent'",
        "sign inbox message -o out": "'inbox' is an NTRU key, which only decrypts",
        "key public inbox --compressed -o out": "pem or der",
    }.items():
        attempt(*line.split()).assert_error(2, cause)
    assert not Path("out").exists()
    assert list(listed()) == ["inbox"]


def test_cyassls_key_and_certificate_on_the_card(card):
    certificate = vector_path("ntru/ntru-cert.pem")
    Path("key.raw").write_bytes(sves.vectors("cyassl")["private_blob"])
    cli("ntru", "import", "cyassl", "key.raw")
    cli("cert", "import", "cyassl", certificate)
    sealed = cli("ntru", "encrypt", certificate, "-", stdin=MESSAGE).output
    assert cli("ntru", "decrypt", "cyassl", "-", stdin=sealed).output == MESSAGE
    assert listed()["cyassl"]["certificate"]


def test_a_private_blob_is_described_and_not_overwritten(inbox):
    key = ntru.PrivateKey.generate("ees401ep1")
    Path("key.raw").write_bytes(key.to_blob())
    (found,) = json.loads(cli("inspect", "key.raw", "--json").text)
    assert (found["type"], found["parameter_set"]) == ("NTRU private key blob", "ees401ep1")
    assert key.to_blob()[-16:].hex() not in str(found)
    attempt("ntru", "public", "inbox", "-o", "key.raw").assert_error(2, "holds a private key")


def test_cert_issue_stores_the_first_certificate_and_replaces_one_when_told(inbox, ca):
    issue("inbox.pem", "--no-store")
    assert not listed()["inbox"]["certificate"]
    first = issue("inbox.pem")
    assert "stored the certificate beside 'inbox'" in first.errors
    assert "--store would replace it" in issue("inbox.pem").errors
    assert cli("cert", "export", "inbox").output == first.output

    cli("ntru", "public", "inbox", "--encoding", "blob", "-o", "inbox.raw")
    issue("inbox.raw", "--store", "-o", "inbox.crt")
    chain = Path("inbox.crt").read_bytes() + Path("ca.crt").read_bytes()
    assert cli("cert", "export", "inbox", "--chain").output == chain
    cli("cert", "verify", "inbox.crt", "--trust", "ca.crt")
    sealed = cli("ntru", "encrypt", "inbox.crt", "message").output
    assert cli("ntru", "decrypt", "inbox", "-", stdin=sealed).output == MESSAGE
    row = listed()["inbox"]
    assert (row["curve"], row["usage"], row["subject"]) == ("ees443ep1", ["decrypt"], "CN=Holder")


def test_a_certificate_goes_only_beside_its_own_key(inbox, ca):
    Path("other.pem").write_bytes(ntru.PrivateKey.generate("ees443ep1").public_key.to_pem())
    assert issue("other.pem", "-o", "other.crt").errors == ""
    outcome = attempt("cert", "issue", "root", "other.pem", "--subject", "CN=B", "--store")
    outcome.assert_error(2, "--store needs the certified key on this token")
    assert outcome.output == b""
    for file in ("other.crt", "ca.crt"):
        attempt("cert", "import", "inbox", file).assert_error(2, "for another key")

    cli("key", "generate", "signing", "--curve", "P-256")
    cli("key", "public", "signing", "-o", "signing.pem")
    issue("signing.pem")
    assert not listed()["signing"]["certificate"]
    assert issue("signing.pem", "--store").output == cli("cert", "export", "signing").output


def test_a_backup_moves_the_key_and_its_certificate_to_another_card(inbox, ca):
    certificate = issue("inbox.pem").output
    Path("backup.key").write_text("5e" * 32)
    cli("backup", "set-key", "backup.key")
    cli("backup", "save", "inbox", "-o", "inbox.backup")
    assert "'inbox' on ees443ep1, with the certificate" in cli("key", "delete", "inbox").errors
    assert list(listed()) == ["root"]

    for line in ("init --label spare", "backup set-key backup.key", "backup restore inbox.backup"):
        cli(*line.split(), token="sim:spare.img")
    assert cli("ntru", "decrypt", "inbox", "sealed", token="sim:spare.img").output == MESSAGE
    assert cli("cert", "export", "inbox", token="sim:spare.img").output == certificate


def test_what_names_a_cards_keys_names_this_one(inbox):
    (found,) = json.loads(cli("inspect", "card.img", "--json").text)
    assert [(key["label"], key["curve"]) for key in found["keys"]] == [("inbox", "ees443ep1")]
    assert "destroyed the key 'inbox' on ees443ep1" in cli("init", "--label", "b", "--force").errors


def test_a_plan_leaves_the_key_alone(inbox):
    plan = 'version = 1\n[token]\nlabel = "test"\n[[key]]\nlabel = "{}"\ncurve = "sect283k1"\n'
    Path("plan.toml").write_text(plan.format("inbox"))
    outcome = attempt("provision", "plan.toml")
    assert outcome.status == 2
    assert "'inbox' is an NTRU key" in outcome.errors + outcome.text
    Path("plan.toml").write_text(plan.format("signing"))
    cli("provision", "plan.toml")
    assert list(listed()) == ["signing", "inbox"]
    assert cli("ntru", "decrypt", "inbox", "sealed").output == MESSAGE


def test_the_module_serves_the_other_keys(inbox, ca):
    issue("inbox.pem")
    tool = [program("pkcs11-tool"), "--module", gausscard.module_path(), "--login", "--pin", PIN]
    shown = subprocess.run([*tool, "--list-objects"], capture_output=True, text=True, check=True)
    assert shown.stdout.count("Private Key Object") == shown.stdout.count("Public Key Object") == 1
    with gausscard.connect(f"pkcs11:?module-path={gausscard.module_path()}", pin=PIN) as token:
        (key,) = token.keys()
        key.public_key.verify(key.sign(MESSAGE), MESSAGE)


def test_it_goes_by_its_id_once_another_program_has_taken_its_label(inbox):
    id = listed()["inbox"]["id"]
    tool = [program("pkcs11-tool"), "--module", gausscard.module_path(), "--login", "--pin", PIN]
    request = ["--keypairgen", "--key-type", "EC:prime256v1", "--label", "inbox", "--id", "07"]
    subprocess.run([*tool, *request], capture_output=True, check=True)
    assert {name: row["curve"] for name, row in listed().items()} == {
        "inbox": "secp256r1",
        id: "ees443ep1",
    }
    assert cli("ntru", "decrypt", id, "sealed").output == MESSAGE


def test_programs_without_ntru_do_not_import_it():
    check = "import sys, gausscard._tokens.card.token; sys.exit('gausscard.ntru' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
