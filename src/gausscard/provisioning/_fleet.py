"""Reaches each token of a plan, in parallel, and keeps one's failure from the others."""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

from gausscard._errors import Error, InputError, TokenError
from gausscard._tokens.connect import connect, is_pkcs11
from gausscard.provisioning._loading import Plan
from gausscard.provisioning._specs import TokenSpec


@dataclass(frozen=True)
class Outcome:
    """One token's. `changes` are those that were made, would be made or were found, in words."""

    label: str
    changes: tuple[str, ...]
    error: Error | None = None


Progress = Callable[[Outcome], object] | None
Work = Callable[[TokenSpec, str, list[str]], None]


def for_each_token(plan: Plan, work: Work, jobs: int, progress: Progress) -> list[Outcome]:
    """Calls `work` with a spec, the URI of its token, and a list for the changes."""
    if jobs < 1:
        raise InputError("the number of jobs must be at least 1")
    by_serial = plan._specs.token.serial and plan._specs.token.uri.lower() == "pcsc:"
    readers = _readers_by_serial() if by_serial else None

    def attempt(spec: TokenSpec) -> Outcome:
        changes: list[str] = []
        try:
            if readers is not None and spec.serial not in readers:
                raise TokenError(f"no reader has the card with serial {spec.serial}")
            work(spec, readers[spec.serial] if readers else spec.uri, changes)
        except Error as error:
            return Outcome(spec.label, tuple(changes), error)
        except OSError as error:
            return Outcome(
                spec.label, tuple(changes), InputError(f"{error.filename}: {error.strerror}")
            )
        return Outcome(spec.label, tuple(changes))

    # Only in the caller's own thread can a prompt for a PIN be interrupted. And a PKCS#11 module
    # would offer its one blank token to every thread.
    is_serial = 1 in (jobs, len(plan)) or any(map(is_pkcs11, plan._uris()))
    specs = plan._tokens()
    finished = enumerate(map(attempt, specs)) if is_serial else _in_parallel(attempt, specs, jobs)
    outcomes: dict[int, Outcome] = {}
    for index, outcome in finished:
        outcomes[index] = outcome
        if progress:
            progress(outcome)
    return [outcomes[index] for index in sorted(outcomes)]


def _in_parallel(
    function: Callable[[TokenSpec], Outcome], specs: Iterator[TokenSpec], jobs: int
) -> Iterator[tuple[int, Outcome]]:
    """Takes a spec only when a thread is free, so that an interrupt leaves nothing queued."""
    numbered = enumerate(specs)
    running: dict[Future[Outcome], int] = {}
    with ThreadPoolExecutor(jobs) as pool:
        while True:
            for index, spec in itertools.islice(numbered, jobs - len(running)):
                running[pool.submit(function, spec)] = index
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()


def _readers_by_serial() -> dict[str, str]:
    from gausscard._transports.pcsc import Service

    with Service() as service:
        readers = service.readers()
    found = {}
    for name in filter(readers.get, readers):
        with contextlib.suppress(TokenError), connect(f"pcsc:{name}") as token:
            found[token.info().serial.lower()] = f"pcsc:{name}"
    return found
