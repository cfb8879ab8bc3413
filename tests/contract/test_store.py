"""Keys, certificates and PINs."""

import hashlib

import pytest

import gausscard
from contract.routes import Ability
from gausscard import (
    InputError,
    KeyExists,
    KeyNotFound,
    PinError,
    PinPolicy,
    PrivateKey,
    TokenError,
    Usage,
)
from support.cli import ADMIN_PIN, PIN, attempt, openssl


def certificate_for(private_key, folder, name):
    """By OpenSSL, and longer than a short APDU several times over."""
    (folder / "key.pem").write_bytes(private_key.to_pem())
    request = ["req", "-x509", "-key", folder / "key.pem", "-subj", f"/CN={name}"]
    return openssl(*request, "-addext", f"nsComment={'x' * 600}", "-outform", "DER")


def test_keys_outlast_the_connection_and_are_listed_without_a_pin(route, uri):
    with gausscard.connect(uri, pin=PIN) as token:
        made = {label: token.generate(label, route.curve).public_key for label in route.labels}
    with gausscard.connect(uri) as token:
        assert {key.label: key.public_key for key in token.keys()} == made
        key = token.key(route.labels[1])
        assert (key.usage, key.origin) == (Usage.SIGN | Usage.DERIVE, "generated")
        token.login(PIN)
        key.public_key.verify(key.sign(b"message"), b"message")


def test_id(route, token):
    with route.trying(Ability.CHOSEN_IDS):
        token.generate(route.labels[0], route.curve, id=b"\0\1")
        point = token.generate(route.labels[1], route.curve).public_key.to_point()
        ids = [token.key(label).id for label in route.labels]
        assert ids == [b"\0\1", hashlib.sha1(point).digest()]


def test_label_is_never_taken_twice(route, token, key):
    with pytest.raises(KeyExists):
        token.generate(key.label, route.curve)
    with pytest.raises(KeyExists):
        token.import_key(key.label, PrivateKey.generate(route.curve))
    assert [one.public_key for one in token.keys()] == [key.public_key]


def test_deleted_key_never_reaches_its_successor(route, token, key):
    twin = token.key(key.label)
    key.delete()
    with pytest.raises(KeyNotFound, match=key.label):
        token.key(key.label)
    token.generate(key.label, route.curve, id=key.id if route.has(Ability.CHOSEN_IDS) else None)
    for use in (lambda: key.sign(b"message"), lambda: twin.sign(b"message"), twin.delete):
        with pytest.raises(KeyNotFound):
            use()
    assert len(token.keys()) == 1


@pytest.mark.parametrize(("usage", "refused"), [("sign", "do ECDH"), ("ecdh", "sign")])
def test_usage_is_kept_and_enforced(usage, refused, route, uri, label):
    peer = PrivateKey.generate(route.curve).public_key
    with route.trying(Ability.RESTRICTED_USAGE):
        with gausscard.connect(uri, pin=PIN) as token:
            token.generate(label, route.curve, usage=usage)
        with gausscard.connect(uri) as token:
            key = token.key(label)
            assert str(key.usage) == usage
            token.login(PIN)
            uses = {"sign": lambda: key.sign(b"message"), "do ECDH": lambda: key.derive(peer)}
            with pytest.raises(InputError, match=f"may not {refused}"):
                uses.pop(refused)()
            assert uses.popitem()[1]()


def test_certificate(route, token, label, tmp_path):
    private_key = PrivateKey.generate(route.curve)
    key = token.import_key(label, private_key)
    assert key.certificate() is None
    for name in ("Token 17", "Token 18"):
        certificate = certificate_for(private_key, tmp_path, name)
        key.store_certificate(certificate)
        assert token.key(label).certificate() == certificate
    with pytest.raises(InputError, match="for another key"):
        key.store_certificate(certificate_for(PrivateKey.generate(route.curve), tmp_path, "Other"))
    key.delete()
    assert token.import_key(label, private_key).certificate() is None


def test_keys_need_a_login(route, token, key):
    token.logout()
    uses = [lambda: key.sign(b"message"), lambda: key.derive(key.public_key), key.delete]
    for use in [*uses, lambda: token.generate(route.labels[1], route.curve)]:
        with pytest.raises(PinError):
            use()
    token.login(PIN)
    key.public_key.verify(key.sign(b"message"), b"message")


def test_login_ends_with_close(uri, token, key):
    token.close()
    with pytest.raises(TokenError, match="closed"):
        key.sign(b"message")
    with gausscard.connect(uri) as token, pytest.raises(PinError):
        token.key(key.label).sign(b"message")


def test_wrong_pin_is_refused_even_after_the_right_one(token):
    with pytest.raises(PinError, match="wrong PIN"):
        token.login("654321")
    with pytest.raises(InputError):
        token.login("")
    token.login(PIN)


def test_wrong_pin_on_the_command_line(route, uri, label):
    outcome = attempt(
        "--token", uri, "key", "generate", label, "--curve", route.curve, pin="654321"
    )
    outcome.assert_error(3, "wrong PIN")
    assert "654321" not in outcome.errors


def test_pins_change(token):
    with pytest.raises(PinError, match="wrong PIN"):
        token.change_pin("654321", "24682468")
    token.change_pin(PIN, "24682468")
    with pytest.raises(PinError, match="wrong PIN"):
        token.login(PIN)
    token.login("24682468")

    token.change_pin(ADMIN_PIN, "13571357", admin=True)
    with pytest.raises(PinError, match="wrong admin PIN"):
        token.unblock_pin(ADMIN_PIN, PIN)
    token.change_pin("13571357", ADMIN_PIN, admin=True)
    token.unblock_pin(ADMIN_PIN, PIN)
    token.login(PIN)


def test_pin_locks_and_is_unblocked(route, token, key):
    tries = []
    for _ in range(6):
        with pytest.raises(PinError) as caught:
            token.login("654321")
        tries.append(caught.value.tries_left)
    if route.has(Ability.LOCK_OUT):
        assert (tries.count(1), tries[-1], token.info().pin_tries) == (1, 0, 0)
        with pytest.raises(PinError, match="locked"):
            token.login(PIN)
    else:
        assert tries == [None] * 6
    token.unblock_pin(ADMIN_PIN, PIN)
    token.login(PIN)
    key.public_key.verify(key.sign(b"message"), b"message")


def test_token_in_use_is_not_initialised(token, key):
    with pytest.raises(InputError, match="in use"):
        token.initialize("other", pin=PIN, admin_pin=ADMIN_PIN)
    assert token.info().initialized
    assert len(token.keys()) == 1


def test_reset(route, token, key):
    with route.trying(Ability.RESET):
        with pytest.raises(PinError, match="wrong admin PIN"):
            token.reset("87654321")
        assert len(token.keys()) == 1
        token.reset(ADMIN_PIN)
        assert not token.info().initialized
        token.initialize("test", pin="24682468", admin_pin="13571357")
        token.change_pin("13571357", ADMIN_PIN, admin=True)
        token.login("24682468")
        assert (token.info().label, token.keys()) == ("test", [])


def test_pin_policy(route, token):
    policy = PinPolicy(tries=3, admin_tries=4, min_length=6)
    with route.trying(Ability.RESET, Ability.PIN_POLICY):
        token.reset(ADMIN_PIN)
        token.initialize("test", pin=PIN, admin_pin=ADMIN_PIN, policy=policy)
        assert token.info().pin_policy == policy
