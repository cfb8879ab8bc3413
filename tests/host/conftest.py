import pkcs11
import pytest

import gausscard
from support.cli import ADMIN_PIN, PIN


@pytest.fixture
def card(tmp_path, monkeypatch):
    """An initialised simulator, open in the library. The module would serve the same file."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GAUSSCARD_TOKEN", f"sim:{tmp_path}/card.img")
    with gausscard.connect(create=True) as token:
        token.initialize("test", pin=PIN, admin_pin=ADMIN_PIN)
        token.login(PIN)
        yield token


@pytest.fixture
def session(card):
    """A python-pkcs11 session of the user's on that card."""
    library = pkcs11.lib(str(gausscard.module_path()))
    library.reinitialize()
    with library.get_token(token_label="test").open(rw=True, user_pin=PIN) as session:
        yield session
    library.finalize()
