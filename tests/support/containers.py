"""A small PKI that OpenSSL makes, and the programs that put it in containers."""

import subprocess
from pathlib import Path

from gausscard import x509
from support.cli import openssl
from support.needs import program

PASSWORD = "sesame"
SUBJECTS = ["CN=leaf", "CN=middle", "CN=root"]


def run(name, *arguments):
    result = subprocess.run([program(name), *map(str, arguments)], capture_output=True)
    assert result.returncode == 0, result.stderr.decode() + result.stdout.decode()
    return result.stdout


def keytool(*arguments):
    return run("keytool", "-J-XX:TieredStopAtLevel=1", "-noprompt", *arguments)


def make_chain(folder, curve="prime256v1"):
    """NAME.key and NAME.crt for leaf, middle and root, and cas.pem with the root first."""
    issuer = []
    for name in ("root", "middle", "leaf"):
        key, certificate = folder / f"{name}.key", folder / f"{name}.crt"
        openssl("genpkey", "-algorithm", "EC", "-pkeyopt", f"group:{curve}", "-out", key)
        openssl("req", "-x509", "-key", key, "-subj", f"/CN={name}", "-out", certificate, *issuer)
        issuer = ["-CA", certificate, "-CAkey", key]
    cas = b"".join((folder / f"{name}.crt").read_bytes() for name in ("root", "middle"))
    (folder / "cas.pem").write_bytes(cas)


def pkcs12(*options, password=PASSWORD):
    """Of the chain in the working folder."""
    files = ["-inkey", "leaf.key", "-in", "leaf.crt", "-certfile", "cas.pem"]
    return openssl("pkcs12", "-export", *files, "-passout", f"pass:{password}", *options)


def read(name):
    return Path(name).read_bytes()


def subjects(data, password=None):
    return [str(each.subject) for each in x509.load_certificates(data, password)]
