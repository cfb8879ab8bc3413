"""The pytest fixtures. pytest loads them by itself wherever gausscard is installed.

Each test has a card of its own, and each process a pcscd of its own, so all are safe under xdist.
"""

import dataclasses
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

import gausscard
from gausscard.testing import Pcscd, Reader, SimulatedCard, Unavailable, private_pcscd
from gausscard.testing._pcscd import claim_socket

_CARD_OPTIONS = ("label", "seed", "flash_bytes", "pin", "admin_pin")
_OPTIONS = (*_CARD_OPTIONS, "plan")
_PLAN = Path(__file__).with_name("plan.toml")


def pytest_configure(config: pytest.Config) -> None:
    signature = f"gausscard({', '.join(_OPTIONS)})"
    config.addinivalue_line("markers", f"{signature}: how the test's simulated card is made")


def pytest_collection_finish(session: pytest.Session) -> None:
    # An earlier test that used PC/SC would tie the process to the system's service.
    if any("gausscard_pcscd" in getattr(item, "fixturenames", ()) for item in session.items):
        claim_socket()


def _options(request: pytest.FixtureRequest) -> dict[str, Any]:
    """Those of the test's markers, its class's and its module's. The nearest wins."""
    options: dict[str, Any] = {}
    for marker in request.node.iter_markers("gausscard"):
        if marker.args or not marker.kwargs.keys() <= set(_OPTIONS):
            known = ", ".join(f"{name}=" for name in _OPTIONS)
            pytest.fail(f"the gausscard marker takes only {known}", pytrace=False)
        options = {**marker.kwargs, **options}
    return options


@pytest.fixture
def gausscard_card(
    request: pytest.FixtureRequest,
    tmp_path_factory: pytest.TempPathFactory,
    monkeypatch: pytest.MonkeyPatch,
) -> Iterator[SimulatedCard]:
    """A fresh, initialised card. GAUSSCARD_TOKEN and the two PIN variables are set for it."""
    options = {name: value for name, value in _options(request).items() if name in _CARD_OPTIONS}
    with SimulatedCard(tmp_path_factory.mktemp("gausscard") / "card.img", **options) as card:
        monkeypatch.setenv("GAUSSCARD_TOKEN", card.uri)
        monkeypatch.setenv("GAUSSCARD_PIN", card.pin)
        monkeypatch.setenv("GAUSSCARD_ADMIN_PIN", card.admin_pin)
        yield card


@pytest.fixture
def gausscard_token(gausscard_card: SimulatedCard) -> Iterator[gausscard.Token]:
    """A token on that card, logged in."""
    with gausscard_card.connect() as token:
        yield token


@pytest.fixture
def gausscard_provisioned(
    request: pytest.FixtureRequest, gausscard_card: SimulatedCard, gausscard_token: gausscard.Token
) -> gausscard.Token:
    """That token, with what the marker's `plan` declares, or else with three certified keys."""
    from gausscard import provisioning

    card = gausscard_card
    plan = provisioning.load_plan(request.path.parent / _options(request).get("plan", _PLAN))
    if len(plan) != 1:
        pytest.fail("the plan of a fixture must be for one token", pytrace=False)
    # Whichever token and files the plan names, a test changes only its own card.
    spec = dataclasses.replace(plan._specs.token, uri=card.uri, serial="")
    plan._specs = dataclasses.replace(plan._specs, token=spec, output=None, pin_file=None)
    gausscard_token.reset(card.admin_pin)
    (outcome,) = provisioning.provision(
        plan, pin=card.pin, admin_pin=card.admin_pin, ca_pin=card.pin
    )
    if outcome.error:
        pytest.fail(f"the plan failed: {outcome.error}", pytrace=False)
    gausscard_token.login(card.pin)
    return gausscard_token


@pytest.fixture
def gausscard_module(gausscard_card: SimulatedCard) -> Iterator[str]:
    """The path of our PKCS#11 module, which serves that card."""
    path = str(gausscard.module_path())
    yield path
    # python-pkcs11 would keep the module, and so this card, for the next test. It holds the GIL
    # while it finalises, so the card must first leave any reader that our thread serves.
    if pkcs11 := sys.modules.get("pkcs11"):
        gausscard_card.pull()
        pkcs11.lib(path).finalize()


@pytest.fixture(scope="session")
def gausscard_pcscd() -> Pcscd:
    """A private pcscd. The test is skipped, with the reason, where there can be none."""
    try:
        return private_pcscd()
    except Unavailable as error:
        pytest.skip(str(error))


@pytest.fixture
def gausscard_reader(
    gausscard_pcscd: Pcscd, gausscard_card: SimulatedCard, monkeypatch: pytest.MonkeyPatch
) -> Iterator[Reader]:
    """A reader of that pcscd, with that card in it. GAUSSCARD_TOKEN names the reader."""
    with gausscard_pcscd.holding(gausscard_card) as reader:
        monkeypatch.setenv("GAUSSCARD_TOKEN", reader.uri)
        yield reader
