"""Applies a plan."""

import contextlib
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from gausscard._encoding.jsonform import Document
from gausscard._errors import Error, InputError
from gausscard._files import StrPath, explaining, read_file
from gausscard._system import locked
from gausscard._tokens.base import Token
from gausscard._tokens.connect import connect, simulator_path, with_simulator_path
from gausscard._tokens.shares import load_backup_key
from gausscard.provisioning._answers import Answers
from gausscard.provisioning._authorities import open_authority
from gausscard.provisioning._credentials import Pins, Secret, is_blank, named, on_demand
from gausscard.provisioning._database import Database
from gausscard.provisioning._leavers import leavers
from gausscard.provisioning._mistakes import PlanError
from gausscard.provisioning._pin_file import PinFile
from gausscard.provisioning._plan import Plan
from gausscard.provisioning._specs import BackupKeySpec, TokenSpec
from gausscard.provisioning._steps import Run, Step, another_card
from gausscard.provisioning._token_job import TokenJob
from gausscard.provisioning._workers import Findings, Locate, Outcome, Progress, for_each_token


def provision(
    plan: Plan,
    *,
    pin: Secret = None,
    admin_pin: Secret = None,
    ca_pin: Secret = None,
    channel_key: bytes | None = None,
    dry_run: bool = False,
    replace: bool = False,
    rotate: Iterable[str] = (),
    resume: bool = False,
    replacements: Iterable[str] = (),
    adopt: bool = False,
    ask_pin: bool = False,
    restore: bool = False,
    answers: StrPath | None = None,
    jobs: int = 4,
    progress: Progress = None,
    notify: Callable[[str], None] | None = None,
) -> list[Outcome]:
    """Brings each token to the plan's state. A token's failure is in its outcome, and not raised.

    Each PIN may be a function, which is called when the PIN is first needed. A plan with a
    `pin_file` uses the PINs in that file, and logs in with `pin` only if `ask_pin` is set.

    `replace` allows replacing keys and certificates that differ from the plan. `rotate` has the
    labels of keys to replace in any case, and `resume` skips the tokens that the last rotation
    reached. `replacements` names the tokens that have a new card, as for `Plan.only`. The
    certificates of whatever is replaced are revoked, and the CRL is written.

    `adopt` accepts keys that somebody else put on a token. `restore` takes missing keys from the
    plan's backups. `answers` is a file or folder of certificates that an offline CA returned.
    `progress` is called with each token's outcome when that token is done. `notify` is given a
    line for the user when a token waits for a touch or at its PIN pad.
    """
    plan._require("provision")
    specs = plan._specs
    if specs.token.channel and channel_key is None:
        raise InputError("the plan uses the secure channel: set GAUSSCARD_CHANNEL_KEY")
    if plan._shares_reader and len(plan) > 1:
        raise InputError(
            f"all {len(plan):,} rows share one reader: --desk takes card after card, "
            "and --only LABEL does a single row"
        )
    if restore and not specs.backups:
        raise InputError("the plan has no `backups` folder to restore from")
    rotated, replaced = _rotated(plan, rotate, resume), plan._chosen(replacements)
    backup_key = _backup_key(specs.token.backup_key)
    returned = Answers(Path(answers), plan._password) if answers is not None else None
    with contextlib.ExitStack() as stack:
        if not (specs.output or dry_run):  # there is no other place for a lock
            stack.enter_context(_turn_at(plan._path))
        authority = None
        if specs.token.needs_ca:
            asked = None if dry_run else on_demand(ca_pin, "the CA token's PIN")
            authority = stack.enter_context(open_authority(plan, asked, notify=notify))
        labels = {row.label for row in plan._rows} if plan._is_chosen else None
        database = Database(specs, authority, writable=not dry_run, only=labels)
        list(database.lists())  # each must be fit to extend, before anything is revoked
        pins = Pins(
            {"pin": on_demand(pin, "the PIN"), "admin_pin": on_demand(admin_pin, "the admin PIN")},
            _pin_file(plan, database, dry_run),
            ask_pin=ask_pin,
            retry=plan._is_chosen or len(plan) == 1,
            is_given=ask_pin or isinstance(pin, str),
            may_log_in=not dry_run,
        )
        run = Run(
            plan=plan,
            database=database,
            pins=pins,
            authority=authority,
            answers=returned,
            channel_key=channel_key,
            backup_key=backup_key,
            dry_run=dry_run,
            replace=replace,
            adopt=adopt,
            restore=restore,
            rotate=rotated,
            resume=resume,
            replacements=frozenset(replaced),
            notify=notify,
        )
        for leaver in leavers(plan, database.ledger):
            warnings.warn(f"{leaver.label}: {leaver.problem}", stacklevel=2)
        if not dry_run:
            if pins.file:
                _draw_pins(run, pins.file, jobs)
            if not resume:
                events = ({"event": "rotation", "key": label} for label in sorted(rotated))
                database.ledger.add(events)
            stack.callback(_close_database, run)  # also after an interrupt
        outcomes = for_each_token(plan, lambda *work: _work(run, *work), jobs, progress)
        return outcomes + _unmatched(run, outcomes)


@contextlib.contextmanager
def _turn_at(path: Path) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        with explaining("lock", path):
            if path.is_file():
                stack.enter_context(locked(path))
        yield


def _work(run: Run, spec: TokenSpec, locate: Locate, findings: Findings) -> None:
    with run.database.turn(spec.label):
        if run.pins.file:
            run.pins.file.refresh()
        earlier = run.database.record(spec.label)
        with _connect(run, spec, locate(), earlier) as token, token.exclusive():
            job = TokenJob(run, spec, token, earlier, findings)
            try:
                for step in job.steps():
                    _take(step, run.dry_run, findings)
            except Error:
                if not findings.changes:  # the warnings would speak of what has not happened
                    findings.warnings.clear()
                raise
            if run.database.output and not run.dry_run:
                run.database.keep(job.record())


def _connect(run: Run, spec: TokenSpec, uri: str, earlier: Document | None) -> Token:
    if (path := simulator_path(uri)) and not path.exists():
        known = run.known_serial(spec.label, earlier)
        if known and spec.label not in run.replacements:
            raise another_card(spec.label, known, f"{path} is gone")
        if run.dry_run:
            uri = with_simulator_path(uri, "")  # a blank card in memory
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
    return connect(uri, create=not run.dry_run or not path, notify=named(run.notify, spec.label))


def _take(step: Step, dry_run: bool, findings: Findings) -> None:
    otherwise = None if dry_run else step.run()
    if words := step.description if otherwise is None else otherwise:
        findings.changes.append(words)
    if step.loss and otherwise is None:
        findings.losses.append(step.loss)


def _unmatched(run: Run, outcomes: list[Outcome]) -> list[Outcome]:
    """Names the answers that went to no key. If that is all of them, the import has failed."""
    if not (answers := run.answers) or any(outcome.error for outcome in outcomes):
        return []
    if not answers.has_matched():
        error = InputError("no certificate in it is for a key of these tokens")
        return [Outcome(str(answers.path), (), error)]
    for file, each in () if run.plan._is_chosen else answers.unmatched():
        if not run.database.ledger.knows(each.to_der()):
            problem = f"the certificate of {each.subject} is for no key of the plan"
            warnings.warn(f"{file}: {problem}, so it was not stored", stacklevel=3)
    return []


def _backup_key(spec: BackupKeySpec | None) -> bytes | None:
    if spec is None or not all(path.exists() for path in spec.files.values()):
        return None
    try:
        return load_backup_key({name: read_file(path) for name, path in spec.files.items()})
    except InputError as error:
        raise PlanError([f"{spec.place}: {error}"]) from None


def _rotated(plan: Plan, labels: Iterable[str], resume: bool) -> frozenset[str]:
    wanted = frozenset([labels] if isinstance(labels, str) else labels)
    if resume and not (wanted and plan._specs.output):
        raise InputError("--resume goes with --rotate, and needs the plan's output folder")
    files = {k.label: k.file for spec in plan._tokens() for k in spec.keys} if wanted else {}
    for label in sorted(wanted):
        if label not in files:
            raise InputError(f"the plan has no key {label!r} to rotate")
        if files[label]:
            raise InputError(f"{label!r} is imported: put a new key in its file, and use --replace")
    return wanted


def _pin_file(plan: Plan, database: Database, dry_run: bool) -> PinFile | None:
    """A new file in place of one that was mislaid would later be lost under it."""
    if (path := plan._specs.pin_file) is None:
        return None
    if (
        not path.exists()
        and any(database.record(row.label) for row in plan._rows)
        and not path.exists()
    ):
        problem = f"{path} is missing, and the tokens that were done before have their PINs in it"
        if not dry_run:
            raise InputError(f"{problem}: restore it, or make it an empty file to do without them")
        warnings.warn(problem, stacklevel=3)
        return None
    with contextlib.suppress(InputError) if dry_run else contextlib.nullcontext():
        return PinFile(path)  # somebody who may not read it may still make a dry run
    return None


def _draw_pins(run: Run, file: PinFile, jobs: int) -> None:
    """For all the tokens that are blank and new, in one write."""
    blank = []

    def look(spec: TokenSpec, locate: Locate, _findings: Findings) -> None:
        if run.known_serial(spec.label, run.database.record(spec.label)):
            return
        if not (path := simulator_path(uri := locate())) or path.exists():
            with connect(uri, create=not path) as token:
                if not is_blank(token.info()):
                    return
        blank.append(spec.label)

    if lacking := run.plan._narrowed(lambda label: not file.has(label)):
        for_each_token(lacking, look, jobs, None)
        file.draw(sorted(blank), run.plan._specs.token.policy)


def _close_database(run: Run) -> None:
    """Each is tried even if another fails, and all can be made again by the next run."""
    database = run.database
    with contextlib.ExitStack() as stack:
        if database.output:
            stack.callback(database.output.write_manifests)
        stack.callback(_update_lists, database)
        if run.pins.file:
            run.pins.file.save()


def _update_lists(database: Database) -> None:
    for each in database.lists():
        if each.is_behind():
            each.write()
