"""Chillers, against the data that they are read from."""

import re

import numpy as np
import pandas as pd

import tescosim as ts
from validation.comparison import CP, ZERO, below, comparison, fed, noted, reference, simulate


def _duties(chiller, T_leaving, cooling, *names):
    """In the steady state, with a return that would need `cooling` to reach `T_leaving`."""
    flow = cooling / (CP * 5)
    result = simulate(fed(chiller, flow, ZERO + T_leaving + 5), duration="3 h", tolerance=1e-8)
    return np.array([result[f"part.{name}"][-1] for name in names])


@comparison("Electric chillers from EnergyPlus", "source's figures")
def electric():
    """The six chillers of the EnergyPlus 25.2 data sets in the reference data. The expected figures are
    EnergyPlus's formulas. As in that program, a curve that is not 1 at its reference point is followed, so the
    reference is missed by as much as the last row says."""
    path = reference("data/chiller/chillers_eir.idf")
    objects = [[field.strip() for field in text.split(",")] for text in re.sub("!.*", "", path.read_text()).split(";")]
    curves = {fields[1]: fields[2:] for fields in objects if fields[0].startswith("Curve")}
    at_rating, elsewhere, unscaled = [], [], []
    for _, name, *fields in (fields for fields in objects if fields[0].startswith("Chiller")):
        capacity, cop, T, T_condenser = map(float, fields[:4])
        by_temperature, by_load = (
            [np.array(curves[n][:6], dtype=float) for n in fields[6:8]],
            np.array(curves[fields[8]][:3], dtype=float),
        )

        def factors(x, y, load, by_temperature=by_temperature, by_load=by_load):
            return np.array(
                [*(c @ [1, x, x * x, y, y * y, x * y] for c in by_temperature), by_load @ [1, load, load**2]]
            )

        rated = factors(T, T_condenser, 1)
        most = capacity * rated[0]
        got = _duties(ts.Chiller(datasheet=f"{path}#{name}"), T, most, "Q_flow", "Q_available", "P_electric")
        at_rating.append(np.abs(got / [most, most, capacity / cop * rated.prod()] - 1).max())
        cooler = T_condenser - 4
        scaled = factors(T + 1, cooler, 0.6)
        chiller = ts.Chiller(datasheet=f"{path}#{name}", T_set=ZERO + T + 1, T_condenser=ZERO + cooler)
        (power,) = _duties(chiller, T + 1, 0.6 * capacity * scaled[0], "P_electric")
        elsewhere.append(abs(power / (capacity / cop * scaled.prod()) - 1))
        unscaled.append(np.abs(rated - 1).max())
    assert len(at_rating) == 6
    return [
        below("Worst error in cooling or power at the rating", 0.01, 100 * max(at_rating), "%"),
        below("In power at 60 % load, 1 K warmer, with a condenser 4 K cooler", 0.01, 100 * max(elsewhere), "%"),
        noted("Furthest that a curve is from 1 at its rating", f"{max(unscaled):.1%}"),
    ]


@comparison("Sorption chillers by the characteristic equation", "source's figures")
def sorption():
    """The five machines in oemof.thermal, at 90 degC drive (160 for the double-effect one), 30 degC recooling and a
    chilled return of 16 degC. Broad_01 has its cooling line as its drive line too, which is warned of, and it is not
    shipped."""
    errors = []
    for row in pd.read_csv(reference("data/chiller/absorption_characteristic_equation.csv")).itertuples():
        drive, rated = 160 if "double" in row.chiller_type else 90, 1e3 * row.nominal_cooling_capacity_kW
        lines = {
            "cooling_slope": row.s_E,
            "cooling_intercept": row.r_E,
            "drive_slope": row.s_G,
            "drive_intercept": row.r_G,
        }
        own = {"model": "characteristic", "a": row.a, "e": row.e, "rated_capacity": rated} | {
            k: 1e3 * v for k, v in lines.items()
        }
        settings = own if row.name == "Broad_01" else {"datasheet": row.name}
        chiller = ts.AdsorptionChiller(T_drive=ZERO + drive, T_recooling=ZERO + 30, T_start="16 degC", **settings)
        cooling, heat, leaving = _duties(chiller, 11, 2 * rated, "Q_flow", "Q_drive", "outlet.T")
        ddT = drive - row.a * 30 + row.e * (16 + leaving - ZERO) / 2
        errors += [cooling / 1e3 / (row.s_E * ddT + row.r_E) - 1, heat / 1e3 / (row.s_G * ddT + row.r_G) - 1]
    return [below("Worst error in cooling or drive heat", 0.01, 100 * np.abs(errors).max(), "%")]
