"""Checking a chain."""

from datetime import datetime

import click

from gausscard import x509
from gausscard._cli import certificates as shared
from gausscard._cli.certificates import certificates, crls
from gausscard._cli.output import json_option, note, print_json, printable
from gausscard._cli.session import Session


@click.command()
@click.argument("file")
@click.option("--trust", metavar="FILE", multiple=True, required=True, help="Trusted certificates.")
@click.option("--intermediate", metavar="FILE", multiple=True, help="Others for the chain.")
@click.option("--crl", "lists", metavar="FILE", multiple=True, help="Revocation lists to apply.")
@click.option("--require-crl", is_flag=True, help="Fail unless lists cover the whole chain.")
@shared.words_option("--policy", "OIDs, for one of which the chain must be valid.")
@shared.time_option("--at", " [default: now]")
@shared.words_option("--key-usage", "What the certificate must allow, such as digitalSignature.")
@click.option("--write-key", metavar="FILE", help="Write its key, with any inherited curve.")
@json_option
@click.pass_obj
def verify(
    session: Session,
    file: str,
    trust: tuple[str, ...],
    intermediate: tuple[str, ...],
    lists: tuple[str, ...],
    require_crl: bool,
    policy: list[str],
    at: datetime | None,
    key_usage: list[str],
    write_key: str | None,
    as_json: bool,
) -> None:
    """Check the chain from FILE's first certificate to a trusted one. No token is needed.

    Further certificates in FILE serve as intermediates, and as the signers of lists. Host names and
    extended key usage are not checked, and nothing is fetched.

    \b
    Example:
      gausscard cert verify signing.crt --trust ca.crt --crl ca.crl --require-crl
    """
    certificate, *others = certificates(session, [file, *intermediate])
    chain = x509.verify_chain(
        certificate,
        certificates(session, trust),
        intermediates=others,
        crls=crls(session, lists),
        at=at,
        key_usage=key_usage,
        policies=policy,
        require_crl=require_crl,
    )
    if write_key:
        session.write(write_key, (chain.public_key or certificate.public_key).to_pem())
    rows = [
        {
            "subject": str(each.subject),
            "serial": f"{each.serial:#x}",
            "checked_for_revocation": each in chain.checked_for_revocation,
        }
        for each in chain.certificates
    ]
    for row in rows[:-1]:
        if lists and not row["checked_for_revocation"]:
            note(f"warning: no revocation list covers {row['subject']}")
    if as_json:
        print_json(rows)
    elif write_key != "-":
        click.echo(printable(f"the chain is valid: {' < '.join(str(r['subject']) for r in rows)}"))
