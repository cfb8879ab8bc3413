import click

import gausscard


@click.command()
def command() -> None:
    """Print where our PKCS#11 module is.

    \b
    Example:
      pkcs11-tool --module "$(gausscard module-path)" --list-objects
    """
    click.echo(gausscard.module_path())
