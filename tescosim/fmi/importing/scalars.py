"""An FMU's variables as single values with units. An array gives one for each element."""

from __future__ import annotations

import itertools
import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from tescosim.errors import InputError
from tescosim.fmi.importing.package import Package
from tescosim.model.foreign import ForeignFailure
from tescosim.model.quantity import COLDEST
from tescosim.model.units import Dimension, Unit, difference_unit, is_unit, parse_unit, si_unit

_BASES = ("kg", "m", "s", "K", "A", "mol", "cd", "rad")


@dataclass(eq=False)
class Scalar:
    name: str
    variable: Any
    """FMPy's ModelVariable."""
    element: int
    unit: Unit | None
    start: Any

    @property
    def is_real(self) -> bool:
        return self.variable.type in ("Real", "Float32", "Float64")

    @property
    def is_text(self) -> bool:
        return self.variable.type in ("String", "Binary")

    @property
    def is_continuous(self) -> bool:
        return self.is_real and self.variable.variability == "continuous"

    @property
    def items(self) -> dict[str, str]:
        """An enumeration's values, by their names."""
        return {item.name: item.value for item in getattr(self.variable.declaredType, "items", [])}

    def to_si(self, value: float) -> float:
        return float(self.unit.to_si(value) if self.unit else value)

    def attribute(self, name: str) -> float | None:
        """Its min, max or nominal, in the FMU's unit."""
        try:
            value = float(stated(self.variable, name))
        except TypeError, ValueError:
            return None
        return value if abs(value) < 1e30 else None

    def from_si(self, value: float) -> float | int | bool:
        if self.is_real:
            return float(self.unit.from_si(value) if self.unit else value)
        if self.variable.type == "Boolean":
            return value != 0
        limits = np.iinfo(
            {"Integer": "Int32", "Enumeration": "Int32"}.get(self.variable.type, self.variable.type).lower()
        )
        if not limits.min <= round(value) <= limits.max:
            raise ForeignFailure(
                f"cannot take {value:.15g} for {self.name}, which is of the type {self.variable.type}."
            )
        return round(value)


def stated(variable: Any, attribute: str) -> Any:
    own = getattr(variable, attribute, None)
    return getattr(variable.declaredType, attribute, None) if own is None else own


def identity(variable: Any) -> tuple[str, int]:
    """Aliases share it. FMI 2 numbers enumerations among the integers."""
    return "Integer" if variable.type == "Enumeration" else variable.type, variable.valueReference


def size_of(variable: Any) -> int:
    return math.prod(variable.shape or ())


def scalars_of(package: Package) -> list[Scalar]:
    """Without clocks and what they drive, which can be read only while they tick."""
    definitions = {unit.name: unit.baseUnit for unit in package.description.unitDefinitions}
    unit_named = cache(lambda name: _unit(name, definitions.get(name)))
    scalars = []
    for variable in package.description.modelVariables:
        if variable.type == "Clock" or variable.clocks:
            continue
        unit = unit_named(name) if (name := stated(variable, "unit")) else None
        if unit and _is_difference(package, variable):
            unit = parse_unit("delta_degF") if unit.text == "degF" else difference_unit(unit)
        indices = itertools.product(*(range(1, length + 1) for length in variable.shape or ()))
        for element, (index, start) in enumerate(zip(indices, _starts(variable), strict=True)):
            suffix = f"[{','.join(map(str, index))}]" if index else ""
            scalars.append(Scalar(variable.name + suffix, variable, element, unit, start))
    return scalars


def _is_difference(package: Package, variable: Any) -> bool:
    declared = variable.declaredType
    is_marked = variable.name in package.differences or (declared and declared.relativeQuantity)
    is_small = stated(variable, "unit") == "K" and any(0 < abs(start or 0) < COLDEST for start in _starts(variable))
    return bool(is_marked or is_small or (declared and declared.name.endswith("TemperatureDifference")))


def _starts(variable: Any) -> list[Any]:
    size, text = size_of(variable), variable.start
    if text is None or (size != 1 and variable.type in ("String", "Binary")):
        return [None] * size
    if variable.type in ("String", "Binary"):
        return [text]
    try:
        if variable.type == "Boolean":
            values: list[Any] = [word in ("true", "1") for word in text.split()]
        else:
            values = [(float if variable.type.startswith(("Real", "Float")) else int)(word) for word in text.split()]
    except ValueError:
        values = []
    return values if len(values) == size else values * size if len(values) == 1 else [None] * size


def _unit(name: str, base: Any) -> Unit | None:
    """By its name where that agrees with its definition, since tools leave out factors and offsets."""
    spelled = re.sub(r"(?<=[A-Za-z])(-?\d)", r"^\1", name.replace(".", "*")) if not is_unit(name) else name
    by_name = parse_unit(spelled) if is_unit(spelled) else None
    if base is None:
        return by_name
    dimension = Dimension(tuple(int(getattr(base, key)) for key in _BASES))
    scale, offset = float(base.factor), float(base.offset)
    is_bare = (scale, offset) == (1, 0)
    if is_bare and not any(dimension.exponents):
        return by_name
    is_alike = by_name and by_name.dimension.exponents[:-1] == dimension.exponents[:-1]  # tools leave out radians too
    if by_name and is_alike and (is_bare or math.isclose(by_name.scale, scale, rel_tol=1e-3)):
        return by_name
    if not scale:
        raise InputError(f'Its unit "{name}" has a factor of zero.')
    si = si_unit(dimension, is_temperature=dimension == parse_unit("K").dimension)
    return Unit(si.text, scale, offset, dimension, si.is_temperature)
