"""A CA whose key is on a token. Its revocation lists are made of the ledger."""

import contextlib
import functools
import warnings
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta

from gausscard import x509
from gausscard._errors import Error, InputError, PinError, TokenError
from gausscard._tokens import chains
from gausscard._tokens.base import Token
from gausscard._tokens.connect import connect
from gausscard._tokens.token_key import TokenKey
from gausscard.provisioning._authorities.base import Application, Authority
from gausscard.provisioning._credentials import guard_tries, named
from gausscard.provisioning._ledger import LedgerEntry
from gausscard.provisioning._specs import AuthoritySpec


@contextlib.contextmanager
def open_token_authority(
    uri: str,
    spec: AuthoritySpec,
    pin: Callable[[], str] | None,
    spare_last_try: bool,
    notify: Callable[[str], None] | None,
) -> Iterator["TokenAuthority"]:
    with contextlib.ExitStack() as stack:
        with _as_the_ca_s():
            token = stack.enter_context(connect(uri, notify=named(notify, "CA")))
            if spare_last_try:
                guard_tries(token.info(), "pin")
            if pin:
                token.login(pin() if token._needs_pin(to_log_in=True) else "")
            key = token.key(spec.key)
        yield TokenAuthority(spec, token, key)


@contextlib.contextmanager
def _as_the_ca_s() -> Iterator[None]:
    """Without these words, the user would look for the fault in the holder's token."""
    try:
        yield
    except PinError as error:
        raise PinError(f"the CA's token: {error}", error.tries_left) from None
    except Error as error:
        if "CA" in str(error).split():
            raise
        raise type(error)(f"the CA's token: {error}") from error


class TokenAuthority(Authority):
    def __init__(self, spec: AuthoritySpec, token: Token, key: TokenKey) -> None:
        super().__init__(spec)
        self._token = token
        if (certificate := self._certificate_of(key) or next(iter(self.trusted), None)) is None:
            raise InputError(f"the CA's key {key.label!r} has no certificate: name one in [ca]")
        if not certificate.extensions.ca:
            raise InputError(f"{certificate.subject} is not a CA")
        self.issuers = {
            "rfc5480": x509.Issuer(key, certificate, profile="rfc5480"),
            "x9.62": x509.Issuer(key, certificate, profile="x9.62"),
        }
        pool = [*spec.certificates, *chains.readable(key.chain())]
        self._chain = [certificate, *chains.issuers(certificate, pool)]
        self.trusted = (certificate,)

    def check(self, days: int | None = None) -> None:
        now, (ca,) = datetime.now(UTC), self.trusted
        self.issuers["x9.62"]._require("keyCertSign", now)
        if days and ca.not_after - now < timedelta(days):
            message = f"a certificate of {days} days would outlive that of its CA, {ca.subject}"
            warnings.warn(f"{message}, which ends on {ca.not_after:%Y-%m-%d}", stacklevel=2)

    def issue(self, application: Application) -> list[x509.Certificate]:
        """Its serial is random, so no state has to outlive a run for it to be new."""
        spec = application.spec
        try:
            made = self.issuers[spec.profile].issue(
                application.key.public_key,
                spec.subject,
                extensions=spec.extensions,
                days=spec.days,
                not_after=spec.not_after,
            )
        except TokenError:
            with _as_the_ca_s():
                raise
        return [made, *self._chain]

    def can_revoke(self, entry: LedgerEntry) -> bool:
        """What a former key issued for others is on lists that we know nothing of."""
        if entry._is_from(self.trusted[0]):
            return True
        return entry._source == "token" and any(entry._is_from(i.certificate) for i in self._former)

    def revoke(self, entry: LedgerEntry, reason: str, load: Callable[[], x509.Certificate]) -> None:
        """There is nobody to tell: the next list has whatever the ledger has."""

    def list_signers(self, *, with_former: bool) -> list[x509.Issuer]:
        return [self.issuers["x9.62"], *(self._former if with_former else ())]

    @functools.cached_property
    def _former(self) -> list[x509.Issuer]:
        """The token's other CAs that can still sign a list. The fleet may have moved from one."""
        found, present = [], self.issuers["x9.62"].key
        for key in self._token.all_keys():
            with contextlib.suppress(InputError):
                certificate = self._certificate_of(key, or_stored=True)
                if certificate and certificate._is_ca and key.public_key != present.public_key:
                    issuer = x509.Issuer(key, certificate, profile="x9.62")
                    issuer._require("cRLSign", datetime.now(UTC))
                    found.append(issuer)
        return found

    def _certificate_of(self, key: TokenKey, *, or_stored: bool = False) -> x509.Certificate | None:
        """From the plan's file, in whatever order that has them, or else from beside the key."""
        given = self.spec.certificates
        if found := next((each for each in given if each._key.holds(key.public_key)), None):
            return found
        der = key.certificate() if or_stored or not given else None
        return x509.Certificate(der) if der else None
