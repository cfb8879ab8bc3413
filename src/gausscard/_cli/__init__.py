"""The command line."""

import functools
import gc
import importlib
import os
import pkgutil
import sys
import warnings
from typing import NoReturn

import click

from gausscard._cli import commands, common, overview, stopping
from gausscard._cli.common import COMPLETION_VARIABLE
from gausscard._cli.output import note
from gausscard._cli.session import Session
from gausscard._errors import Error, TokenError, VerificationError, without_pins
from gausscard._system import is_closed_pipe, prepare_output

NEGATIVE_VERDICT, BAD_INPUT, TOKEN_PROBLEM = 1, 2, 3
_OWN_FAULT, _INTERRUPTED, _BROKEN_PIPE = 70, 130, 141

# What other tools call a job, and the command that does it here.
_SYNONYMS = {
    "renew": "provision",
    "key export": "key public",
    "cert list": "key list",
    "cert show": "inspect",
    "pin reset": "pin unblock",
}


class _Commands(click.Group):
    """Imports only the command that runs, which keeps start-up short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = importlib.import_module(f"{commands.__name__}.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        command.name = cmd_name
        common.furnish(command)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.list_commands(ctx)))
        for job, summaries in overview.JOBS.items():
            with formatter.section(job):
                formatter.write_dl([(name.ljust(width), text) for name, text in summaries.items()])

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        for typed in (args[0], " ".join(args[:2])):
            if not ctx.resilient_parsing and typed in _SYNONYMS:
                ctx.fail(f"No such command {typed!r}. Did you mean {_SYNONYMS[typed]!r}?")
        if not ctx.resilient_parsing and args[0] not in self.list_commands(ctx):
            ctx.fail(f"No such command {args[0]!r}.{self._suggestion(ctx, args[0])}")
        return super().resolve_command(ctx, args)

    def _suggestion(self, ctx: click.Context, typed: str) -> str:
        """A command that is spelt alike, or the group that was left out, as in `generate`."""
        import difflib

        names, typed = self.list_commands(ctx), typed[:80].lower()
        inner = {name: getattr(self.get_command(ctx, name), "commands", ()) for name in names}
        close = [f"{name} {typed}" for name in names if typed in inner[name]]
        close = close or difflib.get_close_matches(typed, names, 2)
        return f" Did you mean {' or '.join(map(repr, close))}?" if close else ""

    def invoke(self, ctx: click.Context) -> object:
        """For a pipe that its reader has closed, click would exit with 1: a negative verdict."""
        try:
            status = super().invoke(ctx)
            sys.stdout.flush()
        except OSError as error:
            if not is_closed_pipe(error):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _BROKEN_PIPE
        return status


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--token",
    metavar="URI",
    envvar="GAUSSCARD_TOKEN",
    shell_complete=common.complete_token,
    help="sim:PATH, pcsc:[READER], serial:PORT or pkcs11:...  [default: $GAUSSCARD_TOKEN]",
)
@click.option("--trace", is_flag=True, help="Show the card's commands, with secrets masked.")
@click.version_option(package_name="gausscard")
@click.pass_context
def cli(context: click.Context, token: str | None, trace: bool) -> None:
    """Drive, provision and simulate smartcards, with RSA, Edwards and elliptic-curve keys, binary
    curves in normal bases included.

    PINs are asked for, or taken from GAUSSCARD_PIN and GAUSSCARD_ADMIN_PIN. The exit status is 1
    if a signature or a check fails, 2 for bad input and 3 for a token's problem. --token and
    --trace may also follow the command. Each command has a --help of its own, with an example.

    \b
    Example:
      export GAUSSCARD_TOKEN=sim:card.img
      gausscard init --label demo
      gausscard key generate signing --type P-256
      gausscard sign signing report.pdf -o report.sig
    """
    context.obj = Session(token, trace)


def run(arguments: list[str] | None = None) -> int:
    """Runs one command line, and returns its exit status."""
    warn_once = functools.cache(lambda text: note(f"warning: {text}"))
    if COMPLETION_VARIABLE in os.environ:
        importlib.import_module("gausscard._cli.completing")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn_once(str(message))
            status = cli.main(
                arguments, "gausscard", standalone_mode=False, windows_expand_args=False
            )
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_INPUT
    except click.ClickException as error:
        context = getattr(error, "ctx", None)
        remedy = f" (see `{context.command_path} --help`)" if context else ""
        return _fail(" ".join(error.format_message().split()) + remedy, BAD_INPUT)
    except click.Abort as error:
        return _fail(str(error) or "interrupted", _INTERRUPTED)
    except UnicodeEncodeError:  # Python keeps the bytes that it cannot decode, until they are used
        return _fail("an argument or a variable has bytes that are not valid text", BAD_INPUT)
    except MemoryError:
        return _fail("there is not enough memory for this input", BAD_INPUT)
    except VerificationError as error:
        return _fail(str(error), NEGATIVE_VERDICT)
    except Error as error:
        return _fail(str(error), TOKEN_PROBLEM if isinstance(error, TokenError) else BAD_INPUT)
    except OSError as error:
        return _fail(f"{error.filename or 'input or output'}: {error.strerror}", BAD_INPUT)
    return status if isinstance(status, int) else 0


def _fail(message: str, status: int) -> int:
    note(f"error: {without_pins(message)}")
    return status


def main() -> NoReturn:
    prepare_output()
    try:
        with stopping.obeying():
            status = run()
    except Exception as error:  # Python would exit with 1, which is a negative verdict
        status = _fail(f"this is a fault in gausscard, at {_place_of(error)}", _OWN_FAULT)
    gc.freeze()  # A last search for garbage would take a tenth of a short run.
    sys.exit(status)


def _place_of(error: Exception) -> str:
    """Enough to report it by. Its message might quote a secret."""
    import traceback

    ours = [f for f in traceback.extract_tb(error.__traceback__) if "gausscard" in f.filename][-1]
    return f"{ours.filename.rpartition('gausscard')[2][1:]}:{ours.lineno} ({type(error).__name__})"
