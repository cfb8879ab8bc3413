"""A CA that is reached by running a program.

docs/reference/plans.md has what the program is given.
"""

import contextlib
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from gausscard import x509
from gausscard._errors import InputError
from gausscard._files import MEBIBYTE
from gausscard.provisioning._authorities.base import (
    Application,
    OutageError,
    OutsideAuthority,
    RefusalError,
)
from gausscard.provisioning._ledger import LedgerEntry
from gausscard.provisioning._specs import AuthoritySpec

LATER = 75  # EX_TEMPFAIL

_MAX_OUTPUT_BYTES = 4 * MEBIBYTE
_PAUSE_SECONDS = 0.1
_QUOTED_LINES, _QUOTED_CHARACTERS = 3, 200


class _Result(NamedTuple):
    status: int
    output: bytes
    errors: bytes

    def refusal(self, what: str) -> RefusalError:
        """With the program's last words, or its error if details follow, as in `openssl ca`."""
        lines = self.errors.decode(errors="replace").strip().splitlines()
        errors = [line for line in lines if line.lower().startswith("error")]
        is_buried = errors and errors[-1] not in lines[-_QUOTED_LINES:]
        quoted = errors[-1:] if is_buried else lines[-_QUOTED_LINES:]
        words = " ".join(" ".join(quoted).split())[-_QUOTED_CHARACTERS:]
        return RefusalError(f"{what}: {words}" if words else what)


class CommandAuthority(OutsideAuthority):
    def __init__(self, spec: AuthoritySpec, folder: Path) -> None:
        super().__init__(spec)
        self._folder = folder.absolute()

    def check(self, days: int | None = None) -> None:
        super().check()
        self._program(self.spec.command)

    def can_revoke(self, entry: LedgerEntry) -> bool:
        return bool(self.spec.revoke_command) and super().can_revoke(entry)

    def _issue(self, request: bytes, application: Application) -> list[x509.Certificate] | None:
        variables = {f"COLUMN_{name}": value for name, value in application.token.row.items()} | {
            "TOKEN_LABEL": application.token.label,
            "TOKEN_SERIAL": application.token_serial,
            "KEY_LABEL": application.label,
            "SUBJECT": application.spec.subject,
            "DAYS": str(application.spec.lifetime),
        }
        result = self._run(self.spec.command, request, variables)
        if result.status == LATER:
            return None
        if result.status:
            raise result.refusal(f"the CA's command failed with status {result.status}")
        try:
            return x509.load_certificates(result.output)
        except InputError:
            raise result.refusal("the CA's command wrote no certificate to its output") from None

    def _revoke(
        self, entry: LedgerEntry, reason: str, load: Callable[[], x509.Certificate]
    ) -> None:
        variables = {
            "TOKEN_LABEL": entry.token,
            "TOKEN_SERIAL": entry.token_serial,
            "KEY_LABEL": entry.key or "",
            "SUBJECT": entry.subject,
            "SERIAL": f"{entry.serial:X}",
            "REASON": reason,
        }
        result = self._run(self.spec.revoke_command, load().to_pem(), variables)
        if result.status:
            raise result.refusal(f"the CA's revoke_command failed with status {result.status}")

    def _program(self, command: Sequence[str]) -> str:
        """A path is relative to the plan, and a bare name is looked for as a shell would."""
        name = command[0]
        if found := shutil.which(name if Path(name).name == name else self._folder / name):
            return os.fspath(Path(found).absolute())
        raise OutageError(f"the CA's program {name!r} is not found, or may not be run")

    def _run(self, command: Sequence[str], data: bytes, variables: dict[str, str]) -> _Result:
        """Through files, not pipes, which a program that it leaves behind would keep open."""
        with contextlib.ExitStack() as stack:
            given, output, errors = (
                stack.enter_context(tempfile.TemporaryFile()) for _ in range(3)
            )
            given.write(data)
            given.seek(0)
            try:
                process = subprocess.Popen(
                    [self._program(command), *command[1:]],
                    stdin=given,
                    stdout=output,
                    stderr=errors,
                    cwd=self._folder,
                    env=_environment(variables),
                )
            except OSError as error:
                raise OutageError(f"cannot run the CA's {command[0]!r}: {error.strerror}") from None
            stack.enter_context(process)
            stack.callback(process.kill)
            status = self._wait(process, (output, errors))
            output.seek(0)
            errors.seek(0)
            return _Result(status, output.read(), errors.read())

    def _wait(self, process: "subprocess.Popen[bytes]", files: Sequence[IO[bytes]]) -> int:
        deadline = time.monotonic() + self.spec.timeout
        while True:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_PAUSE_SECONDS)
            if any(os.fstat(file.fileno()).st_size > _MAX_OUTPUT_BYTES for file in files):
                limit = f"the limit of {_MAX_OUTPUT_BYTES // MEBIBYTE} MiB"
                raise OutageError(f"the CA's command wrote more than {limit}, and was stopped")
            if process.returncode is not None:
                return process.returncode
            if time.monotonic() > deadline:
                raise OutageError(
                    f"the CA's command gave no answer in {self.spec.timeout} s, and was stopped: "
                    "run the plan again, or raise `timeout` in [ca]"
                )


def _environment(variables: dict[str, str]) -> dict[str, str]:
    """Ours, without what was meant for the holders' tokens: above all, their PINs."""
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("GAUSSCARD_") or name == "GAUSSCARD_CA_PIN"
    }
    return inherited | {
        "GAUSSCARD_" + re.sub(r"\W", "_", name.upper()): value.replace("\0", "")
        for name, value in variables.items()
    }
