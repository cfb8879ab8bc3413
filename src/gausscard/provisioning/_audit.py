"""Compares tokens with the manifest."""

from collections.abc import Iterator

from gausscard._encoding.jsonform import Document
from gausscard._errors import InputError, VerificationError
from gausscard._tokens.base import Token
from gausscard._tokens.connect import connect
from gausscard._tokens.key import Key
from gausscard.provisioning._fleet import Outcome, Progress, for_each_token
from gausscard.provisioning._loading import Plan
from gausscard.provisioning._manifest import Output, describe_key
from gausscard.provisioning._specs import TokenSpec


def audit(
    plan: Plan, *, channel_key: bytes | None = None, jobs: int = 4, progress: Progress = None
) -> list[Outcome]:
    """Finds what has changed on each token since the manifest. It needs no PIN, and writes nothing.

    The error of a token that differs is a VerificationError. With the `channel_key`, the answers of
    a card that has a secure channel are known to be its own.
    """
    if plan._specs.output is None:
        raise InputError("the plan has no output folder, and so no manifest to audit against")
    records = Output(plan._specs.output).read_manifest()

    def work(spec: TokenSpec, uri: str, changes: list[str]) -> None:
        if spec.label not in records:
            raise VerificationError("it is not in the manifest")
        with connect(uri, channel_key=channel_key if spec.channel else None) as token:
            changes += _differences(token, records[spec.label])
        if changes:
            raise VerificationError("it differs from the manifest")

    return for_each_token(plan, work, jobs, progress)


def _differences(token: Token, record: Document) -> Iterator[str]:
    info = token.info()
    for name in ("label", "serial"):
        if getattr(info, name) != record[name]:
            yield f"its {name} is {getattr(info, name)!r}, not {record[name]!r}"
    keys: dict[str, Key] = {key.label: key for key in token.keys()} if info.initialized else {}
    for entry in record["keys"]:
        if key := keys.pop(entry["label"], None):
            found = describe_key(key)
            if other := [name.replace("_", " ") for name in found if found[name] != entry[name]]:
                yield f"the key {key.label!r} differs in its {', '.join(other)}"
        else:
            yield f"the key {entry['label']!r} is gone"
    for label in keys:
        yield f"the key {label!r} is new"
