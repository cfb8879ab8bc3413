"""Signed and encrypted messages (CMS, RFC 5652), with DSTU 4145, ECDSA and ECDH keys."""

from gausscard.cms._enveloped import EnvelopedMessage, encrypt
from gausscard.cms._signed import SignedMessage, sign
from gausscard.cms._verifying import Signature, TimeStamp

__all__ = ["EnvelopedMessage", "Signature", "SignedMessage", "TimeStamp", "encrypt", "sign"]
