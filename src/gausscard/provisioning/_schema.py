"""Reads a plan's TOML into specs."""

import warnings
from pathlib import Path

from gausscard import x509
from gausscard._curves.checks import validated
from gausscard._curves.curve import Curve
from gausscard._curves.registry import find_curve, get_curve
from gausscard._errors import InputError
from gausscard._files import naming, read_file
from gausscard._keys.loading import load_curve
from gausscard._tokens.base import PinPolicy
from gausscard._tokens.key import ANY_USAGE, Usage
from gausscard._tokens.shares import load_backup_key
from gausscard.provisioning._specs import AuthoritySpec, CertificateSpec, KeySpec, Specs, TokenSpec
from gausscard.provisioning._toml import Table

VERSION = 1

_MAX_DAYS = 100_000
_POLICY = {"pin_tries": "tries", "admin_pin_tries": "admin_tries", "min_pin_length": "min_length"}


def read_specs(plan: Table, folder: Path) -> Specs:
    """Raises PlanError with every mistake. Paths are relative to `folder`."""

    def path(key: str) -> Path | None:
        return folder / name if (name := plan.get(key, str)) else None

    if plan.get("version", int) not in (None, VERSION):
        plan.mistakes.add(plan.place("version"), f"the version is not {VERSION}: upgrade gausscard")
        plan.mistakes.raise_any()
    roster, output, pin_file = path("roster"), path("output"), path("pin_file")
    sheet = plan.get("sheet", str)
    keys = tuple(_key(table, folder) for table in plan.tables("key"))
    token_table, ca_table = plan.table("token", required=True), plan.table("ca")
    token = _token(token_table, keys, folder) if token_table else None
    authority = _authority(ca_table, folder) if ca_table else None
    plan.finish()

    if token and token.needs_ca and not ca_table:
        plan.mistakes.add(token.place, "issuing and attesting need a [ca] table")
    for key in keys:
        if key.certificate and key.certificate.kind == "request" and not output:
            plan.mistakes.add(key.certificate.place, "a request needs the plan's output folder")
    if output and pin_file and pin_file.resolve().is_relative_to(output.resolve()):
        plan.mistakes.add(plan.place("pin_file"), "keep the PINs outside the output folder")
    if ca_table and authority and authority.crl and not output:
        plan.mistakes.add(ca_table.place("crl"), "a list needs the plan's output folder")
    plan.mistakes.raise_any()
    assert token
    return Specs(token, authority, roster, output, pin_file, sheet)


def _token(table: Table, keys: tuple[KeySpec, ...], folder: Path) -> TokenSpec:
    limits = {name: table.get(key, int) for key, name in _POLICY.items()}
    policy = backup_key = None
    if given := {name: value for name, value in limits.items() if value is not None}:
        with table.mistakes.at(table.place(next(k for k in _POLICY if _POLICY[k] in given))):
            policy = PinPolicy(**given)
    if names := [name for name in table.texts("backup_key") if name]:
        with table.mistakes.at(table.place("backup_key")):
            backup_key = load_backup_key({name: read_file(folder / name) for name in names})
    spec = TokenSpec(
        place=table.place(),
        uri=table.get("uri", str) or "",
        label=table.get("label", str, required=True) or "",
        serial=table.get("serial", str) or "",
        policy=policy,
        channel=table.choice("channel", "available", "required"),
        backup_key=backup_key,
        attest=table.get("attest", bool) or False,
        keys=keys,
    )
    table.finish()
    return spec


def _curve(name: str, folder: Path) -> Curve:
    if find_curve(name) or not (folder / name).exists():
        return validated(get_curve(name))
    data = read_file(folder / name)
    with naming(name):
        return validated(load_curve(data))


def _key(table: Table, folder: Path) -> KeySpec:
    label, file = table.get("label", str, required=True), table.get("import", str)
    curve, usage = None, ANY_USAGE
    if (name := table.get("curve", str, required=not file)) is not None:
        with table.mistakes.at(table.place("curve")):
            curve = _curve(name, folder)
    if words := table.texts("usage"):
        with table.mistakes.at(table.place("usage")):
            usage = Usage.parse(",".join(words))
    may_back_up = table.get("may_back_up", bool) or False
    inner = table.table("certificate")
    certificate = _certificate(inner, usage) if inner else None
    table.finish()
    return KeySpec(table.place(), label or "", curve, file or "", usage, may_back_up, certificate)


def _certificate(table: Table, usage: Usage) -> CertificateSpec:
    kind = table.choice("kind", "request", "self-signed", "issued", required=True)
    subject, days = table.get("subject", str, required=True), table.get("days", int)
    renew_before = _days(table, "renew_before")
    is_x962 = table.choice("profile", "rfc5480", "x9.62") == "x9.62"
    ca = table.get("ca", bool) or False
    lists = [table.texts(key) for key in ("key_usage", "extended_key_usage", "alt_names")]
    table.finish()

    # A certificate should not promise what the token would refuse.
    usual = ["digitalSignature"] if Usage.SIGN in usage else []
    usual += ["keyAgreement"] if usage & Usage.DERIVE else []
    extensions = x509.Extensions()
    with table.mistakes.at(table.place()):
        if Usage.SIGN not in usage and (ca or kind in ("request", "self-signed")):
            raise InputError("this needs a key that may sign: a CA can issue for one that may not")
        extensions = x509.Extensions(
            ca=ca,
            key_usage=lists[0] or (None if ca else usual),
            extended_key_usage=lists[1],
            alt_names=lists[2],
        )
    spec = CertificateSpec(
        table.place(),
        kind or "",
        subject or "",
        days,
        renew_before,
        "x9.62" if is_x962 else "rfc5480",
        extensions,
    )
    if renew_before and renew_before >= spec.lifetime and kind != "request":
        problem = f"a certificate lasts {spec.lifetime} days, so every run will renew it"
        warnings.warn(f"{table.place('renew_before')}: {problem}", stacklevel=2)
    return spec


def _days(table: Table, key: str) -> int | None:
    days = table.get(key, int)
    if days is None or 0 <= days <= _MAX_DAYS:
        return days
    table.mistakes.add(table.place(key), f"{key} must be 0 to {_MAX_DAYS:,} days")
    return None


def _authority(table: Table, folder: Path) -> AuthoritySpec:
    uri, key = table.get("uri", str, required=True), table.get("key", str, required=True)
    certificates = []
    if name := table.get("certificate", str):
        with table.mistakes.at(table.place("certificate")):
            certificates = x509.load_certificates(read_file(folder / name))
    crl, days = table.get("crl", str), _days(table, "crl_days")
    if days == 0:
        table.mistakes.add(table.place("crl_days"), "a list must last at least a day")
    table.finish()
    return AuthoritySpec(
        uri or "", key or "", (*certificates,), folder / crl if crl else None, days
    )
