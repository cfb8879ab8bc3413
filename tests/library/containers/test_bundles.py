"""PKCS #7 bundles, joined DER, and PEM among markup."""

import pytest

from gausscard import InputError, load_private_key, x509
from support.certificates import PUBLISHED, authority, inspected
from support.cli import attempt, cli, openssl
from support.containers import SUBJECTS, read, subjects

pytestmark = pytest.mark.usefixtures("chain")


@pytest.mark.parametrize(
    "making",
    [
        "crl2pkcs7 -nocrl -certfile cas.pem -certfile leaf.crt",
        "crl2pkcs7 -nocrl -certfile cas.pem -certfile leaf.crt -outform der",
        "cms -sign -in leaf.crt -signer leaf.crt -inkey leaf.key -certfile cas.pem -outform pem",
        "cms -sign -in leaf.crt -signer leaf.crt -inkey leaf.key -certfile cas.pem -outform der "
        "-stream -nodetach",
    ],
)
def test_a_bundle_gives_its_leaf_first(making):
    data = openssl(*making.split())
    assert subjects(data) == SUBJECTS
    assert (
        " < ".join(SUBJECTS) in cli("cert", "verify", "-", "--trust", "root.crt", stdin=data).text
    )
    shown = inspected(data)
    if making.startswith("cms"):
        assert shown.pop(0)["type"] == "signed message"
    assert [(each["subject"], each["container"]) for each in shown] == [
        (subject, "PKCS #7") for subject in SUBJECTS
    ]


def test_a_key_takes_its_certificate_from_a_bundle(token):
    key = token.import_key("leaf", load_private_key(read("leaf.key")))
    key.store_certificate(
        openssl("crl2pkcs7", "-nocrl", "-certfile", "cas.pem", "-certfile", "leaf.crt")
    )
    assert key.certificate() == openssl("x509", "-in", "leaf.crt", "-outform", "der")


def test_a_bundle_s_lists():
    crl = authority().create_crl()
    assert x509.load_crls(openssl("crl2pkcs7", stdin=crl.to_pem())) == [crl]


@pytest.mark.parametrize("name", ["amazon-roots.der", "amazon-roots.p7b", "authenticode.der"])
def test_published_bundles(name):
    data = (PUBLISHED.parent / "pkcs7" / name).read_bytes()
    listed = openssl("pkcs7", "-inform", "der", "-print_certs", stdin=data)
    assert set(x509.load_certificates(data)) == set(x509.load_certificates(listed))


def test_a_message_without_certificates_is_called_so():
    data = openssl("cms", "-encrypt", "-aes128", "-in", "leaf.crt", "-outform", "der", "leaf.crt")
    with pytest.raises(InputError, match="found a PKCS #7 file with no key, certificate or list"):
        subjects(data)


def test_der_files_that_were_joined():
    names = ("leaf", "middle", "root")
    joined = b"".join(openssl("x509", "-in", f"{name}.crt", "-outform", "der") for name in names)
    assert subjects(joined) == SUBJECTS
    assert [each["subject"] for each in inspected(joined)] == SUBJECTS
    attempt("inspect", "-", stdin=joined[:-1]).assert_error(2, "malformed DER")
    key = load_private_key(read("leaf.key"))
    parameters = openssl("ecparam", "-name", "prime256v1", "-outform", "der")
    assert load_private_key(parameters + key.to_der("sec1")).to_scalar() == key.to_scalar()


@pytest.mark.parametrize("text", ["<b>Our root</b>", "<root@example.org>", "{root}", "<a>{}</a>"])
def test_pem_after_text_that_looks_like_another_format(text):
    pem = read("root.crt").decode()
    data = (text.format(pem) if "{}" in text else f"{text}\n{pem}").encode()
    assert [each["subject"] for each in inspected(data)] == ["CN=root"]


def test_a_block_that_is_not_what_its_label_says():
    body = b"-----BEGIN X509 CRL-----\nMAMCAQE=\n-----END X509 CRL-----\n"
    with pytest.raises(InputError, match="X509 CRL that is not one: it is damaged or incomplete"):
        x509.load_crls(body)
