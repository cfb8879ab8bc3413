"""NTRU and NSS keys and signature values in X.509 (draft-ietf-pkix-pkalgs-supp-00).

These are encodings only: nothing here encrypts, signs or verifies.
"""

from gausscard.ntru._keys import PublicKey, load_public_key
from gausscard.ntru._parameters import NssBounds, NssParameters, NtruParameters, Sampling
from gausscard.ntru._vectors import Polynomial, Vector

__all__ = [
    "NssBounds",
    "NssParameters",
    "NtruParameters",
    "Polynomial",
    "PublicKey",
    "Sampling",
    "Vector",
    "load_public_key",
]
