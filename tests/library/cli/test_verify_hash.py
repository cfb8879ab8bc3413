"""What `verify` says of a signature that was made with another hash."""

import os
import subprocess
import sys

from gausscard import PrivateKey
from support.cli import attempt, openssl


def test_a_failure_names_the_hash_and_one_that_fits(folder):
    (folder / "key").write_bytes(PrivateKey.generate("P-384").to_pem())
    (folder / "data").write_bytes(data := os.urandom(300_000))
    openssl("dgst", "-sha256", "-sign", "key", "-out", "sig", "data")
    advice = "(sha384): it was made with sha256, so give --hash sha256"
    attempt("verify", "key", "data", "sig").assert_error(1, advice)
    command = [sys.executable, "-m", "gausscard", "verify", "key", "-", "sig"]
    assert advice.encode() in subprocess.run(command, input=data, capture_output=True).stderr
    wrong = attempt("verify", "key", "key", "sig", "--hash", "sha512")
    wrong.assert_error(1, "does not match")
    assert wrong.errors.endswith("(sha512)\n")
