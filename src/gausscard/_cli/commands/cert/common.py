"""What several of the `cert` commands need."""

import click

from gausscard import x509
from gausscard._cli.certificates import certificates
from gausscard._cli.session import Session
from gausscard._errors import InputError
from gausscard._schemes.findings import Profile
from gausscard._tokens.token_key import TokenKey
from gausscard.x509._objects import Signed

issuer_option = click.option(
    "--issuer", metavar="FILE", help="The CA's certificate.  [default: the one stored with its key]"
)


def write_signed(session: Session, item: Signed, output: str, encoding: str) -> None:
    session.write(output, item.to_der() if encoding == "der" else item.to_pem())


def stored_certificate(key: TokenKey, remedy: str) -> x509.Certificate:
    if (der := key.certificate()) is None:
        raise InputError(f"the key {key.label!r} has no certificate: {remedy}")
    return x509.Certificate(der)


def open_issuer(
    session: Session, label: str, path: str | None, profile: Profile, hash: str | None
) -> x509.Issuer:
    given = certificates(session, [path] if path else [])
    key = session.key(label)
    # Of a chain, in whatever order, take the certificate that is this key's.
    given.sort(key=lambda certificate: not certificate._key.holds(key.public_key))
    certificate = (
        given[0] if given else stored_certificate(key, "give --issuer, or use `cert import`")
    )
    return x509.Issuer(key, certificate, profile=profile, hash=hash)
