import pytest
from contract.routes import reinitialize

import gausscard
from support.cli import PIN
from support.microbit import Microbit


@pytest.fixture
def board():
    with Microbit() as board:
        yield board


@pytest.fixture
def token(board):
    reinitialize(board.uri)
    with gausscard.connect(board.uri, pin=PIN) as token:
        yield token
