import contextlib

from contract.routes import Ability, Route
from support import softhsm

# What the standard itself has no words for.
BEYOND_PKCS11 = Ability.OTHER_FIELDS | Ability.DETERMINISTIC | Ability.BACKUP | Ability.PIN_POLICY


@contextlib.contextmanager
def start(folder):
    with softhsm.configured(folder, "test"):
        yield softhsm.uri()


LACKS = Ability.NORMAL_BASES | Ability.WHOLE_SECRETS | Ability.ECMQV | Ability.LOCK_OUT
ROUTES = [Route("softhsm", start, BEYOND_PKCS11 | LACKS)]
