"""Prints what python-pkcs11 sees of keys' lives: python_pkcs11_life.py MODULE PIN"""

import itertools
import sys
from pathlib import Path

import pkcs11
from pkcs11 import KDF, Attribute, GCMParams, KeyType, Mechanism, ObjectClass
from pkcs11.util import ec

USES = (Attribute.ENCRYPT, Attribute.DECRYPT, Attribute.SIGN, Attribute.VERIFY)
OPEN = {Attribute.SENSITIVE: False, Attribute.EXTRACTABLE: True}
MESSAGE = bytes(range(251)) * 9


def show_refusal(action):
    try:
        action()
    except pkcs11.PKCS11Error as error:
        print(type(error).__name__)
    else:
        sys.exit("it was not refused")


def secret(session, kind, value, on_token, more=None):
    uses = dict.fromkeys((*USES, Attribute.WRAP, Attribute.UNWRAP), True)
    names = {Attribute.CLASS: ObjectClass.SECRET_KEY, Attribute.KEY_TYPE: kind}
    place = {Attribute.TOKEN: on_token, Attribute.SENSITIVE: True, Attribute.VALUE: value}
    return session.create_object(names | uses | place | (more or {}))


def use_secrets(session, on_token):
    parts = [MESSAGE[:5], MESSAGE[5:1000], MESSAGE[1000:]]
    aes = secret(session, KeyType.AES, bytes(range(24)), on_token)
    print(aes[Attribute.CHECK_VALUE].hex(), aes[Attribute.VALUE_LEN])
    show_refusal(lambda: aes[Attribute.VALUE])
    for mechanism, parameter, text in (
        (Mechanism.AES_ECB, None, MESSAGE[:2000]),
        (Mechanism.AES_CBC, b"i" * 16, MESSAGE[:2000]),
        (Mechanism.AES_CBC_PAD, b"i" * 16, MESSAGE),
        (Mechanism.AES_GCM, GCMParams(b"n" * 12, MESSAGE[:900], 104), MESSAGE),
    ):
        how = {"mechanism": mechanism, "mechanism_param": parameter}
        sealed = aes.encrypt(text, **how)
        assert b"".join(aes.encrypt([text[:5], text[5:1000], text[1000:]], **how)) == sealed
        assert aes.decrypt(sealed, **how) == text
        assert b"".join(aes.decrypt([sealed[:16], sealed[16:99], sealed[99:]], **how)) == text
        print(sealed.hex())
    generic = secret(session, KeyType.GENERIC_SECRET, MESSAGE[:150], on_token)
    for key, mechanism in (aes, Mechanism.AES_CMAC), (generic, Mechanism.SHA384_HMAC):
        mac = key.sign(parts, mechanism=mechanism)
        print(mac.hex(), [key.verify(x, mac, mechanism=mechanism) for x in (MESSAGE, b"other")])


def wrap(session, wrapper_on_token, key_on_token, mechanism):
    wrapper = secret(session, KeyType.AES, bytes(32), wrapper_on_token)
    key = secret(session, KeyType.AES, MESSAGE[:24], key_on_token, {Attribute.EXTRACTABLE: True})
    wrapped = wrapper.wrap_key(key, mechanism=mechanism)
    again = wrapper.unwrap_key(
        ObjectClass.SECRET_KEY,
        KeyType.AES,
        wrapped,
        mechanism=mechanism,
        store=key_on_token,
        template=OPEN,
    )
    print(wrapped.hex(), again[Attribute.VALUE].hex(), again[Attribute.LOCAL])
    key[Attribute.EXTRACTABLE] = False
    show_refusal(lambda: wrapper.wrap_key(key, mechanism=mechanism))


def use_pairs(session):
    curve = {Attribute.EC_PARAMS: ec.encode_named_curve_parameters("secp256r1")}
    domain = session.create_domain_parameters(KeyType.EC, curve, local=True)
    public, private = domain.generate_keypair(label="brief", id=b"\1")
    kept = private.copy({Attribute.TOKEN: True, Attribute.LABEL: "kept"})
    kept[Attribute.SUBJECT] = b"\x30\0"
    print(
        public.verify(
            b"m" * 32, kept.sign(b"m" * 32, mechanism=Mechanism.ECDSA), mechanism=Mechanism.ECDSA
        )
    )
    for name in ("LOCAL", "ALWAYS_SENSITIVE", "NEVER_EXTRACTABLE", "TOKEN", "SUBJECT", "ID"):
        print(name, kept[Attribute[name]])

    known = session.create_object(
        ec.decode_ec_private_key(Path("key.der").read_bytes()) | {Attribute.DERIVE: True}
    )
    point = ec.decode_ec_public_key(Path("public.der").read_bytes())[Attribute.EC_POINT]
    for on_token in (False, True):
        agreed = known.derive_key(
            KeyType.AES,
            256,
            store=on_token,
            mechanism_param=(KDF.NULL, None, point),
            label="agreed",
        )
        print(agreed.encrypt(b"data", mechanism_param=bytes(16)).hex())

    data = {Attribute.CLASS: ObjectClass.DATA, Attribute.TOKEN: True, Attribute.VALUE: b"note"}
    flags = (Attribute.MODIFIABLE, Attribute.COPYABLE, Attribute.DESTROYABLE)
    fixed = session.create_object(data | dict.fromkeys(flags, False))
    show_refusal(lambda: fixed.__setitem__(Attribute.LABEL, "other"))
    show_refusal(lambda: fixed.copy({}))
    show_refusal(fixed.destroy)


def main(module, pin):
    token = pkcs11.lib(module).get_token(token_label="t")
    with token.open(rw=True, user_pin=pin) as session:
        for on_token in (False, True):
            use_secrets(session, on_token)
        mechanisms = (Mechanism.AES_KEY_WRAP, Mechanism.AES_KEY_WRAP_PAD)
        for way in itertools.product((False, True), (False, True), mechanisms):
            wrap(session, *way)
        use_pairs(session)
    with token.open(user_pin=pin) as session:
        print(
            sorted(
                (each[Attribute.CLASS].name, each[Attribute.LABEL])
                for each in session.get_objects()
            )
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
