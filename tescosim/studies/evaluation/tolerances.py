"""The tolerances of section 5: the measured store beside its rating."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from tescosim.constants import ZERO_CELSIUS
from tescosim.engines.rerun import Pass
from tescosim.files.quantities import read_quantity
from tescosim.studies.evaluation.checks import Check
from tescosim.studies.evaluation.description import Description
from tescosim.studies.evaluation.heat import AmbientCycle, Run, Runs
from tescosim.studies.evaluation.prediction import Prediction

_WITHIN = 0.3
_MODEL_RESOLUTION = 0.5
"""Percent within which a capacity that is worked out for an hourly profile cannot be told from the measured one."""
tolerance = partial(Check, kind="tolerance")


def _settled(predicted: Pass, name: str) -> np.ndarray:
    """The model's first reading is of the instant before the flow starts."""
    return np.append(predicted[name][1], predicted[name][1:])


def periods_of(run: Run, predicted: Pass | None) -> list[dict[str, Any]]:
    if run.primary is None:
        return []
    stream = run.at_store or run.primary
    columns = {"hours": np.diff(run.edges) / 3600, "rate_kW": run.by_period(run.primary.heat) / 1e3}
    for side, measured, name in (("entering", stream.T_in, "T_in"), ("leaving", stream.T_out, "T_out")):
        columns[f"{side}_degC"] = run.by_period(measured) - ZERO_CELSIUS
        if predicted is not None and run.at_store is not None:
            columns[f"{side}_predicted_degC"] = run.by_period(_settled(predicted, name)) - ZERO_CELSIUS
            columns[f"{side}_difference_K"] = columns[f"{side}_degC"] - columns[f"{side}_predicted_degC"]
    return [
        {"period": row + 1} | {name: float(values[row]) for name, values in columns.items()}
        for row in range(len(run.edges) - 1)
    ]


def _differences(run: Run | None, predicted: Pass | None) -> list[float]:
    periods = periods_of(run, predicted) if run else []
    # With only the leaving sensor, or a refrigerant, there is one temperature.
    sides = ("entering", "leaving") if run and run.at_store and run.at_store.m_flow is not None else ("leaving",)
    return [period[key] for period in periods for side in sides if (key := f"{side}_difference_K") in period]


def drop_at_highest_flow(run: Run) -> tuple[int, float] | None:
    """The reading, and its pressure drop."""
    if run.at_store is None or run.at_store.m_flow is None or not run.log.has("dp"):
        return None
    row = int(run.at_store.m_flow.argmax())
    return row, abs(float(run.log.values("dp", "Pa")[row]))


def _above(measured: float | None, rated: float | None) -> float | None:
    return None if measured is None or not rated else 100 * (measured / rated - 1)


def mean_power(run: Run) -> float:
    return run.log.mean(run.log.values("P_electric", "W"))


def rated_power(cycle: AmbientCycle, predicted: float | None) -> float | None:
    return read_quantity("power", cycle.entry["power"], "W") if "power" in cycle.entry else predicted


def tolerance_checks(test: Description, runs: Runs, prediction: Prediction | None, usable: float) -> Iterator[Check]:
    is_unitary, specified = test.method == "D", test.specified
    pairs = [
        (runs.discharge, prediction.discharge if prediction else None),
        (runs.charge, prediction.charge if prediction else None),
    ]
    rated = specified.get("capacity", prediction and prediction.capacity)
    share = None if rated is None else 100 * usable / rated if rated else float("inf")
    name, needs = "Capacity, as a share of the", "specified.capacity, or a store and specified.T_supply"
    if "capacity" in specified or rated is None:
        yield tolerance("5.3" if is_unitary else "5.2", f"{name} rated", share, 100, "%", "at least", needs)
    else:
        yield tolerance(
            "5.3" if is_unitary else "5.2",
            f"{name} model's",
            share,
            100 - _MODEL_RESOLUTION,
            "%",
            "at least",
            flag_beyond=100,
        )
    warmer = max(_differences(*pairs[0]), default=None)
    yield tolerance(
        "5.3" if is_unitary else "5.2.3",
        "Worst period of the discharge, above the prediction",
        warmer,
        _WITHIN,
        "K",
        needs="a store" + ", and T5 or P1" * is_unitary,
    )
    if is_unitary:
        for cycle, predicted in zip(
            runs.cycles, prediction.powers if prediction else [None] * len(runs.cycles), strict=True
        ):
            value = _above(mean_power(cycle.charge), rated_power(cycle, predicted))
            yield tolerance(
                "5.3",
                f"Mean power in the {cycle.charge.name}, above the rated",
                value,
                5,
                needs="a store, or the cycle's power",
            )
        return

    colder = max((-difference for difference in _differences(*pairs[1])), default=None)
    yield tolerance(
        "5.2.2",
        "Worst period of the charge, below the prediction",
        colder,
        _WITHIN,
        "K",
        needs="a store, and a charge log",
    )
    lowest = None
    if prediction and prediction.charge and runs.charge and runs.charge.at_store:
        lowest = float(_settled(prediction.charge, "T_in").min() - runs.charge.at_store.T_in.min())
    yield tolerance(
        f"{test.method}10.1.1",
        "Lowest temperature of the charge, below the prediction",
        lowest,
        _WITHIN,
        "K",
        needs="a store, and a charge log",
    )

    drops, powers, rated_powers = [], [], []
    for run, predicted_run in pairs:
        if run and (drop := drop_at_highest_flow(run)):
            modelled = None if predicted_run is None else float(_settled(predicted_run, "dp")[drop[0]])
            drops.append(_above(drop[1], specified.get("pressure_drop", modelled)))
        if run and run.log.has("P_electric"):
            powers.append(float(run.log.values("P_electric", "W").max()))
        rated_powers += [] if predicted_run is None else [float(predicted_run["power"].max())]
    worst = max((drop for drop in drops if drop is not None), default=None)
    yield tolerance(
        "5.2.1",
        "Pressure drop at the highest flow, above the rated",
        worst,
        15,
        needs="dp, and a store or specified.pressure_drop",
    )
    value = _above(max(powers, default=None), specified.get("power", max(rated_powers, default=None)))
    yield tolerance(
        "5.2.4",
        "Highest power input, above the rated",
        value,
        5,
        needs="P_electric, and a store that uses power or specified.power",
    )
