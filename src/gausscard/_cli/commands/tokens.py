import os
from collections.abc import Iterator
from urllib.parse import quote

import click

from gausscard._cli import usb_readers
from gausscard._cli.output import json_option, note, print_table
from gausscard._cli.session import Session
from gausscard._errors import TokenError
from gausscard._tokens.connect import connect
from gausscard._transports.pcsc import NO_READER, Service

_Row = dict[str, str | None]


@click.command()
@click.option("--module", metavar="FILE", help="List the tokens of this PKCS#11 module instead.")
@json_option
@click.pass_obj
def command(session: Session, module: str | None, as_json: bool) -> None:
    """List the card readers and their tokens, each with its URI for --token.

    The token that --token names is listed too. For a pkcs11: URI, all that match it are.

    \b
    Examples:
      gausscard tokens
      gausscard tokens --module /usr/lib/softhsm/libsofthsm2.so
    """
    uri = f"pkcs11:?module-path={quote(os.fsencode(module))}" if module else session.uri or "pcsc:"
    if uri.lower().startswith("pkcs11:"):
        from gausscard._tokens.pkcs11 import token_uris

        rows = [_examine(session, one) for one in token_uris(uri)]
    elif uri.lower().startswith("pcsc:"):
        rows = [*_readers(session)]
    else:
        rows = [_examine(session, uri)]
        try:
            rows += _readers(session)
        except TokenError as error:
            note(f"note: {error}")
    print_table(["label", "serial", "model", "state", "uri"], rows, as_json)


def _readers(session: Session) -> Iterator[_Row]:
    with Service() as service:
        readers = service.readers()
    if not readers:
        note(f"note: {NO_READER}")
    elif unseen := next(usb_readers.missing(readers), None):
        note(f"note: the {unseen.subject} is not among the readers: run `gausscard doctor`")
    for name, has_card in readers.items():
        yield _examine(session, f"pcsc:{name}") if has_card else _row(f"pcsc:{name}", "no card")


def _examine(session: Session, uri: str) -> _Row:
    """A token that fails is listed with the cause, so that it does not hide the others."""
    try:
        with connect(uri, trace=session.trace) as token:
            info = token.info()
    except TokenError as error:
        return _row(uri, str(error))
    state = "blank" if not info.initialized else "locked" if info.pin_tries == 0 else "ready"
    return _row(uri, state) | {"label": info.label, "serial": info.serial, "model": info.model}


def _row(uri: str, state: str) -> _Row:
    return {"label": None, "serial": None, "model": None, "state": state, "uri": uri}
