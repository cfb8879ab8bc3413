import click

from gausscard._cli import completing
from gausscard._cli.common import COMPLETION_VARIABLE

_SHELLS = {
    "bash": completing.Bash,
    "zsh": click.shell_completion.ZshComplete,
    "fish": click.shell_completion.FishComplete,
}


@click.command()
@click.argument("shell", type=click.Choice(list(_SHELLS)))
@click.pass_context
def command(context: click.Context, shell: str) -> None:
    """Print the script with which a shell completes commands, curves, labels and files.

    Labels are those of the token that --token or GAUSSCARD_TOKEN names. No PIN is asked for.

    \b
    Examples:
      eval "$(gausscard completion bash)"     # in ~/.bashrc
      eval "$(gausscard completion zsh)"      # in ~/.zshrc, after compinit
      gausscard completion fish > ~/.config/fish/completions/gausscard.fish
    """
    root = context.find_root().command
    click.echo(_SHELLS[shell](root, {}, "gausscard", COMPLETION_VARIABLE).source())
