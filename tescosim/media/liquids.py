"""Incompressible liquids: water, glycol mixtures, and constant properties.

The correlations of SecondaryCoolantProps (Melinder 2010 for glycols, CRC for water) cannot be differentiated or
compiled, so short polynomials are fitted to them. Enthalpy is zero at 0 degC.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any

import numpy as np

from tescosim.constants import ZERO_CELSIUS
from tescosim.errors import InputError, refuse_unknown
from tescosim.functions import Expr, clamp, exp, log, where_positive, with_units
from tescosim.media.mixtures import Mixture, mixture_named

FILLING_TEMPERATURE = ZERO_CELSIUS + 20
CONSTANT_PROPERTIES = {
    "density": "kg/m3",
    "cp": "J/kg/K",
    "conductivity": "W/m/K",
    "viscosity": "Pa*s",
    "T_freeze": "K",
}


def _polynomial(coefficients: Sequence[Expr], x: Expr) -> Expr:
    value = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        value = value * x + coefficient
    return value


def _slope(coefficients: Sequence[Expr], x: Expr) -> Expr:
    return _polynomial([power * c for power, c in enumerate(coefficients)][1:], x)


@dataclass(frozen=True, eq=False)
class Liquid:
    """Properties in SI units. Beyond `T_freeze` and `T_max` they go on level, and the run reports it."""

    name: str
    cp_typical: Expr
    density_fit: tuple[Expr, ...]
    """This and the next two are polynomials in degC."""
    conductivity_fit: tuple[Expr, ...] = ()
    log_viscosity_fit: tuple[Expr, ...] = ()
    bend_fit: tuple[Expr, ...] = ()
    """What the temperature differs by from `h / cp_typical`, as a polynomial in that."""
    bend_range: tuple[Expr, ...] = ()
    T_freeze: Expr | None = None
    T_max: Expr | None = None
    T_densest: Expr | None = None
    """Of water, which expands again below it. The fit of the density is too coarse to show that."""
    calls: list[tuple[str, Expr, Expr]] = field(default_factory=list)
    """Each property asked for, with its argument and result, so that Modelica text can show a call."""

    @with_units("K", h="J/kg")
    def temperature(self, h: Expr) -> Expr:
        return self._noted("temperature", h, ZERO_CELSIUS + self._celsius(h * (1 / self.cp_typical)))

    @with_units("J/kg", T="K")
    def enthalpy(self, T: Expr) -> Expr:
        celsius = linear = T - ZERO_CELSIUS
        # Newton's method on a curve this straight is exact to rounding in three steps.
        for _ in range(3 if self.bend_fit else 0):
            linear = linear - (self._celsius(linear) - celsius) / self._steepness(linear)
        return self._noted("enthalpy", T, linear * self.cp_typical)

    @with_units("J/kg/K", T="K")
    def cp(self, T: Expr) -> Expr:
        if not self.bend_fit:
            return self.cp_typical
        celsius = T - ZERO_CELSIUS
        return self._noted("cp", T, self.cp_typical / self._steepness(2 * celsius - self._celsius(celsius)))

    @with_units("kg/m3", T="K")
    def density(self, T: Expr = FILLING_TEMPERATURE) -> Expr:
        return self._noted("density", T, self._fitted(self.density_fit, T, "density"))

    @with_units("W/m/K", T="K")
    def conductivity(self, T: Expr) -> Expr:
        return self._noted("conductivity", T, self._fitted(self.conductivity_fit, T, "conductivity"))

    @with_units("Pa*s", T="K")
    def viscosity(self, T: Expr) -> Expr:
        return self._noted("viscosity", T, exp(self._fitted(self.log_viscosity_fit, T, "viscosity")))

    @property
    def has_transport_properties(self) -> bool:
        return bool(self.conductivity_fit and self.log_viscosity_fit)

    def _noted(self, name: str, argument: Expr, result: Expr) -> Expr:
        if self.bend_fit and not isinstance(self.cp_typical, float):
            self.calls.append((name, argument, result))
        return result

    def _celsius(self, linear: Expr) -> Expr:
        return linear + _polynomial(self.bend_fit, clamp(linear, *self.bend_range)) if self.bend_fit else linear

    def _steepness(self, linear: Expr) -> Expr:
        low, high = self.bend_range
        return 1 + where_positive(high - linear, _slope(self.bend_fit, clamp(linear, low, high)), 0)

    def _fitted(self, fit: tuple[Expr, ...], T: Expr, name: str) -> Expr:
        if not fit:
            raise InputError(f'The fluid has no {name}. Add "{name}" to its constant properties.')
        return fit[0] if len(fit) == 1 else _polynomial(fit, clamp(T, self.T_freeze, self.T_max) - ZERO_CELSIUS)

    def with_symbols(self, symbol: Callable[[str, float], Expr]) -> Liquid:
        """With each number replaced by `symbol(name, number)`, so that a new strength needs no compiling."""
        changes: dict[str, Any] = {"calls": []}
        for name in (declared.name for declared in fields(self)):
            value = getattr(self, name)
            if isinstance(value, tuple):
                changes[name] = tuple(symbol(f"{name}[{i}]", v) for i, v in enumerate(value, 1))
            elif isinstance(value, float):
                changes[name] = symbol(name, value)
        return replace(self, **changes)


def named_liquid(text: str) -> Liquid:
    """Water, or a glycol with its strength: "ethylene glycol 30%" by mass, or "ethylene glycol 25% by volume"."""
    return _fit(mixture_named(text))


def constant_liquid(name: str, table: Any, value: Callable[[str], Expr]) -> Liquid:
    """From a table of CONSTANT_PROPERTIES. `value` reads one of them."""
    if isinstance(table, dict):
        refuse_unknown(table, CONSTANT_PROPERTIES, name)
    if not isinstance(table, dict) or not {"density", "cp"} <= set(table):
        raise InputError(f'{name} needs a name, or properties: {{ density = "1045 kg/m3", cp = "3.7 kJ/kg/K" }}.')
    return Liquid(
        "a liquid of constant properties",
        cp_typical=value("cp"),
        density_fit=(value("density"),),
        conductivity_fit=(value("conductivity"),) if "conductivity" in table else (),
        log_viscosity_fit=(log(value("viscosity")),) if "viscosity" in table else (),
        T_freeze=value("T_freeze") if "T_freeze" in table else None,
    )


@cache
def _fit(mixture: Mixture) -> Liquid:
    from scp.ethylene_glycol import EthyleneGlycol
    from scp.propylene_glycol import PropyleneGlycol
    from scp.water import Water

    if mixture.glycol is None:
        source = Water()
    else:
        source = (EthyleneGlycol if mixture.glycol == "ethylene" else PropyleneGlycol)(mixture.mass_fraction)
    celsius = np.linspace(source.t_min, source.t_max, 101)

    def sample(function: Callable[[float], float]) -> Any:
        return np.array([function(float(t)) for t in celsius])

    def fit(x: Any, y: Any, degree: int) -> Any:
        return np.polynomial.Polynomial.fit(x, y, degree).convert()

    def numbers(polynomial: Any) -> tuple[float, ...]:
        return tuple(float(c) for c in polynomial.coef)

    cp = sample(source.specific_heat)
    # With cp at freezing as the base, the curve leaves its range there without a kink.
    linear = fit(celsius, cp, 4).integ()(celsius) / cp[0]
    return Liquid(
        name=mixture.name,
        cp_typical=float(cp[0]),
        density_fit=numbers(fit(celsius, sample(source.density), 3)),
        conductivity_fit=numbers(fit(celsius, sample(source.conductivity), 3)),
        log_viscosity_fit=numbers(fit(celsius, np.log(sample(source.viscosity)), 4)),
        bend_fit=numbers(fit(linear, celsius - linear, 4)),
        bend_range=(float(linear[0]), float(linear[-1])),
        T_freeze=float(source.t_min + ZERO_CELSIUS),
        T_max=float(source.t_max + ZERO_CELSIUS),
        T_densest=ZERO_CELSIUS + 3.98 if mixture.glycol is None else None,
    )
