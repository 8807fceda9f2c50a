"""The data of Table 3A for a store in its own plant."""

from __future__ import annotations

from typing import Any

import numpy as np

from tescosim.engines.compiled import model_of
from tescosim.errors import InputError, listing, suggest
from tescosim.files.studies import Allowance
from tescosim.model.series import DAY
from tescosim.model.system import System
from tescosim.studies.common.runs import judge, run_plant
from tescosim.studies.rating.hours import hourly
from tescosim.studies.rating.readings import port_at, readings_of
from tescosim.studies.rating.traits import paths_of


def design_day_of(plant: System, store: str | None, engine: str | None) -> dict[str, Any]:
    """The repeating day or, of a longer run, the day of the most load."""
    model = model_of(plant, engine)
    stores, duration = list(model.stores), model.period.duration
    if store is None and len(stores) != 1:
        raise InputError(
            f"The plant has the stores {listing(stores)}. Choose one with --store."
            if stores
            else "The plant has no store."
        )
    if (store := store or stores[0]) not in stores:
        raise InputError(f'The plant has no store "{store}". {suggest(store, stores)}')
    if duration < DAY:
        raise InputError(f'The run lasts {duration / 3600:.3g} h. Make it a day: --set "run.duration=1 d".')
    result = run_plant(model, settle=True, output_step=60.0 if duration <= 31 * DAY else 600.0)
    assembly, time = result.assembly, result.time
    paths = paths_of(next(each for each in assembly.root.instances() if each.name == store))
    readings = readings_of(assembly, store, *paths)
    starts = np.arange(0, duration - DAY + 1, DAY)
    load = result.evaluate([readings["load"]])[:, 0]
    start = starts[(np.interp(starts + DAY, time, load) - np.interp(starts, time, load)).argmax()]
    rows = slice(int(np.searchsorted(time, start)), int(np.searchsorted(time, start + DAY)) + 1)
    course = dict(zip(readings, result.evaluate(list(readings.values()), rows).T, strict=True))
    hours = hourly(course | {"time": time[rows]}, result.period.start.hour)
    misses = judge(result, Allowance(), settle=True).misses
    return {
        "store": f"{store} in {result.title}",
        "day": result.period.moment(start)[:10] if result.period.has_calendar else None,
        "discharged_kWh": sum(max(hour["store_kW"], 0) for hour in hours),
        "misses": misses,
        "fluid": port_at(assembly, f"{store}.{paths[0][0]}").fluid.name,
        "design_day": sorted(hours, key=lambda hour: hour["hour"]),
        "warnings": result.warnings,
    }
