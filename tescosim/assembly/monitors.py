"""Values that the engines follow at every step, whatever the output step: limits and states of charge."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import casadi as ca

from tescosim.assembly.flat import FlatModel, Symbol
from tescosim.functions import Expr, where_positive
from tescosim.model.statements import Limit, Peak, StateOfCharge

_INACTIVE = -1e30


@dataclass(eq=False)
class Monitor:
    owner: str
    statement: Limit | Peak | StateOfCharge
    values: tuple[Expr, Expr, Expr]
    """The level, whose rises, falls, peak and time above zero are kept; a value to note at that peak; the grace."""


def monitors_of(flat: FlatModel, resolve: Callable[[Expr], Expr]) -> list[Monitor]:
    limits = list(flat.limits)
    for symbol in flat.of_kind("input"):
        value = resolve(symbol.sx)
        if not follows_the_clock(flat, value) or ca.depends_on(value, flat.time):
            limits += [(symbol.owner, limit) for limit in _range_limits(symbol)]
    monitors = [Monitor(owner, limit, (_level(limit), limit.value, limit.grace)) for owner, limit in limits]
    monitors += [Monitor(owner, peak, (peak.value, 0, math.inf)) for owner, peak in flat.peaks]
    return monitors + [Monitor(owner, store, (store.fraction, 0, math.inf)) for owner, store in flat.stores.items()]


def follows_the_clock(flat: FlatModel, resolved: Expr) -> bool:
    """Whether a value is known before the run, from the parameters, the series and the time."""
    return all(symbol.kind in ("parameter", "property") for symbol in flat.symbols_in(resolved))


def _level(limit: Limit) -> Expr:
    excess = limit.value - limit.at_most if limit.at_least is None else limit.at_least - limit.value
    level = excess - limit.tolerance
    return level if limit.while_positive is None else where_positive(limit.while_positive, level, _INACTIVE)


def _range_limits(symbol: Symbol) -> list[Limit]:
    declared = symbol.declaration
    if declared is None:
        return []
    lowest = declared.above if declared.at_least is None else declared.at_least
    limits = []
    for side, low, high in (("lowest", lowest, None), ("highest", None, declared.at_most)):
        if low is not None or high is not None:
            limit = Limit(f"{declared.name}_{side}", declared.name, symbol.sx, symbol.known_unit.text, tolerance=1e-4)
            limit.at_least, limit.at_most, limit.bound_name = low, high, f"its {side} allowed value"
            limit.remedy = "Keep it in range with clamp(), min() or max()."
            limits.append(limit)
    return limits
