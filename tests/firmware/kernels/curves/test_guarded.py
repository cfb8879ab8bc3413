"""A chip's tables and twins. The other tests run the published vectors on "guarded" too."""

import random
import tomllib

import pytest

from support import slow
from support.domains import DOMAINS, Domain, Kind
from support.kernels import GUARDED, PORTABLE, Kernels
from support.needs import ROOT

TEETH = {"sect163k1": 4, "sect163r1": 6, "c2onb191v4": 5, "secp160r1": 5}
YES, NO = b"\1", b"\0"


@pytest.fixture(scope="module", params=slow.except_for("small", among=["small", "sanitize"]))
def guarded(request):
    with Kernels(request.param, GUARDED) as driver:
        yield driver
    assert driver.process.returncode == 0


@pytest.fixture(scope="module")
def plain():
    with Kernels("release", PORTABLE) as driver:
        yield driver


@pytest.mark.parametrize(
    ("name", "has"),
    [
        ("sect233k1", [YES, NO]),
        ("sect233k1-gnb", [YES, YES]),
        ("sect233r1", [NO, NO]),
        ("c2onb191v4", [YES, YES]),
        ("c2onb191v5", [NO, YES]),
        ("secp256r1", [YES, NO]),
        ("secp256k1", [NO, NO]),
    ],
)
def test_which_curves_have_a_table_and_a_twin(guarded, name, has):
    guarded.use(DOMAINS[name])
    assert guarded("guard") == has


@pytest.mark.parametrize("name", TEETH)
def test_scalars_whose_last_step_can_meet_its_entry(guarded, plain, name):
    """Twice an entry is such a scalar, for one blinding in 2^teeth."""
    domain, teeth = plain.use(guarded.use(DOMAINS[name])), TEETH[name]
    columns = -(-(domain.n.bit_length() * 3 // 2 + 2) // teeth)
    entry = sum(1 << columns * i for i in range(teeth))
    for scalar in (1, 2, domain.n - 1, domain.n - 2):
        assert guarded("public", scalar) == plain("public", scalar)
    scalar = 2 * entry % domain.n
    assert {guarded("public", scalar) for _ in range(3 << teeth)} == {plain("public", scalar)}


def test_every_twin_multiplies_as_its_normal_basis_does(guarded, plain):
    twins = tomllib.loads((ROOT / "firmware/kernels/curves/twins.toml").read_text())["basis"]
    assert len(twins) > 100
    for twin in twins:
        domain = Domain(Kind.NORMAL, twin["m"], twin["T"], n=2**64 + 13)
        plain.use(guarded.use(domain))
        assert guarded("guard") == [NO, YES]
        a, b = (random.Random(seed).randrange(domain.q) for seed in (1, 2))
        assert guarded("product", a, b) == plain("product", a, b), twin


@pytest.mark.parametrize("name", ["sect163r2", "sect233k1"])
def test_two_combs(guarded, plain, name):
    """They have an odd number of columns on one curve, and an even number on the other."""
    n = plain.use(guarded.use(DOMAINS[name])).n
    assert guarded("guard")[0] == YES
    for scalar in (1, 2, n - 1, n - 2, *(random.Random(i).randrange(1, n) for i in range(20))):
        assert guarded("public", scalar) == plain("public", scalar)
