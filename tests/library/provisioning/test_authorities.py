"""A CA that is not ours: a command and an offline one, both OpenSSL, and OpenBao's server."""

import json
import os
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from unittest import mock

import pytest
from cryptography import x509 as peer

import gausscard
from gausscard.provisioning._manifest import Output
from support import fleet
from support.cli import attempt, cli, openssl
from support.fleet import OWN_CA, certificate, edit, public_key, states
from support.needs import program

pytestmark = pytest.mark.usefixtures("staff")

PROVISION, AUDIT = ["provision", "plan.toml"], ["provision", "plan.toml", "--audit"]
SIGN = "openssl x509 -req -CA issuer.pem -CAkey issuer.key -copy_extensions copy -days 90"


@pytest.fixture(scope="module")
def hierarchy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("company")
    for name, key, above in [
        ("root", "rsa:2048", ""),
        ("issuer", "ec -pkeyopt group:P-256", f"-CA {folder}/root.pem -CAkey {folder}/root.key"),
        ("stranger", "ec -pkeyopt group:P-256", ""),
    ]:
        files = f"-keyout {folder}/{name}.key -out {folder}/{name}.pem"
        openssl(
            *f"req -x509 -nodes -days 900 -subj /CN={name} -newkey {key} {files} {above}".split()
        )
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def company(staff, hierarchy):
    for name, data in hierarchy.items():
        Path(name).write_bytes(data)


def script(text, name="sign"):
    Path(name).write_text(f"#!/bin/sh\nset -e\n{text}\n")
    Path(name).chmod(0o755)


@pytest.fixture
def command(company):
    settings = 'command = ["./sign", "{holder}"], revoke_command = ["./revoke"], timeout = 20'
    edit("plan.toml", OWN_CA, f'ca = {{ {settings}, certificate = "root.pem" }}')
    script(f"{SIGN}; cat issuer.pem")
    script(
        'echo "$GAUSSCARD_SERIAL $GAUSSCARD_REASON $(openssl x509 -noout -subject)" >> told',
        "revoke",
    )


def chain(number):
    with gausscard.connect(f"sim:cards/{number}.img") as token:
        ders = token.key("auth").chain()
    return [peer.load_der_x509_certificate(der).subject.rfc4514_string() for der in ders]


def test_own_ca_gives_cards_its_certificate():
    cli(*PROVISION)
    assert chain("01") == ["CN=user01", "CN=Example CA"]


def test_command_issues_renews_and_revokes(command):
    cli(*PROVISION, ca_pin="")
    assert chain("02") == ["CN=user02", "CN=issuer", "CN=root"]
    assert cli(*PROVISION).errors == cli(*AUDIT).errors == "0 changed, 2 in order\n"
    edit("plan.toml", 'kind = "issued"', 'kind = "issued"\nrenew_before = 100')
    assert "renew" in cli(*PROVISION, "--only", "01").text
    cli("revoke", "plan.toml", "01", "--reason", "keyCompromise")
    serials = [row["serial"][2:].upper() for row in fleet.ledger("01", plan="plan.toml")]
    told = [line.replace(" = ", "=").lstrip("0") for line in Path("told").read_text().splitlines()]
    assert told == [f"{serial} keyCompromise subject=CN=user01" for serial in serials]
    assert states("01") == ["revoked"] * 2


def test_command_gets_the_row_in_its_environment_and_no_pin(command):
    edit("roster.csv", "user01,A", "$(touch x); `y`,Room 'A'")
    script(f'env > env; echo "$@" > arguments; {SIGN}; cat issuer.pem')
    cli(*PROVISION, "--only", "01")
    ours = [line for line in Path("env").read_text().splitlines() if line.startswith("GAUSSCARD_")]
    assert "GAUSSCARD_COLUMN_HOLDER=$(touch x); `y`" in ours
    assert "GAUSSCARD_COLUMN_ROOM=Room 'A'" in ours
    assert not [line for line in ours if line.startswith(("GAUSSCARD_PIN", "GAUSSCARD_ADMIN"))]
    assert (Path("arguments").read_text(), Path("x").exists()) == ("{holder}\n", False)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("echo 'no such template' >&2; exit 3", "failed with status 3: no such template"),
        ("echo welcome", "wrote no certificate"),
        ("cat issuer.pem", "is for another key"),
        (f"{SIGN} -subj /CN=admin; cat issuer.pem", "is for CN=admin, not CN=user01"),
        (f"{SIGN} -subj /CN=user01/CN=admin; cat issuer.pem", "not CN=user01"),
        (f"echo subjectAltName=email:a@e.org > e; {SIGN} -extfile e; cat issuer.pem", "also names"),
        (f"echo basicConstraints=CA:TRUE > e; {SIGN} -extfile e; cat issuer.pem", "is a CA's"),
        (f"{SIGN.replace('issuer', 'stranger')}; cat stranger.pem", "no valid chain"),
        (SIGN, "no valid chain"),
        (SIGN, "If an intermediate CA issued it"),
        ("echo 'ERROR:Name taken' >&2; seq 5 >&2; exit 1", "status 1: ERROR:Name taken"),
        ("exec yes", "wrote more than the limit"),
    ],
)
def test_command_that_refuses_or_answers_wrongly(command, text, cause):
    script(text)
    outcome = attempt(*PROVISION, "--only", "01")
    assert (outcome.status != 0, cause in outcome.errors) == (True, True), outcome.errors
    assert (chain("01"), states()) == ([], [])
    script(f"{SIGN}; cat issuer.pem")
    assert cli(*PROVISION, "--only", "01").text == "Token 01: issue a certificate for 'auth'\n"


def test_ca_that_drops_extensions_is_told_so_with_the_serial_to_revoke(command):
    edit("plan.toml", 'kind = "issued"', 'kind = "issued"\nalt_names = ["email:desk@example.org"]')
    script(f"{SIGN.replace('-copy_extensions copy', '-set_serial 0x1234')}; cat issuer.pem")
    errors = attempt(*PROVISION, "--only", "01").errors
    assert "the certificate 0x1234 from the CA lacks the name email:desk@example.org" in errors
    assert "copy the request's extensions" in errors


def test_command_that_hangs_is_asked_once(command):
    edit("plan.toml", "timeout = 20", "timeout = 1")
    script("echo >> asked; exec sleep 60")
    assert attempt(*PROVISION).errors.count("gave no answer in 1 s") == 2
    assert Path("asked").read_text() == "\n"


def test_command_may_answer_later(command):
    script("exit 75")
    assert "has put off" in cli(*PROVISION).errors
    assert attempt(*AUDIT).text.count("waits for its certificate") == 2
    script(f"{SIGN}; cat issuer.pem")
    cli(*PROVISION)
    cli(*AUDIT)


def test_rotation_keeps_the_old_key_while_the_ca_is_down(command):
    cli(*PROVISION)
    before = public_key("01", "auth"), certificate("01", "auth")
    script("exit 1")
    assert attempt(*PROVISION, "--rotate", "auth").status == 2
    assert (public_key("01", "auth"), certificate("01", "auth")) == before
    cli(*AUDIT)


def test_revocation_that_the_ca_refuses_is_finished_later(command):
    cli(*PROVISION)
    script("exit 1", "revoke")
    assert attempt("revoke", "plan.toml", "01").status == 2
    assert (states("01"), attempt(*AUDIT).status) == (["to be revoked"], 1)
    script("true", "revoke")
    cli("revoke", "plan.toml")
    assert states("01") == ["revoked"]


def answer(number, *options):
    request = Path(f"fleet/requests/Token {number}/auth.csr").read_bytes()
    return openssl(*SIGN.split()[1:], *options, stdin=request)


@pytest.fixture
def offline(company):
    edit("plan.toml", OWN_CA, 'ca = { certificate = "root.pem" }')
    edit("plan.toml", '"issued"', '"request"')
    cli(*PROVISION)
    Path("back/more").mkdir(parents=True)


def test_answers_are_matched_by_their_keys(offline):
    for line in (PROVISION, AUDIT):
        assert cli(*line).errors.endswith("0 changed, 0 in order, 2 waiting\n")
    Path("one.pem").write_bytes(answer("01") + Path("issuer.pem").read_bytes())
    openssl("crl2pkcs7", "-nocrl", "-certfile", "one.pem", "-outform", "der", "-out", "back/02.p7b")
    Path("back/more/certnew (1).cer").write_bytes(answer("02", "-outform", "der"))
    Path("back/letter.txt").write_text("Here they are.")
    outcome = cli(*PROVISION, "--import", "back")
    assert "passed over back/letter.txt" in outcome.errors
    assert [chain(n) for n in ("01", "02")] == [
        [f"CN=user0{n}", "CN=issuer", "CN=root"] for n in (1, 2)
    ]
    assert cli(*PROVISION, "--import", "back").text == ""
    assert cli(*AUDIT).errors == "0 changed, 2 in order\n"

    outcome = attempt("revoke", "plan.toml", "01")
    assert (outcome.status, f"{certificate('01', 'auth').serial_number:#x}" in outcome.errors) == (
        2,
        True,
    )
    cli("revoke", "plan.toml", "01", "--record-only")
    assert states("01") == ["revoked"]


def test_wrong_answer_is_not_stored(offline):
    issuer = Path("issuer.pem").read_bytes()
    Path("back/all.pem").write_bytes(answer("01", "-subj", "/CN=user99") + answer("02") + issuer)
    outcome = attempt(*PROVISION, "--import", "back/all.pem")
    assert (outcome.status, "is for CN=user99, not CN=user01" in outcome.errors) == (1, True)
    assert (chain("01"), chain("02")[0]) == ([], "CN=user02")
    outcome = attempt(*PROVISION, "--import", "stranger.pem")
    assert (outcome.status, "no certificate in it is for a key" in outcome.errors) == (2, True)


def test_wrong_certificate_that_was_stored_by_hand_is_not_in_order(offline):
    Path("01.pem").write_bytes(answer("01", "-subj", "/CN=user99"))
    cli(*fleet.card("01"), "cert", "import", "auth", "01.pem", pin=fleet.pins("01")["pin"])
    assert "Token 01: the certificate of 'auth' is for CN=user99" in cli(*PROVISION).errors
    assert attempt(*AUDIT).status == 1


class Bao:
    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.address = f"127.0.0.1:{probe.getsockname()[1]}"

    def call(self, path, method=None, **body):
        data = json.dumps(body).encode() if body else None
        url, headers = f"http://{self.address}/v1/{path}", {"X-Vault-Token": "root"}
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(urllib.request.Request(url, data, headers, method=method)) as response:
            return response.read()


@pytest.fixture
def bao(staff, monkeypatch):
    pytest.importorskip("hvac")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    server = Bao()
    options = ["-dev", "-dev-no-store-token", "-dev-root-token-id=root"]
    line = [program("bao"), "server", *options, f"-dev-listen-address={server.address}"]
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                try:
                    server.call("sys/mounts/pki", type="pki", config={"max_lease_ttl": "87600h"})
                    break
                except OSError:
                    time.sleep(0.2)
            server.call("pki/root/generate/internal", common_name="Company", ttl="87600h")
            Path("root.der").write_bytes(server.call("pki/ca"))
            ca = f'vault = "http://{server.address}/v1/pki", role = "staff"'
            edit("plan.toml", OWN_CA, f"ca = {{ {ca}, certificate = 'root.der' }}")
            monkeypatch.setenv("BAO_TOKEN", "root")
            yield server
        finally:
            process.terminate()


@pytest.mark.slow
def test_vault_issues_renews_and_revokes(bao, monkeypatch):
    edit(
        "plan.toml", 'kind = "issued"', 'kind = "issued"\nalt_names = ["UPN:{holder}@example.org"]'
    )
    assert "refused: unknown role" in attempt(*PROVISION).errors
    names = {"allow_any_name": True, "enforce_hostnames": False, "allowed_other_sans": "*"}
    bao.call("pki/roles/staff", key_type="any", max_ttl="87600h", **names)
    cli(*PROVISION)
    first = certificate("01", "auth")
    assert (first.not_valid_after_utc - first.not_valid_before_utc).days == 365
    assert chain("01") == ["CN=user01", "CN=Company"]
    edit("plan.toml", 'kind = "issued"', 'kind = "issued"\ndays = 900\nrenew_before = 400')
    assert cli(*PROVISION).text.count("renew") == 2
    assert cli(*AUDIT).errors == "0 changed, 2 in order\n"
    cli("revoke", "plan.toml", "01")
    listed = {entry.serial_number for entry in peer.load_der_x509_crl(bao.call("pki/crl"))}
    assert listed == {first.serial_number, certificate("01", "auth").serial_number}

    rotation, key = [*PROVISION, "--only", "02", "--rotate", "auth"], public_key("02", "auth")
    monkeypatch.setenv("BAO_TOKEN", "wrong")
    attempt(*rotation).assert_error(2, "denies this to the token")
    bao.call("sys/seal", "PUT")
    attempt(*rotation).assert_error(2, "is sealed or down")
    assert public_key("02", "auth") == key


def test_vault_that_is_down_or_hangs(monkeypatch):
    pytest.importorskip("hvac")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}/v1/pki"
        edit("plan.toml", OWN_CA, f'ca = {{ vault = "{url}", role = "staff", timeout = 1 }}')
        monkeypatch.setenv("VAULT_TOKEN", "")
        monkeypatch.setenv("BAO_TOKEN", "")
        attempt(*PROVISION, "--only", "01").assert_error(2, "set VAULT_TOKEN or BAO_TOKEN")
        monkeypatch.setenv("VAULT_TOKEN", "root")
        attempt(*PROVISION, "--only", "01").assert_error(2, "gave no answer in 1 s")
    attempt(*PROVISION, "--only", "01").assert_error(2, "cannot be reached")


@pytest.mark.parametrize("is_cut_off", [False, True])
def test_key_for_agreement_alone_signs_its_request_and_nothing_more(
    command, is_cut_off, monkeypatch
):
    edit("plan.toml", 'curve = "P-256"', 'curve = "P-256"\nusage = "derive"')
    with monkeypatch.context() as patch:
        if is_cut_off:
            patch.setattr(Output, "keep_request", mock.Mock(side_effect=gausscard.Error("cut off")))
        script("exit 1")
        assert attempt(*PROVISION).status == 2
    script(f"{SIGN}; cat issuer.pem")
    for options in ([], ["--rotate", "auth"]):
        cli(*PROVISION, *options)
        signing = [*fleet.card("01"), "sign", "auth", "plan.toml", "-o", "-"]
        attempt(*signing, pin=fleet.pins("01")["pin"]).assert_error(2, "may not sign")
        assert chain("01")[0] == "CN=user01"
        assert cli(*AUDIT).errors == "0 changed, 2 in order\n"


def test_key_that_can_never_sign_gets_a_request_with_no_signature(command):
    edit("plan.toml", 'curve = "P-256"', 'type = "x25519"')
    issuer = "-CA issuer.pem -CAkey issuer.key -days 90"
    script(
        "openssl req -pubkey -noout > key\n"
        f'openssl x509 -new -force_pubkey key -subj "/$GAUSSCARD_SUBJECT" {issuer}; cat issuer.pem'
    )
    assert "cannot sign its request" in cli(*PROVISION).errors
    assert chain("01")[0] == "CN=user01"
    assert cli(*AUDIT).errors == "0 changed, 2 in order\n"
