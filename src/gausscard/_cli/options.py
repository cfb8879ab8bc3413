"""Options that several commands share."""

import click

from gausscard._cli.common import remember
from gausscard._cli.output import note
from gausscard._curves.curve import Curve, is_x962
from gausscard._curves.hashes import ALL_HASHES, any_hash_name
from gausscard._encoding import jsonform
from gausscard._encoding.pem import armor
from gausscard._schemes.elliptic.public import PublicKey

output_option = click.option(
    "-o",
    "--output",
    metavar="FILE",
    default="-",
    help="Where to write.  [default: standard output]",
)
yes_option = click.option(
    "-y",
    "--yes",
    is_flag=True,
    envvar="GAUSSCARD_YES",
    expose_value=False,
    callback=remember,
    help="Do not ask at a terminal.",
)
hash_option = click.option(
    "--hash",
    metavar=f"[{'|'.join(ALL_HASHES)}]",
    callback=lambda _context, _option, name: name and any_hash_name(name),
    help="[default: by the curve's strength; kupyna256 for DSTU 4145, and sha256 for RSA]",
)
signature_format_option = click.option(
    "--format",
    type=click.Choice(["der", "raw"], case_sensitive=False),
    default="der",
    show_default=True,
    help="raw is r and s side by side, which for DSTU 4145 are little-endian.",
)
padding_option = click.option(
    "--padding",
    type=click.Choice(["pkcs1", "pss"], case_sensitive=False),
    help="For an RSA key.  [default: pkcs1]",
)
encoding_option = click.option(
    "--encoding",
    type=click.Choice(["pem", "der", "json"], case_sensitive=False),
    help="[default: pem, or json for a field that ASN.1 cannot describe]",
)
compressed_option = click.option("--compressed", is_flag=True, help="Compress the point.")
explicit_option = click.option(
    "--explicit", is_flag=True, help="Write the curve's parameters in place of its OID."
)


def chosen_encoding(curve: Curve, encoding: str | None) -> str:
    from gausscard._encoding.parameters import has_asn1_form

    if encoding is None and not has_asn1_form(curve):
        note(f"note: ASN.1 has no form for {curve.field}, so this is JSON")
        return "json"
    return encoding or "pem"


def encode_curve(curve: Curve, encoding: str | None, explicit: bool) -> bytes:
    from gausscard._encoding.parameters import encode_parameters

    if encoding is None and explicit and not is_x962(curve):
        encoding = "json"
    encoding = chosen_encoding(curve, encoding)
    if encoding == "json":
        return jsonform.dump_document(jsonform.curve_document(curve))
    der = encode_parameters(curve, explicit=explicit)
    return der if encoding == "der" else armor("EC PARAMETERS", der)


def encode_public_key(
    key: PublicKey, encoding: str | None = None, compressed: bool = False, explicit: bool = False
) -> bytes:
    encoding = chosen_encoding(key.curve, encoding)
    if encoding == "json":
        return key.to_json()
    encode = key.to_der if encoding == "der" else key.to_pem
    return encode(compressed=compressed, explicit=explicit)
