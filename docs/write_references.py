"""Writes cli.md and api.md from the commands' help and the public docstrings."""

import dataclasses
import enum
import importlib
import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import click

from gausscard._cli import cli

PUBLIC_MODULES = [
    "",
    ".x509",
    ".ntru",
    ".cms",
    ".asic",
    ".tax",
    ".xmldsig",
    ".openpgp",
    ".attestation",
    ".provisioning",
    ".testing",
]
NOTICE = "<!-- Written by `make format`: change the code, not this page. -->"


def commands(command: click.Command, parent: click.Context | None = None) -> Iterator[str]:
    name = command.name if parent else "gausscard"
    context = click.Context(command, parent, name, terminal_width=100, help_option_names=[])
    if parent is None or not isinstance(command, click.Group):
        yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```"
    if isinstance(command, click.Group):
        for inner in command.list_commands(context):
            yield from commands(command.get_command(context, inner), context)


def signature(name: str, function: object) -> str:
    """Without types, which the package's annotations give."""
    parameters = inspect.signature(function).parameters.values()
    plain = [p.replace(annotation=p.empty) for p in parameters if p.name not in ("self", "cls")]
    return name + re.sub(r"<Usage\.[^>]*>", "'sign,derive'", str(inspect.Signature(plain)))


def summary(thing: object) -> str:
    """The docstring on one line. A dataclass with none gets its signature for one."""
    text = thing.__doc__ if inspect.isclass(thing) else inspect.getdoc(thing)
    is_signature = inspect.isclass(thing) and (text or "").startswith(f"{thing.__name__}(")
    return "" if is_signature or not text else " ".join(text.split())


def members(cls: type) -> Iterator[str]:
    if issubclass(cls, enum.Enum):
        yield f"- Members: {', '.join(f'`{name}`' for name in cls.__members__)}"
    # What comes from a private base is shown as the class's own.
    owners = [
        each
        for each in cls.__mro__
        if each is cls or (each.__module__.startswith("gausscard") and each not in PUBLIC)
    ]
    source = "".join(map(inspect.getsource, owners))
    targets = " ".join(re.findall(r"^ +(self\.[^=(\n]*) = ", source, re.MULTILINE))
    if attributes := dict.fromkeys(re.findall(r"self\.([a-z]\w*)", targets)):
        yield f"- Attributes: {', '.join(f'`{name}`' for name in attributes)}"
    for name, member in {k: v for each in reversed(owners) for k, v in vars(each).items()}.items():
        if name.startswith("_"):
            continue
        if inspect.isroutine(member) and callable(bound := getattr(cls, name)):
            yield f"- `{signature(name, bound)}` {summary(bound)}".rstrip()
        elif hasattr(member, "__get__") and not inspect.ismemberdescriptor(member):
            yield f"- `{name}` {summary(member)}".rstrip()


def entry(name: str, thing: object) -> str:
    if not inspect.isclass(thing):
        return f"### `{signature(name, thing)}`\n\n{summary(thing)}"
    is_made_by_users = dataclasses.is_dataclass(thing) or (
        "__init__" in vars(thing)
        and not inspect.isabstract(thing)
        and not re.search("From `|Made by `", summary(thing))
    )
    bases = [base.__name__ for base in thing.__bases__ if base in PUBLIC]
    title = signature(name, thing) if is_made_by_users else name
    kind = f"Extends `{bases[0]}`. " if bases else ""
    return f"### `{title}`\n\n{kind}{summary(thing)}\n\n" + "\n".join(members(thing))


MODULES = [importlib.import_module(f"gausscard{suffix}") for suffix in PUBLIC_MODULES]
PUBLIC = {getattr(module, name) for module in MODULES for name in module.__all__}


def api() -> Iterator[str]:
    for module in MODULES:
        yield f"## {module.__name__}\n\n{summary(module)}"
        yield from (entry(name, getattr(module, name)).rstrip() for name in module.__all__)


def pages() -> dict[Path, str]:
    parts = {
        "cli.md": ["# Command line", NOTICE, *commands(cli)],
        "api.md": ["# Python API", NOTICE, *api()],
    }
    folder = Path(__file__).with_name("reference")
    return {folder / name: "\n\n".join(part) + "\n" for name, part in parts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
