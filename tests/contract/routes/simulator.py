import contextlib

from contract.routes import Route
from gausscard.testing import SimulatedCard
from support import pcscd


@contextlib.contextmanager
def in_a_file(folder):
    with SimulatedCard(folder / "card.img") as card:
        yield card.uri


@contextlib.contextmanager
def in_a_reader(folder):
    with in_a_file(folder) as uri, pcscd.served(uri) as reader:
        yield reader.uri


ROUTES = [Route("simulator", in_a_file), Route("simulator-pcscd", in_a_reader)]
