"""The options of a new key."""

import click

from gausscard._encoding.hexadecimal import from_hex
from gausscard._tokens.key import Usage

usage_option = click.option(
    "--usage",
    metavar="USES",
    callback=lambda _context, _option, text: None if text is None else Usage.parse(text),
    help="Some of sign, derive, ecdh and ecmqv, with commas.  [default: sign,derive]",
)
id_option = click.option(
    "--id",
    metavar="HEX",
    callback=lambda _context, _option, text: None if text is None else from_hex(text, "--id"),
    help="The key's PKCS#11 ID.  [default: the SHA-1 of its point]",
)
backup_option = click.option(
    "--may-back-up", is_flag=True, help="Let the key leave the token, wrapped."
)
