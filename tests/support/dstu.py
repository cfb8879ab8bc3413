"""The published data of DSTU 4145."""

from support.needs import vector_json, vector_path

NAMES = [f"dstu{m}pb" for m in (163, 167, 173, 179, 191, 233, 257, 307, 367, 431)]
NAMES += [f"dstu{m}onb" for m in (173, 179, 191, 233, 431)]
HASHES = {"gost34311": 1, "kupyna256": 2, "kupyna384": 3, "kupyna512": 4}


class Vector(dict):
    def octets(self, name):
        digits = self.get(name) or ""
        return bytes.fromhex(digits.zfill(len(digits) + len(digits) % 2))

    def number(self, name):
        return int(self[name], 16)

    def point(self, x="qx", y="qy"):
        return b"\x04" + self.octets(x) + self.octets(y)


def vectors(section, curve=None):
    listed = vector_json("dstu4145/vectors.json")[section]
    found = [Vector(each) for each in listed if curve in (None, each.get("curve"))]
    assert found
    return found


def published(name):
    return vector_path(f"dstu4145/files/{name}")


def random_sbox(generator):
    rows = ("".join(generator.sample("0123456789abcdef", 16)) for _ in range(8))
    return bytes.fromhex("".join(rows))
