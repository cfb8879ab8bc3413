"""The options and the reports of the commands that verify signatures and chains."""

import functools
from collections.abc import Iterator
from typing import Any

import click

from gausscard import cms, x509
from gausscard._cli import certificates as shared
from gausscard._cli.certificates import certificates, crls, responses
from gausscard._cli.output import note, printable
from gausscard._cli.revocation import revocation_lines, revocation_rows, warn_of_gaps
from gausscard._cli.session import Session, key_password
from gausscard._errors import InputError
from gausscard._keys.loading import load_public_key
from gausscard._schemes.base import AnyPublicKey
from gausscard.x509._addresses import describe_holder
from gausscard.x509._der import show_time
from gausscard.x509._objects import MAX_FILE_BYTES

Report = dict[str, Any]

verifier_options = shared.together(
    click.option("--trust", metavar="FILE", multiple=True, help="Trusted certificates."),
    click.option(
        "--key", "keys", metavar="FILE", multiple=True, help="A key that must have signed."
    ),
    click.option(
        "--intermediate", metavar="FILE", multiple=True, help="Certificates that the message lacks."
    ),
    shared.revocation_options,
    shared.time_option("--at", "An earlier trusted time-stamp takes its place.  [default: now]"),
)


def verifier_of(session: Session, given: dict[str, Any]) -> cms.Verifier:
    """From the values of `verifier_options`."""
    if not given["trust"] and not given["keys"]:
        raise InputError("give --trust with a CA's certificate, or --key with the signer's key")
    return cms.Verifier(
        trusted=certificates(session, given["trust"]),
        keys=[session.load(path, _key_or_certificate, MAX_FILE_BYTES) for path in given["keys"]],
        intermediates=certificates(session, given["intermediate"]),
        crls=crls(session, given["lists"]),
        ocsp=responses(session, given["ocsp"]),
        fetch=given["fetch"],
        require_crl=given["require_crl"],
        at=given["at"],
    )


def _key_or_certificate(data: bytes) -> AnyPublicKey | x509.Certificate:
    password = functools.cache(key_password)
    key = load_public_key(data, password)
    try:
        found = x509.load_certificates(data, password)
    except InputError:
        return key
    return next((each for each in found if each._key.holds(key)), key)


def report_of(signature: cms.Signature) -> Report:
    """A name, and whatever else a certificate says, is there only if something vouches for it."""
    chain = signature.chain
    rows = revocation_rows(chain)[:-1] if chain else []
    return {
        "signer": signature.signer,
        "algorithm": signature.algorithm,
        "trusted": signature.is_trusted,
        "claimed_time": signature.claimed_time and show_time(signature.claimed_time),
        "time_stamps": [
            {
                "covers": stamp.covers,
                "time": show_time(stamp.time),
                "authority": stamp.chain and str(stamp.chain.certificates[0].subject),
                "trusted": stamp.is_trusted,
            }
            for stamp in signature.time_stamps
        ],
        "judged_at": signature.judged_at and show_time(signature.judged_at),
        "checked_for_revocation": bool(rows) and all(r["checked_for_revocation"] for r in rows),
        "revocation": rows,
        **(describe_holder(signature.holder) if signature.holder else {}),
    }


def _lines(signature: cms.Signature) -> Iterator[str]:
    report = report_of(signature)
    doubt = "" if signature.is_trusted else ", but nothing that was given vouches for its key"
    yield f"the signature is valid{doubt}: {signature.signer} ({signature.algorithm})"
    if codes := report.get("tax_codes"):
        yield "  tax codes: " + ", ".join(f"{name} {code}" for name, code in codes.items())
    if signature.holder and (names := signature.holder.extensions.alt_names):
        yield f"  other names: {', '.join(names)}"
    for kind, urls in report.get("addresses", {}).items():
        yield f"  {kind.replace('_', ' ')} address: {', '.join(urls)}"
    for stamp, row in zip(signature.time_stamps, report["time_stamps"], strict=True):
        by = "by an authority with no chain to a trusted certificate"
        by = (
            f"by {row['authority']}"
            if stamp.chain
            else by
            if stamp.certificate
            else "(not checked)"
        )
        yield f"  the {stamp.covers} was time-stamped at {row['time']} {by}"
    yield from (f"  {line}" for line in revocation_lines(report["revocation"]))


def print_signature(
    signature: cms.Signature, more: list[str] | None = None, *, is_note: bool = False
) -> None:
    for line in (*_lines(signature), *(f"  {each}" for each in more or ())):
        (note if is_note else click.echo)(printable(line))


def warn_of_signers(signatures: list[cms.Signature], given: dict[str, Any]) -> None:
    for chain in filter(None, (each.chain for each in signatures)):
        warn_of_gaps(chain, is_asked=bool(given["lists"] or given["ocsp"] or given["fetch"]))
