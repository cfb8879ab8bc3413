"""Curve vectors that others published, on every build and back end."""

import base64
import hashlib
import re

import pytest
from asn1crypto.algos import DSASignature
from asn1crypto.keys import PrivateKeyInfo

from support import cavp
from support.cavp import Record
from support.domains import DOMAINS, Domain, Kind
from support.kernels import HASHES, Status
from support.needs import vector_json, vector_path


def nist(name, having):
    """Records with their curve and hash, in order of curve so that each is prepared once."""
    records = cavp.read(cavp.packaged(f"asymmetric/ECDSA/FIPS_186-3/{name}"), having)
    for record in records:
        section = next(s for s in reversed(record["sections"]) if re.match("[PKB]-", s))
        record["curve"], _, hash_name = section.partition(",")
        if hash_name:
            hash_name = hash_name.replace("-", "")
            record["digest"] = hashlib.new(hash_name, record.octets("Msg")).digest()
    return sorted(records, key=lambda record: record["curve"])


def shared(name, part=None):
    entries = vector_json(name)
    return [Record(entry) for entry in (entries[part] if part else entries)]


def point(domain, record, prefix):
    return domain.point(record.number(f"{prefix}x"), record.number(f"{prefix}y"))


def test_nist_key_pairs(kernels):
    for record in kernels.sample(nist("KeyPair.rsp", "d")):
        domain = kernels.use(DOMAINS[record["curve"]])
        assert kernels("public", record.number("d")) == point(domain, record, "Q")


def test_nist_public_key_validation(kernels):
    for record in kernels.sample(nist("PKV.rsp", "Qx")):
        domain = kernels.use(DOMAINS[record["curve"]])
        coordinates = record.number("Qx"), record.number("Qy")
        size = max(len(domain.element(0)), (max(coordinates).bit_length() + 7) // 8)
        encoded = b"\x04" + b"".join(value.to_bytes(size) for value in coordinates)
        answer = kernels("validate", encoded)
        if record["Result"].startswith("P"):
            assert answer[0] == encoded
        else:
            in_field = max(coordinates) < domain.q
            assert answer == (Status.OFF_CURVE if in_field else Status.BAD_ENCODING)


def test_nist_signature_generation(kernels):
    for record in kernels.sample(nist("SigGen.txt", "k")):
        domain = kernels.use(DOMAINS[record["curve"]])
        d, k, r, s = map(record.number, "dkRS")
        assert kernels("sign_with_nonce", d, k, record["digest"]) == domain.scalars(r, s)


def test_nist_signature_verification(kernels):
    for record in kernels.sample(nist("SigVer.rsp", "Result")):
        domain = kernels.use(DOMAINS[record["curve"]])
        signature = domain.scalars(*map(record.number, "RS"))
        status = kernels("verify", signature, point(domain, record, "Q"), record["digest"])
        assert (status == Status.OK) == record["Result"].startswith("P")


def test_rfc_6979(kernels):
    path = cavp.packaged("asymmetric/ECDSA/RFC6979/evppkey_ecdsa_rfc6979.txt")
    keys = dict(re.findall(r"PrivateKey=(\S+)\n-.*\n([^-]+)", path.read_text()))
    for record in kernels.sample(cavp.read(path, "DigestSign")):
        domain = kernels.use(DOMAINS[record["Key"].removesuffix("_PRIV")])
        d = PrivateKeyInfo.load(base64.b64decode(keys[record["Key"]]))["private_key"].parsed
        hash_name = record["DigestSign"].lower()
        digest = hashlib.new(hash_name, record["Input"].strip('"').encode()).digest()
        expected = DSASignature.load(record.octets("Output")).native
        signature = kernels("sign", d["private_key"].contents, digest, HASHES[hash_name])
        assert signature == domain.scalars(expected["r"], expected["s"])


def test_nist_cofactor_diffie_hellman(kernels):
    for record in kernels.sample(shared("nist-kas/kas_ecc_cdh.json")):
        domain = kernels.use(DOMAINS[record["curve"]])
        secret = kernels("ecdh", record.number("dIUT"), point(domain, record, "QCAVS"), True)
        assert secret == domain.element(record.number("ZIUT"))


def test_nist_mqv(kernels):
    for record in shared("nist-kas/mqv_unit.json"):
        domain = kernels.use(DOMAINS[record["curve"]])
        for own, peer in ("AB", "BA"):
            keys = [record.number(f"d{kind}{own}") for kind in "se"]
            points = [point(domain, record, f"Q{kind}{peer}") for kind in "se"]
            assert kernels("ecmqv", *keys, *points) == domain.element(record.number("Z"))


@pytest.mark.parametrize("role", ["init", "resp"])
@pytest.mark.parametrize("scheme", ["Full", "OnePass"])
def test_nist_mqv_validity(kernels, scheme, role):
    path = vector_path(f"nist-kas/KASValidityTest_ECC{scheme}MQV_NOKC_ZZOnly_{role}.fax")
    domain = kernels.use(DOMAINS["B-233"])
    for record in kernels.sample(cavp.read(path, "Result")):
        static = record.number("dsIUT")
        ephemeral = record.number("deIUT") if "deIUT" in record else static
        peer = point(domain, record, "QsCAVS")
        peer_ephemeral = point(domain, record, "QeCAVS") if "QeCAVSx" in record else peer
        agreed = kernels("ecmqv", static, ephemeral, peer, peer_ephemeral) == record.octets("Z")
        paired = kernels("public", static) == point(domain, record, "QsIUT")
        assert (agreed and paired) == record["Result"].startswith("P")


def test_gec_2(kernels):
    for record in shared("gec2.json", "ecdsa"):
        domain = kernels.use(DOMAINS[record["curve"]])
        d, k, r, s = map(record.number, "dkrs")
        digest = hashlib.sha1(record["msg_ascii"].encode()).digest()
        assert kernels("sign_with_nonce", d, k, digest) == domain.scalars(r, s)
    for record in shared("gec2.json", "ecdh"):
        domain = kernels.use(DOMAINS[record["curve"]])
        peer = point(domain, record, "QV")
        secret = kernels("ecdh", record.number("dU"), peer, record["cofactor_applied"])
        assert hashlib.sha1(secret + b"\0\0\0\1").digest() == record.octets("key")
    for record in shared("gec2.json", "ecmqv"):
        kernels.use(DOMAINS[record["curve"]])
        arguments = map(record.octets, ["dsU", "deU", "QsV", "QeV"])
        assert kernels("ecmqv", *arguments) == record.octets("Z")


def test_x9_62_annex_j(kernels):
    for record in shared("x962_annexJ.json"):
        domain = kernels.use(DOMAINS[record["curve"]])
        d, k, r, s = map(record.number, "dkrs")
        signature, digest = domain.scalars(r, s), record.octets("e")
        assert kernels("sign_with_nonce", d, k, digest) == signature
        assert kernels("verify", signature, record.octets("Q"), digest) == Status.OK


def dstu_domain(record, base):
    a = record["a"] * (2 ** record["m"] - 1)
    b, gx, gy, n = map(record.number, ["b", f"{base}x", f"{base}y", "n"])
    return Domain(Kind.NORMAL, record["m"], 2, a=a, b=b, gx=gx, gy=gy, n=n, h=2 if a else 4)


def test_dstu_4145_base_points(portable):
    for record in shared("dstu4145_onb.json", "curves"):
        domain = portable.use(dstu_domain(record, "G"))
        negated = domain.point(domain.gx, domain.gx ^ domain.gy)
        assert portable("multiply", domain.n - 1, domain.base) == negated


def test_dstu_4145_example(kernels):
    record = Record(vector_json("dstu4145_onb.json")["example_B2"])
    domain = kernels.use(dstu_domain(record, "P"))
    assert kernels("public", domain.n - record.number("d")) == point(domain, record, "Q")
    assert kernels("public", record.number("e")) == point(domain, record, "eP")
    assert kernels("field", record.number("h"), record.number("ePx"))[2] == record.octets("y")
