"""The finite fields that a curve can be defined over, as parameters. The arithmetic is in C."""

from dataclasses import dataclass
from typing import ClassVar

from gausscard._errors import InputError
from gausscard._native import lib


class _Field:
    """An element is an integer below `order`, in the notation of X9.62."""

    characteristic: int
    degree: int

    def __post_init__(self) -> None:
        """Refuses an oversized field before anything is computed from it."""
        bits = self.characteristic.bit_length()
        if self.degree < 2 and not isinstance(self, PrimeField):
            raise InputError("the field's degree m must be at least 2")
        if self.characteristic < 5 and isinstance(self, PrimeField | ExtensionField):
            raise InputError("p must be above 3")
        if bits > lib.GC_MAX_PRIME_BITS:
            raise InputError(f"p has {bits} bits, above the limit of {lib.GC_MAX_PRIME_BITS}")
        if self.degree > lib.GC_MAX_FIELD_BITS or self.bits > lib.GC_MAX_FIELD_BITS:
            raise InputError(f"the field is larger than the limit of 2^{lib.GC_MAX_FIELD_BITS}")

    @property
    def order(self) -> int:
        """q, the number of elements."""
        return int(self.characteristic**self.degree)

    @property
    def bits(self) -> int:
        return (self.order - 1).bit_length()

    @property
    def size(self) -> int:
        """The length of an encoded element, in bytes."""
        return (self.bits + 7) // 8


@dataclass(frozen=True)
class PrimeField(_Field):
    """GF(p)."""

    kind: ClassVar[str] = "prime"
    degree = 1
    characteristic: int

    def __str__(self) -> str:
        return f"GF(p), {self.bits} bits"


@dataclass(frozen=True)
class PolynomialField(_Field):
    """GF(2^m) in a polynomial basis, modulo t^m + `polynomial`, whose bit i stands for t^i."""

    kind: ClassVar[str] = "polynomial"
    characteristic = 2
    degree: int
    polynomial: int

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_polynomial(self.polynomial, self.order)

    @classmethod
    def from_exponents(cls, degree: int, *exponents: int) -> "PolynomialField":
        """The field modulo t^m + 1 and these middle terms."""
        if len(set(exponents)) < len(exponents) or not all(
            0 < k < min(degree, lib.GC_MAX_FIELD_BITS) for k in exponents
        ):
            raise InputError("the polynomial's middle exponents must differ and lie in 1 .. m - 1")
        return cls(degree, sum(1 << k for k in exponents) | 1)

    @property
    def exponents(self) -> tuple[int, ...]:
        """The middle terms, in rising order: one for a trinomial, three for a pentanomial."""
        return tuple(k for k in range(1, self.degree) if self.polynomial >> k & 1)

    def __str__(self) -> str:
        exponents = self.exponents
        if len(exponents) > 3:
            return f"GF(2^{self.degree}), polynomial basis of {len(exponents) + 2} terms"
        return f"GF(2^{self.degree}), polynomial basis (k = {', '.join(map(str, exponents))})"


@dataclass(frozen=True)
class NormalField(_Field):
    """GF(2^m) in the Gaussian normal basis of a type T. Types 1 and 2 are the optimal ones."""

    kind: ClassVar[str] = "normal"
    characteristic = 2
    degree: int
    type: int

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.type <= 0xFFFF:
            raise InputError("the type of a normal basis must lie in 1 .. 65535")

    def __str__(self) -> str:
        return f"GF(2^{self.degree}), normal basis (type {self.type})"


@dataclass(frozen=True)
class ExtensionField(_Field):
    """GF(p^m) for odd p, modulo t^m + `polynomial`, which is c0 + c1 p + c2 p^2 + ..."""

    kind: ClassVar[str] = "extension"
    characteristic: int
    degree: int
    polynomial: int

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_polynomial(self.polynomial, self.order)
        if self.degree > lib.GC_MAX_EXTENSION_DEGREE:
            raise InputError(f"m of GF(p^m) is above the limit of {lib.GC_MAX_EXTENSION_DEGREE}")

    def __str__(self) -> str:
        return f"GF(p^{self.degree}), p of {self.characteristic.bit_length()} bits"


def _check_polynomial(polynomial: int, order: int) -> None:
    if not 0 <= polynomial < order:
        raise InputError("the reduction polynomial's degree is not that of the field")


Field = PrimeField | PolynomialField | NormalField | ExtensionField
