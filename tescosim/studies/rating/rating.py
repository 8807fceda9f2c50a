"""`tescosim rate`: a store's rating, simulated by the method of AHRI 901."""

from __future__ import annotations

import copy
import math
import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.constants import KWH, ZERO_CELSIUS
from tescosim.engines.compiled import check_engine
from tescosim.engines.trace import Progress
from tescosim.errors import InputError, listing
from tescosim.files.fluids import Coolant
from tescosim.files.parts import alone, names_a_plant
from tescosim.files.paths import names_a_file
from tescosim.files.plants import load as load_plant
from tescosim.files.plants import set_all
from tescosim.files.quantities import read_quantity
from tescosim.model.component import Component
from tescosim.model.series import DAY
from tescosim.model.system import System
from tescosim.model.units import parse_unit, show
from tescosim.report.output import rows_text
from tescosim.report.studies.rating import plant_day_page, rating_page
from tescosim.report.us_units import Carriers
from tescosim.studies.common.design_day import busiest_day
from tescosim.studies.common.meters import ReadOptions, read_meter, table_form
from tescosim.studies.common.outcome import StudyResult
from tescosim.studies.rating.classes import Conditions
from tescosim.studies.rating.cycle import Charging, Cycle, Load, Rater, constant
from tescosim.studies.rating.device import Device, device_of
from tescosim.studies.rating.hours import hourly, joined
from tescosim.studies.rating.loop import Loop, fluids_for
from tescosim.studies.rating.plant_day import design_day_of
from tescosim.studies.rating.simulated_test import SimulatedTest

BASIS = "Simulated by the method of AHRI 901 (SI) 2014. No equipment was tested."
_USUAL_DISCHARGE, _USUAL_CHARGE, _USUAL_FIRST_HOUR = 8 * 3600.0, 10 * 3600.0, 8
_CARRIERS = Carriers(dict.fromkeys(("power_kW", "refrigeration_input_kWh"), "electricity"), otherwise="heat")
Value = str | float | None


def rate(
    store: Component | System | str | os.PathLike[str],
    *,
    settings: Mapping[str, Any] | None = None,
    T_supply: Value = None,
    T_return: Value = None,
    load: Value | os.PathLike[str] = None,
    column: str | None = None,
    reading: ReadOptions = None,
    discharge_time: Value = None,
    charge_time: Value = None,
    T_charge: Value = None,
    T_full: Value = None,
    T_melt: Value = None,
    fluid: Any = None,
    charge_fluid: Any = None,
    store_class: str | None = None,
    with_map: bool = False,
    part: str | None = None,
    engine: str | None = None,
    progress: Progress | None = None,
) -> StudyResult:
    """Rate a store: a component, a type or a datasheet. Of a whole plant, give the design day of its store `part`."""
    if engine is not None:
        check_engine(engine)
    temperatures = {
        "T_supply": T_supply,
        "T_return": T_return,
        "T_charge": T_charge,
        "T_full": T_full,
        "T_melt": T_melt,
    }
    if isinstance(store, str | os.PathLike) and names_a_plant(store, Path()):
        store = load_plant(store)
    if isinstance(store, System) and not store.ports:
        of_a_test = temperatures | {"load": load, "discharge_time": discharge_time, "charge_time": charge_time}
        of_a_test |= {"fluid": fluid, "charge_fluid": charge_fluid, "class": store_class, "map": with_map or None}
        if given := [name for name, value in of_a_test.items() if value is not None]:
            raise InputError(
                f"A plant runs as it is, so leave out {listing(given)}. To rate its store, name that alone."
            )
        plant = copy.copy(store)
        set_all(plant, dict(settings or {}))
        day = design_day_of(plant, part, engine)
        return StudyResult("rating", {"basis": BASIS} | day, day["design_day"], plant_day_page, carriers=_CARRIERS)

    T = {name: None if value is None else read_quantity(name, value, "K") for name, value in temperatures.items()}
    device = device_of(alone("store", store, settings or {}, Path()), store_class, T["T_melt"])
    supply, back = _supply_and_return(device, T["T_supply"], T["T_return"])
    warnings: list[str] = []
    load_of, first_hour, given_energy = _loads(load, table_form(column, reading), discharge_time, warnings)
    if device.charge is None and (charge_time is not None or T_charge is not None or T_full is not None):
        raise InputError("A unitary store charges itself, at its own pace. Leave the options of a charge out.")
    charging = Charging(_time("charge_time", charge_time, _USUAL_CHARGE), T["T_charge"], T["T_full"])
    progress = progress or (lambda stage, fraction: None)
    progress("Rating", None)
    rater = Rater(Loop(device, fluids_for(device, fluid, charge_fluid), engine), charging)
    if (cycle := rater.rate(supply, back, load_of)) is None:
        raise InputError(
            f"The store cannot supply {show(supply, parse_unit('K'))} under this load for any length of time. "
            "Raise the supply temperature, or charge it colder."
        )
    test = SimulatedTest(rater.loop, cycle, charging)
    summary = _summary(test, first_hour)
    summary["warnings"] += warnings
    summary["load_scale"] = given_energy and cycle.load.energy / given_energy
    points = [_point(device, cycle.conditions, cycle)]
    files = test.files() | {"design_day.csv": rows_text(summary["design_day"])}
    summary["map"] = _map(rater, progress) if with_map else []
    return StudyResult("rating", summary, summary["map"] or points, rating_page, further=files, carriers=_CARRIERS)


def _time(name: str, value: Value, usual: float) -> float:
    if not 600 <= (seconds := usual if value is None else read_quantity(name, value, "s")) <= 7 * DAY:
        raise InputError(f'{name} = "{value}" is out of range. It must be from 10 minutes to 7 days.')
    return seconds


def _supply_and_return(device: Device, supply: float | None, back: float | None) -> tuple[float, float]:
    usual = [device.store_class.zero(device.T_melt) + celsius for celsius in device.store_class.usual]
    supply = supply or usual[0]
    back = back or supply + usual[1] - usual[0]
    if back < supply + 0.5:
        raise InputError("The return must be at least 0.5 K warmer than the supply.")
    return supply, back


def _loads(
    load: Any, form: dict[str, Any], discharge_time: Value, warnings: list[str]
) -> tuple[Callable[[float], Load], int, float | None]:
    """The load for each energy, the hour at which it starts, and the energy of a table as it was given."""
    if load is None:
        duration = _time("discharge_time", discharge_time, _USUAL_DISCHARGE)
        return partial(_spread, duration), _USUAL_FIRST_HOUR, None
    if discharge_time is not None:
        raise InputError("A load decides how long the discharge lasts. Give load or discharge_time, and not both.")
    if not names_a_file(load):
        if (power := read_quantity("load", load, "W")) <= 0:
            raise InputError("The load must be above 0.")
        return lambda energy: constant(power, round(energy / power, 3)), _USUAL_FIRST_HOUR, None
    meter = read_meter(Path(load), form)
    warnings += meter.warnings
    edges, powers, clock = meter.edges, meter.power, 3600 * meter.start.hour
    if np.ptp(edges) > DAY + 1:
        edges, powers, clock = np.arange(0, DAY + 1, 60), busiest_day(meter).load, 0
    if powers.min() < 0 or not powers.any():
        raise InputError("A load must be 0 or more throughout, and above 0 at some time.", str(load))
    first, last = np.flatnonzero(powers)[[0, -1]]
    shape = Load(edges[first : last + 2] - edges[first], powers[first : last + 1])
    return shape.scaled_to, int((clock + edges[first]) // 3600), shape.energy


def _point(device: Device, at: Conditions, cycle: Cycle | None) -> dict[str, Any]:
    point: dict[str, Any] = {
        "T_supply_degC": round(at.T_supply - ZERO_CELSIUS, 6),
        "T_return_degC": round(at.T_return - ZERO_CELSIUS, 6),
        "discharge_h": at.discharge_time / 3600,
    }
    if cycle is None:
        return point | {"net_usable_capacity_kWh": 0.0, "rating": "none", "outside": "it cannot supply so cold"}
    peak, usable = float(cycle.load.power.max()), cycle.load.energy
    outside = device.store_class.outside(at, 3600 * peak / usable, cycle.charge_time, device.T_melt)
    return point | {
        "net_usable_capacity_kWh": usable / KWH,
        "nominal_capacity_kWh": cycle.nominal / KWH,
        "peak_load_kW": peak / 1e3,
        "load_intensity": 3600 * peak / usable,
        "charge_h": cycle.charge_time / 3600,
        "initial_charge_h": cycle.initial_time / 3600,
        "rating": "application" if outside else "mapped",
        "outside": "; ".join(outside),
    }


def _map(rater: Rater, progress: Progress) -> list[dict[str, Any]]:
    points, grid = [], rater.device.store_class.grid(rater.device.T_melt)
    for number, at in enumerate(grid):
        progress("Mapping", number / len(grid))
        cycle = rater.rate(at.T_supply, at.T_return, partial(_spread, at.discharge_time))
        points.append(_point(rater.device, at, cycle))
    return points


def _spread(duration: float, energy: float) -> Load:
    return constant(energy / duration, duration)


def _fluid_data(fluid: Coolant) -> dict[str, Any]:
    T = ZERO_CELSIUS + 15
    return {
        "name": fluid.name,
        "specific_gravity_15degC": float(fluid.density(T)) / 999.1,
        "cp_15degC_kJ_kgK": float(fluid.liquid.cp(T)) / 1e3,
    }


def _summary(test: SimulatedTest, first_hour: int) -> dict[str, Any]:
    loop, cycle, device = test.loop, test.cycle, test.loop.device
    runs, busy = [test.discharge, test.charge], cycle.load.duration + cycle.charge_time
    if (idle := max(DAY, 3600 * math.ceil(busy / 3600)) - busy) > 1e-3:
        runs.append(loop.run(np.linspace(0, idle, 25), {}, test.charge))
    hours = hourly(joined(runs), first_hour)
    drops = {
        name: {"dp_kPa": float(run["dp"][run["flow"].argmax()]) / 1e3, "flow_L_s": 1e3 * float(run["flow"].max())}
        for name, run in {"discharge": test.discharge, "charge": test.charge}.items()
        if run["flow"].any()
    }
    charges = test.initial_charge, test.charge
    coldest = min(float(run.values.get("T_evaporator", run["T_in"])[1:].min()) for run in charges)
    warnings = loop.model.warnings
    if device.charge and abs(cycle.charge_time / test.charging.time - 1) > 0.02:
        warnings.append(
            f"The charge takes {cycle.charge_time / 3600:.3g} h, and could not be brought to the time given."
        )
    return {
        "basis": BASIS,
        "store": device.title,
        "class": device.kind,
        "class_title": device.store_class.title,
        "method": device.store_class.appendix,
        **_point(device, cycle.conditions, cycle),
        "charge_capacity_kWh": float(test.charge["refrigeration"][-1]) / KWH,
        "charge_rate_kW": float(test.charge["refrigeration"][-1]) / cycle.charge_time / 1e3,
        "lowest_charge_degC": coldest - ZERO_CELSIUS,
        "power_kW": {
            name: float(run["power"].max()) / 1e3 for name, run in zip(("discharge", "charge"), runs, strict=False)
        },
        "pressure_drop": drops,
        "T_ambient_degC": device.T_ambient and round(device.T_ambient - ZERO_CELSIUS, 6),
        "fluid": _fluid_data(loop.fluids.discharge),
        "charge_fluid": _fluid_data(loop.fluids.charge) if device.charge else None,
        "design_day": sorted(hours, key=lambda hour: hour["hour"]) if len(hours) == 24 else hours,
        "discharge_hours": [hour | {"hour": n} for n, hour in enumerate(hourly(joined([test.discharge]), 0))],
        "charge_ratings": [
            {
                "ambient_degC": round(T - ZERO_CELSIUS, 6),
                "charge_rate_kW": float(charge["refrigeration"][-1] / charge.time[-1]) / 1e3,
                "charge_h": float(charge.time[-1]) / 3600,
                "power_kW": float(charge["electricity"][-1] / charge.time[-1]) / 1e3,
            }
            for T, charge, _ in test.ambient_cycles
        ],
        "warnings": warnings,
    }
