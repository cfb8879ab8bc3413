"""XML signatures and OpenPGP work with a key on any token."""

from gausscard import openpgp, xmldsig
from support.pgp import decrypted, encrypted


def test_an_xml_signature(key):
    signed = xmldsig.Signer(key).enveloped(b"<order/>")
    assert xmldsig.verify(signed, key.public_key).signed[0].data == b"<order></order>"


def test_an_openpgp_key_signs_and_decrypts(key):
    holder = openpgp.KeyHolder(key)
    (public,) = openpgp.load_keys(holder.export("Token 17"))
    assert openpgp.verify(public, holder.sign(b"data"), b"data").key.public_key == key.public_key
    assert decrypted(holder, encrypted(public, b"data")) == b"data"
