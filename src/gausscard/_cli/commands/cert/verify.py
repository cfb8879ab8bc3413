"""Checking a chain."""

from datetime import datetime

import click

from gausscard import x509
from gausscard._cli import certificates as shared
from gausscard._cli.certificates import certificates, crls, responses
from gausscard._cli.output import json_option, note, print_json, printable
from gausscard._cli.revocation import revocation_lines, revocation_rows, warn_of_gaps
from gausscard._cli.session import Session


@click.command()
@click.argument("file")
@click.option("--trust", metavar="FILE", multiple=True, required=True, help="Trusted certificates.")
@click.option("--intermediate", metavar="FILE", multiple=True, help="Intermediate certificates.")
@shared.revocation_options
@shared.words_option("--policy", "The chain must be valid for one of these policies.")
@shared.time_option("--at", " [default: now]")
@shared.words_option("--key-usage", "What the certificate must allow, such as digitalSignature.")
@click.option(
    "--write-key", metavar="FILE", help="Write the certified key, with any curve that it inherits."
)
@json_option
@click.pass_obj
def verify(
    session: Session,
    file: str,
    trust: tuple[str, ...],
    intermediate: tuple[str, ...],
    lists: tuple[str, ...],
    ocsp: tuple[str, ...],
    fetch: bool,
    require_crl: bool,
    policy: list[str],
    at: datetime | None,
    key_usage: list[str],
    write_key: str | None,
    as_json: bool,
) -> None:
    """Check the chain from FILE's first certificate to a trusted one. No token is needed.

    Further certificates in FILE serve as intermediates, and as the signers of CRLs. Host names and
    extended key usage are not checked, and nothing is fetched without --fetch.

    \b
    Example:
      gausscard cert verify signing.crt --trust ca.crt --crl ca.crl --require-crl
    """
    certificate, *others = certificates(session, [file])
    chain = x509.verify_chain(
        certificate,
        certificates(session, trust),
        intermediates=[*others, *certificates(session, intermediate)],
        crls=crls(session, lists),
        at=at,
        key_usage=key_usage,
        policies=policy,
        require_crl=require_crl,
        ocsp=responses(session, ocsp),
        fetch=fetch,
    )
    if write_key:
        session.write(write_key, (chain.public_key or certificate.public_key).to_pem())
    used = {*chain.certificates, *(status.signer for status in chain.statuses)}
    for other in others:
        if other not in used and not other._is_ca:
            note(
                f"note: {file} also holds the certificate of {other.subject}, which is not verified"
            )
    warn_of_gaps(chain, is_asked=bool(lists or ocsp or fetch))
    rows = revocation_rows(chain)
    if as_json:
        return print_json(rows)
    if write_key != "-":
        click.echo(printable(f"the chain is valid: {' < '.join(row['subject'] for row in rows)}"))
    for line in revocation_lines(rows[:-1]):
        if chain.statuses and write_key != "-":
            click.echo(printable(line))
        else:
            note(f"note: {line}")
    return None
