import click

from gausscard._cli.commands.cert import crl, issue, stored, verify


@click.group(
    commands=[
        issue.request,
        issue.self_sign,
        issue.issue,
        crl.crl,
        verify.verify,
        stored.import_,
        stored.export,
    ]
)
def command() -> None:
    """Make, verify and store X.509 certificates, requests and CRLs.

    \b
    Example:
      gausscard cert self-sign root --subject "CN=Example CA" --ca -o ca.crt
    """
