"""Sizing a plant of a study for its load, through the parameters that the shipped plants share."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from tescosim.assembly.assemble import Assembly, assemble, scheduled_values
from tescosim.assembly.monitors import follows_the_clock
from tescosim.engines.result import Result
from tescosim.errors import InputError, listing
from tescosim.files.periods import MINUTES
from tescosim.files.studies import Allowance
from tescosim.model.series import DAY
from tescosim.model.system import System
from tescosim.model.units import display_unit, label
from tescosim.studies.common.design_day import busiest_day, daily
from tescosim.studies.common.meters import Meter
from tescosim.studies.sizing.holding import LARGEST_STORE, Trials, smallest_plant
from tescosim.studies.sizing.manual_method import Temperatures, operate, unloaded_minutes

_WITHIN = 0.04
_CHILLER_MARGIN = 1.1
"""A chiller with nothing to spare for the losses of a store needs an absurdly large one."""


def fit_to_load(
    system: System, sized: list[str], engine: str | None, allowed: Allowance, output_step: float | None
) -> tuple[dict[str, Any], Result | None]:
    """As `tescosim size` does. Where nothing holds, the sizes are the first guess and there is no run."""
    has_store = "charging" in system._parameters
    needed = ["load", "peak_load", "capacity", *(["T_supply", "T_return", "T_charge"] if has_store else [])]
    if missing := [name for name in needed if name not in system._parameters]:
        raise InputError(f"To be sized, a plant needs the parameters {listing(missing)}.", system._file)
    assembly = assemble(system)
    load = _load_of(assembly)
    day, peak = busiest_day(load), float(load.power.max())
    if peak <= 0:
        raise InputError("There is no load to size the plant for.", system._file)
    settings: dict[str, Any] = {"peak_load": f"{peak / 1e3:.6g} kW"}
    chiller = peak
    if has_store:
        T = Temperatures(*(_value(assembly, name) for name in ("T_supply", "T_return", "T_charge")))
        operation = operate(day.load, T.factor, unloaded_minutes(day.load), np.zeros(MINUTES, dtype=bool))
        chiller, settings["charging"] = _CHILLER_MARGIN * operation.chiller, daily(operation.charging.astype(float))
    store = next((name for name in sized if name != "capacity"), "")
    guess, unit = 1.0, ""
    if store:
        # The plant's own store suits its own peak.
        shown = display_unit(assembly.root.lookup(store).unit)
        guess, unit = shown.from_si(_value(assembly, store)) * peak / _value(assembly, "peak_load"), label(shown)

    def trials(more: dict[str, Any]) -> Trials:
        plant = copy.copy(system)
        for name, value in (settings | more).items():
            plant.set(name, value)
        return Trials(plant, "capacity" * ("capacity" in sized), store, unit, engine, allowed, output_step)

    whole, first, largest = trials({}), (chiller / 1e3, guess), LARGEST_STORE * guess
    if day.date is None:
        sizes = smallest_plant(whole, *first, largest=largest, within=_WITHIN)
    else:
        one_day = trials(
            {
                "load": day.schedule(),
                "run.start": day.date,
                "run.duration": DAY,
                "run.lead_in": None,
                "run.max_repeats": 40,
            }
        )
        sizes = smallest_plant(one_day, *first, largest=largest, within=_WITHIN)
        sizes = sizes and smallest_plant(
            whole, *sizes, largest=LARGEST_STORE * sizes[1], may_shrink=False, within=_WITHIN
        )
    return settings | whole.settings(*sizes or first), whole.last_held if sizes else None


def _value(assembly: Assembly, name: str) -> float:
    if (value := assembly.flat.fixed_value(assembly.root.lookup(name).value)) is None:
        raise InputError(f"{name} changes during the run. To size the plant, it must be fixed.")
    return value


def _load_of(assembly: Assembly) -> Meter:
    load, stops = assembly.root.lookup("load").value, assembly.timeline.stops
    if not follows_the_clock(assembly.flat, assembly.ode.resolve(load)):
        raise InputError("The load depends on the plant. To size it, give the load as a schedule or a table.")
    return Meter(assembly.run.start, stops, scheduled_values(assembly, [load], (stops[:-1] + stops[1:]) / 2)[:, 0])
