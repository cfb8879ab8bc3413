"""XML signatures with ECDSA: RFC 4050, and the key forms of XML Signature 1.1."""

from gausscard.xmldsig._keyinfo import decode_key_value, encode_key_value
from gausscard.xmldsig._references import Signed
from gausscard.xmldsig._signing import Signer
from gausscard.xmldsig._verification import Verified, verify

__all__ = ["Signed", "Signer", "Verified", "decode_key_value", "encode_key_value", "verify"]
