"""`tescosim size`: a nodule store and its chiller by the STL manual, then verified by simulation."""

from __future__ import annotations

import functools
import os
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.constants import KW, ZERO_CELSIUS
from tescosim.engines.compiled import check_engine
from tescosim.engines.trace import Progress
from tescosim.errors import InputError, listing, suggest
from tescosim.files.periods import MINUTES, Mask, hours_text, minutes_in
from tescosim.files.quantities import read_quantity
from tescosim.files.tables.reading import option
from tescosim.model.series import Floats
from tescosim.report.studies.sizing import sizing_page
from tescosim.report.us_units import Carriers
from tescosim.studies.common.design_day import DesignDay, busiest_day, of_building
from tescosim.studies.common.meters import Meter, ReadOptions, read_meter, table_form
from tescosim.studies.common.outcome import StudyResult
from tescosim.studies.sizing import manual_method as manual
from tescosim.studies.sizing.figures import equipment_of, working_of
from tescosim.studies.sizing.manual_method import Operation, Store, Temperatures, celsius
from tescosim.studies.sizing.nodules import Nodule, catalogue, find_nodule
from tescosim.studies.sizing.sized_plant import SizedPlant, glycol_for
from tescosim.studies.sizing.verifying import Verifier

STRATEGIES = ("partial", "total", "time_of_day", "backup")
_BELOW_SUPPLY = 4.0


def size(
    load: str | os.PathLike[str] | None = None,
    *,
    T_supply: str | float,
    T_return: str | float,
    T_charge: str | float,
    column: str | None = None,
    reading: ReadOptions = None,
    peak: str | float | None = None,
    building: str | None = None,
    nodule: str | os.PathLike[str] | None = None,
    charge_hours: str | float | None = None,
    strategy: str = "partial",
    peak_hours: str | None = None,
    outage: str | float | None = None,
    engine: str = "native",
    progress: Progress | None = None,
) -> StudyResult:
    """Size for a table of load, of a day or longer, or for a `peak` and a kind of `building`."""
    check_engine(engine)
    given = {"supply": T_supply, "return": T_return, "charge": T_charge}
    T = Temperatures(*(read_quantity(name, value, "K") for name, value in given.items()))
    notes: list[str] = []
    warnings: list[str] = []
    chosen = _chosen_nodule(nodule, T, warnings)
    day, whole = _load(load, table_form(column, reading), peak, building, notes, warnings)
    operation = _operation(day.load, T, strategy, charge_hours, peak_hours, outage, notes)
    # A chiller may fail at the peak, whichever spell holds the most energy.
    discharge = day.load.max() if strategy == "backup" else -operation.into_store.min()
    duties = operation.stored, float(operation.into_store.max()), float(discharge)
    store = manual.size_store(chosen, T, *duties)
    if nodule is None:
        notes += _smaller_nodules(store, T, duties)

    plant = SizedPlant(day, T, chosen, operation, strategy == "backup")
    verifier = Verifier(plant, engine, progress or (lambda *_: None))
    verified, files, course = verifier.verify(operation.chiller / KW, store.volume, whole, notes, warnings)
    equipment = functools.partial(equipment_of, nodule=chosen, T=T, day=day.load, operation=operation)
    designs = {"manual": equipment(operation.chiller / KW, store.volume), "verified": equipment(*verified)}
    designs["manual"] |= {"working": working_of(day.load, T, operation, store, duties)} | verifier.of_manual
    designs["verified"] |= {"plant": "plant.toml", "holds": True}
    summary = {
        "strategy": strategy,
        **{
            f"T_{name}_degC": round(value - ZERO_CELSIUS, 6)
            for name, value in zip(given, vars(T).values(), strict=True)
        },
        "fluid": glycol_for(T.charge).name,
        "design_day": day.date and day.date.isoformat(),
        "charge_hours": hours_text(operation.charging),
        "stopped_hours": hours_text(operation.stopped),
        **designs,
        "notes": notes,
        "warnings": warnings,
    }
    rows = [
        {"design": name} | {k: v for k, v in d.items() if not isinstance(v, dict | list)} for name, d in designs.items()
    ]
    return StudyResult(
        "sizing",
        summary,
        rows,
        functools.partial(sizing_page, course=course),
        files,
        carriers=Carriers({}, otherwise="heat"),
    )


def _chosen_nodule(name: str | os.PathLike[str] | None, T: Temperatures, warnings: list[str]) -> Nodule:
    limit = T.supply - _BELOW_SUPPLY - 1e-9
    candidates = (
        [nodule for nodule in catalogue() if nodule.T_melt < limit] if name is None else [find_nodule(str(name))]
    )
    if not candidates:
        raise InputError(
            f"No store can serve this load: a supply at {celsius(T.supply)} needs a nodule that melts below "
            f"{celsius(limit)}, and the coldest melts at {celsius(catalogue()[-1].T_melt)}."
        )
    if fault := manual.fault_of(candidates[0], T):
        raise InputError(fault)
    if candidates[0].T_melt >= limit:
        warnings.append(f"{candidates[0].name} melts within 4 K of the supply, closer than the manual's 5.2 advises.")
    return candidates[0]


def _smaller_nodules(store: Store, T: Temperatures, duties: tuple[float, float, float]) -> list[str]:
    usable = (n for n in catalogue() if n.T_melt <= store.nodule.T_melt and not manual.fault_of(n, T))
    smaller = [
        other for nodule in usable if (other := manual.size_store(nodule, T, *duties)).volume < 0.99 * store.volume
    ]
    volumes = (f"{other.nodule.name} ({other.volume:.3g} m3)" for other in sorted(smaller, key=lambda s: s.volume))
    return [f"By the manual, a smaller tank would do with {listing(volumes, 'or')}."] if smaller else []


def _load(
    file: str | os.PathLike[str] | None,
    form: dict[str, Any],
    peak: str | float | None,
    building: str | None,
    notes: list[str],
    warnings: list[str],
) -> tuple[DesignDay, Meter | None]:
    """The design day, and the whole load where that is longer."""
    if file is None and peak is not None and building is not None and not form:
        notes.append(f"The shape of the day is an assumed one for the kind of building: {building}.")
        day, meter = of_building(building, read_quantity("peak", peak, "W")), None
    elif file is None or peak is not None or building is not None:
        raise InputError("Give either a load file, or a peak and a kind of building.")
    else:
        meter = read_meter(Path(file), form)
        if meter.power.min() < 0:
            turn = f"to turn their sign, give {option('scale', '-1')}"
            remedy = turn if meter.power.max() <= 0 else "this one has both signs, so correct its rows"
            raise InputError(
                f"The load falls to {meter.power.min() / KW:.4g} kW. Cooling loads are positive: {remedy}.", str(file)
            )
        day = busiest_day(meter)
        warnings += meter.warnings
    if day.load.max() <= 0:
        raise InputError("There is no load, and so nothing for a store to serve.")
    if day.date is None or meter is None:
        return day, None
    notes.append(f"The design day is {day.date:%A} {day.date}, which has the most load.")
    if meter.power.max() > 1.001 * day.load.max():
        notes.append(
            f"Its peak is {day.load.max() / KW:,.0f} kW. Another day reaches {meter.power.max() / KW:,.0f} kW."
        )
    return day, meter


def _operation(
    load: Floats,
    T: Temperatures,
    strategy: str,
    charge_hours: str | float | None,
    peak_hours: str | None,
    outage: str | float | None,
    notes: list[str],
) -> Operation:
    if strategy not in STRATEGIES:
        raise InputError(f'There is no strategy "{strategy}". {suggest(strategy, STRATEGIES)}')
    for own, setting, value in (("time_of_day", "peak-hours 12-18", peak_hours), ("backup", 'outage "2 h"', outage)):
        if (strategy == own) != (value is not None):
            raise InputError(f"The strategy {own} goes with an option such as --{setting}. Give both, or neither.")
    charging = manual.unloaded_minutes(load) if charge_hours is None else _charge_hours(charge_hours, load)
    stopped = np.zeros(MINUTES, dtype=bool) if peak_hours is None else minutes_in(peak_hours)
    if outage is not None:
        if not 1 <= (minutes := round(read_quantity("outage", outage, "s") / 60)) < MINUTES:
            raise InputError("The outage must last from a minute to less than a day.")
        stopped = manual.heaviest_spell(load, minutes)
    if strategy == "total":
        stopped = ~(manual.operate(load, T.factor, None, stopped).charging if charging is None else charging)
    operation = manual.operate(load, T.factor, charging, stopped, load.max() if strategy == "backup" else 0)
    if operation.stored < 1e-3 * 60 * load.sum() or (strategy == "partial" and operation.chiller > 0.99 * load.max()):
        raise InputError(
            f"No store can serve this load: it is too flat, or the hours of the charge have too much of it. "
            f"Charging at {T.factor:.0%} of its capacity, the chiller would need {operation.chiller / KW:,.0f} kW, "
            f"and the peak is {load.max() / KW:,.0f} kW."
        )
    if charging is None:
        notes.append(
            f"No hour is without load, so it charges in the lightest hours, {hours_text(operation.charging)}, and "
            "serves their load as it does."
        )
    elif (
        strategy == "partial"
        and (best := manual.operate(load, T.factor, None, stopped)).chiller < 0.95 * operation.chiller
    ):
        notes.append(
            f"With a charge in {hours_text(best.charging)}, a chiller of {best.chiller / KW:,.0f} kW would do."
        )
    return operation


def _charge_hours(given: str | float, load: Floats) -> Mask:
    """Times of the day, or a number of hours."""
    try:
        hours = float(str(given).removesuffix("h"))
    except ValueError:
        return minutes_in(str(given))
    if not 0 < hours < 24:
        raise InputError('The hours of the charge must be fewer than 24, or times such as "17:00-08:00".')
    return manual.lightest(load, round(60 * hours))
