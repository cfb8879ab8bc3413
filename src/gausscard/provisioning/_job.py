"""One token: how it differs from the plan, and the steps that would mend that.

Every step is one change that a card makes whole or not at all, and the steps are found afresh from
what the token holds. So a run that was cut off anywhere needs no journal to go on.
"""

import functools
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from gausscard import x509
from gausscard._encoding.jsonform import Document
from gausscard._errors import InputError, NotSupported, PinError
from gausscard._tokens.base import Token, TokenInfo, permitted_usage
from gausscard._tokens.key import ANY_USAGE, Key, Usage
from gausscard._transports.scp03 import check_value
from gausscard.attestation import certify_device
from gausscard.provisioning import _certificates as certificates
from gausscard.provisioning._certificates import Authority
from gausscard.provisioning._credentials import Pins
from gausscard.provisioning._loading import Plan
from gausscard.provisioning._manifest import describe_key
from gausscard.provisioning._specs import CertificateSpec, KeySpec, TokenSpec


class Step(NamedTuple):
    description: str
    run: Callable[[], object]


@dataclass
class Job:
    """`earlier` is the token's record from the last run, if there is one."""

    plan: Plan
    spec: TokenSpec
    token: Token
    pins: Pins
    authority: Authority | None
    channel_key: bytes | None
    replace: bool
    earlier: Document | None

    def __post_init__(self) -> None:
        self._info: TokenInfo = self.token.info()
        if self._info.channel and self.channel_key:
            self.token.open_channel(self.channel_key)
        self._keys = {key.label: key for key in self.token.keys()} if self._info.initialized else {}
        self._logged_in = False
        self._requests: dict[str, str] = {}
        self._attestations: dict[str, Document] = {}

    def steps(self) -> list[Step]:
        """Changes nothing, and needs no PIN. Raises if the token cannot or may not be mended."""
        self._check_identity()
        steps = self._token_steps()
        for spec in self.spec.keys:
            steps += self._key_steps(spec)
        return steps

    def record(self) -> Document:
        """For the manifest, once the steps have run."""
        keys = []
        for label, key in sorted(self._keys.items()):
            attestation = self._attestations.get(label)
            if self.spec.attest and key.origin == "generated" and not attestation:
                attestation = json.loads(key.attest())
            extras = {"request": self._requests.get(label), "attestation": attestation}
            keys.append(describe_key(key) | extras)
        info = self.token.info()
        return {"label": info.label, "serial": info.serial, "model": info.model, "keys": keys}

    def _check_identity(self) -> None:
        info, spec = self._info, self.spec
        if spec.serial and info.serial.lower() != spec.serial:
            raise InputError(f"this token's serial is {info.serial}, not {spec.serial}")
        if info.initialized and info.label != spec.label:
            raise InputError(
                f"the token is in use as {info.label!r}: `init --force` would erase it"
            )
        if info.initialized and spec.policy and info.pin_policy not in (None, spec.policy):
            raise InputError(
                "the token has another PIN policy, which only `init --force` can change"
            )
        if not info.initialized:
            self.token._check_initialization(spec.label, spec.policy)
        needs = {"channel": spec.channel, "backup": spec.backup_key, "attestation": spec.attest}
        for feature in needs:
            if needs[feature] and feature not in info.features:
                raise NotSupported(f"the plan needs the {feature} feature, which this token lacks")

    def _allow_replacing(self, difference: str) -> None:
        if not self.replace:
            raise InputError(f"{difference}: --replace would replace it")

    def _token_steps(self) -> list[Step]:
        token, spec, info, admin_pin = self.token, self.spec, self._info, self._admin_pin
        steps = []
        if spec.channel and not info.channel:  # first, so that a new card's PINs go through it
            steps.append(Step("load the secure channel's keys", self._set_channel_key))
        if not info.initialized:
            steps.append(Step("initialise", self._initialize))
        if spec.channel == "required" != info.channel:
            steps.append(
                Step("require the secure channel", lambda: token.require_channel(admin_pin()))
            )
        if spec.backup_key and info.backup_key != check_value(spec.backup_key).hex():
            if info.backup_key:
                self._allow_replacing("the token has another backup key")
            steps.append(
                Step(
                    "load the backup key",
                    lambda: token.set_backup_key(admin_pin(), spec.backup_key),
                )
            )
        if spec.attest and self.authority:
            steps += self._device_steps(self.authority)
        return steps

    def _device_steps(self, authority: Authority) -> list[Step]:
        if der := self.token._device_certificate():
            difference = certificates.issuer_difference(
                x509.Certificate(der), authority.certificate
            )
            if not difference:
                self._attestations = self._earlier("attestation")
                return []
            self._allow_replacing(f"the device key's certificate {difference}")
        issuer = authority.issuers["x9.62"]
        return [
            Step(
                "certify the device key",
                lambda: certify_device(self.token, self._admin_pin(), issuer),
            )
        ]

    def _earlier(self, field: str) -> Document:
        """What the last run recorded for the keys that are still the same."""
        return {
            entry["label"]: entry[field]
            for entry in (self.earlier["keys"] if self.earlier else [])
            if (key := self._keys.get(entry["label"]))
            and describe_key(key)["public_key"] == entry["public_key"]
        }

    def _key_steps(self, spec: KeySpec) -> list[Step]:
        key, steps = self._keys.get(spec.label), []
        if key and (difference := self._key_difference(key, spec)):
            self._allow_replacing(f"the key {spec.label!r} {difference}")
            steps.append(
                Step(
                    f"delete {spec.label!r}, which {difference}",
                    functools.partial(self._delete, key),
                )
            )
            key = None
        if not key:
            source = spec.curve if spec.curve and not spec.file else self.plan._private_key(spec)
            self.token._check_key(spec.label, source, spec.usage, spec.may_back_up)
            how = (
                f"import {spec.label!r} from {spec.file}"
                if spec.file
                else f"generate {spec.label!r} on {spec.curve}"
            )
            steps.append(Step(how, lambda: self._create(spec)))
        if spec.certificate:
            steps += self._certificate_steps(key, spec.label, spec.certificate)
        return steps

    def _key_difference(self, key: Key, spec: KeySpec) -> str | None:
        usage = spec.usage
        if spec.file:
            private_key = self.plan._private_key(spec)
            usage = permitted_usage(private_key, _stated(spec.usage))
            if key.public_key != private_key.public_key:
                return f"is not the one in {spec.file}"
        elif key.curve != spec.curve:
            return f"is on {key.curve}"
        elif key.origin == "imported":
            return "was not generated on the token"
        if key.usage != usage:
            return f"has the usage {key.usage}"
        if key.may_back_up != spec.may_back_up:
            return "may be backed up" if key.may_back_up else "may not be backed up"
        return None

    def _certificate_steps(self, key: Key | None, label: str, spec: CertificateSpec) -> list[Step]:
        if spec.kind == "request":
            earlier = self._earlier("request").get(label)
            if key and earlier and certificates.is_planned_request(earlier.encode(), key, spec):
                self._requests[label] = earlier
                return []
            return [Step(f"make a request for {label!r}", lambda: self._request(label, spec))]
        if key and (der := key.certificate()):
            difference = certificates.certificate_difference(der, key, spec, self.authority)
            if not difference:
                return []
            self._allow_replacing(f"the certificate of {label!r} {difference}")
        verb = "issue" if spec.kind == "issued" else "self-sign"
        return [Step(f"{verb} a certificate for {label!r}", lambda: self._certify(label, spec))]

    def _guard(self, tries: int | None, name: str) -> None:
        """A wrong PIN in a plan that is run again and again must not lock a fleet."""
        policy = self._info.pin_policy
        if tries == 1 and not (policy and 1 in (policy.tries, policy.admin_tries)):
            raise PinError(
                f"the {name} has one try left, which a plan does not spend: log in by hand", 1
            )

    def _admin_pin(self) -> str:
        self._guard(self._info.admin_pin_tries, "admin PIN")
        return self.pins.admin()

    def _log_in(self) -> None:
        if not self._logged_in:
            self._guard(self._info.pin_tries, "PIN")
            self.token.login(self.pins.user())
            self._logged_in = True

    def _set_channel_key(self) -> None:
        admin_pin = self._admin_pin() if self._info.initialized else None
        self.token.set_channel_key(admin_pin, self.channel_key)

    def _initialize(self) -> None:
        pin, admin_pin = self.pins.user(), self.pins.admin()
        self.token.initialize(
            self.spec.label, pin=pin, admin_pin=admin_pin, policy=self.spec.policy
        )

    def _delete(self, key: Key) -> None:
        self._log_in()
        key.delete()
        self._attestations.pop(key.label, None)

    def _create(self, spec: KeySpec) -> None:
        self._log_in()
        if spec.curve and not spec.file:
            key = self.token.generate(
                spec.label, spec.curve, usage=spec.usage, may_back_up=spec.may_back_up
            )
        else:
            private_key, usage = self.plan._private_key(spec), _stated(spec.usage)
            key = self.token.import_key(
                spec.label, private_key, usage=usage, may_back_up=spec.may_back_up
            )
        self._keys[spec.label] = key

    def _request(self, label: str, spec: CertificateSpec) -> None:
        self._log_in()
        self._requests[label] = certificates.make_request(self._keys[label], spec).decode()

    def _certify(self, label: str, spec: CertificateSpec) -> None:
        self._log_in()
        key = self._keys[label]
        key.store_certificate(certificates.make_certificate(key, spec, self.authority))


def _stated(usage: Usage) -> Usage | None:
    """The default is all that an imported key allows."""
    return None if usage == ANY_USAGE else usage
