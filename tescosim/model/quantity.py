"""Values with a dimension, and the checks on arithmetic with them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import casadi as ca

from tescosim.errors import InputError
from tescosim.functions import Expr
from tescosim.model.units import NO_DIMENSION, Dimension, Unit, kind_of, si_unit, usual_spelling

COLDEST = 150.0
"""No plant is colder (K). So "278 K" is a temperature and "5 K" a difference."""

_DIFFERENCE_HINT = 'A temperature is not a temperature difference: write a difference as "5 K" or "9 delta_degF".'


@dataclass(frozen=True)
class Quantity:
    value: Expr
    """In SI units."""
    dimension: Dimension | None = NO_DIMENSION
    """None for a Python float, which is SI in whatever dimension is wanted."""
    temperatures: float = 0.0
    """How many temperatures it sums: 1 is a temperature, 0 a difference or another quantity."""

    @classmethod
    def declared(cls, value: Expr, unit: Unit | None) -> Quantity:
        return cls(value, unit.dimension, float(unit.is_temperature)) if unit else cls(value, None)

    @classmethod
    def written(cls, number: float, unit: Unit) -> Quantity:
        value = unit.to_si(number)
        return cls(value, unit.dimension, float(unit.is_temperature and (unit.offset != 0 or value >= COLDEST)))

    @property
    def unit(self) -> Unit | None:
        return None if self.dimension is None else si_unit(self.dimension, self.temperatures != 0)

    @property
    def kind(self) -> str:
        return kind_of(self.unit) if self.unit else "a number"

    def as_factor(self) -> Expr:
        if self.temperatures:
            raise InputError(f"It multiplies or divides by a temperature. {_DIFFERENCE_HINT}")
        return self.value

    def as_number(self) -> Expr:
        if self.dimension not in (None, NO_DIMENSION):
            raise InputError(f"It has {self.kind} where a plain number is needed.")
        return self.value

    def check(self, unit: Unit | None, subject: str) -> None:
        """Refuse a value that is not of `unit`'s kind. `subject` reads like `tank.volume = 22`."""
        if self.dimension is None:
            return
        if not any(math.isclose(self.temperatures, whole, abs_tol=1e-9) for whole in (0, 1)):
            raise InputError(f"{subject} adds or scales temperatures. {_DIFFERENCE_HINT}")
        if unit is None or (self.dimension, bool(self.temperatures)) == (unit.dimension, unit.is_temperature):
            return
        if unit.dimension == NO_DIMENSION:
            raise InputError(f"{subject} is {self.kind}. Write a plain number, with no unit.")
        number = f"{self.value:g}" if isinstance(self.value, float) and self.dimension == NO_DIMENSION else "5"
        fault = "has no unit" if self.dimension == NO_DIMENSION else f"is {self.kind}"
        raise InputError(f'{subject} {fault}. Write {kind_of(unit)}, such as "{number} {usual_spelling(unit)}".')


def common_dimension(verb: str, *terms: Quantity) -> Dimension | None:
    known = [term for term in terms if term.dimension is not None]
    for term in known[1:]:
        if term.dimension != known[0].dimension:
            raise InputError(f"It {verb} {known[0].kind} and {term.kind}. Give both the same kind of unit.")
    return known[0].dimension if known else None


def alike(value: Expr, verb: str, *terms: Quantity) -> Quantity:
    """`value` as the same kind of quantity as `terms`, which must agree."""
    dimension = common_dimension(verb, *terms)
    counts = {term.temperatures for term in terms if term.dimension is not None}
    if len(counts) > 1:
        raise InputError(f"It {verb} a temperature and a temperature difference.")
    return Quantity(value, dimension, counts.pop() if counts else 0.0)


def add(left: Quantity, right: Quantity, sign: int) -> Quantity:
    dimension = common_dimension("adds" if sign > 0 else "subtracts", left, right)
    value = left.value + right.value if sign > 0 else left.value - right.value
    if left.dimension is None or right.dimension is None:
        return Quantity(value, None)
    return Quantity(value, dimension, left.temperatures + sign * right.temperatures)


def multiply(left: Quantity, right: Quantity, exponent: int) -> Quantity:
    """`left * right` or `left / right`. A fixed number may scale temperatures, so that they can be averaged."""
    if exponent > 0 and right.temperatures:
        left, right = right, left
    factor = right.as_factor()
    is_fixed_number = right.dimension == NO_DIMENSION and isinstance(factor, float)
    if exponent < 0 and isinstance(factor, float) and factor == 0:
        raise InputError("It divides by zero.")
    base = left.value if is_fixed_number else left.as_factor()
    value = base * factor if exponent > 0 else base / factor
    if left.dimension is None or right.dimension is None:
        return Quantity(value, None)
    temperatures = left.temperatures * (factor if exponent > 0 else 1 / factor) if left.temperatures else 0.0
    return Quantity(value, left.dimension * right.dimension**exponent, temperatures)


def power(base: Quantity, exponent: Quantity) -> Quantity:
    value = ca.power(base.as_factor(), exponent.as_number())
    if base.dimension is None or base.dimension == NO_DIMENSION:
        return Quantity(value, base.dimension)
    if not isinstance(exponent.value, float):
        raise InputError(f"It raises {base.kind} to a power that is not a fixed number.")
    return Quantity(value, base.dimension**exponent.value)
