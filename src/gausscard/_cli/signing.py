"""The options of the commands that make CMS signatures."""

from collections.abc import Sequence
from typing import Any

import click

from gausscard import cms, x509
from gausscard._cli import certificates as shared
from gausscard._cli import options
from gausscard._cli.certificates import certificates, crls, responses
from gausscard._cli.session import Session
from gausscard._errors import InputError
from gausscard._tokens.token_key import TokenKey

required_output_option = click.option(
    "-o", "--output", metavar="FILE", required=True, help="Where to write."
)
certificate_option = click.option(
    "--certificate",
    metavar="FILE",
    help="The signer's certificate, and any issuers.  [default: those stored with the key]",
)
timestamp_option = click.option(
    "--timestamp",
    metavar="URL|auto",
    help="Time-stamp the signature at this server. auto takes the URL from the certificate.",
)
stamping_options = shared.together(
    timestamp_option,
    click.option(
        "--content-timestamp",
        metavar="URL|auto",
        help="Also get a time-stamp of the content, before signing.",
    ),
    click.option(
        "--timestamp-policy",
        metavar="OID",
        help="The policy to ask the time-stamping authority for.",
    ),
    click.option(
        "--long-term",
        is_flag=True,
        help="Fetch and embed the chains, and their CRLs or OCSP responses.",
    ),
    click.option(
        "--trust",
        metavar="FILE",
        multiple=True,
        help="Accept a time-stamp only if its signer chains to these CAs.",
    ),
    click.option(
        "--intermediate",
        metavar="FILE",
        multiple=True,
        help="Certificates that complete the signer's or the time-stamp's chain.",
    ),
    click.option(
        "--crl", "lists", metavar="FILE", multiple=True, help="With --long-term: a CRL to embed."
    ),
    click.option(
        "--ocsp", metavar="FILE", multiple=True, help="With --long-term: an OCSP response to embed."
    ),
)
signer_options = shared.together(
    certificate_option,
    options.hash_option,
    click.option(
        "--padding",
        type=click.Choice(["pkcs1", "pss"], case_sensitive=False),
        help="For an RSA key.  [default: pkcs1]",
    ),
    stamping_options,
)


def stamping_of(session: Session, given: dict[str, Any]) -> cms.Stamping:
    """From the values of `stamping_options`."""
    return cms.Stamping(
        timestamp=given["timestamp"],
        content_timestamp=given["content_timestamp"],
        long_term=given["long_term"],
        policy=given["timestamp_policy"],
        trusted=certificates(session, given["trust"]),
        intermediates=certificates(session, given["intermediate"]),
        crls=crls(session, given["lists"]),
        ocsp=responses(session, given["ocsp"]),
    )


def signer_of(session: Session, label: str, given: dict[str, Any]) -> dict[str, Any]:
    """From the values of `signer_options`, the keywords of `cms.sign` and its like."""
    stamping = stamping_of(session, given)
    known = certificates(session, filter(None, [given["certificate"]]))
    key = session.key(label)
    own, *chain = own_first(key, known)
    choices = {name: given[name] for name in ("hash", "padding")}
    return {"key": key, "certificate": own, "chain": chain, "stamping": stamping, **choices}


def own_first(key: TokenKey, given: Sequence[x509.Certificate]) -> list[x509.Certificate]:
    """The certificates that were given or else stored, with the key's own first."""
    found = list(given) or list(map(x509.Certificate, key.chain()))
    if not found:
        raise InputError(
            f"the key {key.label!r} has no certificate: give --certificate, or use `cert import`"
        )
    return sorted(found, key=lambda certificate: not certificate._key.holds(key.public_key))


def recipient_in(session: Session, path: str) -> x509.Certificate:
    """The file may have its chain too, but nobody else: they could not read the message."""
    first, *rest = certificates(session, [path])
    for other in rest:
        if not other._is_ca and other._key.der != first._key.der:
            raise InputError(
                f"{path} is for {first.subject} and also for {other.subject}: "
                "give each recipient in a file of its own"
            )
    return first


def stored_certificates(key: TokenKey) -> list[x509.Certificate]:
    """It tells which recipient the key is, and its S-box, which some tokens do not know."""
    try:
        return [x509.Certificate(der) for der in filter(None, [key.certificate()])]
    except InputError:
        return []
