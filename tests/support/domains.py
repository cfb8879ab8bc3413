"""Domain parameters as integers, read from the project's vectors."""

from dataclasses import dataclass
from enum import IntEnum

from support.needs import own_json


def own_vectors(name):
    return own_json(name)["curves"]


class Kind(IntEnum):
    PRIME = 1
    POLYNOMIAL = 2
    NORMAL = 3
    EXTENSION = 4


@dataclass(frozen=True)
class Domain:
    """The members of gc_domain, in its order, and the id of a named curve."""

    kind: Kind
    m: int = 1
    type: int = 0
    p: int = 0
    polynomial: int = 0
    a: int = 0
    b: int = 0
    gx: int = 0
    gy: int = 0
    n: int = 3
    h: int = 1
    id: int = 0

    @property
    def q(self):
        return (self.p or 2) ** self.m

    def element(self, value):
        return value.to_bytes(((self.q - 1).bit_length() + 7) // 8)

    def scalars(self, *values):
        return b"".join(value.to_bytes((self.n.bit_length() + 7) // 8) for value in values)

    def point(self, x, y):
        return b"\x04" + self.element(x) + self.element(y)

    @property
    def base(self):
        return self.point(self.gx, self.gy)


def binary_polynomial(*exponents):
    return sum(1 << exponent for exponent in exponents)


def read_domain(entry, id=0):
    field = entry["field"]
    m, p = field.get("m", 1), int(field.get("p", "0"), 16)
    if "k" in field:
        polynomial = binary_polynomial(0, *field["k"])
    elif "w" in field:
        polynomial = p - field["w"]
    else:
        polynomial = int(field.get("f", "0"), 16) % 2**m
    numbers = [int(entry[name], 16) for name in ("a", "b", "gx", "gy", "n")]
    kind = Kind[field["kind"].upper()]
    return Domain(kind, m, field.get("T", 0), p, polynomial, *numbers, entry["h"], id)


_ENTRIES = own_vectors("curves.json")
NAMED = {entry["name"]: read_domain(entry, id) for id, entry in enumerate(_ENTRIES, 1)}
SOUND = [entry["name"] for entry in _ENTRIES if "defect" not in entry]
UNNAMED = {entry["name"]: read_domain(entry) for entry in own_vectors("other-fields.json")}

# Every domain above, by name or alias.
DOMAINS = (
    NAMED | UNNAMED | {a: NAMED[entry["name"]] for entry in _ENTRIES for a in entry["aliases"]}
)
