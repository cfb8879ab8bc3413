"""A plan with its roster, checked whole."""

import contextlib
import copy
import dataclasses
import functools
import gc
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, get_args

from gausscard import x509
from gausscard._encoding.extra_objects import describe_extra_objects
from gausscard._errors import InputError
from gausscard._files import StrPath, naming, read_file
from gausscard._keys.loading import Password, load_private_key, load_scheme_file
from gausscard._keys.types import checked_type
from gausscard._native import lib
from gausscard._schemes import scheme_of
from gausscard._schemes.base import AnyPrivateKey
from gausscard._tokens.base import Source, clean_label, permitted_usage
from gausscard._tokens.connect import check_uri, simulator_path, with_simulator_path
from gausscard._tokens.key import ANY_USAGE, RESTRICTIONS, Usage
from gausscard.provisioning import _templates as templates
from gausscard.provisioning import _toml as toml
from gausscard.provisioning._manifest import Output
from gausscard.provisioning._mistakes import MAX_MISTAKES, Mistakes, PlanError
from gausscard.provisioning._roster import Rows, read_roster
from gausscard.provisioning._row_screen import row_screen
from gausscard.provisioning._schema import read_specs
from gausscard.provisioning._selection import choose, folded
from gausscard.provisioning._specs import CertificateSpec, Job, KeySpec, Specs, TokenSpec
from gausscard.x509._alt_names import encode_alt_name
from gausscard.x509._extensions import encode_extensions

_JOBS = get_args(Job)
_LABEL_BYTES = lib.GC_MAX_TOKEN_LABEL_BYTES


class Row(NamedTuple):
    place: str
    values: templates.Values
    label: str


class Plan:
    """From `load_plan`. Its length is the number of its tokens."""

    def __init__(self, path: Path, specs: Specs, job: Job, password: Password) -> None:
        self._path, self._specs, self._job = path, specs, job
        self._password = functools.cache(password) if callable(password) else password
        self._rows: list[Row] = []
        #: Of the whole roster, if there is one and it has no mistakes.
        self._labels: frozenset[str] | None = None
        #: Those of the roster, for a job that goes on with its other rows.
        self._mistakes: list[str] = []
        self._shares_reader = False
        self._is_chosen = False

    def __len__(self) -> int:
        return len(self._rows)

    def only(self, names: Iterable[str]) -> "Plan":
        """The plan for some of its tokens.

        A name is a label, a cell of the roster's column "serial", a card's serial, or a pattern of
        labels with * or ?. One that fits no token raises InputError.
        """
        labels = self._chosen(names)
        plan = self._narrowed(lambda label: label in labels)
        plan._is_chosen, plan._mistakes = True, []
        return plan

    def _require(self, job: Job) -> None:
        if _JOBS.index(self._job) > _JOBS.index(job):
            raise InputError(f"this plan was loaded for {self._job}, which reads only part of it")

    def _chosen(self, names: Iterable[str]) -> set[str]:
        def serials() -> Iterator[tuple[str, str]]:
            """The cards' own are in the records, read only if the roster's will not do."""
            yield from (known := list(self._roster_serials()))
            unknown = {*map(folded, names)}.difference(folded(t) for pair in known for t in pair)
            if self._specs.output and any(not {"*", "?"} & set(name) for name in unknown):
                yield from ((r["serial"], r["label"]) for r in Output(self._specs.output).records())

        if not (names := [names] if isinstance(names, str) else list(names)):
            return set()
        try:
            return choose(names, [row.label for row in self._rows], serials, "the plan")
        except InputError:
            if self._mistakes:  # it may be in a row that has one
                raise PlanError(self._mistakes) from None
            raise

    def _roster_serials(self) -> Iterator[tuple[str, str]]:
        for row in self._rows:
            yield row.values.get("serial", ""), row.label
            if self._specs.token.serial:
                yield templates.fill(self._specs.token.serial, row.values), row.label

    def _narrowed(self, is_wanted: Callable[[str], bool]) -> "Plan":
        plan = copy.copy(self)
        plan._rows = [row for row in self._rows if is_wanted(row.label)]
        return plan

    def _tokens(self) -> Iterator[TokenSpec]:
        return (self._token(row) for row in self._rows)

    def _uris(self) -> Iterator[str]:
        return (templates.fill_uri(self._specs.token.uri, row.values) for row in self._rows)

    def _token(self, row: Row) -> TokenSpec:
        spec = self._specs.token.filled(row.values)
        keys = tuple(dataclasses.replace(key, label=clean_label(key.label)) for key in spec.keys)
        label = clean_label(spec.label, _LABEL_BYTES)
        return dataclasses.replace(spec, label=label, uri=self._locate(spec.uri), keys=keys)

    def _locate(self, uri: str) -> str:
        """A simulator's path is relative to the plan, as every other is."""
        path = simulator_path(uri)
        return with_simulator_path(uri, self._path.parent / path) if path else uri

    def _private_key(self, spec: KeySpec) -> AnyPrivateKey:
        data = read_file(self._path.parent / spec.file)
        with naming(spec.file):
            key = load_scheme_file(data) or load_private_key(data, self._password)
            if not isinstance(key, AnyPrivateKey):
                raise InputError("expected a private key, but found a public one")
            if spec.type not in (None, key.public_key._type):
                raise InputError(f"the key is on {key.type}, and the plan says {spec.type}")
            permitted_usage(key, _stated(spec.usage))
        return key

    def _source(self, spec: KeySpec) -> tuple[Source, Usage]:
        """What to make a key of, and the usage that it gets."""
        if spec.type and not spec.file:
            return spec.type, permitted_usage(spec.type, spec.usage)
        key = self._private_key(spec)
        return key, permitted_usage(key, _stated(spec.usage))


def _stated(usage: Usage | None) -> Usage | None:
    """For an imported key, to ask for everything is to ask for all that it allows."""
    return None if usage == ANY_USAGE else usage


def load_plan(
    path: StrPath,
    *,
    token: str | None = None,
    roster: StrPath | None = None,
    encoding: str | None = None,
    password: Password = None,
    job: Job = "provision",
) -> Plan:
    """Reads a plan and its roster, and raises PlanError with all their mistakes.

    `token` is the URI to use if the plan has none, by default GAUSSCARD_TOKEN. `roster` is a file
    to use in place of the plan's roster, and `encoding` is the roster's code page. `password`
    decrypts the key files that the plan imports.

    `job` says what the plan will be used for, and only what that job needs is read. "audit" goes on
    past faulty rows, and needs no key files. "revoke" needs only `output` and [ca], and "ledger"
    only `output`.
    """
    if job not in _JOBS:
        raise InputError(f"unknown job {job!r}: use {', '.join(_JOBS)}")
    path, mistakes = Path(path), Mistakes()
    specs = read_specs(toml.parse(read_file(path), str(path), mistakes), path.parent, job)
    if not specs.token.uri:
        uri = token or os.environ.get("GAUSSCARD_TOKEN", "")
        uri = with_simulator_path(uri, file.absolute()) if (file := simulator_path(uri)) else uri
        specs = dataclasses.replace(specs, token=dataclasses.replace(specs.token, uri=uri))
    specs = dataclasses.replace(specs, roster=Path(roster) if roster else specs.roster)
    plan = Plan(path, specs, job, password)
    if job in ("revoke", "ledger"):  # the roster only lends its serials, as names for tokens
        with contextlib.suppress(InputError):
            texts, ignored = [specs.token.label, specs.token.serial], Mistakes(limit=None)
            plan._rows = _labelled(plan, _read_rows(plan, texts, encoding, ignored), ignored)
        return plan

    needed = [column for text in specs.token.texts() for column in templates.columns(text)]
    if not specs.token.uri:
        remedy = "give it a uri, or use --token, such as pcsc: for the card in a reader"
        mistakes.add(specs.token.place, f"no token is named: {remedy}")
    if needed and not specs.roster:
        mistakes.add(specs.token.place, f"the plan uses {{{needed[0]}}}, so it needs a roster")
    if specs.roster and not needed:
        mistakes.add(specs.token.place, "the plan uses no {column} of its roster")
    mistakes.raise_any()

    mistakes = Mistakes() if job == "provision" else Mistakes(limit=None)
    with _without_collecting():
        rows = _labelled(plan, _read_rows(plan, specs.token.texts(), encoding, mistakes), mistakes)
    names_cards = templates.columns(specs.token.uri + specs.token.serial)
    plan._shares_reader = len(rows) > 1 and not names_cards
    plan._rows = _checked(plan, rows, mistakes)
    if job == "provision" or not plan._rows:
        mistakes.raise_any()
    plan._mistakes = mistakes.found[:MAX_MISTAKES]
    if specs.roster and not mistakes.found:
        plan._labels = frozenset(row.label for row in rows)
    return plan


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """Rows are many and none is garbage, so looking for some would take a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read_rows(plan: Plan, texts: list[str], encoding: str | None, mistakes: Mistakes) -> Rows:
    specs = plan._specs
    if not specs.roster:
        return [("", {})]
    needed = list(dict.fromkeys(column for text in texts for column in templates.columns(text)))
    is_for_command = specs.authority is not None and specs.authority.kind == "command"
    return read_roster(specs.roster, needed, encoding, specs.sheet, mistakes, whole=is_for_command)


def _labelled(plan: Plan, rows: Rows, mistakes: Mistakes) -> list[Row]:
    found, fill = [], templates.compiled(plan._specs.token.label)
    for place, values in rows:
        label = fill(values)
        try:
            if not (label.isascii() and label.isprintable() and 0 < len(label) <= _LABEL_BYTES):
                label = clean_label(label, _LABEL_BYTES)
            found.append(Row(place, values, label))
        except InputError as error:
            mistakes.add(place or plan._specs.token.place, error)
    return found


def _checked(plan: Plan, rows: list[Row], mistakes: Mistakes) -> list[Row]:
    """The rows that have no mistake. Only those that the screen doubts are checked in full."""
    token, sound = plan._specs.token, list[Row]()
    is_plain = row_screen(token)
    card_of = (
        templates.compiled(token.serial) if token.serial else templates.compiled_uri(token.uri)
    )
    labels: dict[str, str] = {}
    cards: dict[str, str] = {}
    for row in rows:
        count, card = len(mistakes.found), card_of(row.values)
        if (first := labels.setdefault(row.label.casefold(), row.place)) != row.place:
            mistakes.add(row.place, f"this row has the same label as {first}")
        elif (
            not plan._shares_reader
            and (first := cards.setdefault(card.lower() if token.serial else card, row.place))
            != row.place
        ):
            mistakes.add(row.place, f"this row has the same token as {first}")
        elif row is rows[0] or not sound or not is_plain(row.values):
            _check_row(plan, row, mistakes, rehearse=row is rows[0] and plan._job == "provision")
        if count == len(mistakes.found):
            sound.append(row)
    return sound


def _check_row(plan: Plan, row: Row, mistakes: Mistakes, *, rehearse: bool) -> None:
    with mistakes.at(row.place or plan._specs.token.place):
        spec = plan._token(row)
        check_uri(spec.uri)
        labels: set[str] = set()
        for key in spec.keys:
            with mistakes.at(f"{row.place} (for {key.place})" if row.place else key.place):
                if key.label in labels:
                    raise InputError(f"two keys are called {key.label!r}")
                labels.add(key.label)
                _check_key(plan, key, rehearse=rehearse)


def _check_key(plan: Plan, spec: KeySpec, *, rehearse: bool) -> None:
    """What is the same for every row is tried once, by issuing to a key that is thrown away."""
    key = None
    if spec.file and plan._job == "provision":
        key = plan._private_key(spec)
        if extra := describe_extra_objects(read_file(plan._path.parent / spec.file)):
            warnings.warn(f"{spec.file} {extra}", stacklevel=2)
    if not (wanted := spec.certificate):
        return
    x509.Name(wanted.subject)
    for name in wanted.extensions.alt_names:
        encode_alt_name(name)
    encode_extensions(wanted.extensions.other)
    if rehearse and spec.type and not key:
        key = scheme_of(spec.type).generate(spec.type)
    if rehearse and key:
        _rehearse(key, permitted_usage(key, _stated(spec.usage)), wanted)


def _rehearse(key: AnyPrivateKey, usage: Usage, wanted: CertificateSpec) -> None:
    public, any_ca = key.public_key, checked_type("secp256r1")
    if usage in RESTRICTIONS and Usage.SIGN in public._usages:
        public = public._scheme.public_key(public._type, public._value, RESTRICTIONS[usage])
    signer = scheme_of(any_ca).generate(any_ca)
    with warnings.catch_warnings(action="ignore"):
        root = x509.self_sign(signer, "CN=CA", extensions=x509.Extensions(ca=True))
        x509.Issuer(signer, root, profile=wanted.profile).issue(
            public,
            wanted.subject,
            extensions=wanted.extensions,
            days=wanted.days,
            not_after=wanted.not_after,
        )
