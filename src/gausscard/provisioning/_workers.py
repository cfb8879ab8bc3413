"""Reaches each token of a plan, in parallel, and keeps one's failure from the others."""

import contextlib
import functools
import itertools
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Literal

from gausscard._errors import Error, InputError, TokenError
from gausscard._files import is_disk_full
from gausscard._tokens.connect import connect, is_pkcs11
from gausscard.provisioning._plan import Plan
from gausscard.provisioning._specs import TokenSpec

_MAX_JOBS = 256

Caveat = Literal["waiting", "not seen", "not fully checked"]


@dataclass(frozen=True)
class Outcome:
    """The result for one token. `changes` says in words what was done, would be done, or was found.

    `losses` names what those changes destroy or revoke. `warnings` do not mean failure. A token
    with a `caveat`, such as "waiting", has not failed but is not known to be in order either, and
    its warnings say why.
    """

    label: str
    changes: tuple[str, ...]
    error: Error | None = None
    warnings: tuple[str, ...] = ()
    losses: tuple[str, ...] = ()
    caveat: Caveat | None = None


@dataclass
class Findings:
    """An outcome in the making."""

    changes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)
    caveat: Caveat | None = None

    def qualify(self, caveat: Caveat, warning: str) -> None:
        self.caveat = self.caveat or caveat
        self.warnings.append(warning)

    def outcome(self, label: str, error: Error | None) -> Outcome:
        """Like tokens have like words, which are kept once."""
        lists = (self.changes, dict.fromkeys(self.warnings), self.losses)
        changes, warnings, losses = (tuple(map(sys.intern, texts)) for texts in lists)
        if error:  # its frames would keep the token's objects
            error.__context__ = None
            for each in filter(None, (error, error.__cause__)):
                each.__traceback__ = None
        return Outcome(label, changes, error, warnings, losses, self.caveat)


Progress = Callable[[Outcome], object] | None
Locate = Callable[[], str]
Work = Callable[[TokenSpec, Locate, Findings], None]


def for_each_token(plan: Plan, work: Work, jobs: int, progress: Progress) -> list[Outcome]:
    """Calls `work` with a spec, a function that finds its token's URI, and the findings to add to.

    A full disk would fail every token alike, so its error is raised, and ends the run.
    """
    if jobs < 1:
        raise InputError("the number of jobs must be at least 1")
    jobs = min(jobs, _MAX_JOBS)
    by_serial = plan._specs.token.serial and plan._specs.token.uri.lower() == "pcsc:"
    readers, looking = functools.cache(_readers_by_serial), threading.Lock()

    def locate(spec: TokenSpec) -> str:
        if not by_serial:
            return spec.uri
        with looking:
            if uri := readers().get(spec.serial):
                return uri
        raise TokenError(f"no reader has the card with serial {spec.serial}")

    def attempt(spec: TokenSpec) -> Outcome:
        findings = Findings()
        try:
            try:
                work(spec, functools.partial(locate, spec), findings)
            except OSError as error:
                raise InputError(f"{error.filename}: {error.strerror}") from error
        except Error as error:
            if is_disk_full(error):
                raise
            return findings.outcome(spec.label, error)
        return findings.outcome(spec.label, None)

    outcomes: dict[int, Outcome] = {}

    def finish(index: int, outcome: Outcome) -> None:
        outcomes[index] = outcome
        if progress:
            progress(outcome)

    # Only in the caller's own thread can a prompt for a PIN be interrupted. And a PKCS#11 module
    # would offer its one blank token to every thread.
    if 1 in (jobs, len(plan)) or any(map(is_pkcs11, plan._uris())):
        for index, spec in enumerate(plan._tokens()):
            finish(index, attempt(spec))
    else:
        _in_parallel(attempt, plan._tokens(), jobs, finish)
    return [outcomes[index] for index in sorted(outcomes)]


def _in_parallel(
    function: Callable[[TokenSpec], Outcome],
    specs: Iterator[TokenSpec],
    jobs: int,
    finish: Callable[[int, Outcome], None],
) -> None:
    """Takes a spec only when a thread is free, so that an interrupt leaves nothing queued."""
    numbered = enumerate(specs)
    running: dict[Future[Outcome], int] = {}
    with ThreadPoolExecutor(jobs) as pool:
        try:
            while True:
                for index, spec in itertools.islice(numbered, jobs - len(running)):
                    running[pool.submit(function, spec)] = index
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    finish(running.pop(future), future.result())
        finally:  # the tokens that were under way are finished, and count
            for future, index in running.items():
                if not future.exception():
                    finish(index, future.result())


def _readers_by_serial() -> dict[str, str]:
    from gausscard._transports.pcsc import Service

    with Service() as service:
        readers = service.readers()
    found = {}
    for name in filter(readers.get, readers):
        with contextlib.suppress(TokenError), connect(f"pcsc:{name}") as token:
            found[token.info().serial.lower()] = f"pcsc:{name}"
    return found
