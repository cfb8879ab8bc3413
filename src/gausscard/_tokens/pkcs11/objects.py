"""Keys and certificates as PKCS #11 objects."""

import contextlib
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pkcs11
from asn1crypto import core
from pkcs11 import Attribute, KeyType, Mechanism, ObjectClass
from pkcs11.attributes import AttributeMapper

from gausscard._curves.curve import Curve
from gausscard._encoding.der import Kind, members, parsing
from gausscard._encoding.parameters import decode_parameters, encode_parameters, has_asn1_form
from gausscard._errors import InputError, NotSupported
from gausscard._keys.loading import subject_key
from gausscard._keys.public import PublicKey, decode_public_key
from gausscard._tokens.key import RESTRICTIONS, Origin, Usage

Attributes = dict[int, Any]

_MECHANISMS = {
    Usage.SIGN: [Mechanism[name] for name in Mechanism.__members__ if name.startswith("ECDSA")],
    Usage.ECDH: [Mechanism.ECDH1_DERIVE, Mechanism.ECDH1_COFACTOR_DERIVE],
    Usage.ECMQV: [Mechanism.ECMQV_DERIVE],
}
_COMMON = ("LABEL", "ID", "EC_PARAMS", "DERIVE", "ALLOWED_MECHANISMS", "LOCAL")
_WANTED = {
    ObjectClass.PUBLIC_KEY: (*_COMMON, "VERIFY", "EC_POINT"),
    ObjectClass.PRIVATE_KEY: (*_COMMON, "SIGN", "EXTRACTABLE", "ALWAYS_AUTHENTICATE"),
    ObjectClass.CERTIFICATE: ("VALUE",),
}


class Mapper(AttributeMapper):  # type: ignore[misc]
    """Reads any label, knows lists of mechanisms, and adds nothing to our templates."""

    def __init__(self) -> None:
        super().__init__()
        self.register_handler(Attribute.LABEL, str.encode, lambda raw: raw.decode(errors="replace"))
        self.register_handler(
            Attribute.ALLOWED_MECHANISMS,
            lambda mechanisms: struct.pack(f"{len(mechanisms)}L", *mechanisms),
            lambda raw: [mechanism for (mechanism,) in struct.iter_unpack("L", raw)],
        )

    def public_key_template(self, **defaults: object) -> Attributes:
        return {}

    private_key_template = public_key_template


@dataclass(frozen=True)
class Object:
    handle: Any
    attributes: Attributes

    @property
    def label(self) -> str:
        return str(self.attributes.get(Attribute.LABEL, ""))

    @property
    def id(self) -> bytes:
        return bytes(self.attributes.get(Attribute.ID, b""))

    @property
    def link(self) -> Attributes:
        """What the objects of one key have in common."""
        return {Attribute.ID: self.id} if self.id else {Attribute.LABEL: self.label}

    @property
    def usage(self) -> Usage:
        usage, has = Usage(0), self.attributes.get
        if has(Attribute.SIGN) or has(Attribute.VERIFY):
            usage |= Usage.SIGN
        if has(Attribute.DERIVE):
            usage |= Usage.DERIVE
        if allowed := has(Attribute.ALLOWED_MECHANISMS):
            usage = Usage(sum(use.value for use in usage if set(_MECHANISMS[use]) & set(allowed)))
        return usage

    @property
    def origin(self) -> Origin:
        is_local = self.attributes.get(Attribute.LOCAL)
        return "unknown" if is_local is None else "generated" if is_local else "imported"


def read(handle: Any, kind: int) -> Object:
    wanted = [Attribute[name] for name in _WANTED[kind]]
    try:
        return Object(handle, handle.get_attributes(wanted))
    except (pkcs11.AttributeTypeInvalid, pkcs11.FunctionFailed):
        # Some modules give up on a whole template for one attribute that they lack.
        attributes = {}
        for attribute in wanted:
            with contextlib.suppress(pkcs11.AttributeTypeInvalid, pkcs11.FunctionFailed):
                attributes[attribute] = handle[attribute]
        return Object(handle, attributes)


def find(session: Any, kind: int, selector: Attributes) -> list[Object]:
    """The stored elliptic-curve keys of one class, or the certificates."""
    template = {Attribute.CLASS: kind, Attribute.TOKEN: True, **selector}
    if kind != ObjectClass.CERTIFICATE:
        template[Attribute.KEY_TYPE] = KeyType.EC
    return [read(handle, kind) for handle in search(session, template)]


def search(session: Any, template: Attributes) -> list[Any]:
    return list(session.get_objects(template, batch_size=256))


def destroy(*handles: Any) -> None:
    """On some tokens the first of a key's objects takes the others with it."""
    for handle in handles:
        with contextlib.suppress(pkcs11.ObjectHandleInvalid):
            handle.destroy()


def public_key_of(public: Object, usage: Usage) -> PublicKey:
    """CKA_EC_POINT should be a DER OCTET STRING, and is bare on some tokens.

    Both begin with 04, but no point in a wrapper has the length of a bare one.
    """
    curve = decode_parameters(public.attributes.get(Attribute.EC_PARAMS, b""))
    point = public.attributes.get(Attribute.EC_POINT, b"")
    if len(point) not in (1 + curve.field.size, 1 + 2 * curve.field.size):
        with parsing("CKA_EC_POINT"):
            point = core.OctetString.load(point, strict=True).native
    return PublicKey(curve, point, RESTRICTIONS.get(usage))


def certified_keys(
    session: Any, link: Attributes, curve: Curve
) -> Iterator[tuple[PublicKey, Object]]:
    """The certificates that are linked to a key, each after the key that it certifies."""
    for certificate in find(session, ObjectClass.CERTIFICATE, link):
        with contextlib.suppress(InputError):
            der = subject_key(Kind.CERTIFICATE, certificate.attributes.get(Attribute.VALUE, b""))
            yield decode_public_key(der, curve), certificate


def wrap_point(point: bytes) -> bytes:
    return bytes(core.OctetString(point).dump())


def key_templates(curve: Curve, usage: Usage, common: Attributes) -> tuple[Attributes, Attributes]:
    """For the public and the private half. Both state the usage, so a listing needs no PIN."""
    if not has_asn1_form(curve):
        raise NotSupported(f"PKCS#11 cannot describe {curve.field}: reach the card directly")
    common = {
        Attribute.KEY_TYPE: KeyType.EC,
        Attribute.DERIVE: bool(usage & Usage.DERIVE),
        **common,
    }
    if usage & Usage.DERIVE in RESTRICTIONS:
        common[Attribute.ALLOWED_MECHANISMS] = [one for use in usage for one in _MECHANISMS[use]]
    public = {
        Attribute.CLASS: ObjectClass.PUBLIC_KEY,
        Attribute.EC_PARAMS: encode_parameters(curve),
        Attribute.PRIVATE: False,
        Attribute.VERIFY: Usage.SIGN in usage,
        Attribute.ENCRYPT: False,
        Attribute.WRAP: False,
    }
    private = {
        Attribute.CLASS: ObjectClass.PRIVATE_KEY,
        Attribute.PRIVATE: True,
        Attribute.SENSITIVE: True,
        Attribute.EXTRACTABLE: False,
        Attribute.SIGN: Usage.SIGN in usage,
        Attribute.DECRYPT: False,
        Attribute.UNWRAP: False,
    }
    return public | common, private | common


def certificate_template(der: bytes, key: Object) -> Attributes:
    with parsing("certificate"):
        fields = [field for field in members(members(der)[0]) if field[0] != 0xA0]  # no version
        serial_number, _, issuer, _, subject = fields[:5]
    return {
        Attribute.CLASS: ObjectClass.CERTIFICATE,
        Attribute.CERTIFICATE_TYPE: pkcs11.CertificateType.X_509,
        Attribute.TOKEN: True,
        Attribute.PRIVATE: False,
        Attribute.LABEL: key.label,
        Attribute.ID: key.id,
        Attribute.SUBJECT: subject,
        Attribute.ISSUER: issuer,
        Attribute.SERIAL_NUMBER: serial_number,
        Attribute.VALUE: der,
    }
