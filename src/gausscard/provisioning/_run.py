"""Applies a plan."""

import contextlib
from collections.abc import Iterator

from gausscard._errors import InputError
from gausscard._tokens.connect import connect, simulator_path, with_simulator_path
from gausscard.provisioning._certificates import Authority
from gausscard.provisioning._credentials import PinFile, Pins, Secret, on_demand
from gausscard.provisioning._fleet import Outcome, Progress, for_each_token
from gausscard.provisioning._job import Job
from gausscard.provisioning._loading import Plan
from gausscard.provisioning._manifest import Output
from gausscard.provisioning._specs import TokenSpec


def provision(
    plan: Plan,
    *,
    pin: Secret = None,
    admin_pin: Secret = None,
    ca_pin: Secret = None,
    channel_key: bytes | None = None,
    dry_run: bool = False,
    replace: bool = False,
    jobs: int = 4,
    progress: Progress = None,
) -> list[Outcome]:
    """Brings each token to the plan's state. A token's failure is in its outcome, and not raised.

    A PIN may be a function, called when it is first needed; a plan with a `pin_file` makes its
    own. Nothing that a token holds is replaced without `replace`. `progress` gets each outcome as
    it comes.
    """
    specs = plan._specs
    if specs.token.channel and channel_key is None:
        raise InputError("the plan uses the secure channel: set GAUSSCARD_CHANNEL_KEY")
    given = Pins(on_demand(pin, "the PIN"), on_demand(admin_pin, "the admin PIN"))
    output = Output(specs.output) if specs.output else None

    def work(spec: TokenSpec, uri: str, changes: list[str]) -> None:
        if (path := simulator_path(uri)) and not path.exists():
            if dry_run:
                uri = with_simulator_path(uri, "")  # a blank card in memory
            else:
                path.parent.mkdir(parents=True, exist_ok=True)
        with connect(uri, create=not dry_run or not path) as token, token.exclusive():
            pins = pin_file.pins(spec.label) if pin_file else given
            earlier = output.record(spec.label) if output else None
            job = Job(plan, spec, token, pins, authority, channel_key, replace, earlier)
            for step in job.steps():
                if not dry_run:
                    step.run()
                changes.append(step.description)
            if output and not dry_run:
                output.keep(job.record())

    with _authority(plan, ca_pin, dry_run) as authority:
        pin_file = None
        if specs.pin_file and not dry_run:
            pin_file = PinFile(specs.pin_file, plan._tokens())
        outcomes = for_each_token(plan, work, jobs, progress)
        if output and not dry_run:
            output.write_manifests()
    return outcomes


@contextlib.contextmanager
def _authority(plan: Plan, pin: Secret, dry_run: bool) -> Iterator[Authority | None]:
    spec = plan._specs.authority
    if spec is None or not plan._specs.token.needs_ca:
        yield None
        return
    with connect(plan._locate(spec.uri)) as token:
        if not dry_run:
            token.login(on_demand(pin, "the CA token's PIN")())
        yield Authority(token.key(spec.key), spec.certificate)
