"""What every command has without declaring it: --token, --trace, --force and completion."""

import sys
from typing import TYPE_CHECKING

import click

from gausscard._cli.session import Session

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

COMPLETION_VARIABLE = "_GAUSSCARD_COMPLETE"

_OUTPUTS = {"output", "write_key", "ephemeral_out"}


def remember(context: click.Context, option: click.Parameter, value: object) -> None:
    """The callback of an option that belongs to the session, and not to one command."""
    if value and (session := context.find_object(Session)):
        setattr(session, str(option.name), sys.stderr if option.name == "trace" else value)
    if value and option.name == "uri":
        context.meta["token"] = value  # there is no session while a line is completed


def complete_token(
    context: click.Context, parameter: click.Parameter, typed: str
) -> list["CompletionItem"]:
    from gausscard._cli import completing

    return completing.tokens(typed)


def _complete(
    context: click.Context, parameter: click.Parameter, typed: str
) -> list["CompletionItem"]:
    from gausscard._cli import completing

    return completing.values(context, parameter, typed)


def furnish(command: click.Command) -> None:
    """Adds what a command and those below it lack."""
    for inner in getattr(command, "commands", {}).values():
        furnish(inner)
    # Left to itself, click would cut this off at the end of the line.
    command.short_help = command.get_short_help_str(limit=sys.maxsize)
    flags = {flag for parameter in command.params for flag in parameter.opts}
    if "--trace" in flags:
        return
    for parameter in command.params:
        if parameter.type is click.STRING and parameter._custom_shell_complete is None:
            parameter._custom_shell_complete = _complete

    def add(*names: str, is_flag: bool = True, help: str | None = None) -> None:
        if names[0] not in flags:
            option = click.Option(
                names,
                is_flag=is_flag,
                help=help,
                hidden=help is None,
                expose_value=False,
                callback=remember,
                shell_complete=None if is_flag else complete_token,
            )
            command.params.append(option)

    if any(parameter.name in _OUTPUTS for parameter in command.params):
        add("--force", help="Overwrite the output even if it is a private key, a card or the like.")
    add("--token", "uri", is_flag=False)
    add("--trace")
