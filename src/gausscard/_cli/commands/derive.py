import click

from gausscard._cli import options
from gausscard._cli.output import note
from gausscard._cli.session import Session
from gausscard._encoding.hexadecimal import from_hex
from gausscard._errors import InputError
from gausscard._keys.kdf import x963_kdf
from gausscard._schemes.base import AnyPublicKey
from gausscard._schemes.elliptic.public import on_a_curve
from gausscard._tokens.key import Key, key_on_a_curve


@click.command()
@click.argument("label")
@click.argument("peer")
@click.option("--cofactor", is_flag=True, help="Multiply by the cofactor. ECMQV always does.")
@click.option("--ephemeral-out", metavar="FILE", help="ECMQV: write our ephemeral public key here.")
@click.option("--peer-ephemeral", metavar="FILE", help="ECMQV: the peer's ephemeral public key.")
@click.option("--kdf-length", type=int, metavar="BYTES", help="Apply the X9.63 KDF.")
@click.option("--kdf-hash", default="sha256", show_default=True, metavar="HASH")
@click.option("--kdf-info", default="", metavar="HEX", help="The KDF's shared information.")
@click.pass_obj
def command(
    session: Session,
    label: str,
    peer: str,
    cofactor: bool,
    ephemeral_out: str | None,
    peer_ephemeral: str | None,
    kdf_length: int | None,
    kdf_hash: str,
    kdf_info: str,
) -> None:
    """Print the secret shared with PEER, a key or certificate, in hexadecimal.

    It uses ECDH, unless you name an ephemeral key. In one-pass ECMQV the initiator gives
    --ephemeral-out and the responder --peer-ephemeral. In full ECMQV each gives both: ours is
    written before the peer's is read, so that may be a pipe, or - to paste it.

    \b
    Examples:
      gausscard derive agreement peer.pem --kdf-length 32
      gausscard derive agreement peer.pem --ephemeral-out ours.pem --peer-ephemeral -
    """
    info = from_hex(kdf_info, "--kdf-info")
    if kdf_length is not None:
        x963_kdf(b"", kdf_length, hash=kdf_hash)  # a mistake must not cost an ephemeral key
    elif info or kdf_hash != "sha256":
        raise InputError("--kdf-hash and --kdf-info need --kdf-length")
    peer_key = session.public_key(peer)
    key = session.key(label)
    if ephemeral_out or peer_ephemeral:
        secret = _mqv(
            session, key_on_a_curve(key, "ECMQV"), peer_key, ephemeral_out, peer_ephemeral
        )
    else:
        secret = key.derive(peer_key, cofactor=cofactor)
    if kdf_length is not None:
        secret = x963_kdf(secret, kdf_length, hash=kdf_hash, info=info)
    click.echo(secret.hex())


def _mqv(
    session: Session, key: Key, peer: AnyPublicKey, ours: str | None, theirs: str | None
) -> bytes:
    peer = on_a_curve(peer, "ECMQV")
    if not ours:
        return key.answer_mqv(peer, on_a_curve(session.public_key(str(theirs)), "ECMQV"))
    exchange = key.start_mqv()
    ephemeral = options.encode_public_key(exchange.public_key)
    if theirs is None:
        secret = exchange.finish(peer)
        session.write(ours, ephemeral)
        return secret
    session.write(ours, ephemeral)
    note("reading the peer's ephemeral key")
    return exchange.finish(peer, on_a_curve(session.public_key(theirs), "ECMQV"))
