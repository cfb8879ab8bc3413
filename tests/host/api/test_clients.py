"""The module under programs that we did not write."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

import gausscard
from support.cli import ADMIN_PIN, PIN, cli, openssl
from support.needs import program

MODULE = str(gausscard.module_path())


def run(name, *arguments):
    result = subprocess.run(
        [program(name), *map(str, arguments)],
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def tool(line, module=MODULE):
    return run("pkcs11-tool", "--module", module, *line.split())


def as_user(line, module=MODULE):
    return tool(f"--login --pin {PIN} {line}", module)


def installed(pattern, package):
    return next(Path("/usr/lib").glob(pattern), None) or pytest.skip(f"{package} is not installed")


def test_module_path():
    assert Path(cli("module-path").text.strip()).samefile(MODULE)


def test_pkcs11_tool_from_a_blank_token_to_a_signature(card):
    card.reset(ADMIN_PIN)
    tool(f"--init-token --label fresh --so-pin {ADMIN_PIN}")
    tool(f"--login --login-type so --so-pin {ADMIN_PIN} --init-pin --new-pin 000000")
    tool(f"--login --pin 000000 --change-pin --new-pin {PIN}")
    as_user("--keypairgen --key-type EC:secp384r1 --label key --id 01 --usage-sign")
    Path("data").write_bytes(b"data" * 1000)
    as_user("--sign --id 01 -m ECDSA-SHA384 -f openssl -i data -o sig")
    Path("key.pem").write_bytes(card.key("key").public_key.to_pem())
    openssl("dgst", "-sha384", "-verify", "key.pem", "-signature", "sig", "data")
    assert (card.info().label, str(card.key("key").usage)) == ("fresh", "sign")


def test_pkcs11_tool_imports_and_deletes(card):
    secret = gausscard.PrivateKey.generate("P-256")
    Path("key.der").write_bytes(secret.to_der("sec1"))
    Path("public.der").write_bytes(secret.public_key.to_der())
    as_user("--write-object key.der --type privkey --label key --id 02")
    as_user("--write-object public.der --type pubkey --label key --id 02")
    assert card.key("key").public_key == secret.public_key
    as_user("--delete-object --type privkey --id 02")
    assert card.keys() == []


def test_pkcs11_tool_s_own_tests(card):
    assert "==> OK" in as_user("--test-ec --session-rw --id 01 --key-type EC:prime256v1")
    assert "No errors" in as_user("--test")
    tool("--test-fork")


def test_p11tool(card, monkeypatch):
    monkeypatch.setenv("GNUTLS_PIN", PIN)
    common = ["--provider", MODULE, "--login"]
    run(
        "p11tool",
        *common,
        "--generate-privkey=ecdsa",
        "--curve=secp256r1",
        "--label=key",
        "--outfile=key.pem",
        "pkcs11:token=test",
    )
    assert gausscard.load_public_key(Path("key.pem").read_bytes()) == card.key("key").public_key
    output = run("p11tool", *common, "--test-sign", "pkcs11:token=test;object=key")
    assert output.count("... ok") == 3


def test_openssl_makes_a_request_through_the_engine(card, monkeypatch):
    installed("*/engines-3/pkcs11.so", "libengine-pkcs11-openssl")
    monkeypatch.setenv("PKCS11_MODULE_PATH", MODULE)
    key = card.generate("key", "sect283k1")
    uri = f"pkcs11:token=test;object=key;type=private;pin-value={PIN}"
    request = openssl(
        "req",
        "-new",
        "-engine",
        "pkcs11",
        "-keyform",
        "engine",
        "-key",
        uri,
        "-subj",
        "/CN=Token 17",
    )
    Path("request.pem").write_bytes(request)
    assert "verify OK" in run("openssl", "req", "-in", "request.pem", "-verify", "-noout")
    assert gausscard.load_public_key(request) == key.public_key


def test_another_process_signs_through_p11_kit_server(card, monkeypatch):
    client = str(installed("*/pkcs11/p11-kit-client.so", "p11-kit-modules"))
    key = card.generate("key", "c2onb239v4", id=b"\3")
    Path("digest").write_bytes(bytes(range(32)))
    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short
        socket = f"{folder}/socket"
        command = [program("p11-kit"), "server", "-f", "--provider", MODULE, "-n", socket]
        with subprocess.Popen([*command, "pkcs11:token=test"], stdout=subprocess.DEVNULL) as server:
            try:
                while not os.path.lexists(socket):
                    assert server.poll() is None
                    time.sleep(0.01)
                monkeypatch.delenv("GAUSSCARD_TOKEN")
                monkeypatch.setenv("P11_KIT_SERVER_ADDRESS", f"unix:path={socket}")
                as_user("--sign --id 03 -m ECDSA -i digest -o sig", client)
            finally:
                server.terminate()
    key.public_key.verify_digest(Path("sig").read_bytes(), bytes(range(32)), format="raw")
