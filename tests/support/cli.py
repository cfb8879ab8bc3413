"""Runs the command line in this process, and OpenSSL in another."""

import contextlib
import io
import os
import subprocess
from typing import NamedTuple
from unittest import mock

from gausscard._cli import run
from support.needs import program

PIN, ADMIN_PIN = "123456", "12345678"


class Outcome(NamedTuple):
    status: int
    output: bytes
    errors: str

    @property
    def text(self):
        return self.output.decode()

    def assert_error(self, status, cause):
        """One line that names the cause."""
        assert (self.status, self.errors.count("\n")) == (status, 1), self.errors
        assert self.errors.startswith("error: ")
        assert cause in self.errors


def attempt(*arguments, stdin=b"", **environment):
    """Keyword arguments are GAUSSCARD_ variables, as in pin="0000"."""
    variables = {"pin": PIN, "admin_pin": ADMIN_PIN, **environment}
    variables = {f"GAUSSCARD_{name.upper()}": value for name, value in variables.items()}
    output, errors = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    with (
        mock.patch.dict(os.environ, variables),
        mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin))),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(errors),
    ):
        status = run([str(argument) for argument in arguments])
    output.flush()
    return Outcome(status, output.buffer.getvalue(), errors.getvalue())


def cli(*arguments, **options):
    """As `attempt`, for a command that must succeed."""
    outcome = attempt(*arguments, **options)
    assert outcome.status == 0, outcome.errors
    return outcome


def openssl(*arguments, stdin=b""):
    command = [program("openssl"), *map(str, arguments)]
    result = subprocess.run(command, input=stdin, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout
