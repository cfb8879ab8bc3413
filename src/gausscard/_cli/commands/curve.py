import dataclasses
import os

import click

from gausscard._cli import options
from gausscard._cli.output import json_option, print_fields, print_table
from gausscard._cli.session import Session
from gausscard._curves import seeds
from gausscard._curves.checks import check_curve, failures, validated
from gausscard._curves.curve import Curve, require_x962
from gausscard._curves.registry import all_curves, defect_of
from gausscard._encoding.hexadecimal import from_hex
from gausscard._encoding.jsonform import curve_document
from gausscard._errors import InputError, VerificationError

_curve_argument = click.argument("curve", metavar="NAME|FILE")


@click.group()
def command() -> None:
    """List, show, check and export curves. No token is needed.

    \b
    Example:
      gausscard curve show c2onb239v4
    """


def _summary(curve: Curve) -> dict[str, object]:
    return {
        "name": curve.name,
        "aliases": curve.aliases,
        "oid": curve.oid,
        "scheme": curve.scheme,
        "field": str(curve.field),
        "strength": curve.strength,
        "hash": curve.default_hash,
        "defect": defect_of(curve),
    }


@command.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List the named curves.

    \b
    Example:
      gausscard curve list
    """
    rows = [_summary(curve) for curve in all_curves()]
    if not as_json:
        rows = [row | {"strength": "unusable"} if row["defect"] else row for row in rows]
    print_table(["name", "strength", "field", "aliases"], rows, as_json)


@command.command()
@_curve_argument
@json_option
@click.pass_obj
def show(session: Session, curve: str, as_json: bool) -> None:
    """Show a curve's parameters. A name may be an alias or an OID.

    \b
    Example:
      gausscard curve show K-283
    """
    domain = session.curve(curve)
    document = curve_document(domain)
    del document["version"]
    field = document.pop("field")
    print_fields(_summary(domain) | {"field_parameters": field} | document, as_json)


@command.command()
@_curve_argument
@json_option
@click.pass_obj
def check(session: Session, curve: str, as_json: bool) -> None:
    """Test each condition that a curve must meet. The exit status is 1 if one fails.

    \b
    Example:
      gausscard curve check parameters.pem
    """
    conditions = check_curve(session.curve(curve))
    print_table(["name", "result", "problem"], map(dataclasses.asdict, conditions), as_json)
    if problem := failures(conditions):
        raise VerificationError(f"invalid domain: {problem}")


@command.command()
@_curve_argument
@options.output_option
@options.encoding_option
@click.option("--named", is_flag=True, help="Write only the curve's OID.")
@click.option("--random-base", is_flag=True, help="Make a new, verifiably random base point.")
@click.option(
    "--seed",
    metavar="HEX",
    help="With --random-base: its seed.  [default: the curve's, or a fresh one]",
)
@options.hash_option
@click.option("--sbox", metavar="HEX", help="For DSTU 4145: a packed S-box of 64 bytes.")
@click.pass_obj
def export(
    session: Session,
    curve: str,
    output: str,
    encoding: str | None,
    named: bool,
    random_base: bool,
    seed: str | None,
    hash: str | None,
    sbox: str | None,
) -> None:
    """Write a curve's explicit parameters.

    With --random-base, the parameters have version 2 if the seed also gives the curve, as its own
    seed does, and otherwise version 3. A DSTU 4145 curve is written as JSON.

    \b
    Example:
      gausscard curve export c2onb239v4 --random-base -o parameters.pem
    """
    domain = session.curve(curve)
    if random_base:
        require_x962(domain, "a seeded base point")
        own = domain.seed if seed is None else None
        value = (
            from_hex(seed, "--seed") if seed is not None else own.value if own else os.urandom(32)
        )
        hash = domain._hash(hash or (own.hash if own else None))
        domain = seeds.with_seeded_base(validated(domain), value, hash)
    elif seed or hash:
        raise InputError("--seed and --hash need --random-base")
    if sbox:
        if named:
            raise InputError("an OID carries no S-box: leave out --named")
        domain = dataclasses.replace(domain, sbox=from_hex(sbox, "--sbox"))
    if named and not domain.oid:
        raise InputError(f"{domain} has no OID: leave out --named")
    session.write(output, options.encode_curve(domain, encoding, explicit=not named))
