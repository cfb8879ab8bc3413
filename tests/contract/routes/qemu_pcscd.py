import contextlib
import dataclasses

from contract.routes import Route
from contract.routes.module import through_our_module
from support import twin


@contextlib.contextmanager
def behind_the_stock_driver(_folder):
    with twin.in_a_reader() as board:
        yield board.reader


CARD = Route("qemu-pcscd", behind_the_stock_driver, curve="sect233k1")
ROUTES = [CARD, dataclasses.replace(through_our_module(CARD), curve=CARD.curve)]
