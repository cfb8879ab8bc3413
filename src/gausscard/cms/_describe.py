"""A message as plain values for `inspect`. Nothing is verified."""

from gausscard._encoding import ber
from gausscard._encoding.der import parsing
from gausscard._errors import InputError
from gausscard.cms import _signers
from gausscard.cms._ciphers import CIPHERS
from gausscard.cms._enveloped import EnvelopedMessage
from gausscard.cms._signed_data import SignedData
from gausscard.cms._signers import SignerInfo
from gausscard.x509._der import decode_time, show_time

Description = dict[str, object]


def describe(data: bytes) -> list[Description]:
    """Empty for another format, and for a bundle of certificates that nobody has signed."""
    for describe_kind in (_describe_signed, _describe_enveloped):
        try:
            with parsing("message"):
                return describe_kind(data)
        except InputError:
            continue
    return []


def _describe_signed(data: bytes) -> list[Description]:
    fields = SignedData.read(data)
    found: Description = {
        "type": "signed message",
        "content": f"{fields.content.size} bytes" if fields.content else "detached",
        "certificates": len(fields.certificates),
        "signers": list(map(_describe_signer, fields.signers)),
    }
    return [found] if fields.signers else []


def _describe_signer(signer: SignerInfo) -> Description:
    time = signer.attribute(_signers.SIGNING_TIME)
    stamps = (
        *signer.signed.get(_signers.CONTENT_STAMP, ()),
        *signer.unsigned.get(_signers.SIGNATURE_STAMP, ()),
    )
    return {
        "certificate": str(signer.reference),
        "algorithm": str(signer.algorithm),
        "claimed_time": show_time(decode_time(time)) if time else None,
        "time_stamps": len(stamps),
    }


def _describe_enveloped(data: bytes) -> list[Description]:
    message = EnvelopedMessage(data)
    oid = ber.decode_algorithm(message._labels[1])[0]
    references = (each for agreement in message._agreements() for each, _ in agreement.wrapped)
    return [
        {
            "type": "encrypted message",
            "cipher": next((name for name, each in CIPHERS.items() if each.oid == oid), oid),
            "content": f"{message._content.size} bytes",
            "recipients": [{"certificate": str(each)} for each in references],
        }
    ]
