"""SSH certificates, as ssh-keygen reads them. It also checks the CA's signature."""

import os
import subprocess

import pytest

from support.cli import attempt, cli
from support.needs import program

CA = ["--token", "sim:ca.img"]
ISSUE = [*CA, "ssh", "issue", "ca", "id.pub", "--identity", "Front desk", "-o", "id-cert.pub"]


def ssh_keygen(*arguments):
    line = [program("ssh-keygen"), *arguments]
    return subprocess.check_output(line, text=True, env=os.environ | {"TZ": "UTC"})


def prepare(ca="P-256", user="ed25519"):
    cli(*CA, "init", "--label", "CA")
    cli(*CA, "key", "generate", "ca", "--curve", ca)
    ssh_keygen("-q", "-t", user, "-N", "", "-f", "id")


def shown():
    return " ".join(ssh_keygen("-L", "-f", "id-cert.pub").split())


@pytest.mark.parametrize(("ca", "user"), [("P-256", "ed25519"), ("P-384", "ecdsa")])
def test_user_certificate(folder, ca, user):
    prepare(ca, user)
    period = ["--not-before", "2030-01-01", "--days", 2, "--serial", 7]
    limits = ["--deny", "pty", "--force-command", "date", "--source-address", "10.0.0.0/8"]
    cli(*ISSUE, "--principal", "jo,backup", "--principal", "deploy", *period, *limits)
    cli(*CA, "key", "public", "ca", "--encoding", "ssh", "-o", "ca.pub")
    assert ssh_keygen("-l", "-f", "ca.pub").split()[1] in shown()
    assert shown().endswith(
        'Key ID: "Front desk" Serial: 7 Valid: from 2030-01-01T00:00:00 to 2030-01-03T00:00:00 '
        "Principals: jo backup deploy "
        "Critical Options: force-command date source-address 10.0.0.0/8 Extensions: "
        "permit-X11-forwarding permit-agent-forwarding permit-port-forwarding permit-user-rc"
    )


def test_host_certificate_for_a_key_in_pem(folder):
    prepare()
    cli(*CA, "key", "public", "ca", "-o", "id.pub", "--force")
    cli(*ISSUE, "--host", "--principal", "a.example.org")
    assert "host certificate" in shown()
    assert shown().endswith("a.example.org Critical Options: (none) Extensions: (none)")


def test_what_cannot_be_certified(folder):
    prepare("sect283k1")
    attempt(*ISSUE, "--principal", "jo").assert_error(2, "P-256")
    attempt(*ISSUE, "--principal", "").assert_error(2, "the principal is empty")
    (folder / "id.pub").write_text(2 * (folder / "id.pub").read_text())
    attempt(*ISSUE, "--principal", "jo").assert_error(2, "it has 2 keys")
    assert not (folder / "id-cert.pub").exists()
