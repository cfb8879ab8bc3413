"""A key on any token can be a CA."""

from gausscard import PrivateKey, x509
from support.cli import openssl


def test_openssl_verifies_what_the_key_signs(key, tmp_path):
    x509.create_request(key, "CN=Example CA").verify()
    ca = x509.self_sign(key, "CN=Example CA", extensions=x509.Extensions(ca=True))
    key.store_certificate(ca.to_der())
    issuer = x509.Issuer(key, x509.Certificate(key.certificate()))
    issued = issuer.issue(PrivateKey.generate("P-256").public_key, "CN=Token 17")
    (tmp_path / "ca.pem").write_bytes(ca.to_pem() + issuer.create_crl().to_pem())
    checks = ("-x509_strict", "-check_ss_sig", "-crl_check", "-CAfile", tmp_path / "ca.pem")
    assert openssl("verify", *checks, stdin=issued.to_pem()) == b"stdin: OK\n"
