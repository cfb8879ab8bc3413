"""A plan's CA, of whichever kind. A kind's module is imported only when a plan has it."""

import contextlib
from collections.abc import Callable, Iterator

from gausscard.provisioning._authorities.base import Authority
from gausscard.provisioning._plan import Plan


@contextlib.contextmanager
def open_authority(
    plan: Plan,
    pin: Callable[[], str] | None,
    *,
    spare_last_try: bool = True,
    notify: Callable[[str], None] | None = None,
) -> Iterator[Authority | None]:
    """None if the plan has no CA that a run can reach. With no `pin` it can only be looked at."""
    spec = plan._specs.authority
    if spec is None or spec.kind == "offline":
        yield None
    elif spec.kind == "command":
        from gausscard.provisioning._authorities.command import CommandAuthority

        yield CommandAuthority(spec, plan._path.parent)
    elif spec.kind == "vault":
        from gausscard.provisioning._authorities.vault import VaultAuthority

        with contextlib.closing(VaultAuthority(spec, is_rehearsal=pin is None)) as vault:
            yield vault
    else:
        from gausscard.provisioning._authorities.token import open_token_authority

        uri = plan._locate(spec.uri)
        with open_token_authority(uri, spec, pin, spare_last_try, notify) as authority:
            yield authority
