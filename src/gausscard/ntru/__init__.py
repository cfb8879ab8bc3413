"""NTRUEncrypt, and NTRU and NSS keys in X.509 (draft-ietf-pkix-pkalgs-supp-00).

The 18 later parameter sets encrypt and decrypt. The draft's own sets, and NSS, are encodings only.
"""

from gausscard.ntru._encryption import encrypt
from gausscard.ntru._keys import PublicKey, load_public_key
from gausscard.ntru._parameters import NssBounds, NssParameters, NtruParameters, Sampling
from gausscard.ntru._private import PrivateKey, load_private_key
from gausscard.ntru._vectors import Polynomial, Vector

__all__ = [
    "NssBounds",
    "NssParameters",
    "NtruParameters",
    "Polynomial",
    "PrivateKey",
    "PublicKey",
    "Sampling",
    "Vector",
    "encrypt",
    "load_private_key",
    "load_public_key",
]
