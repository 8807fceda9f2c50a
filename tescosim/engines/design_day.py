"""Which day stands for a long run."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from tescosim.assembly.view import PlantView
from tescosim.model.series import DAY

_LONGEST_WHOLE = 7 * DAY


@dataclass(frozen=True)
class DesignDay:
    values: dict[str, Any]
    """The settings of [run] that give it."""
    description: str


def design_day_of(plant: PlantView) -> DesignDay:
    run = plant.period
    if run.duration <= _LONGEST_WHOLE:
        return DesignDay({}, "The whole run")
    day = {"run.start": run.start, "run.duration": "1 d", "run.output_step": "5 min", "run.lead_in": None}
    if plant.assembly.flat.foreign:  # an FMU has its own clock
        return DesignDay(day, "The first day")
    first = (datetime.combine(run.start, time()) - run.start).total_seconds() % DAY
    midnights = np.arange(first, run.duration + 1, DAY)
    energy = np.zeros(len(midnights) - 1)
    for load in plant.with_role("load", kind="setting"):
        if found := plant.schedule_of(plant.formula(load.name)):
            stops, power = found
            energy += np.diff(np.interp(midnights, stops, np.append(0, np.cumsum(power * np.diff(stops)))))
    start = run.start + timedelta(seconds=float(midnights[energy.round(-3).argmax()]))
    which = "The day of the most load" if energy.any() else "The first day"
    repeated = {"run.start": start, "run.repeat": True, "run.max_repeats": 10}
    return DesignDay(day | repeated, f"{which}, {start:%Y-%m-%d}, repeated")
