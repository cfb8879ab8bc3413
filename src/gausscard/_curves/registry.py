"""The named curves, read from the kernels' table."""

import dataclasses
import functools
import re
from collections.abc import Callable
from typing import Any

from gausscard._curves import kernels
from gausscard._curves.curve import DSTU, ECDSA, Curve, Seed, coordinates
from gausscard._curves.domains import CDomain, c_numbers, curve_numbers, numbers_curve, python_bytes
from gausscard._errors import InputError
from gausscard._native import ffi, lib

_NORMAL_SUFFIX = "-gnb"


def _text(pointer: Any) -> str | None:
    return str(ffi.string(pointer).decode()) if pointer else None


@functools.cache
def curve_by_id(id: int) -> Curve | None:
    """By the number that card commands use."""
    entry = lib.gc_named_curve_by_id(id)
    return _curve(entry) if entry else None


@functools.cache
def _curve(entry: Any) -> Curve:
    return numbers_curve(
        c_numbers(entry.domain),
        seed=Seed(python_bytes(entry.seed)) if entry.seed.size else None,
        name=_text(entry.name),
        oid=_text(entry.oid),
        aliases=tuple((_text(entry.aliases) or "").split()),
        scheme=DSTU if entry.id >= lib.GC_FIRST_DSTU_CURVE else ECDSA,
    )


def _entry(curve: Curve) -> Any:
    """The table's entry with these numbers, which may be null."""
    domain = CDomain(curve_numbers(curve))
    entry = kernels.table_entry(domain, curve.scheme)
    return entry if entry or curve.scheme == DSTU else lib.gc_other_curve_by_domain(domain.pointer)


@functools.lru_cache(maxsize=128)
def named_form(curve: Curve) -> Curve | None:
    """The named curve with these parameters, whether or not cards know it by a number."""
    return _curve(entry) if (entry := _entry(curve)) else None


def _numbered() -> list[Curve]:
    return [curve for id in range(lib.gc_named_curve_count) if (curve := curve_by_id(id + 1))]


def _national() -> list[Curve]:
    ids = range(lib.GC_FIRST_DSTU_CURVE, lib.GC_FIRST_DSTU_CURVE + lib.gc_dstu_curve_count)
    return [curve for id in ids if (curve := curve_by_id(id))]


def _others() -> list[Curve]:
    """Those that only the host names. Some are second names for a curve."""
    return [_curve(lib.gc_other_curves + index) for index in range(lib.gc_other_curve_count)]


def all_curves() -> list[Curve]:
    return _numbered() + _national() + [curve for curve in _others() if named_form(curve) is curve]


def named_curves(scheme: str = ECDSA) -> list[Curve]:
    """The named curves of "ecdsa" or of "dstu4145".

    Those that are only recognised are left out: too small, unsound, or SM2's.
    """
    if scheme == DSTU:
        return _national()
    if scheme != ECDSA:
        raise InputError(f"unknown scheme {scheme!r}: use {ECDSA} or {DSTU}")
    others = (curve for curve in all_curves() if not curve_id(curve) and not defect_of(curve))
    return _numbered() + [curve for curve in others if curve.name != "SM2"]


def _plain(name: str) -> str:
    """The same for "P-256", "p256", "NIST P-256" and "nistp256"."""
    return re.sub(r"^nist|[\s_-]", "", name.strip().lower())


@functools.cache
def _by_name(curves: Callable[[], list[Curve]]) -> dict[str, Curve]:
    return {
        _plain(name): curve
        for curve in curves()
        for name in (curve.name, curve.oid, *curve.aliases)
        if name
    }


def find_curve(name: str) -> Curve | None:
    if curve := _by_name(_numbered).get(_plain(name)) or _by_name(_national).get(_plain(name)):
        return curve
    other = _by_name(_others).get(_plain(name))
    return other and named_form(other)


def get_curve(name: str) -> Curve:
    """A named curve, by its name or an alias in any case and spacing, or by its dotted OID."""
    if curve := find_curve(name):
        return curve
    import difflib

    typed = _plain(name[:80])
    usable = [known for known, each in _by_name(all_curves).items() if not defect_of(each)]
    close = [] if typed[:1].isdigit() else difflib.get_close_matches(typed, usable, 1)
    remedy = f"did you mean {get_curve(close[0])}?" if close else "see `gausscard curve list`"
    raise InputError(f"unknown curve {name[:80]!r}: {remedy}")


def as_curve(curve: Curve | str) -> Curve:
    return get_curve(curve) if isinstance(curve, str) else curve


@functools.lru_cache(maxsize=128)
def curve_id(curve: Curve) -> int:
    """The number of the named curve with these parameters, or 0."""
    domain = CDomain(curve_numbers(curve))
    entry = kernels.table_entry(domain, curve.scheme)
    return int(entry.id) if entry else 0


def defect_of(curve: Curve) -> str | None:
    """Why a named curve must hold no key."""
    return _text(entry.defect) if (entry := _entry(curve)) else None


def twin(curve: Curve) -> Curve | None:
    """For a NIST binary curve, its form in the other basis."""
    name = str(curve_by_id(curve_id(curve)))
    is_normal = name.endswith(_NORMAL_SUFFIX)
    return find_curve(name.removesuffix(_NORMAL_SUFFIX) if is_normal else name + _NORMAL_SUFFIX)


def recognise(curve: Curve) -> Curve:
    """Parameters that equal a named curve's, with its seed or none, are that curve."""
    named = named_form(curve)
    if named is None:
        return curve
    if curve.sbox:
        return dataclasses.replace(named, sbox=curve.sbox)
    other_form = twin(named)
    seeds = (None, named.seed, other_form.seed if other_form else None)
    return named if curve.seed in seeds else curve


def with_base_point(curve: Curve, encoded: bytes) -> Curve:
    """Gives a curve its base point, compressed or not, and recognises the result.

    A point that is not on the curve is kept for the check to report, with y = 0 if it has none.
    """
    form, size = encoded[0] if encoded else 0, curve.field.size
    if form in (2, 3) and len(encoded) == 1 + size:
        lifted = kernels.is_field(curve.field) and kernels.decompress(curve, encoded)
        gx, gy = coordinates(lifted or encoded + bytes(size))
    elif form == 4 and len(encoded) == 1 + 2 * size:
        gx, gy = coordinates(encoded)
    else:
        status = {0: lib.GC_AT_INFINITY, 6: lib.GC_HYBRID_POINT, 7: lib.GC_HYBRID_POINT}
        raise InputError(
            f"the base is an {kernels.PROBLEMS[status.get(form, lib.GC_BAD_ENCODING)]}"
        )
    return recognise(dataclasses.replace(curve, gx=gx, gy=gy))
