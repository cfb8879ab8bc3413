from support.cli import cli


def test_certificate_that_outlives_its_ca_gets_a_warning(card):
    cli("key", "generate", "root", "--curve", "p256")
    cli("key", "public", "root", "-o", "key.pem")
    cli("cert", "self-sign", "root", "--subject", "CN=CA", "--ca", "--days", 100, "--store")
    issue = ["cert", "issue", "root", "key.pem", "--subject", "CN=leaf", "--days"]
    assert cli(*issue, 99).errors == ""
    assert cli(*issue, 101).errors.startswith(
        "warning: the certificate will outlive that of its CA"
    )
