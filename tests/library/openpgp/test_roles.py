"""Which key of several signs, and who may revoke one, in what GnuPG writes."""

import contextlib
import subprocess
from pathlib import Path

import pytest
from hypothesis import given

import gausscard
from gausscard import InputError, InvalidSignature, openpgp
from gausscard.openpgp._packets import Tag, read_packets
from support.cli import PIN, attempt, cli
from support.mutations import mutations
from support.pgp import gnupg, packet

LAST_YEARS = ("--faked-system-time", "20200101T000000")


@pytest.fixture(autouse=True)
def data(folder):
    (folder / "data").write_bytes(b"figures")


def certifying(gpg, algorithm, *subkeys):
    line = ("--status-fd", 1, "--quick-gen-key", "Token 17", algorithm, "cert", "never")
    fingerprint = gpg(*LAST_YEARS, *line).decode().partition("KEY_CREATED P ")[2][:40]
    for subkey in subkeys:
        gpg("--quick-add-key", fingerprint, *subkey.split())
    return fingerprint


def answering(gpg, answers, *arguments):
    """Some commands refuse --batch."""
    command = [word for word in gpg.command if word != "--batch"] + ["--command-fd", "0"]
    result = subprocess.run([*command, *arguments], input=answers.encode(), capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout


def signer_of(gpg, *arguments):
    cli("pgp", "sign", *arguments, "data", "-o", "sig")
    return gpg("--status-fd=1", "--verify", "sig", "data").partition(b"VALIDSIG ")[2][:40].decode()


def test_a_certifying_key_signs_with_its_subkey(gpg, card):
    primary = certifying(gpg, "nistp256", "nistp256/ecdsa sign")
    later = ("--faked-system-time", "20200201T000000")
    gpg(*later, "--quick-add-key", primary, "nistp256/ecdsa", "sign", "1d")
    gpg("--quick-add-key", primary, "nistp256/ecdsa", "auth")
    _, signing, expired, _ = gpg.fingerprints(primary)
    cli("pgp", "import", "mail", "-", stdin=gpg("--export-secret-keys", primary))
    Path("key").write_bytes(gpg("--export", primary))
    assert signer_of(gpg, "mail") == signer_of(gpg, "mail", "--key-file", "key") == signing
    cli("pgp", "verify", "key", "data", "sig")
    attempt("pgp", "sign", f"mail.{expired[-16:]}", "data").assert_error(2, "may not sign")

    exported = cli("pgp", "export", "mail", "--user-id", "Token 17")
    assert "no encryption subkey" in exported.errors
    with gnupg() as fresh:
        fresh("--import", stdin=exported.output)
        assert [record[11] for record in fresh.records(primary, "pub", "sub")] == ["cSC", "s"]
        assert signer_of(fresh, "mail") == signing
    cli("key", "delete", f"mail.{signing[-16:]}")
    attempt("pgp", "sign", "mail", "data").assert_error(2, "nobody would accept")


def test_keys_that_were_imported_without_their_roles(gpg, card):
    primary = certifying(gpg, "nistp256", "nistp256/ecdsa sign")
    Path("key").write_bytes(gpg("--export", primary))
    with gausscard.connect(pin=PIN) as token:
        for secret in openpgp.load_secret_keys(gpg("--export-secret-keys", primary)):
            label = "mail" if secret.is_primary else f"mail.{secret.fingerprint[-16:]}"
            id = secret.token_id[:9] + b"\0" + secret.token_id[10:]
            token.import_key(label, secret.private_key, usage="sign", id=id)
    assert "give --key-file" in cli("pgp", "sign", "mail", "data").errors
    assert signer_of(gpg, "mail", "--key-file", "key") == gpg.fingerprints(primary)[1]


@pytest.mark.parametrize("algorithm", ["nistp256", "ed25519", "rsa1024"])
@pytest.mark.filterwarnings("ignore:passed over")
def test_subkeys_alone(gpg, card, algorithm):
    primary = certifying(gpg, algorithm, "nistp256/ecdsa sign", "nistp384 encr")
    Path("key").write_bytes(public := gpg("--export", primary))
    export = "--export-secret-subkeys" if algorithm == "nistp256" else "--export-secret-keys"
    assert "only subkeys" in cli("pgp", "import", "mail", "-", stdin=gpg(export, primary)).errors
    assert signer_of(gpg, "mail") == gpg.fingerprints(primary)[1]
    assert primary in cli("pgp", "verify", "key", "data", "sig").text
    assert gpg("--decrypt", stdin=cli("pgp", "encrypt", "key", "data").output) == b"figures"
    message = gpg("--encrypt", "-r", primary, stdin=b"figures")
    assert cli("pgp", "decrypt", "mail", "-", stdin=message).output == b"figures"

    Path("key").write_bytes(public[:-1] + bytes([public[-1] ^ 1]))  # The last subkey's binding.
    attempt("pgp", "encrypt", "key", "data").assert_error(2, "no encryption subkey")

    @given(mutations([public]))
    def check(damaged):
        with contextlib.suppress(InputError):
            assert all(key._components for key in openpgp.load_keys(damaged))

    check()


@pytest.mark.parametrize("algorithm", ["nistp256", "ed25519"])
@pytest.mark.filterwarnings("ignore:passed over")
def test_a_designated_revoker(gpg, algorithm):
    key, revoker = gpg.generate("nistp256", "nistp256 encr"), certifying(gpg, algorithm)
    gpg("-u", key, "-o", "sig", "--detach-sign", "data")
    signature, undesignated = Path("sig").read_bytes(), gpg("--export", key)
    answering(gpg, f"addrevoker\n{revoker}\ny\nsave\n", "--edit-key", key)
    designated = gpg("--export", key)
    revocation = answering(gpg, "y\n0\n\ny\n", "--desig-revoke", key)
    gpg("--import", stdin=revocation)
    assert gpg.records(key, "pub")[0][1] == "r"
    revoked, theirs = gpg("--export", key), gpg("--export", revoker)

    def verify(keys):
        return openpgp.verify(openpgp.load_keys(keys), signature, b"figures")

    for keys, cause in [(revoked + theirs, "is revoked by"), (revoked, "seems to be revoked by")]:
        with pytest.raises(InvalidSignature, match=f"{cause} its designated revoker {revoker}"):
            verify(keys)
    attempt("pgp", "encrypt", "-", "data", stdin=revoked).assert_error(2, "designated revoker")

    (body,) = (b for tag, b in read_packets(revoked) if tag == Tag.SIGNATURE and b[1] == 0x20)
    forged = packet(Tag.SIGNATURE, body[:-1] + bytes([body[-1] ^ 1]))
    assert verify(designated + forged + theirs)
    assert verify(undesignated + packet(Tag.SIGNATURE, body) + theirs)


def test_the_secret_and_the_public_block_are_one_key(gpg, card):
    key = gpg.generate("nistp256", "nistp256 encr")
    secret, public = (
        gpg("--armor", export, key) for export in ("--export-secret-keys", "--export")
    )
    for label, both in [("a", secret + public), ("b", public + secret)]:
        assert cli("pgp", "import", label, "-", stdin=both).errors.count("\n") == 2
        encrypted = cli("pgp", "encrypt", "-", "data", stdin=both)
        assert encrypted.errors.count("encrypted to") == 1
        assert gpg("--list-packets", stdin=encrypted.output).count(b":pubkey enc packet") == 1
