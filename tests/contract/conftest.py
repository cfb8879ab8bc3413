import pytest

import gausscard
from contract.routes import all_routes
from support.cli import PIN


@pytest.fixture(scope="module", params=all_routes(), ids=lambda route: route.name)
def route(request):
    return request.param


@pytest.fixture(scope="module")
def started(route, tmp_path_factory):
    with route.start(tmp_path_factory.mktemp("route")) as uri:
        yield uri


@pytest.fixture
def uri(route, started):
    route.wipe(started)
    return started


@pytest.fixture
def token(uri):
    with gausscard.connect(uri, pin=PIN) as token:
        yield token


@pytest.fixture
def label(route):
    return route.labels[0]


@pytest.fixture
def key(route, token, label):
    return token.generate(label, route.curve)
