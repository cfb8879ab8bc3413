"""Finds the objects that together are one key."""

from dataclasses import dataclass
from typing import Any

from pkcs11 import Attribute, ObjectClass

from gausscard._encoding.parameters import decode_parameters
from gausscard._errors import InputError
from gausscard._keys.public import PublicKey
from gausscard._tokens.pkcs11.objects import Attributes, Object, certified_keys, find, public_key_of


@dataclass(frozen=True)
class Pair:
    """At least one half is there: the private one shows only after a login."""

    public: Object | None
    private: Object | None

    @property
    def main(self) -> Object:
        """The half whose attributes count."""
        half = self.private or self.public
        assert half
        return half

    @property
    def handles(self) -> list[Any]:
        return [half.handle for half in (self.private, self.public) if half]

    def public_key(self, session: Any) -> PublicKey:
        """Raises InputError for a curve that we do not know, or a key that has no public half."""
        if self.public:
            return public_key_of(self.public, self.main.usage)
        curve = decode_parameters(self.main.attributes.get(Attribute.EC_PARAMS, b""))
        for key, _ in certified_keys(session, self.main.link, curve):
            return key
        raise InputError("the token has neither its public key nor its certificate")


def find_pairs(session: Any, selector: Attributes, *, logged_in: bool) -> list[Pair]:
    publics = find(session, ObjectClass.PUBLIC_KEY, selector)
    if not logged_in:
        return [Pair(public, None) for public in publics]
    twins = {(public.id, public.label): public for public in publics}
    return [
        Pair(twins.get((private.id, private.label)) or _namesake(session, private), private)
        for private in find(session, ObjectClass.PRIVATE_KEY, selector)
    ]


def _namesake(session: Any, private: Object) -> Object | None:
    """The public half under another label, where there is no doubt about which it is."""
    publics = find(session, ObjectClass.PUBLIC_KEY, private.link)
    is_plain = len(publics) == len(find(session, ObjectClass.PRIVATE_KEY, private.link)) == 1
    return publics[0] if is_plain else None
