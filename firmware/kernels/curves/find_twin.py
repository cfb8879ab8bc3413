"""Prints the line of twins.toml for a normal basis, with gausscard installed: find_twin.py M T"""

import sys

from gausscard._curves import bases, kernels
from gausscard._curves.fields import NormalField, PolynomialField


def main(m: int, type: int) -> None:
    normal = NormalField(m, type)
    if not kernels.is_field(normal):
        sys.exit(f"GF(2^{m}) has no Gaussian normal basis of type {type}")
    twin = bases.field_in_basis(normal, "polynomial")
    assert isinstance(twin, PolynomialField)
    (generator,) = bases.convert_numbers(normal, twin, 1 << m - 1)
    k = [i for i in range(1, m) if twin.polynomial >> i & 1]
    print(f'    {{ m = {m}, T = {type}, k = {k}, generator = "{generator:x}" }},')


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
