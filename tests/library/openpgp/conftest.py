import pytest

from support.pgp import gnupg


@pytest.fixture(scope="module")
def gpg():
    with gnupg() as gpg:
        yield gpg
