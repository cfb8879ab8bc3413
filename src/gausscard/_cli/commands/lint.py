import dataclasses

import click

from gausscard._cli.certificates import certificates, profile_option
from gausscard._cli.output import json_option, print_json, printable
from gausscard._cli.session import Session, key_password
from gausscard._errors import VerificationError
from gausscard.x509._lint import lint_file
from gausscard.x509._revocation import MAX_CRL_BYTES


@click.command()
@click.argument("file")
@profile_option
@click.option(
    "--issuer",
    metavar="FILE",
    multiple=True,
    help="The issuer's certificate, which some rules need.",
)
@click.option("--notes", is_flag=True, help="Also show what the standards merely prefer.")
@click.option("--strict", is_flag=True, help="Exit with 1 for a warning too.")
@json_option
@click.pass_obj
def command(
    session: Session,
    file: str,
    profile: str,
    issuer: tuple[str, ...],
    notes: bool,
    strict: bool,
    as_json: bool,
) -> None:
    """Check certificates, requests, CRLs, public keys or parameters against a profile.

    An error breaks a MUST, and makes the exit status 1. A warning breaks a SHOULD.

    \b
    Example:
      gausscard lint signing.crt --issuer ca.crt
    """
    issuers = certificates(session, issuer)
    reports = session.load(
        file, lambda data: lint_file(data, profile, issuers, notes, key_password), MAX_CRL_BYTES
    )
    found = [(title, finding) for title, findings in reports for finding in findings]
    if as_json:
        print_json([{"object": title, **dataclasses.asdict(finding)} for title, finding in found])
    else:
        for title, finding in found:
            where = f"{title}: " if len(reports) > 1 else ""
            click.echo(printable(f"{where}{finding.level}: {finding}"))
        if not found:
            click.echo(f"no findings under the profile {profile}")
    failing = ("error", "warning") if strict else ("error",)
    if any(finding.level in failing for _, finding in found):
        raise VerificationError(f"{file} does not keep to the profile {profile}")
