"""JKS and JCEKS, as keytool writes them."""

import pytest

from gausscard import InputError, load_private_key
from support.certificates import inspected
from support.cli import attempt
from support.containers import PASSWORD, SUBJECTS, keytool, pkcs12, read, subjects


@pytest.mark.parametrize("type", ["JKS", "JCEKS"])
def test_a_store_whose_key_has_a_password_of_its_own(type, chain):
    (chain / "in.p12").write_bytes(pkcs12("-name", "leaf"))
    source = ["-srckeystore", "in.p12", "-srcstorepass", PASSWORD, "-srcalias", "leaf"]
    target = ["-destkeystore", "store", "-deststoretype", type, "-deststorepass", "for the store"]
    keytool("-importkeystore", *source, *target, "-destkeypass", "for the key")
    store = ["-keystore", "store", "-storetype", type, "-storepass", "for the store"]
    keytool("-importcert", "-alias", "a root", "-file", "root.crt", *store)
    data = read("store")

    assert load_private_key(data, b"for the key").to_pem() == read("leaf.key")
    assert subjects(data) == [*SUBJECTS, "CN=root"]
    with pytest.raises(InputError, match="wrong password: give the key's own"):
        load_private_key(data, b"for the store")
    attempt("convert", "leaf.crt", "-o", "store").assert_error(2, "is a Java key store")
    shown = inspected(data)
    assert {each["container"] for each in shown} == {type}
    assert [each["entry"] for each in shown] == ["leaf"] * 4 + ["a root"]
    assert (shown[0]["type"], shown[0]["encryption"]) == ("encrypted private key", type)
    for damaged, cause in [(data[:-1], "truncated"), (data + b"\n", "after its end")]:
        with pytest.raises(InputError, match=f"malformed {type} file: .*{cause}"):
            subjects(damaged)
