"""Signatures cross to and from xmlsec1."""

import subprocess
from pathlib import Path

import pytest

from gausscard import InvalidSignature, PrivateKey, load_public_key, xmldsig
from support.cli import openssl
from support.needs import program

DSIG = "http://www.w3.org/2000/09/xmldsig#"
EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
INCLUSIVE = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"

# What canonicalisation has to get right: context, escapes, order, and nodes beside the root.
DOCUMENT = """<?style sheet?><!-- before -->
<p:order xmlns:p="urn:p" xmlns="urn:default" xmlns:unused="urn:unused" xml:lang="fr" xml:id="top"
  xmlns:sig="http://www.w3.org/2000/09/xmldsig#" z='"' a="1&#10;&#9;2">
  <p:part Id="part" xml:space="preserve"><line><deep><plain xmlns=""><x/></plain></deep></line>
    café &#13;&amp; <![CDATA[<raw>]]><!-- note -->{}tail</p:part>
</p:order><?after?>"""


def xmlsec(*arguments):
    command = [program("xmlsec1"), arguments[0], "--id-attr:Id", "part", *arguments[1:]]
    return subprocess.run(command, capture_output=True)


def xmlsec_accepts(signed, *trust):
    Path("signed.xml").write_bytes(signed)
    return xmlsec("--verify", *(trust or ("--pubkey-pem", "key.pem")), "signed.xml").returncode == 0


def on_token(token, curve):
    key = token.generate("signing", curve)
    Path("key.pem").write_bytes(key.public_key.to_pem())
    return key


@pytest.mark.parametrize(
    ("curve", "hash"),
    [
        ("sect283k1", "sha256"),
        ("sect233k1", "sha224"),
        ("c2tnb239v1", "sha1"),
        ("P-256", "sha384"),
        ("P-521", "sha512"),
    ],
)
@pytest.mark.parametrize("c14n", ["exclusive", "inclusive"])
def test_xmlsec_verifies_ours(folder, token, curve, hash, c14n):
    key = on_token(token, curve)
    signer, document = xmldsig.Signer(key, hash=hash, c14n=c14n), DOCUMENT.format("").encode()
    Path("a file.xml").write_bytes(document)
    for signed in (
        signer.enveloped(document),
        signer.enveloped(document, id="part"),
        signer.enveloping(document),
        signer.enveloping(bytes(range(256)), binary=True),
        signer.detached({"a file.xml": document}),
        signer.detached({"a file.xml": document}, canonical=True),
    ):
        assert xmlsec_accepts(signed)
        files = {"a file.xml": document} if b"a%20file" in signed else {}
        assert xmldsig.verify(signed, key.public_key, files=files).hash == hash
    assert not xmlsec_accepts(signer.enveloped(document).replace(b"tail", b"tale"))


@pytest.mark.parametrize("prefixes", [["unused"], ["#default"], ["#default", "unused", "absent"]])
def test_xmlsec_verifies_our_prefix_lists(folder, token, prefixes):
    signer = xmldsig.Signer(on_token(token, "sect283k1"), prefixes=prefixes)
    signed = signer.enveloped(DOCUMENT.format("").encode(), id="part")
    assert xmlsec_accepts(signed)
    assert xmlsec_accepts(signed.replace(b"urn:unused", b"urn:other")) != ("unused" in prefixes)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "iso-8859-1", "windows-1252"])
def test_other_encodings_with_crlf(folder, token, encoding):
    def saved(text):
        declaration = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\n'
        return (declaration + text).replace("\n", "\r\n").encode(encoding)

    key = on_token(token, "sect283k1")
    signer = xmldsig.Signer(key, deterministic=True)
    signed = signer.enveloped(saved(DOCUMENT.format("")))
    assert signed == signer.enveloped(DOCUMENT.format("").encode())
    saved_again = saved(signed.decode().partition("\n")[2])
    assert xmlsec_accepts(saved_again)
    assert "café".encode() in xmldsig.verify(saved_again, key.public_key).signed[0].data


def template(uri, c14n, parameters="", transforms=None, rest=""):
    method = f'Algorithm="{c14n}">{parameters}'
    enveloped = f'<Transform Algorithm="{DSIG}enveloped-signature"/>'
    transforms = f"{enveloped}<Transform {method}</Transform>" if transforms is None else transforms
    return f"""<Signature xmlns="{DSIG}">
      <SignedInfo><!-- signed, or not -->
        <CanonicalizationMethod {method}</CanonicalizationMethod>
        <SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256"/>
        <Reference URI="{uri}">{transforms and f"<Transforms>{transforms}</Transforms>"}
          <DigestMethod Algorithm="{DSIG}sha1"/><DigestValue/></Reference>
      </SignedInfo><SignatureValue/>{rest}</Signature>"""


def signed_by_xmlsec(document, curve, files="private.pem"):
    if curve:
        Path("private.pem").write_bytes(PrivateKey.generate(curve).to_pem())
    Path("template.xml").write_text(document, "utf-8")
    result = xmlsec("--sign", "--privkey-pem", files, "template.xml")
    assert result.returncode == 0, result.stderr
    return result.stdout, load_public_key(Path("private.pem").read_bytes())


@pytest.mark.parametrize("uri", ["", "#part", "#xpointer(/)", "#xpointer(id('part'))"])
@pytest.mark.parametrize(
    ("curve", "c14n", "prefixes"),
    [
        ("sect283k1", INCLUSIVE, ""),
        ("sect233k1", INCLUSIVE + "#WithComments", ""),
        ("c2tnb239v1", EXCLUSIVE, ""),
        ("P-256", EXCLUSIVE + "WithComments", "unused #default"),
        ("P-521", "http://www.w3.org/2006/12/xml-c14n11", ""),
    ],
)
def test_we_verify_enveloped_ones(folder, uri, curve, c14n, prefixes):
    listed = prefixes and f'<InclusiveNamespaces xmlns="{EXCLUSIVE}" PrefixList="{prefixes}"/>'
    signed, key = signed_by_xmlsec(DOCUMENT.format(template(uri, c14n, listed)), curve)
    (covered,) = xmldsig.verify(signed, key).signed
    assert covered.path == ("/p:order/p:part" if "part" in uri else "/")
    assert b"Signature" not in covered.data
    assert (b"<!-- note -->" in covered.data) == ("xpointer" in uri and "Comments" in c14n)
    with pytest.raises(InvalidSignature, match="has changed since"):
        xmldsig.verify(signed.replace(b"tail", b"tale"), key)


def test_we_verify_enveloping_and_detached_ones(folder):
    held, decoding = '<Object Id="o">AAEC\n/w==</Object>', f'<Transform Algorithm="{DSIG}base64"/>'
    signed, key = signed_by_xmlsec(template("#o", INCLUSIVE, "", decoding, held), "sect283k1")
    assert xmldsig.verify(signed, key).signed[0].data == b"\0\1\2\xff"
    Path("report").write_bytes(b"figures")
    signed, key = signed_by_xmlsec(template("report", EXCLUSIVE, "", ""), "P-384")
    assert xmldsig.verify(signed, key, files={"report": b"figures"}).signed[0].uri == "report"


def test_certificates_cross_both_ways(folder, token):
    private = PrivateKey.generate("sect283k1")
    Path("private.pem").write_bytes(private.to_pem())
    openssl("req", "-x509", "-key", "private.pem", "-subj", "/CN=Token 17", "-out", "cert.pem")
    certificate = Path("cert.pem").read_bytes()
    signer = xmldsig.Signer(token.import_key("signing", private), certificates=certificate)
    assert xmlsec_accepts(signer.enveloped(b"<a/>"), "--trusted-pem", "cert.pem")
    document = DOCUMENT.format(template("", EXCLUSIVE, rest="<KeyInfo><X509Data/></KeyInfo>"))
    signed, key = signed_by_xmlsec(document, None, "private.pem,cert.pem")
    assert xmldsig.verify(signed, trust_embedded_key=True).key == key
