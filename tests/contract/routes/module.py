import contextlib
import os
from unittest import mock
from urllib.parse import quote

import gausscard
from contract.routes import Route
from contract.routes.simulator import ROUTES as CARDS
from contract.routes.softhsm import BEYOND_PKCS11


def through_our_module(card):
    @contextlib.contextmanager
    def start(folder):
        with card.start(folder) as uri, mock.patch.dict(os.environ, GAUSSCARD_TOKEN=uri):
            yield f"pkcs11:?module-path={quote(str(gausscard.module_path()))}"

    return Route(f"module-{card.name}", start, BEYOND_PKCS11)


ROUTES = [through_our_module(card) for card in CARDS]
