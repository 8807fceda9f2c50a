"""The hourly data of the standard's Tables 3A and 3B."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from tescosim.constants import KWH, ZERO_CELSIUS
from tescosim.engines.rerun import Pass
from tescosim.model.ports import STANDING_FLOW
from tescosim.model.series import Floats
from tescosim.studies.rating.readings import TOTALS

Course = dict[str, Floats]
"""Readings, with "time"."""


def joined(runs: Sequence[Pass]) -> Course:
    """One after another, with their clocks and totals running on."""
    courses = [run.values | {"time": run.time} for run in runs]
    for before, course in itertools.pairwise(courses):
        course |= {name: course[name] + before[name][-1] for name in ("time", *TOTALS)}
    return {name: np.concatenate([course[name] for course in courses]) for name in courses[0]}


def hourly(course: Course, first_hour: int) -> list[dict[str, Any]]:
    """Energies are integrated. Temperatures are means by flow, and are left out where nothing flows."""
    time = course["time"]
    edges = np.arange(time[0], time[-1] + 3599, 3600)

    def change(values: Floats) -> Floats:
        return np.diff(np.interp(edges, time, values))

    def mean(values: Floats) -> Floats:
        # Each reading stands for the step that it begins, as the inputs do.
        return change(np.append(0, np.cumsum(values[:-1] * np.diff(time)))) / 3600

    def temperature(name: str, weight: Floats) -> list[float | None]:
        means = zip(mean(course[name] * weight), mean(weight), strict=True)
        return [float(both / alone - ZERO_CELSIUS) if alone > 1e3 * STANDING_FLOW else None for both, alone in means]

    kW = {name: change(course[name]) / KWH for name in (*TOTALS, "stored")}
    columns: dict[str, Any] = {
        "load_kW": kW["load"],
        "refrigeration_kW": kW["refrigeration"],
        "store_kW": kW["stored"] - kW["ambient"] - kW["parasitic"],
        "parasitic_kW": kW["parasitic"],
        "ambient_kW": kW["ambient"],
        "inventory_kWh": (course["stored"].max() - np.interp(edges[1:], time, course["stored"])) / KWH,
        "T1_degC": temperature("T_supply", course["load_m_flow"]),
        "T2_degC": temperature("T_return", course["load_m_flow"]),
        "load_flow_L_s": 1e3 * mean(course["load_flow"]),
        "T3_degC": temperature("T_in", course["m_flow"]),
        "T4_degC": temperature("T_out", course["m_flow"]),
        "store_flow_L_s": 1e3 * mean(course["flow"]),
        "dp_kPa": mean(course["dp"]) / 1e3,
        "power_kW": kW["electricity"],
    }
    if "T_evaporator" in course:
        running = (np.diff(course["own_cooling"], append=course["own_cooling"][-1]) > 1e-6).astype(float)
        columns |= {
            "T_evaporator_degC": temperature("T_evaporator", running),
            "refrigeration_input_kWh": kW["electricity"],
            "condenser_kW": kW["own_cooling"] + kW["electricity"],
            "T_heat_sink_degC": temperature("T_ambient", running) if "T_ambient" in course else [None] * len(edges),
        }
    return [
        {"hour": (first_hour + row) % 24} | {name: _rounded(values[row]) for name, values in columns.items()}
        for row in range(len(edges) - 1)
    ]


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), 4) + 0.0
