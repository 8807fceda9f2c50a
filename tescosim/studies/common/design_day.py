"""The day that a plant is sized for: a power for each of its minutes."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from tescosim.errors import InputError, suggest
from tescosim.files.periods import MINUTES, clock
from tescosim.model.series import DAY, Floats
from tescosim.studies.common.meters import Meter

# Percent of the peak in each hour. The office is the STL manual's example (5.1); the others are assumed.
BUILDINGS: dict[str, list[Any]] = {
    "office": [0] * 8 + [12.5, 25, 37.5, 62.5, 87.5, 100, 100, 75, 50] + [0] * 7,
    "school": [0] * 7 + [30, 60, 75, 85, 95, 100, 100, 90, 60, 30] + [0] * 7,
    "shop": [0] * 8 + [30, 50, 60, 70, 80, 90, 95, 100, 100, 95, 85, 70, 50] + [0] * 3,
    "theatre": [0] * 13 + [30, 55, 65, 60, 50, 70, 100, 100, 95, 60, 0],
    "hotel": [40, 35, 35, 30, 30, 35, 45, 60, 65, 65, 70, 75, 85, 90, 95, 100, 100, 100, 95, 90, 80, 70, 60, 50],
    "hospital": [45, 45, 40, 40, 40, 45, 55, 70, 80, 85, 90, 95, 100, 100, 100, 100, 95, 85, 75, 70, 60, 55, 50, 50],
}


@dataclass(frozen=True)
class DesignDay:
    load: Floats
    date: date | None = None
    """Where it was chosen from several."""

    def schedule(self) -> dict[str, Any]:
        return daily(self.load / 1e3) | {"unit": "kW"}


def daily(minutes: Floats) -> dict[str, Any]:
    """As the schedule of a plant file."""
    values = [float(f"{value:.6g}") for value in minutes]
    values = [int(value) if value.is_integer() else value for value in values]
    changes = [minute for minute in range(MINUTES) if values[minute] != values[minute - 1]]
    if len(changes) > 4 and not any(minute % 60 for minute in changes):
        return {"daily": values[::60]}
    return {"daily": {clock(minute): values[minute] for minute in changes or [0]}}


def of_building(kind: str, peak: float) -> DesignDay:
    if kind not in BUILDINGS:
        raise InputError(f'There is no kind of building "{kind}". {suggest(kind, BUILDINGS)}')
    return DesignDay(np.repeat(BUILDINGS[kind], 60) * (peak / 100))


def busiest_day(load: Meter) -> DesignDay:
    """The day of the most energy, as in the manual's 5.1. A load of just 24 hours may start at any of them."""
    first, last = load.edges[[0, -1]]
    midnight = (datetime.combine(load.start, time()) - load.start).total_seconds()
    if abs(last - first - DAY) < 1:
        minutes = np.diff(load.energy_until(first + 60 * np.arange(MINUTES + 1.0))) / 60
        return DesignDay(np.roll(minutes, round((first - midnight) / 60)).round(3))
    days = np.arange(np.ceil((first - midnight) / DAY), np.floor((last - midnight + 1) / DAY) + 1)
    if len(days) < 2:
        raise InputError(
            f"The load covers {(last - first) / 3600:.3g} h, and no whole day. Give all 24, with 0 where it is off."
        )
    day = days[np.diff(load.energy_until(midnight + DAY * days)).argmax()]
    return on_date(load, load.start.date() + timedelta(days=day))


def on_date(load: Meter, day: date) -> DesignDay:
    midnight = (datetime.combine(day, time()) - load.start).total_seconds()
    if load.clock:
        midnight -= load.clock.offset(datetime.combine(day, time(12))) - load.clock.offset(load.start)
    return DesignDay((np.diff(load.energy_until(midnight + 60 * np.arange(MINUTES + 1.0))) / 60).round(3), day)
