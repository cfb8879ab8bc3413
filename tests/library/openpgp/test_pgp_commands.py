import json
import stat
from pathlib import Path

import pytest

import gausscard
from gausscard import PrivateKey, openpgp
from support.cli import attempt, cli
from support.needs import OWN_VECTORS
from support.pgp import mpi, packet

DOMAIN = OWN_VECTORS / "domains/good-type1-onb-composite-m.der"


def pgp(line, *rest):
    return cli("pgp", *line.split(), *rest)


def refusal(line, status, cause):
    attempt("pgp", *line.split()).assert_error(status, cause)


@pytest.fixture(autouse=True)
def files(card, folder):
    (folder / "data").write_bytes(b"some data")
    cli("key", "generate", "mail", "--curve", "P-256")
    cli("key", "generate", "normal", "--curve", "c2onb239v4")
    pgp("export mail --user-id Mail -o mail.asc")


@pytest.mark.parametrize("options", ["", "--dialect draft", "--explicit", "--created 2024-02-29"])
def test_export_sign_and_decrypt_agree_on_the_fingerprint(options):
    fingerprint = pgp(f"export mail --user-id Mail -o key {options}").errors.split()[1]
    pgp("encrypt key data -o message")
    for identity in (options, "--key-file key"):
        pgp(f"sign mail data -o sig {identity}")
        assert json.loads(pgp("verify key data sig --json").text)["fingerprint"] == fingerprint
        assert pgp(f"decrypt mail message {identity}").text == "some data"
    if "created" in options:
        refusal("decrypt mail message", 2, "give its public key file")
    else:
        assert pgp("decrypt mail message").text == "some data"


def test_the_default_dialect_follows_the_curve():
    pgp("export normal --user-id Normal -o normal.asc")
    keys = openpgp.load_keys(Path("mail.asc").read_bytes() + Path("normal.asc").read_bytes())
    assert [key.dialect for key in keys] == ["rfc", "draft"]


def test_a_subkey_of_its_own():
    cli("key", "generate", "signer", "--curve", "sect283k1", "--usage", "sign")
    assert "no encryption subkey" in pgp("export signer --user-id A -o key").errors
    refusal("encrypt key data", 2, "no encryption subkey")
    refusal("export mail --user-id A --subkey signer", 2, "its usage is sign")
    cli("key", "generate", "signer.encrypt", "--curve", "c2onb239v4", "--usage", "derive")
    pgp("export signer --user-id A -o key")
    pgp("encrypt key mail.asc data --armor -o message")
    for label in ("signer", "signer.encrypt", "mail"):
        assert pgp(f"decrypt {label} message").text == "some data"


def test_plaintext_is_private_and_never_comes_from_an_altered_message():
    message = pgp("encrypt mail.asc data").output
    altered = message[:-1] + bytes([message[-1] ^ 1])
    attempt("pgp", "decrypt", "mail", "-", "-o", "out", stdin=altered).assert_error(1, "integrity")
    assert not Path("out").exists()
    cli("pgp", "decrypt", "mail", "-", "-o", "out", stdin=message)
    assert stat.S_IMODE(Path("out").stat().st_mode) == 0o600


def test_a_draft_secret_key_goes_to_the_token():
    holder = openpgp.KeyHolder(PrivateKey.generate("sect283k1"), explicit=True)
    Path("secret").write_bytes(holder.export_secret("Old", password=b"pass"))
    attempt("pgp", "import", "mail", "secret", key_password="pass").assert_error(2, "already has")
    assert "mail.encrypt" not in cli("key", "list").text
    cli("pgp", "import", "old", "secret", key_password="pass")
    assert holder.fingerprint in pgp("export old --user-id Old").errors
    pgp("encrypt secret data -o message")
    assert pgp("decrypt old message").text == "some data"
    refusal("sign old data --dialect rfc", 2, f"known as {holder.fingerprint}")


def test_an_imported_key_in_a_form_that_we_do_not_write_needs_its_file():
    key = PrivateKey.generate("c2onb239v4")
    flags = key.public_key.to_point(compressed=True)[0] | 4
    point, d = mpi(f"{flags}{key.public_key.to_point()[1:].hex()}"), mpi(key.to_scalar().hex())
    body = b"\4\0\0\0\1\x13" + mpi(0) + mpi(b"c2onb239v4".hex()) + point
    Path("secret").write_bytes(packet(5, body + b"\0" + d + sum(d).to_bytes(2)))
    Path("key").write_bytes(packet(6, body))
    pgp("import odd secret")
    refusal("sign odd data", 2, "give its public key file")
    pgp("sign odd data --key-file key -o sig")
    pgp("verify key data sig")


def test_an_own_named_curve_is_signed_used_and_revoked():
    pgp("sign-curve mail house -o curves --curve", DOMAIN)
    own = "--curves curves mail.asc"
    pgp(f"get-curve house {own} -o domain.pem")
    assert gausscard.load_curve(Path("domain.pem").read_bytes()) == gausscard.load_curve(
        DOMAIN.read_bytes()
    )
    cli("key", "generate", "own", "--curve", "domain.pem")
    pgp(f"export own --user-id Own --binary -o key {own}")
    assert b"\0\0\0\x27house" in Path("key").read_bytes()
    pgp(f"sign own data -o sig {own}")
    pgp(f"verify key data sig {own}")
    refusal("verify key data sig", 2, "unknown curve 'house': give its signed definition")
    pgp("export normal --user-id Other -o other.asc")
    refusal("verify key data sig --curves curves other.asc", 1, "not signed by the given key")

    revocation = pgp("sign-curve mail house --revoke --curve", DOMAIN).output
    Path("curves").write_bytes(Path("curves").read_bytes() + revocation)
    refusal(f"get-curve house {own}", 2, "revoked, and takes no new keys")
    refusal(f"export own --user-id Own {own}", 2, "revoked, and takes no new keys")
    assert "on a revoked curve" in pgp(f"verify key data sig {own}").errors


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("export normal --user-id A --dialect rfc", "no form for c2onb239v4"),
        ("export mail --user-id A --created 2099-01-01", "in the future"),
        ("export mail --user-id A --created 1960-01-01", "between 1970 and 2106"),
        ("export mail --user-id A --expires 2020-01-01", "already have expired"),
        ("export mail --user-id=", "one line of text"),
        ("sign mail data --hash sha1", "needs sha256 or longer"),
        ("sign normal data --key-file mail.asc", "not in the key file"),
        ("sign-curve mail P-384 --curve P-256", "another, standard curve"),
        ("sign-curve mail house --curve c2onb239v5", "order 6n"),
        ("verify data data data", "data: not OpenPGP data"),
        ("verify mail.asc data mail.asc", "expected a detached signature"),
        ("decrypt mail mail.asc", "expected an encrypted message"),
        ("import new mail.asc", "only public parts"),
        ("encrypt mail.asc data -o data", "this command's input"),
    ],
)
def test_mistakes(line, cause):
    refusal(line, 2, cause)
