"""Fits each part of the plant to its own meters, by linear least squares. Run it to write fitted.json again."""

import json
import sys
import tomllib

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear

from tescosim.components.chillers.performance import Lift, LiftLaw, Rating
from validation.comparison import ZERO, NoData
from validation.nist_plant.logs import CITIES, GLYCOL, GPM, STEP, WATER, Log, days_of
from validation.nist_plant.model import FITTED, PLANT

SOURCE = "NIST's Intelligent Building Agents Laboratory, in Drexel University's HILFT data set (doi 10.18434/mds2-3058)"
_LIFT = Lift(capacity_slope=0.03, approach=5.0, min_lift=15.0)
"""The defaults of Chiller. The condenser water hardly varies, so the logs could not tell better ones."""
_T_RATED, _T_CONDENSER_RATED = ZERO + 7, ZERO + 29.4
_OTHER_VOLUMES = 0.065
"""In m3: the coils, the decoupler and a chiller, as in plant.toml."""
_SETTLING, _BLOCK = 20, 30
"""In minutes: how long a chiller takes to settle, and the span of a mean, which hides the loop's delays."""


def _solve(terms, target, bounds=(-np.inf, np.inf)):
    return lsq_linear(np.column_stack(terms), np.asarray(target), bounds, method="bvls").x


def _measured(log):
    day = log.inputs().join(log.powers())
    day["T_supply"], day["secondary_flow"] = log.temperature("pump3_out_rtd"), log.glycol_flow("sl_f")
    day["warming"] = day.T_supply.diff() / STEP
    for n in "12":
        day[f"cooling{n}"] = log.heat(f"ch{n}_f_e", f"ch{n}_e_out_rtd", "ch1_e_in_rtd")
        day[f"T_leaving{n}"] = log.temperature(f"ch{n}_e_out_rtd")
        day[f"primary_flow{n}"] = log.glycol_flow(f"ch{n}_f_e")
        day[f"settled{n}"] = day[f"on{n}"].rolling(_SETTLING).min() * day[f"on{n}"].shift(-3) > 0
    day["running"] = day.on1 + day.on2 > 0
    day["block"] = (day.running.cumsum() - 1) // _BLOCK
    return day


def _figure(value, unit=""):
    return f"{value:.4g} {unit}" if unit else float(f"{value:.4g}")


def _heat_balance(days, trust_meters):
    """The chillers take away the coils' loads, the pumps' heat, and what the loop gives up as it cools."""
    means = days[days.running].groupby(["day", "block"]).mean()
    cooling, loads = means.cooling1 + means.cooling2, [means.load1, means.load2]
    rest = [means.pump1 + means.pump2 + means.pump3, -means.warming * GLYCOL.density() * GLYCOL.cp(_T_RATED)]
    bounds = [0, _OTHER_VOLUMES + 0.01], [1, np.inf]  # a pump gives no more heat than its power
    if trust_meters:
        found = [1, 1, *_solve(rest, cooling - sum(loads), bounds)]
    else:
        found = _solve(loads + rest, cooling, ([0, 0, *bounds[0]], [np.inf, np.inf, *bounds[1]]))
    return {
        "meter_factor1": _figure(found[0]),
        "meter_factor2": _figure(found[1]),
        "pump_heat_share": _figure(found[2]),
        "loop_volume": _figure(1e3 * (found[3] - _OTHER_VOLUMES), "L"),
    }


def _chiller(days, n):
    """The capacity is the most that it held for five minutes. Its power is a parabola in the load."""
    capacity = days[f"cooling{n}"].rolling(5).min().max()
    rows = days[days[f"settled{n}"]]
    law = LiftLaw(Rating(capacity, 1.0, _T_RATED, _T_CONDENSER_RATED), _LIFT)
    full_load, cop = np.vectorize(law.full_load)(rows[f"T_leaving{n}"], rows.T_condenser)
    part = rows[f"cooling{n}"] / full_load
    curve = _solve([full_load / cop * part**order for order in range(3)], rows[f"chiller{n}"])
    return {
        f"chiller{n}.capacity": _figure(capacity / 1e3, "kW"),
        f"chiller{n}.cop": _figure(1 / curve.sum()),
        f"chiller{n}.part_load_curve": [_figure(factor) for factor in curve / curve.sum()],
        f"chiller{n}.min_part_load": _figure(part.quantile(0.005)),
        f"chiller{n}.T_condenser_rated": _figure(_T_CONDENSER_RATED - ZERO, "degC"),
    }


def _primary_pump(days, n, plant):
    rows = days[days[f"settled{n}"]]
    m_flow, efficiency = rows[f"primary_flow{n}"].mean(), plant[f"pump{n}"]["efficiency"]
    head = rows[f"pump{n}"].mean() * efficiency * GLYCOL.density(_T_RATED) / m_flow
    return {f"primary_flow{n}": _figure(m_flow, "kg/s"), f"pump{n}.head": _figure(head / 1e3, "kPa")}


def _power_points(pump, flow, power, plant):
    points = GPM * np.array(plant[pump]["flow_points"]["values"])
    powers = _solve([np.interp(flow, points, one) for one in np.eye(len(points))], power, (0, np.inf))
    return {f"{pump}.power_points": [_figure(each, "W") for each in powers]}


def fit(files, trust_meters=False):
    """Settings for plant.toml. With `trust_meters`, the coils' flow meters are taken at their word."""
    days = pd.concat([_measured(Log(file)).assign(day=day) for day, file in enumerate(files)], ignore_index=True)
    plant, found = tomllib.loads(PLANT.read_text(encoding="utf-8"))["components"], _heat_balance(days, trust_meters)
    for n in "12":
        found |= _chiller(days, n) | _primary_pump(days, n, plant)
    rows = days[days.running]
    to_coils = found["meter_factor1"] * rows.coil_flow1 + found["meter_factor2"] * rows.coil_flow2
    bypass = (rows.secondary_flow - to_coils).mean()
    found["bypass.m_flow_rated"] = _figure(bypass, "kg/s")
    found |= _power_points("pump3", (to_coils + bypass) / GLYCOL.density(_T_RATED), rows.pump3, plant)
    found |= _power_points("pump4", (rows.condenser_flow1 + rows.condenser_flow2) / WATER.density(), rows.pump4, plant)
    for kind in ("chiller", "pump"):
        found[f"{kind}_standby"] = _figure(days[~days.running].filter(regex=rf"^{kind}\d$").median().mean(), "W")
    return found


def main() -> int:
    try:
        record = {"source": SOURCE, "fitted_on": CITIES, "settings": fit(days_of(*CITIES))}
    except NoData as error:
        print(f"Nothing was written: {error}.")
        return 1
    FITTED.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main())
