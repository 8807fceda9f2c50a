"""Sizing a plant of a study for its load, by what its components declare.

A plant may also offer two entries of [parameters] for sizing to fill in: `peak_load`, and the schedule `charging`.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from tescosim.engines.compiled import Model, model_with
from tescosim.engines.result import Result
from tescosim.errors import InputError, in_file
from tescosim.files.periods import MINUTES
from tescosim.files.studies import Allowance, load_settings
from tescosim.model.series import DAY
from tescosim.studies.common.design_day import DesignDay, busiest_day, daily, on_date
from tescosim.studies.common.meters import Meter
from tescosim.studies.sizing.holding import LARGEST_STORE, Trials, smallest_plant
from tescosim.studies.sizing.manual_method import Operation, capacity_factor, operate, unloaded_minutes

_WITHIN = 0.04
_CHILLER_MARGIN = 1.1
"""A chiller with nothing to spare for the losses of a store needs an absurdly large one."""


def fit_to_load(
    model: Model, sized: list[str], allowed: Allowance, output_step: float | None
) -> tuple[dict[str, Any], Result | None]:
    """As `tescosim size` does. Where nothing holds, the sizes are the first guess and there is no run."""
    system = model.assembly.root.system
    with in_file(system.file):
        chiller_name, store_name = _chiller_and_store(model, sized)
        loads = {name: _load_of(model, name) for name in load_settings(system)}
        if not any(load.power.max() > 0 for load in loads.values()):
            raise InputError("There is no load to size the plant for.")
        total = replace(next(iter(loads.values())), power=np.sum([load.power for load in loads.values()], axis=0))
        day, peak = busiest_day(total), float(total.power.max())
        offered: dict[str, Any] = {"peak_load": f"{peak / 1e3:.6g} kW"}
        chiller, guess = peak, 1.0
        if model.stores:
            operation = _by_the_manual(model, day)
            chiller, offered["charging"] = _CHILLER_MARGIN * operation.chiller, daily(operation.charging.astype(float))
        if store_name:
            guess = _first_store(model, store_name, peak, operation.stored if model.stores else 0.0)
    settings = {name: value for name, value in offered.items() if name in system.parameters}
    whole = Trials(model_with(model, settings), chiller_name, store_name, allowed, output_step)
    first, largest = (chiller / 1e3, guess), LARGEST_STORE * guess
    if day.date is None:
        sizes = smallest_plant(whole, *first, largest=largest, within=_WITHIN)
    else:
        that_day = {name: on_date(load, day.date).schedule() for name, load in loads.items()}
        period = {"run.start": day.date, "run.duration": DAY, "run.lead_in": None, "run.max_repeats": 40}
        one_day = Trials(model_with(whole.model, that_day | period), chiller_name, store_name, allowed, output_step)
        sizes = smallest_plant(one_day, *first, largest=largest, within=_WITHIN)
        sizes = sizes and smallest_plant(
            whole, *sizes, largest=LARGEST_STORE * sizes[1], may_shrink=False, within=_WITHIN
        )
    return settings | whole.settings(*sizes or first), whole.last_held if sizes else None


def _chiller_and_store(model: Model, sized: list[str]) -> tuple[str | None, str | None]:
    """A power is the chillers' size, unless a store says that it is sized by it."""
    of_stores = {store.sized_by for store in model.stores.values()}
    chillers = [name for name in sized if model.variables[name].unit == "W" and name not in of_stores]
    stores = [name for name in sized if name not in chillers]
    if len(chillers) > 1 or len(stores) > 1:
        raise InputError("size names two chillers or two stores. Let one follow the other, and name that one.")
    return next(iter(chillers), None), next(iter(stores), None)


def _load_of(model: Model, name: str) -> Meter:
    if (schedule := model.schedule_of(model.formula(name))) is None:
        raise InputError("The load depends on the plant. To size it, give the load as a schedule or a table.")
    return Meter(model.period.start, *schedule, model.period.clock)


def _by_the_manual(model: Model, day: DesignDay) -> Operation:
    """The chillers' set points say how much colder a charge is than the supply. A day's run shows them."""
    names = [setting.name for setting in model.with_role("set_point", kind="setting")]
    one_day = {"run.duration": DAY, "run.output_step": 300, "run.repeat": False, "run.lead_in": None}
    run = model_with(model, one_day).run()
    colder = max((float(np.ptp(run[name])) for name in names), default=0.0)
    return operate(day.load, capacity_factor(colder), unloaded_minutes(day.load), np.zeros(MINUTES, dtype=bool))


def _first_store(model: Model, name: str, peak: float, stored: float) -> float:
    """The plant's own store, scaled to the peak, unless that could not nearly hold the energy `stored`."""
    size = model.value(name)
    own = size * peak / model.value("peak_load") if "peak_load" in model.variables else size
    held = sum(store.energy_capacity or 0.0 for store in model.stores.values())
    by_energy = size * stored / held if held else 0.0
    return float(model.variables[name].shown_unit.from_si(own if own >= by_energy / 2 else by_energy))
