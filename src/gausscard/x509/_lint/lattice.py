"""The rules of the NTRU and NSS draft for keys and signature values."""

import contextlib
from collections.abc import Iterator

from gausscard import ntru
from gausscard._errors import InputError
from gausscard.ntru._parameters import DEGREES, HASHES, Explicit, Parameters, ring, standard_set
from gausscard.x509._key_info import KeyInfo
from gausscard.x509._lint.findings import NTRU_DRAFT, Finding, Level, Signer

SECTIONS = {"NTRU": "2.2.1", "NSS": "2.2.2"}

_Problems = Iterator[tuple[Level, str]]


def lattice_findings(info: KeyInfo, signer: Signer | None) -> Iterator[Finding]:
    for level, problem in _key_problems(info, signer):
        yield Finding(level, NTRU_DRAFT, SECTIONS[info.algorithm], problem)


def _key_problems(info: KeyInfo, signer: Signer | None) -> _Problems:
    try:
        key = info.lattice_key()
    except InputError as error:
        yield "error", str(error)
        return
    if key.bare:
        yield "error", f"the key is a bare OCTET STRING, and must be an {key.scheme}PublicKey"
    if key.to_der() != info.der:
        yield "warning", "the key is not the DER of this draft's types, or has later additions"
    yield from _parameter_problems(key)
    inherits = key.parameters is None and key.scheme == "NSS"
    parameters = _nss_parameters(signer) if inherits else key.parameters
    yield from _vector_problems(key.vector, parameters)
    if key.vector.packed and (ring(parameters)[1] or 0) <= 256:
        yield "note", "the vector is packed, and the unpacked form is preferred"


def _nss_parameters(signer: Signer | None) -> Parameters:
    if signer and signer.key.algorithm == "NSS":
        with contextlib.suppress(InputError):
            return signer.key.lattice_key().parameters
    return None


def _vector_problems(vector: ntru.Vector, parameters: Parameters) -> _Problems:
    degree, q = ring(parameters)
    if degree is not None:
        try:
            vector.coefficients(degree, q)
        except InputError as error:
            yield "error", str(error)


def _parameter_problems(key: ntru.PublicKey) -> _Problems:
    parameters, known = key.parameters, standard_set(key.scheme, key.parameters)
    if isinstance(parameters, Explicit):
        yield from _explicit_problems(parameters)
    elif isinstance(parameters, int) and not known:
        yield "error", f"the degree is {parameters}, and must be 251, 347 or 503"
    elif isinstance(parameters, str):
        if not known:
            yield "warning", f"the parameter set {parameters} is unknown, so the key is not checked"
        elif known.scheme != key.scheme:
            yield "error", f"{known.name} is a parameter set of {known.scheme}"
        elif known.degree in DEGREES:
            yield "note", f"the degree {known.degree} is the preferred way to state {known.name}"


def _explicit_problems(parameters: Explicit) -> _Problems:
    if parameters.version != 0:
        yield "error", f"the parameters' version is {parameters.version}, and must be 0"
    if parameters.big_modulus > 256:
        yield "error", f"q is {parameters.big_modulus}, and must be 256 or less"
    if isinstance(parameters, ntru.NssParameters):
        sampling = parameters.message
        if parameters.bounds.version != 0:
            yield "error", f"the bounds' version is {parameters.bounds.version}, and must be 0"
        if any(low > high for low, high in parameters.bounds.l_infinity):
            yield "error", "a bound's minimum is above its maximum"
    else:
        sampling = parameters.blinding
    for hash in sorted({parameters.hash, sampling.hash}.difference(HASHES)):
        yield "error", f"the hash {hash} is not one of {', '.join(HASHES)}"


def nss_signature_findings(signature: bytes, signer: Signer | None) -> Iterator[Finding]:
    for level, problem in _signature_problems(signature, signer):
        yield Finding(level, NTRU_DRAFT, "2.1.1", problem)
    yield Finding("warning", NTRU_DRAFT, "4", "NSS is broken, so this signature proves nothing")


def _signature_problems(signature: bytes, signer: Signer | None) -> _Problems:
    try:
        vector = ntru.Vector.from_der(signature)
    except InputError as error:
        yield "error", f"the signature is not NSSSignedData: {error}"
        return
    if vector.packed:
        yield "warning", "the signature is packed, and should be a ModQVector"
    yield from _vector_problems(vector, _nss_parameters(signer))
