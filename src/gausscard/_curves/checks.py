"""Validation of domain parameters, condition by condition."""

import functools
from dataclasses import dataclass
from typing import Literal

from gausscard._curves import kernels, seeds
from gausscard._curves.curve import Curve, Seed
from gausscard._curves.registry import as_curve, defect_of, named_form, recognise
from gausscard._errors import InputError
from gausscard._native import lib

Result = Literal["pass", "fail", "warning", "not reached"]

_ODD = {"prime", "extension"}
_ALL = {"prime", "polynomial", "normal", "extension"}

# The bit of check.h; the kinds of field that it applies to; its name; and what failing means.
_CONDITIONS = [
    (lib.GC_CHECK_PRIME_P, _ODD, "prime p", "p is not prime"),
    (
        lib.GC_CHECK_IRREDUCIBLE,
        {"polynomial", "extension"},
        "irreducible polynomial",
        "the reduction polynomial is reducible",
    ),
    (lib.GC_CHECK_BASIS_EXISTS, {"normal"}, "existing basis", "there is no such normal basis"),
    (lib.GC_CHECK_NONSINGULAR, _ALL, "non-singular curve", "the curve is singular"),
    (lib.GC_CHECK_BASE_ON_CURVE, _ALL, "G on the curve", "the base point is not on the curve"),
    (lib.GC_CHECK_PRIME_N, _ALL, "prime n", "the order n is composite"),
    (lib.GC_CHECK_BASE_ORDER, _ALL, "nG = 0", "the base point's order is not n"),
    (lib.GC_CHECK_LARGE_N, _ALL, "large n", "n is not above both 2^160 and 4 sqrt(q)"),
    (lib.GC_CHECK_COFACTOR, _ALL, "cofactor", "the cofactor puts hn outside Hasse's bound"),
    (lib.GC_CHECK_NOT_ANOMALOUS, _ALL, "not anomalous", "the curve is anomalous"),
    (lib.GC_CHECK_MOV, _ALL, "MOV", "the embedding degree is small enough for the MOV attack"),
    (lib.GC_CHECK_PRIME_M, _ALL - {"prime"}, "prime m", "m is composite, which may allow descent"),
]


@dataclass(frozen=True)
class Condition:
    """One line of a check. `problem` says what is wrong, for a failure or a warning."""

    name: str
    result: Result
    problem: str = ""


def check_curve(curve: Curve | str) -> list[Condition]:
    """Tests every condition that applies. A sound curve has none whose result is "fail"."""
    curve = as_curve(curve)
    passed, failed = kernels.check(curve)
    conditions = []
    for bit, kinds, name, problem in _CONDITIONS:
        if bit & failed:
            result: Result = "warning" if bit == lib.GC_CHECK_PRIME_M else "fail"
            conditions.append(Condition(name, result, problem))
        elif curve.field.kind in kinds:
            conditions.append(Condition(name, "pass" if bit & passed else "not reached"))
    if curve.seed:
        conditions.append(_check_seed(curve, curve.seed, not failed & ~lib.GC_CHECK_PRIME_M))
    return conditions


def _check_seed(curve: Curve, seed: Seed, is_sound: bool) -> Condition:
    if seed.makes_curve and not seeds.seed_makes_curve(curve, seed):
        return Condition("seed", "fail", "the seed does not give the curve")
    if seed.makes_base and not is_sound:
        return Condition("seed", "not reached")
    if seed.makes_base and seeds.seeded_base(curve, seed) != (curve.gx, curve.gy):
        return Condition("seed", "fail", "the seed does not give the base point")
    return Condition("seed", "pass")


def failures(conditions: list[Condition]) -> str:
    return "; ".join(each.problem for each in conditions if each.result == "fail")


@functools.lru_cache(maxsize=128)
def _problem(curve: Curve, seed: Seed | None) -> str:
    """The seed is an argument because equal curves may differ in it."""
    if defect := defect_of(curve):
        return f"{named_form(curve)} can hold no key: {defect}"
    if curve is named_form(curve):
        return ""
    found = failures(check_curve(curve))
    return found and f"invalid domain: {found}"


def validated(curve: Curve | str) -> Curve:
    """The curve, under its name if it has one. Raises InputError unless it is fit for keys."""
    curve = recognise(as_curve(curve))
    if problem := _problem(curve, curve.seed):
        raise InputError(problem)
    return curve
