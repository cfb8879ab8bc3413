"""What an outside CA returns, at once or later in files. Nothing is stored before it is checked."""

import hashlib
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

from gausscard import x509
from gausscard._errors import InputError, VerificationError
from gausscard._files import naming, read_file
from gausscard._keys.loading import Password
from gausscard._schemes.base import AnyPublicKey
from gausscard._tokens import chains
from gausscard.provisioning._certificates import (
    chain_difference,
    issuer_difference,
    names_difference,
)
from gausscard.provisioning._specs import CertificateSpec
from gausscard.x509._objects import MAX_FILE_BYTES

_CLOCK_SKEW = timedelta(days=1)


def checked_chain(
    answer: Sequence[x509.Certificate],
    key: AnyPublicKey,
    spec: CertificateSpec,
    trusted: Sequence[x509.Certificate],
) -> list[x509.Certificate]:
    """The key's certificate and its issuers, from an answer in any order.

    Raises VerificationError unless it has the plan's names, is in force, and chains to `trusted`.
    Where the plan trusts none, the chain is checked as far as it goes.
    """
    if (leaf := next((each for each in answer if each._key.holds(key)), None)) is None:
        raise VerificationError("what the CA returned is for another key, so it was not stored")
    pool = [*(each for each in answer if each != leaf), *trusted]
    issuers = chains.issuers(leaf, pool)
    if fault := names_difference(leaf, key, spec) or _fault(leaf, issuers, pool, trusted):
        problem = f"the certificate {leaf.serial:#x} from the CA {fault}, so it was not stored"
        raise VerificationError(problem + _advice(leaf, issuers, spec, trusted))
    if not trusted:
        remedy = "name its certificate in [ca], as `certificate`"
        warnings.warn(f"nothing vouches for the CA {leaf.issuer}: {remedy}", stacklevel=2)
    return [leaf, *issuers]


def _fault(
    leaf: x509.Certificate,
    issuers: list[x509.Certificate],
    pool: list[x509.Certificate],
    trusted: Sequence[x509.Certificate],
) -> str | None:
    now = datetime.now(UTC)
    if leaf.not_after < now:
        return f"expired on {leaf.not_after:%Y-%m-%d}"
    if leaf.not_before > now + _CLOCK_SKEW:
        return f"is not valid before {leaf.not_before:%Y-%m-%d}"
    if trusted or issuers:
        return chain_difference(leaf, trusted or issuers[-1:], pool)
    if not issuer_difference(leaf, [leaf]):
        return "is self-signed"
    return "was not signed by the issuer that came with it" if pool else None


def _advice(
    leaf: x509.Certificate,
    issuers: list[x509.Certificate],
    spec: CertificateSpec,
    trusted: Sequence[x509.Certificate],
) -> str:
    """For the two usual mistakes in connecting a CA."""
    if spec.extensions.alt_names and not leaf.extensions.alt_names:
        return ". Have the CA copy the request's extensions"
    if trusted and not issuers and leaf.issuer != leaf.subject:
        return ". If an intermediate CA issued it, add that to the file of `certificate` in [ca]"
    return ""


class Answers:
    """The certificates in a file, or in a folder and those below it, by their keys."""

    def __init__(self, path: Path, password: Password) -> None:
        self.path = path
        self._files: dict[x509.Certificate, Path] = {}
        self._by_key: defaultdict[bytes, list[x509.Certificate]] = defaultdict(list)
        self._taken: set[x509.Certificate] = set()
        for file, certificate in _read(path, password):
            if self._files.setdefault(certificate, file) is file:
                self._by_key[_index(certificate)].append(certificate)
        if not self._files:
            raise InputError(f"{path} has no certificates")
        self._authorities = [each for each in self._files if each._is_ca]

    def for_key(self, key: AnyPublicKey) -> Iterator[tuple[Path, list[x509.Certificate]]]:
        """The newest first, each with its file, and with the CAs that may be its issuers."""
        found = self._by_key.get(hashlib.sha256(key._value).digest(), [])
        self._taken.update(found)
        for each in sorted(set(found), key=lambda c: (c.not_before, c.not_after), reverse=True):
            named = [ca for ca in self._authorities if ca.subject == each.issuer]
            yield self._files[each], [each, *(self._authorities if named else ())]

    def has_matched(self) -> bool:
        return bool(self._taken)

    def unmatched(self) -> Iterator[tuple[Path, x509.Certificate]]:
        """Those of end entities that no key has asked for."""
        for certificate, file in self._files.items():
            if certificate not in self._taken and not certificate._is_ca:
                yield file, certificate


def _index(certificate: x509.Certificate) -> bytes:
    """The same however the CA wrote the key."""
    try:
        return hashlib.sha256(certificate._key.any_key()._value).digest()
    except InputError:
        return b""


def _read(path: Path, password: Password) -> Iterator[tuple[Path, x509.Certificate]]:
    """A folder may hold the requests too, and letters, so what has no certificate is only named."""
    if not path.is_dir():
        data = read_file(path, MAX_FILE_BYTES)
        with naming(path):
            yield from ((path, each) for each in x509.load_certificates(data, password))
        return
    for file in sorted(path.rglob("*")):
        is_hidden = any(part.startswith(".") for part in file.relative_to(path).parts)
        if file.is_file() and not is_hidden:
            try:
                yield from list(_read(file, password))
            except InputError as error:
                if file.suffix.lower() not in (".csr", ".req"):
                    warnings.warn(f"passed over {error}", stacklevel=2)
