"""A rule for each month, and the plant that runs by it."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tescosim.components import DemandLimiter
from tescosim.constants import KW
from tescosim.files.periods import MINUTES, WEEKDAYS, Mask, clock
from tescosim.model.series import Floats
from tescosim.model.system import System

WEEK = (7, MINUTES)
LEAD = 15
"""A lower limit or a discharge starts this many minutes before a demand charge, so that chillers have time to stop."""


@dataclass(frozen=True)
class Hours:
    """Some of the minutes of a week from Monday, on the site's clock."""

    packed: bytes = field(default=bytes(7 * MINUTES // 8), repr=False)

    @classmethod
    def of(cls, mask: Mask) -> Hours:
        return cls(np.packbits(np.broadcast_to(mask, WEEK)).tobytes())

    @property
    def mask(self) -> Mask:
        return np.unpackbits(np.frombuffer(self.packed, np.uint8)).reshape(WEEK).astype(bool)

    @property
    def longest_day(self) -> float:
        """In seconds."""
        return 60.0 * float(self.mask.sum(axis=1).max())

    def __bool__(self) -> bool:
        return any(self.packed)

    def with_lead(self) -> Hours:
        return Hours.of(self.mask | np.roll(self.mask, -LEAD))


@dataclass(frozen=True)
class MonthRule:
    """Rates are of cooling, and limits of the meter, in W."""

    charge_hours: Hours
    charge_rate: float
    discharge_hours: Hours = field(default_factory=Hours)
    discharge_rate: float = 0.0
    limits: tuple[tuple[Hours, float], ...] = ()

    def duties(self) -> Floats:
        discharge = self.discharge_rate * self.discharge_hours.mask
        return np.where(self.charge_hours.mask & (discharge == 0), -self.charge_rate, discharge)

    def lowest_limits(self, otherwise: float) -> Floats:
        lowest = np.full(WEEK, otherwise)
        for hours, limit in self.limits:
            lowest = np.minimum(lowest, np.where(hours.mask, limit, np.inf))
        return lowest


type Rule = Mapping[int, MonthRule]
"""For each month of the run, from 0 for January."""


@dataclass(frozen=True)
class Limiter:
    """The settings of the `DemandLimiter` that are the same all year."""

    most_discharge: float
    cop: float
    no_limit: float
    """A demand that the site never reaches."""


def rounded(power: float, scale: float) -> float:
    """To a figure that an operator would type: a step is 0.1 to 1 % of `scale`."""
    step = 10.0 ** math.floor(math.log10(scale / 100))
    return float(round(power / step) * step)


def plant_with(system: System, request: str, rule: Rule, limiter: Limiter | None) -> System:
    plant, duty = copy.copy(system), _schedule(rule, MonthRule.duties)
    # The limiter of a rule that was tuned before would be left with nothing to do.
    if earlier := limiter_name(plant, request):
        plant.remove(earlier)
    if limiter is None or not any(month.limits for month in rule.values()):
        plant.set(request, duty)
        return plant
    names = (f"demand_limiter_{number}".removesuffix("_1") for number in itertools.count(1))
    name = next(name for name in names if name not in plant.components and name not in plant.parameters)
    part = DemandLimiter(
        duty=duty,
        demand_limit=_schedule(rule, lambda month: month.lowest_limits(limiter.no_limit)),
        most_discharge=f"{_in_kW(limiter.most_discharge)} kW",
        cop=limiter.cop,
    )
    plant.add(name, part)
    plant.set(request, f"{name}.request")
    return plant


def limiter_name(plant: System, request: str) -> str | None:
    """Of the `DemandLimiter` that this request follows, if it follows one."""
    name, _, output = str(plant.get(request)).partition(".")
    return name if output == "request" and isinstance(plant.components.get(name), DemandLimiter) else None


def days_alike(week: Floats | Mask) -> list[list[int]]:
    groups: dict[bytes, list[int]] = {}
    for number, day in enumerate(week):
        groups.setdefault(day.tobytes(), []).append(number)
    return list(groups.values())


def runs_in(numbers: list[int]) -> list[tuple[int, int]]:
    """The first and the last of each run of consecutive numbers."""
    firsts = [number for number in numbers if number - 1 not in numbers]
    return list(zip(firsts, (number for number in numbers if number + 1 not in numbers), strict=True))


def _schedule(rule: Rule, week_of: Callable[[MonthRule], Floats]) -> dict[str, Any]:
    seasons: dict[str, dict[str, Any]] = {}
    for month in sorted(rule):
        if (form := _week(week_of(rule[month]))) not in list(seasons.values())[-1:]:
            seasons[f"{month + 1:02d}-01"] = form
    return ({"seasonal": seasons} if len(seasons) > 1 else next(iter(seasons.values()))) | {"unit": "kW"}


def _week(values: Floats) -> dict[str, Any]:
    if len(groups := days_alike(values)) == 1:
        return {"daily": _day(values[0])}
    return {"weekly": {_day_names(days): _day(values[days[0]]) for days in groups}}


def _day(values: Floats) -> dict[str, float]:
    return {clock(minute): _in_kW(values[minute]) for minute in [0, *(np.flatnonzero(np.diff(values)) + 1)]}


def _day_names(days: list[int]) -> str:
    return ",".join("-".join(WEEKDAYS[day][:3] for day in dict.fromkeys(ends)) for ends in runs_in(days))


def _in_kW(power: float) -> float:
    value = round(float(power) / KW, 6)
    return int(value) if value.is_integer() else value
