"""One token: how it differs from the plan, and the steps that would mend that.

The steps are found afresh from what the token and the ledger hold, so a run that was cut off
anywhere can go on. Whatever is known to stop one of them stops all, before the first.
"""

import json
from collections.abc import Callable

from gausscard import x509
from gausscard._encoding.jsonform import Document
from gausscard._errors import InputError, NotSupported
from gausscard._tokens.backup_key import orphaned_backups
from gausscard._tokens.base import Token
from gausscard._tokens.replacement import is_successor
from gausscard._tokens.token_key import TokenKey
from gausscard._transports.scp03 import check_value
from gausscard.attestation import _device_certificate
from gausscard.provisioning._authorities.token import TokenAuthority
from gausscard.provisioning._backup_job import BackupJob
from gausscard.provisioning._certificates import issuer_difference
from gausscard.provisioning._credentials import Access
from gausscard.provisioning._database import whose
from gausscard.provisioning._key_job import KeyJob, is_swapped, swapped_error
from gausscard.provisioning._ledger import certificate_event, fingerprint, replacing
from gausscard.provisioning._manifest import describe_key, is_same_key, keys_by_name, public_key_of
from gausscard.provisioning._specs import BackupKeySpec, TokenSpec
from gausscard.provisioning._steps import Run, Site, Step, another_card, revocation_steps
from gausscard.provisioning._workers import Findings


class TokenJob:
    """`earlier` is the token's record from the last run, if there is one."""

    def __init__(
        self, run: Run, spec: TokenSpec, token: Token, earlier: Document | None, findings: Findings
    ) -> None:
        self._run, self._spec, self._token, self._earlier = run, spec, token, earlier
        self._info = info = token.info()
        if info.channel and run.channel_key:
            token.open_channel(run.channel_key)
        self._access = Access(token, info, spec, run.pins, run.database.ledger)
        self._site = Site(spec, token, info, self._access, findings)
        self._warnings = findings.warnings
        self._keys: dict[str, TokenKey] = {}
        self._unfinished: list[TokenKey] = []
        self._jobs: dict[str, KeyJob] = {}
        self._recorded: dict[str, Document] = {}
        self._is_device_new = self._is_replacing = False

    def steps(self) -> list[Step]:
        """Changes nothing on the token. Raises if it cannot or may not go on."""
        self._check_identity()
        steps = self._replacement_steps()
        if self._earlier and not steps:
            self._recorded = {entry["label"]: entry for entry in self._earlier["keys"]}
        self._find_keys()
        self._tell_ledger()
        steps += self._token_steps()
        for spec in self._spec.keys:
            key, earlier = self._keys.get(spec.label), self._recorded.get(spec.label)
            self._jobs[spec.label] = job = KeyJob(self._run, self._site, spec, key, earlier)
            steps += job.steps()
        steps += self._steps_for_other_keys()
        steps += BackupJob(self._run, self._site).history(self._keys)
        steps += self._outstanding_steps()
        for role in dict.fromkeys(step.pin for step in steps if step.pin):
            self._access.check(role)
        return steps

    def record(self) -> Document:
        """For the manifest, once the steps have run."""
        keys = self._keys | {label: job.key for label, job in self._jobs.items() if job.key}
        entries = []
        for label, key in sorted(keys.items()):
            earlier, attestation = self._recorded.get(label), None
            is_same = earlier is not None and is_same_key(key, earlier)
            if self._spec.attest and key.origin == "generated":
                kept = earlier["attestation"] if earlier and is_same else None
                attestation = kept if kept and not self._is_device_new else json.loads(key.attest())
            request = self._jobs[label].request if label in self._jobs else None
            extras = {"request": request, "attestation": attestation}
            entries.append(describe_key(label, key, earlier) | extras)
        info = self._token.info()
        return {"label": info.label, "serial": info.serial, "model": info.model, "keys": entries}

    def _check_identity(self) -> None:
        info, spec = self._info, self._spec
        if spec.serial and info.serial.lower() != spec.serial:
            raise InputError(f"this token's serial is {info.serial}, not {spec.serial}")
        if info.initialized and info.label != spec.label:
            if self._token._is_unclaimed():
                raise InputError("the card already has PINs: `gausscard init` gives it its label")
            raise InputError(
                f"the token is in use as {info.label!r}: `init --force --blank` would erase it"
            )
        if not info.initialized and info.serial and (owner := self._other_owner()):
            raise InputError(
                f"this card was given to {owner!r}, who must get another or leave the roster first"
            )
        if info.initialized and spec.policy and info.pin_policy not in (None, spec.policy):
            raise InputError(
                "the token has another PIN policy, which only `init --force` can change"
            )
        if not info.initialized:
            self._token._check_initialization(spec.label, spec.policy)
        needs = {"channel": spec.channel, "backup": spec.backup_key, "attestation": spec.attest}
        for feature in needs:
            if needs[feature] and feature not in info.features:
                raise NotSupported(f"the plan needs the {feature} feature, which this token lacks")

    def _other_owner(self) -> str | None:
        """Of a card that was erased. Where rows share a reader, nothing else tells them apart."""
        run, serial, file = self._run, self._info.serial, self._run.pins.file
        if not run.plan._shares_reader:
            return None
        cards: list[tuple[str, str]] = [*run.database.cards(), *(file.cards() if file else ())]
        for label in {label for label, each in cards if each == serial} - {self._spec.label}:
            is_present = run.known_serial(label, run.database.record(label)) == serial
            if is_present and label in (run.plan._labels or ()):
                return label
        return None

    def _find_keys(self) -> None:
        """Some tokens show only after a login which keys they have, and which are their own."""
        token, planned = self._token, {key.label for key in self._spec.keys}
        keys = token.all_keys() if self._info.initialized else []
        doubted = {fingerprint(key.public_key) for key in keys if not key._is_vouched_for}
        may_hide = self._info.initialized and token._may_hide_keys()
        if doubted or may_hide:
            recorded = {fingerprint(public_key_of(entry)) for entry in self._recorded.values()}
            will_record = bool(doubted - recorded and self._run.database.output)
            will_create = bool(planned - {key.label for key in keys})
            if (will_record or will_create) and not self._run.dry_run:
                self._access.log_in()
            if not self._access.try_to_log_in():
                keys = token.all_keys()
        self._unfinished = [key for key in keys if is_successor(key.label)]
        self._keys = keys_by_name([key for key in keys if not is_successor(key.label)])
        for name, key in self._keys.items():
            if name != key.label and key.label in planned:
                raise InputError(f"several keys are called {key.label!r}: delete all but one")

    def _replacement_steps(self) -> list[Step]:
        run, label, warnings = self._run, self._spec.label, self._warnings
        old, file = run.known_serial(label, self._earlier), run.pins.file
        if old is None or old == self._info.serial:
            if label in run.replacements:
                warnings.append("no card was replaced: this token has had no other")
            if file and self._info.initialized and not file.has(label):
                warnings.append(f"{file.path} does not have this token's PINs")
            return []
        if label not in run.replacements:
            raise another_card(label, old, f"this one is {self._info.serial or 'blank'}")
        spared = BackupJob(run, self._site).spared()
        keys = self._earlier["keys"] if self._earlier and spared else []
        kept = [key["label"] for key in keys if fingerprint(public_key_of(key)) in spared]
        revoking = run.database.revoking_card(label, old, "keyCompromise")
        revoking.retirements = [each for each in revoking.retirements if each["key"] not in kept]
        revoking.surviving = kept
        warnings += revoking.warnings
        if not run.plan._specs.output:
            warnings.append("nothing of the old card is revoked: that takes an output folder")
        if not run.plan._specs.pin_file:
            warnings.append("the old card's PINs are not changed: the new one gets those given")

        def set_aside() -> None:
            """The record goes last, since it is what makes a later run come here."""
            run.database.resolve(revoking)
            if file:
                file.set_aside(label, old)
            if run.database.output and self._earlier:
                run.database.output.set_aside(self._earlier)

        self._is_replacing = bool(revoking.entries)
        if not revoking.entries:
            return [Step("set the old card aside", set_aside)]
        loss = f"the certificates of the card with serial {old}"
        return [Step("set the old card aside, and revoke its certificates", set_aside, loss)]

    def _tell_ledger(self) -> None:
        """Of certificates that it has not seen, before any step can replace them."""
        database = self._run.database
        found: list[tuple[str | None, bytes | None]] = [
            (label, key.certificate()) for label, key in self._keys.items()
        ]
        if self._spec.attest:
            found.append((None, self._token._device_certificate()))
        database.ledger.add(database.news(self._earlier) if self._earlier else ())
        held = [(label, der) for label, der in found if der]
        database.ledger.add(database.ledger.unknown(self._spec.label, self._info.serial, held))

    def _steps_for_other_keys(self) -> list[Step]:
        """Keys that the plan does not name stay, and the manifest changes only in the open."""
        words = []
        for label, key in self._keys.items():
            if label in self._jobs or not self._earlier:
                continue
            if label not in self._recorded:
                words.append(f"record the key {label!r}, which the plan does not name")
            elif is_swapped(self._run, self._spec.label, key, self._recorded[label]):
                if not self._run.adopt:
                    raise swapped_error(label, is_planned=False)
                words.append(f"adopt the key {label!r}, which the plan does not name")
        gone = sorted(self._recorded.keys() - self._keys.keys() - self._jobs.keys())
        words += [f"record that the key {label!r} is gone" for label in gone]
        steps = [Step(description) for description in words]
        if self._unfinished:
            steps.append(Step("", self._clear_unfinished, pin="pin"))
        if self._unfinished and not any(job.will_create for job in self._jobs.values()):
            steps[-1] = steps[-1]._replace(description="delete a key that a run left half made")
        return steps

    def _clear_unfinished(self) -> None:
        self._access.log_in()
        for key in self._token.all_keys():
            if is_successor(key.label):
                key.delete()

    def _outstanding_steps(self) -> list[Step]:
        """They come last, so that a CA which cannot revoke just now keeps nobody from a card."""
        database, label = self._run.database, self._spec.label

        def settle() -> None:
            for entry in database.outstanding(label):
                database.settle(entry)

        if database.outstanding(label):
            return [Step("have the CA revoke what was left to revoke", settle)]
        return [Step("", settle)] if self._is_replacing else []

    def _as_admin(self, action: Callable[[str], object]) -> Callable[[], None]:
        def run() -> None:
            with self._access.using("admin_pin") as admin_pin:
                action(admin_pin)

        return run

    def _token_steps(self) -> list[Step]:
        token, spec, info = self._token, self._spec, self._info
        steps = []
        if spec.channel and not info.channel:  # first, so that a new card's PINs go through it

            def load(admin_pin: str | None = None) -> None:
                token.set_channel_key(admin_pin, self._run.channel_key)

            action = self._as_admin(load) if info.initialized else load
            steps.append(Step("load the secure channel's keys", action, pin="admin_pin"))
        if not info.initialized:
            steps.append(Step("initialise", self._access.initialize))
        if spec.channel == "required" != info.channel:
            steps.append(
                Step(
                    "require the secure channel",
                    self._as_admin(token.require_channel),
                    pin="admin_pin",
                )
            )
        if spec.backup_key:
            steps += self._backup_key_steps(spec.backup_key)
        if spec.attest and isinstance(self._run.authority, TokenAuthority):
            steps += self._device_steps(self._run.authority)
        return steps

    def _backup_key_steps(self, spec: BackupKeySpec) -> list[Step]:
        """Its shares may be with their custodians. Then only a token that lacks it is stopped."""
        key, held, loss = self._run.backup_key, self._info.backup_key, None
        if key is None:
            missing = next((name for name in spec.files if not spec.files[name].exists()), "")
            if not held:
                raise InputError(f"the token needs the backup key, and {missing} is missing")
            warning = f"its backup key {held} was not compared, since {missing} is missing"
            self._site.findings.qualify("not fully checked", warning)
            return []
        if held == check_value(key).hex():
            return []
        if held:
            self._run.allow_replacing("the token has another backup key")
            loss = f"the backup key {held}"
            self._warnings.append(orphaned_backups(held, self._keys.values()))
        action = self._as_admin(lambda pin: self._token.set_backup_key(pin, key))
        return [Step("load the backup key", action, loss, "admin_pin")]

    def _device_steps(self, authority: TokenAuthority) -> list[Step]:
        ledger, label, loss = self._run.database.ledger, self._spec.label, None
        held = self._token._device_certificate
        entry = ledger.find(label, der) if (der := held()) else None
        outgoing = [e for e in ledger.entries(label) if e.key is None and e._is_outgoing]
        outgoing = [each for each in outgoing if each is not entry]
        if der:
            difference = issuer_difference(x509.Certificate(der), authority.trusted)
            if entry and (entry.reason or entry.to_revoke):
                difference = "is revoked"
            if not difference:
                return revocation_steps(self._run, self._site, outgoing, whose(None), held)
            self._run.allow_replacing(f"the device key's certificate {difference}")
            loss = f"the device key's certificate, which {difference}"
            outgoing += filter(None, [entry])
        authority.check()
        self._is_device_new = True

        def certify(admin_pin: str) -> None:
            """The ledger has it before the card does."""
            made = _device_certificate(self._token, admin_pin, authority.issuers["x9.62"])
            event = certificate_event("issued", label, self._access.serial, None, made)
            ledger.add([event | replacing(outgoing)])
            self._token._store_device_certificate(admin_pin, made.to_der())

        step = Step("certify the device key", self._as_admin(certify), loss, "admin_pin")
        return [step, *revocation_steps(self._run, self._site, outgoing, whose(None), held)]
