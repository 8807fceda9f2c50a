"""What the tests of bills share."""

import copy
import json

import numpy as np
import pytest

import tescosim as ts

FLAT = '[[energy]]\nprice = "0.1 /kWh"\n'
URDB = {"energyratestructure": [[{"rate": 0.1}]], "flatdemandstructure": [[{"rate": 10}]]}
DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def tariff_file(folder, tariff):
    path = folder / ("tariff.toml" if isinstance(tariff, str) else "tariff.json")
    path.write_text(f"format = 1\n{tariff}" if isinstance(tariff, str) else json.dumps(tariff), encoding="utf-8")
    return path


def bill_of(folder, kilowatts, tariff, minutes=60, times=None, unit="kW", **options):
    times = times or [minutes * row for row in range(len(kilowatts))]
    rows = (f"{time},{value}" for time, value in zip(times, kilowatts, strict=True))
    (folder / "meter.csv").write_text("\n".join([f"time [min],site [{unit}]", *rows]))
    return ts.bill(folder / "meter.csv", tariff=tariff_file(folder, tariff), **options)


def monthly(result, key):
    return [month[key] for month in result.summary["months"]]


def bills_by_pysam(tariff, power):
    """For each month of a year that starts on a Monday."""
    tools, rates = (pytest.importorskip(f"PySAM.{name}") for name in ("UtilityRateTools", "Utilityrate5"))
    rows = len(power) // 365 * DAYS
    model = rates.new()
    model.ElectricityRates.assign(tools.URDBv8_to_ElectricityRates(copy.deepcopy(tariff)))
    if share := tariff.get("lookbackpercent"):
        # Its converter leaves out the month's own peak, and so bills less than was drawn.
        model.ElectricityRates.ur_billing_demand_lookback_percentages = [[100 * share, 1]] * 12
    model.ElectricityRates.rate_escalation = [0]
    model.ElectricityRates.ur_yearzero_usage_peaks = np.maximum.reduceat(power, np.cumsum(rows) - rows).tolist()
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": np.maximum(-power, 0).tolist(), "degradation": [0]})
    model.Load.assign({"load": np.maximum(power, 0).tolist(), "load_escalation": [0]})
    model.execute(0)
    return model.Outputs.year1_monthly_utility_bill_w_sys
