"""`tescosim evaluate`: a test's logs, judged by an appendix of AHRI 901 or by the STL manual's check on site."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.constants import KWH, ZERO_CELSIUS
from tescosim.engines.compiled import check_engine
from tescosim.errors import in_file
from tescosim.report.studies.evaluation import evaluation_page
from tescosim.report.us_units import Carriers
from tescosim.studies.common.outcome import StudyResult
from tescosim.studies.evaluation.checks import Check
from tescosim.studies.evaluation.description import Description
from tescosim.studies.evaluation.heat import Run, Runs, read_runs
from tescosim.studies.evaluation.prediction import predict
from tescosim.studies.evaluation.site import site_check
from tescosim.studies.evaluation.tolerances import (
    drop_at_highest_flow,
    mean_power,
    periods_of,
    rated_power,
    tolerance_checks,
)
from tescosim.studies.evaluation.usable import usable_capacity
from tescosim.studies.evaluation.validity import validity_checks

_DEPARTURES = {
    "C": "The heat balance is judged by the 10 % of equation C12, and flagged above the 5 % of C7.2.5.",
    "E": "E10.1.1 limits the charge temperature from above, and 5.2.2 from below. It is judged by 5.2.2.",
    "F": "Equation F1 names the discharge's sensors. The initial charge is worked out from the charge's, as in F7.2.5.",
}


def evaluate(test: str | os.PathLike[str], *, engine: str | None = None) -> StudyResult:
    """Work out and judge the test that this file describes. An invalid test is a result, and no error."""
    if engine is not None:
        check_engine(engine)
    with in_file(str(test)):
        described = Description(Path(test))
        if described.method == "site":
            figures, run, checks = site_check(described, engine)
            runs = [run]
        else:
            measured = read_runs(described)
            (figures, checks), runs = _by_the_standard(described, measured, engine), measured.all
        details = {run.name: _figures_of(run) for run in runs}
    tolerances = [check.verdict for check in checks if check.kind == "tolerance" and check.value is not None]
    summary = {
        "title": described.title,
        "method": described.method,
        "basis": _basis(described.method),
        "valid": not any(check.verdict == "fail" for check in checks if check.kind == "validity"),
        "within_tolerances": "fail" not in tolerances if tolerances and described.method != "site" else None,
        **figures,
        "checks": [check.as_dict() for check in checks],
        "runs": details,
        "fluid": described.fluid.name,
        "charge_fluid": described.document.get("refrigerant") or described.coolant("charge_fluid").name,
        "store": described.device and described.device.title,
        "record": {key: str(value) for key, value in described.record.items()},
        "notes": described.notes,
        "warnings": list(dict.fromkeys(described.warnings)),
    }
    rows = [row for run in runs for row in _readings_of(run)]
    carriers = Carriers(dict.fromkeys(("power_kW", "mean_power_kW", "rated_power_kW"), "electricity"), otherwise="heat")
    return StudyResult("evaluation", summary, rows, lambda summary: evaluation_page(summary, rows), carriers=carriers)


def _basis(method: str) -> str:
    source = "section 8.3 of the STL manual" if method == "site" else f"Appendix {method} of AHRI 901 (SI) 2014"
    return f"Worked out from the logs by {source}. The apparatus, instruments and procedure were not assessed."


def _by_the_standard(test: Description, runs: Runs, engine: str | None) -> tuple[dict[str, Any], list[Check]]:
    prediction = predict(test, runs, engine) if test.device else None
    discharge, charge, initial = runs.discharge, runs.charge, runs.initial
    assert discharge.primary is not None
    usable = usable_capacity(test, discharge, discharge.primary.heat)
    test.notes += [_DEPARTURES[test.method]] if test.method in _DEPARTURES else []
    if not any(run.ambient_gain for run in runs.all):
        test.notes.append("No ambient gain was given, so none is counted.")
    cycled = [run for run in (discharge, charge) if run]
    if test.method != "D":
        charged = charge and charge.energy
    elif runs.cycles:
        charged = float(np.mean([cycle.energy for cycle in runs.cycles]))
        test.notes.append("The charge capacity is the mean of the cycles'.")
    elif charge:
        charged = discharge.energy + discharge.gains + charge.gains
        test.notes.append("With no [[cycles]], the charge capacity is that of the one discharge, with the gains.")
    else:
        charged = None
    powers = prediction.powers if prediction else [None] * len(runs.cycles)
    figures = {
        "net_usable_capacity_kWh": usable / KWH,
        "discharged_kWh": discharge.energy / KWH,
        "charge_capacity_kWh": charged and charged / KWH,
        "initial_charge_capacity_kWh": (initial.energy - initial.gains) / KWH if initial and initial.primary else None,
        "ambient_gain_kWh": sum(run.ambient_gain for run in cycled) / KWH,
        "parasitic_gain_kWh": sum(run.parasitic_gain for run in cycled) / KWH,
        "predicted_capacity_kWh": prediction and prediction.capacity and prediction.capacity / KWH,
        "periods": {
            "discharge": periods_of(discharge, prediction.discharge if prediction else None),
            "charge": periods_of(charge, prediction.charge if prediction else None) if charge else [],
        },
        "cycles": [
            {
                "ambient_degC": cycle.T_ambient and cycle.T_ambient - ZERO_CELSIUS,
                "charge_h": cycle.charge.log.duration / 3600,
                "measured_capacity_kWh": cycle.discharge.energy / KWH,
                "charge_capacity_kWh": cycle.energy / KWH,
                "charge_rate_kW": cycle.energy / cycle.charge.log.duration / 1e3,
                "power_kW": mean_power(cycle.charge) / 1e3,
                "rated_power_kW": (rated := rated_power(cycle, predicted)) and rated / 1e3,
            }
            for cycle, predicted in zip(runs.cycles, powers, strict=True)
        ],
    }
    return figures, [*validity_checks(test, runs), *tolerance_checks(test, runs, prediction, usable)]


def _figures_of(run: Run) -> dict[str, Any]:
    log = run.log
    figures = {"file": log.path.name, "sha256": log.digest, "readings": len(log.time), "hours": log.duration / 3600}
    figures |= {"mean_power_kW": mean_power(run) / 1e3} if log.has("P_electric") else {}
    if run.primary is None:
        return figures
    stream, drop = run.at_store or run.primary, drop_at_highest_flow(run)
    net = run.energy - (run.gains if run.name == "initial charge" else 0)
    return figures | {
        "sensors": run.primary.sensors,
        "heat_kWh": run.energy / KWH,
        "confirming_heat_kWh": None if run.confirming is None else log.integral(run.confirming) / KWH,
        "ambient_gain_kWh": run.ambient_gain / KWH,
        "parasitic_gain_kWh": run.parasitic_gain / KWH,
        "mean_rate_kW": net / log.duration / 1e3,
        "mean_entering_degC": log.mean(stream.T_in) - ZERO_CELSIUS,
        "mean_leaving_degC": log.mean(stream.T_out) - ZERO_CELSIUS,
        "lowest_degC": float(min(stream.T_in.min(), stream.T_out.min())) - ZERO_CELSIUS,
        "highest_leaving_degC": float(stream.T_out.max()) - ZERO_CELSIUS,
        "dp_at_highest_flow_kPa": drop and drop[1] / 1e3,
    }


def _readings_of(run: Run) -> list[dict[str, Any]]:
    columns = {"time_s": run.log.time}
    if (stream := run.primary) is not None:
        columns |= {"entering_degC": stream.T_in - ZERO_CELSIUS, "leaving_degC": stream.T_out - ZERO_CELSIUS}
        columns |= {} if stream.m_flow is None else {"flow_kg_s": stream.m_flow}
        columns |= {"rate_kW": stream.heat / 1e3}
    columns |= {} if run.confirming is None else {"confirming_rate_kW": run.confirming / 1e3}
    columns |= {"power_kW": run.log.values("P_electric", "W") / 1e3} if run.log.has("P_electric") else {}
    return [
        {"run": run.name} | dict(zip(columns, row, strict=True)) for row in np.transpose([*columns.values()]).tolist()
    ]
