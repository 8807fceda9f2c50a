"""Makers' data for chillers and turbines: curves and tables, and whether they make sense."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tescosim.model import ZERO_CELSIUS, Equations, Expr, Limit, Require, maximum, minimum

_RANGE_TOLERANCE = 0.1
_GRACE = 600.0
"""A chiller that starts passes through any temperature for some minutes."""


def polynomial(coefficients: Any, x: Expr) -> Expr:
    return sum(float(c) * x**power if power else float(c) for power, c in enumerate(coefficients))


def least_over_loads(coefficients: Any, lowest: Expr) -> Expr:
    return minimum(*(polynomial(coefficients, maximum(load, lowest)) for load in np.linspace(0, 1, 21).tolist()))


def quadratic_of_two(coefficients: Any, x: Expr, y: Expr) -> Expr:
    """With the terms in EnergyPlus's order."""
    return sum(float(c) * term for c, term in zip(coefficients, (1, x, x * x, y, y * y, x * y), strict=True))


def biquadratic(coefficients: Any, T_leaving: Expr, T_condenser: Expr) -> Expr:
    return quadratic_of_two(coefficients, T_leaving - ZERO_CELSIUS, T_condenser - ZERO_CELSIUS)


def bicubic(coefficients: Any, T_condenser: Expr, load: Expr) -> Expr:
    """With the terms in EnergyPlus's order."""
    x, y = T_condenser - ZERO_CELSIUS, load
    terms = (1, x, x * x, y, y * y, x * y, x * x * x, y * y * y, x * x * y, x * y * y)
    return sum(float(c) * term for c, term in zip(coefficients, terms, strict=True))


def grid(first: Sequence[float], second: Sequence[float]) -> Any:
    return np.meshgrid(np.linspace(first[0], first[-1], 21), np.linspace(second[0], second[-1], 21))


def biquadratic_fault(coefficients: Any, leaving: Sequence[float], condenser: Sequence[float]) -> str | None:
    """What follows the name of a curve that makes no sense."""
    if len(coefficients) != 6:
        return "needs six coefficients, of 1, x, x2, y, y2 and xy."
    x, y = grid(leaving, condenser)
    values = biquadratic(coefficients, x, y)
    worst = values.argmin()
    where = (
        f"{x.flat[worst] - ZERO_CELSIUS:.3g} degC leaving and {y.flat[worst] - ZERO_CELSIUS:.3g} degC at the condenser"
    )
    return (
        None if values.min() > 0 else f"is {values.min():.3g} at {where}, but must be above 0. Check it and its ranges."
    )


def part_load_fault(coefficients: Any, lowest: float = 0.0) -> str | None:
    loads = np.linspace(max(lowest, 0.01), 1, 100)
    values = polynomial(coefficients, loads) + 0 * loads
    if values.min() > 0:
        return None
    return f"gives a power of {values.min():.3g} at {loads[values.argmin()]:.0%} load, but must stay above 0. Check it."


def sound_axis(name: str, points: Any, at_least: int = 1) -> Require:
    return Require(
        len(points) >= at_least and (np.diff(points) > 0).all(),
        f"{name} must list {'two or more ' * (at_least > 1)}rising temperatures.",
    )


def sound_table(name: str, table: Any, axes: dict[str, Any], may_be_zero: bool = False) -> Equations:
    shape = ", and in it one for each of ".join(axes)
    yield Require(table.shape == tuple(map(len, axes.values())), f"{name} must have an entry for each of {shape}.")
    yield Require(
        table.min() >= 0 if may_be_zero else table.min() > 0,
        f"{name} has an entry of {table.min():g}, which makes no sense.",
    )


def within_range(name: str, subject: str, T: Expr, low: Expr, high: Expr, duty: Expr, remedy: str) -> Equations:
    for side, bound in {"at_least": low, "at_most": high}.items():
        limit = Limit(
            f"{name}_{'low' if side == 'at_least' else 'high'}", subject, T, "K", while_positive=duty, remedy=remedy
        )
        limit.bound_name, limit.tolerance, limit.grace = "the range of its data", _RANGE_TOLERANCE, _GRACE
        setattr(limit, side, bound)
        yield limit
