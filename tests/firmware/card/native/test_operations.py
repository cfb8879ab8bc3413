"""Signatures and agreements through APDUs, against values from PARI/GP, and explicit domains."""

import hashlib

import pytest

from support.domains import NAMED, UNNAMED, own_vectors
from support.kernels import HASHES
from support.rawcard import FLAG, INS, SW, USAGE, constants, encode_domain, refused

NORMAL = {name: cases[0] for name, cases in own_vectors("normal-basis.json").items()}
CHECK = constants("firmware/kernels/curves/check.h", "GC_CHECK_")
unhex = bytes.fromhex


def import_key(card, number, curve, **objects):
    return card.generate(None, curve, INS.IMPORT, private_key=int(number, 16), **objects)


def check_signature(card, key, ecdsa):
    digest = hashlib.new(ecdsa["hash"], ecdsa["message"].encode()).digest()
    signature = card.sign(key, digest, hash=HASHES[ecdsa["hash"]], options=1)
    half = len(signature) // 2
    assert int.from_bytes(signature[:half]) == int(ecdsa["r"], 16)
    assert int.from_bytes(signature[half:]) == int(ecdsa["s"], 16)


@pytest.mark.parametrize("name", ["c2onb191v4", "c2onb239v4", "sect283k1-gnb"])
def test_normal_basis_vectors(card, name):
    case = NORMAL[name]
    key = import_key(card, case["d"], name)
    steps = card.steps()
    assert key.point.hex() == case["public"]
    check_signature(card, key, case["ecdsa"])

    ecdh, mqv = case["ecdh"], case["ecmqv"]
    for options, secret in (0, ecdh["z"]), (2, ecdh["z_cofactor"]):
        answer = card.send(INS.ECDH, handle=key.handle, point=unhex(ecdh["peer"]), options=options)
        assert answer.hex() == secret
    ephemeral = import_key(card, mqv["own_ephemeral_d"], name, flags=FLAG.SESSION)
    secret = card.send(
        INS.ECMQV,
        handle=key.handle,
        ephemeral_handle=ephemeral.handle,
        point=unhex(mqv["peer_static"]),
        ephemeral_point=unhex(mqv["peer_ephemeral"]),
    )
    assert secret.hex() == mqv["z"]
    assert card.steps() == steps


def test_each_fault_of_a_point_is_named(card):
    case = NORMAL["c2onb239v4"]
    key = card.generate(curve="c2onb239v4")
    for point, status in [
        (unhex(case["must_reject"]["off_curve"]), SW.POINT_OFF_CURVE),
        (unhex(case["must_reject"]["outside_subgroup"]), SW.POINT_OFF_SUBGROUP),
        (b"\0", SW.POINT_AT_INFINITY),
        (b"\x06" + key.point[1:], SW.POINT_HYBRID),
        (key.point[:-1], SW.POINT_ENCODING),
        (b"", SW.POINT_ENCODING),
    ]:
        with refused(status):
            card.send(INS.ECDH, handle=key.handle, point=point)
        with refused(status):
            card.send(INS.ECMQV, handle=key.handle, point=key.point, ephemeral_point=point)


def test_signatures_are_hedged_unless_asked(card):
    key = card.generate()
    assert len({card.sign(key), card.sign(key), card.sign(key, options=1)}) == 3


@pytest.mark.parametrize(
    ("objects", "status"),
    [
        ({"hash": 6}, SW.UNKNOWN_HASH),
        ({"hash": None}, SW.UNKNOWN_HASH),
        ({"digest": b""}, SW.BAD_DATA),
        ({"digest": bytes(129)}, SW.BAD_DATA),
        ({"options": 2}, SW.BAD_DATA),
        ({"handle": None}, SW.BAD_DATA),
        ({"handle": 0xFFFFFFFF}, SW.KEY_NOT_FOUND),
    ],
)
def test_bad_requests_to_sign(card, objects, status):
    key = card.generate()
    with refused(status):
        card.sign(key, **objects)


@pytest.mark.parametrize("usage", [USAGE.SIGN, USAGE.ECDH, USAGE.ECMQV])
def test_a_key_serves_its_usage_alone(card, usage):
    key = card.generate(usage=usage)
    peer = {"handle": key.handle, "point": key.point}
    commands = {
        USAGE.SIGN: lambda: card.sign(key),
        USAGE.ECDH: lambda: card.send(INS.ECDH, **peer),
        USAGE.ECMQV: lambda: card.send(INS.ECMQV, **peer, ephemeral_point=key.point),
    }
    assert commands.pop(usage)()
    for command in commands.values():
        with refused(SW.WRONG_USAGE):
            command()


def ephemeral_for(card, key, usage=USAGE.ECMQV):
    return card.generate(curve=None, handle=key.handle, usage=usage, flags=FLAG.SESSION)


def test_one_pass_mqv_agrees_and_spends_the_ephemeral_key(card):
    initiator, responder = card.generate(), card.generate()
    ephemeral = ephemeral_for(card, initiator)
    request = {"handle": initiator.handle, "ephemeral_handle": ephemeral.handle}
    assert card.send(INS.ECMQV, **request, point=responder.point) == card.send(
        INS.ECMQV, handle=responder.handle, point=initiator.point, ephemeral_point=ephemeral.point
    )
    with refused(SW.BAD_EPHEMERAL):
        card.send(INS.ECMQV, **request, point=responder.point)


def test_a_failed_mqv_spends_the_ephemeral_key_too(card):
    key = card.generate()
    ephemeral = ephemeral_for(card, key)
    with refused(SW.POINT_AT_INFINITY):
        card.send(INS.ECMQV, handle=key.handle, ephemeral_handle=ephemeral.handle, point=b"\0")
    with refused(SW.KEY_NOT_FOUND):
        card.key(handle=ephemeral.handle)


def test_what_is_no_ephemeral_key(card):
    key, stored = card.generate(), card.generate()
    elsewhere = card.generate(curve="sect163r2", flags=FLAG.SESSION)
    for other in stored, elsewhere, ephemeral_for(card, key, USAGE.SIGN):
        with refused(SW.BAD_EPHEMERAL):
            card.send(INS.ECMQV, handle=key.handle, ephemeral_handle=other.handle, point=key.point)
    with refused(SW.BAD_DATA):
        card.send(INS.ECMQV, handle=key.handle, point=stored.point)
    assert card.keys() == [key, stored]


@pytest.mark.parametrize("curve", own_vectors("other-fields.json"), ids=lambda curve: curve["name"])
def test_explicit_domains(card, curve):
    domain = encode_domain(UNNAMED[curve["name"]], seed=b"kept")
    key = import_key(card, curve["d"], None, domain=domain)
    size = len(key.point) // 2

    def point(x, y):
        return b"\x04" + int(x, 16).to_bytes(size) + int(y, 16).to_bytes(size)

    assert (key.point, key.domain) == (point(curve["qx"], curve["qy"]), domain)
    check_signature(card, key, curve["ecdsa"])
    ecdh = curve["ecdh"]
    secret = card.send(INS.ECDH, handle=key.handle, point=point(ecdh["peer_x"], ecdh["peer_y"]))
    assert secret == int(ecdh["z"], 16).to_bytes(size)
    assert ephemeral_for(card, key).domain == domain


def condition(bit):
    return SW.DOMAIN_CONDITION + bit.bit_length() - 1


@pytest.mark.parametrize(
    ("name", "changes", "status"),
    [
        ("sect163k1", {"polynomial": 1}, condition(CHECK.IRREDUCIBLE)),
        ("sect163k1", {"b": 0}, condition(CHECK.NONSINGULAR)),
        ("sect163k1", {"gy": 1}, condition(CHECK.BASE_ON_CURVE)),
        ("sect163k1", {"order": 2**162 + 1}, condition(CHECK.PRIME_N)),
        ("sect163k1", {"cofactor": 4}, condition(CHECK.COFACTOR)),
        ("c2onb191v4", {"basis_type": 1}, condition(CHECK.BASIS_EXISTS)),
        ("secp192r1", {"prime": 2**192 - 1}, condition(CHECK.PRIME_P)),
        ("c2onb239v5", {}, SW.DEFECTIVE_CURVE),
        ("sect163k1", {"degree": 572}, SW.DOMAIN_TOO_LARGE),
        ("sect163k1", {"a": bytes(600)}, SW.DOMAIN_TOO_LARGE),
        ("sect163k1", {"a": 2**163}, SW.BAD_DOMAIN),
        ("sect163k1", {"field_kind": 5}, SW.BAD_DATA),
        ("sect163k1", {"seed": bytes(65)}, SW.BAD_DATA),
    ],
)
def test_the_card_checks_a_domain_itself(card, name, changes, status):
    with refused(status):
        card.generate(curve=None, domain=encode_domain(NAMED[name], **changes))
    assert card.keys() == []
