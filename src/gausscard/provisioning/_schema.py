"""Reads a plan's TOML into specs."""

import dataclasses
import re
import warnings
from pathlib import Path

from gausscard import x509
from gausscard._curves.registry import get_curve
from gausscard._errors import InputError
from gausscard._files import naming, read_file
from gausscard._keys.loading import load_curve
from gausscard._keys.types import checked_type
from gausscard._schemes import find_type
from gausscard._schemes.base import KeyType
from gausscard._schemes.usage import Usage
from gausscard._tokens.base import PinPolicy, permitted_usage
from gausscard.provisioning._specs import (
    AuthoritySpec,
    BackupKeySpec,
    CertificateSpec,
    Job,
    KeySpec,
    Specs,
    TokenSpec,
)
from gausscard.provisioning._toml import Table
from gausscard.x509._further_extensions import FurtherExtensions

VERSION = 1

_MAX_DAYS = 100_000
_USUAL_SECONDS, _MAX_SECONDS = 60, 86_400
_KEY_USAGES = {
    Usage.SIGN: "digitalSignature",
    Usage.DERIVE: "keyAgreement",
    Usage.DECRYPT: "keyEncipherment",
}
_NO_TOKEN = TokenSpec("", "", "", "", None, None, None, False, ())
_POLICY = {"pin_tries": "tries", "admin_pin_tries": "admin_tries", "min_pin_length": "min_length"}


def read_specs(plan: Table, folder: Path, job: Job) -> Specs:
    """Raises PlanError with every mistake in what the `job` needs. Paths start from `folder`."""
    if plan.get("version", int) not in (None, VERSION):
        plan.mistakes.add(plan.place("version"), f"the version is not {VERSION}: upgrade gausscard")
        plan.mistakes.raise_any()
    needs_tokens = job in ("provision", "audit")
    rest = plan if needs_tokens else plan.forgiving()
    output = _path(plan, "output", folder)
    roster, pin_file = _path(rest, "roster", folder), _path(rest, "pin_file", folder)
    sheet = rest.get("sheet", str)
    keys = tuple(_key(table, folder) for table in plan.tables("key")) if needs_tokens else ()
    token_table = rest.table("token", required=True)
    token = _token(token_table, keys, folder) if token_table else _NO_TOKEN
    ca_table = None if job == "ledger" else plan.table("ca")
    authority = _authority(ca_table, folder) if ca_table else None
    specs = Specs(token, authority, roster, output, pin_file, sheet, _path(rest, "backups", folder))
    if needs_tokens:
        plan.finish()
        _check_together(plan, specs, has_ca=bool(ca_table))
    if ca_table and authority and authority.crl and not output:
        plan.mistakes.add(ca_table.place("crl"), "a CRL needs the plan's output folder")
    plan.mistakes.raise_any()
    return specs


def _path(table: Table, key: str, folder: Path) -> Path | None:
    return folder / name if (name := table.get(key, str)) else None


def _check_together(plan: Table, specs: Specs, *, has_ca: bool) -> None:
    token, output, pin_file = specs.token, specs.output, specs.pin_file
    if token.needs_ca and not has_ca:
        plan.mistakes.add(token.place, "issuing and attesting need a [ca] table")
    if token.attest and specs.authority and specs.authority.kind != "token":
        plan.mistakes.add(token.place, "attesting needs a CA whose key is on a token")
    for key in token.keys:
        ca = specs.authority_for(key.certificate) if key.certificate else None
        if key.certificate and ca and ca.kind == "offline" and not output:
            plan.mistakes.add(key.certificate.place, "a request needs the plan's output folder")
    if specs.backups and not (token.backup_key and output):
        plan.mistakes.add(
            plan.place("backups"), "backups need `output`, and the token's backup_key"
        )
    if specs.backups and not any(key.may_back_up for key in token.keys):
        plan.mistakes.add(plan.place("backups"), "no key has may_back_up, so none would be saved")
    if output and pin_file and pin_file.resolve().is_relative_to(output.resolve()):
        plan.mistakes.add(plan.place("pin_file"), "keep the PINs outside the output folder")


def _token(table: Table, keys: tuple[KeySpec, ...], folder: Path) -> TokenSpec:
    limits = {name: table.get(key, int) for key, name in _POLICY.items()}
    policy = None
    if given := {name: value for name, value in limits.items() if value is not None}:
        with table.mistakes.at(table.place(next(k for k in _POLICY if _POLICY[k] in given))):
            policy = PinPolicy(**given)
    files = {name: folder / name for name in table.texts("backup_key") if name}
    spec = TokenSpec(
        place=table.place(),
        uri=table.get("uri", str) or "",
        label=table.get("label", str, required=True) or "",
        serial=table.get("serial", str) or "",
        policy=policy,
        channel=table.choice("channel", "available", "required"),
        backup_key=BackupKeySpec(table.place("backup_key"), files) if files else None,
        attest=table.get("attest", bool) or False,
        keys=keys,
        attest_roots=_certificates(table, "attest_root", folder),
    )
    table.finish()
    return spec


def _type(name: str, folder: Path, setting: str) -> KeyType:
    """`curve` is the older spelling. With either, a name wins over a file of curve parameters."""
    if find_type(name) or not (folder / name).exists():
        return checked_type(get_curve(name) if setting == "curve" and not find_type(name) else name)
    data = read_file(folder / name)
    with naming(name):
        return checked_type(load_curve(data))


def _key(table: Table, folder: Path) -> KeySpec:
    label, file = table.get("label", str, required=True), table.get("import", str)
    names = {setting: table.get(setting, str) for setting in ("type", "curve")}
    kind = usage = None
    if table.has("type") and table.has("curve"):
        table.mistakes.add(table.place("type"), "give either type or curve")
    elif not (file or table.has("type") or table.has("curve")):
        table.mistakes.add(table.place(), "type or curve is missing")
    for setting, name in names.items():
        with table.mistakes.at(table.place(setting)):
            kind = kind if name is None else _type(name, folder, setting)
    with table.mistakes.at(table.place("usage")):
        stated = Usage.parse(",".join(words)) if (words := table.texts("usage")) else None
        usage = permitted_usage(kind, stated) if kind and stated else stated
    may_back_up = table.get("may_back_up", bool) or False
    inner = table.table("certificate")
    uses = usage or (permitted_usage(kind, None) if kind else None)
    certificate = _certificate(inner, uses) if inner else None
    pin = table.choice("pin_policy", "never", "once", "always")
    touch = table.choice("touch_policy", "never", "always", "cached")
    table.finish()
    return KeySpec(
        table.place(), label or "", kind, file or "", usage, may_back_up, certificate, pin, touch
    )


def _certificate(table: Table, usage: Usage | None) -> CertificateSpec:
    kind = table.choice("kind", "request", "self-signed", "issued", required=True)
    subject, days = table.get("subject", str, required=True), table.get("days", int)
    renew_before = _days(table, "renew_before")
    is_x962 = table.choice("profile", "rfc5480", "x9.62") == "x9.62"
    ca = table.get("ca", bool) or False
    lists = [table.texts(key) for key in ("key_usage", "extended_key_usage", "alt_names")]
    further, not_after = _further(table), table.moment("not_after")
    if not_after and days is not None:
        table.mistakes.add(table.place("not_after"), "give either not_after or days")
    table.finish()

    # A certificate should not promise what the token would refuse.
    usual = [name for use, name in _KEY_USAGES.items() if usage and usage & use]
    extensions = x509.Extensions()
    with table.mistakes.at(table.place()):
        if usage and Usage.SIGN not in usage and (ca or kind == "self-signed"):
            raise InputError("this needs a key that may sign: a CA can issue for one that may not")
        extensions = x509.Extensions(
            ca=ca,
            key_usage=lists[0] or (None if ca else usual or None),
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
        further,
        not_after,
    )
    if renew_before and renew_before >= spec.lifetime and kind != "request" and not not_after:
        problem = f"a certificate lasts {spec.lifetime} days, so every run will renew it"
        warnings.warn(f"{table.place('renew_before')}: {problem}", stacklevel=2)
    return spec


def _further(table: Table) -> FurtherExtensions:
    if table.has("extensions", dict):
        named = table.get("extensions", dict) or {}
        extensions = tuple(f"{oid}={value}" for oid, value in named.items())
    else:
        extensions = table.texts("extensions")
    return FurtherExtensions(
        crl_url=table.texts("crl_url"),
        issuer_url=table.texts("issuer_url"),
        ocsp_url=table.texts("ocsp_url"),
        timestamp_url=table.texts("timestamp_url"),
        policies=table.texts("policies"),
        sid=table.get("sid", str),
        extensions=extensions,
    )


def _days(table: Table, key: str) -> int | None:
    days = table.get(key, int)
    if days is None or 0 <= days <= _MAX_DAYS:
        return days
    table.mistakes.add(table.place(key), f"{key} must be 0 to {_MAX_DAYS:,} days")
    return None


def _certificates(table: Table, key: str, folder: Path) -> tuple[x509.Certificate, ...]:
    if name := table.get(key, str):
        with table.mistakes.at(table.place(key)):
            return (*x509.load_certificates(read_file(folder / name)),)
    return ()


def _authority(table: Table, folder: Path) -> AuthoritySpec:
    certificates = _certificates(table, "certificate", folder)
    if len(ways := [key for key in ("uri", "command", "vault") if table.has(key)]) > 1:
        table.mistakes.add(table.place(ways[1]), f"a CA has either {ways[0]} or {ways[1]}")
        return AuthoritySpec(kind="offline")
    if ways == ["vault"]:
        spec = _vault(table)
    elif ways == ["command"] or (not ways and table.has("revoke_command")):
        spec = _commands(table)
    elif ways or not table.has("certificate") or table.has("key"):
        spec = _ca_on_token(table, folder)
    else:
        spec = AuthoritySpec(kind="offline")
    table.finish()
    return dataclasses.replace(spec, certificates=certificates)


def _ca_on_token(table: Table, folder: Path) -> AuthoritySpec:
    uri, key = table.get("uri", str, required=True), table.get("key", str, required=True)
    crl, days = _path(table, "crl", folder), _days(table, "crl_days")
    if days == 0:
        table.mistakes.add(table.place("crl_days"), "a CRL must last at least a day")
    return AuthoritySpec(kind="token", uri=uri or "", key=key or "", crl=crl, crl_days=days)


def _commands(table: Table) -> AuthoritySpec:
    def words(key: str) -> tuple[str, ...]:
        found = table.texts(key)
        if table.has(key, str) or (table.has(key, list) and not any(found[:1])):
            problem = f'no shell runs {key}, so write it as a list: ["program", "argument"]'
            table.mistakes.add(table.place(key), problem)
        return found

    if not table.has("command"):
        table.mistakes.add(table.place(), "command is missing")
    return AuthoritySpec(
        kind="command",
        command=words("command"),
        revoke_command=words("revoke_command"),
        timeout=_timeout(table),
    )


def _vault(table: Table) -> AuthoritySpec:
    url, role = table.get("vault", str) or "", table.get("role", str, required=True)
    if not re.fullmatch(r"https?://[^/@?#\s]+(/[^?#\s]*)?/v1/[^/?#\s][^?#\s]*", url):
        problem = "vault is the address of the PKI engine, such as https://HOST:8200/v1/pki"
        table.mistakes.add(table.place("vault"), problem)
    return AuthoritySpec(
        kind="vault", vault=url.rstrip("/"), role=role or "", timeout=_timeout(table)
    )


def _timeout(table: Table) -> int:
    seconds = table.get("timeout", int)
    if seconds is not None and not 0 < seconds <= _MAX_SECONDS:
        table.mistakes.add(table.place("timeout"), f"timeout must be 1 to {_MAX_SECONDS:,} seconds")
    return seconds or _USUAL_SECONDS
