import shutil

import pytest

from support.containers import make_chain


@pytest.fixture(scope="session")
def made_chain(tmp_path_factory):
    make_chain(folder := tmp_path_factory.mktemp("chain"))
    return folder


@pytest.fixture
def chain(made_chain, folder):
    """The working folder, with the files of `make_chain`."""
    return shutil.copytree(made_chain, folder, dirs_exist_ok=True)
