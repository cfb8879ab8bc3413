import contextlib

from contract.routes import Route
from support.microbit import Microbit


@contextlib.contextmanager
def on_a_microbit(_folder):
    with Microbit() as board:
        yield board.uri


ROUTES = [Route("qemu", on_a_microbit, curve="sect233k1")]
