"""`tescosim optimize`: the sizes and set points of the least life-cycle cost that meets the load."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from tescosim.engines.compiled import Model
from tescosim.engines.trace import Progress
from tescosim.errors import InputError
from tescosim.model.series import Floats
from tescosim.model.system import System
from tescosim.model.units import parse_unit
from tescosim.report.studies.optimum import optimum_page
from tescosim.studies.cases.case_log import CaseLog, case_log
from tescosim.studies.cases.conditions import Conditions, Name, one_plant, pricing_of, study_of
from tescosim.studies.cases.job import Job, carriers_among, without_carriers
from tescosim.studies.cases.packing import PackedJob
from tescosim.studies.common.outcome import StudyResult
from tescosim.studies.common.runs import size_of_miss
from tescosim.studies.sizing.declared_sizes import size_settings, written_size
from tescosim.studies.sweeps.axes import Axis, range_of, read_axes, row_of
from tescosim.studies.sweeps.sweeping import prepared

_RUNS_PER_SETTING = 60
_WORTH_A_RESTART = 1e-3


def optimize(
    plant: Name | System,
    vary: Mapping[str, Any] | None = None,
    *,
    max_runs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **conditions: Unpack[Conditions],
) -> StudyResult:
    """`vary` gives a range for each setting. Without it, chiller and store go from half to twice their sizes."""
    tell = progress or (lambda stage, fraction: None)
    study = study_of(plant, conditions, is_priced=True)
    axes = _ranges(vary or {}, one_plant(study).system)
    job, sized = prepared(Job.of(study, one_plant(study), engine), [axis.name for axis in axes], tell)
    axes = axes or _usual_ranges(job.checked(), one_plant(study).sized)
    job.with_settings({axis.name: axis.at(0.5) for axis in axes}).checked()
    budget = _RUNS_PER_SETTING * len(axes) if max_runs is None else max_runs
    if budget < 4 * len(axes):
        raise InputError(f"max_runs must be at least {4 * len(axes)}.")
    with case_log(out, PackedJob(job), jobs, None, job.lanes) as log:
        search = _Search(axes, log, budget, tell)
        warnings = search.run(_as_it_stands(job, axes))
    rows = [{"case": number} | row_of(axes, *case[1:]) for number, case in enumerate(search.cases.values(), 1)]
    point, settings, figures = min(search.cases.values(), key=lambda case: _merit(case[2]))
    is_found = bool(figures.get("met"))
    if is_found:
        ends = [axis.name for axis, share in zip(axes, point, strict=True) if not 0.01 < share < 0.99]
        warnings += [f"The best {name} is at the end of its range. A wider range may do better." for name in ends]
    if failed := [row for row in rows if row["status"] == "failed"]:
        warnings.append(f"{len(failed)} of the runs failed. The first: {failed[0]['error']}")
    summary = {
        "title": study.title,
        "varied": [axis.heading for axis in axes],
        "sized": sized,
        **pricing_of(study),
        "runs": len(rows),
        "best": {"settings": settings} | without_carriers(figures) if is_found else None,
        "cases": rows,
        "warnings": warnings + (figures["warnings"] if is_found else []),
    }
    return StudyResult("optimum", summary, rows, optimum_page, carriers=carriers_among([figures]))


def _ranges(vary: Mapping[str, Any], system: System) -> list[Axis]:
    axes = read_axes(vary, system)
    for axis in axes:
        if axis.ends is None and len(axis.values) != 2:
            raise InputError(f'Give {axis.name} a range, such as "20..40 m3". For choices, use a sweep.')
    return [axis if axis.ends else range_of(axis.name, *axis.values) for axis in axes]


def _usual_ranges(model: Model, sized: list[str]) -> list[Axis]:
    """Of the sizes that its study names, or else of those that its chillers and stores declare."""
    names = sized if len(sized) > 1 else size_settings(model)
    if not names:
        raise InputError("The plant has no chiller or store that declares its size. Give the ranges to search.")
    axes = []
    for name in names:
        if not (value := model.value(name)):
            raise InputError(f"{name} has no size to start from. Give the ranges to search.")
        unit = model.variables[name].shown_unit
        low, high = (written_size(unit.from_si(value) * factor, unit, 4) for factor in (0.5, 2))
        axes.append(range_of(name, low, high))
    return axes


def _as_it_stands(job: Job, axes: list[Axis]) -> list[Floats]:
    """The plant's own point, where it has one within the ranges. The answer is then never worse than what was given."""
    try:
        model = job.checked()
        values = [model.value(axis.name) for axis in axes]
    except InputError:
        return []
    shares = []
    for axis, value in zip(axes, values, strict=True):
        if axis.ends is None:
            return []
        shares.append((parse_unit(axis.unit or "1").from_si(value) - axis.ends[0]) / (axis.ends[1] - axis.ends[0]))
    return [np.clip(shares, 0, 1)] if all(-1e-9 <= share <= 1 + 1e-9 for share in shares) else []


def _merit(figures: dict[str, Any]) -> tuple[int, float]:
    if "error" in figures:
        return 2, 0.0
    if figures["met"]:
        return 0, figures["life_cycle_cost"]
    return 1, size_of_miss(figures["worst_excess"], figures["unmet_share"])


class _Search:
    """A Sobol sample, then Nelder and Mead's simplex from its best point, again and again while that helps.

    Whether a plant meets its load is a cliff with no slope before it, which suits no method that uses gradients.
    """

    def __init__(self, axes: list[Axis], log: CaseLog, budget: int, tell: Progress) -> None:
        self.axes, self.log, self.budget, self.tell = axes, log, budget, tell
        self.cases: dict[str, tuple[Floats, dict[str, Any], dict[str, Any]]] = {}

    def run(self, known: list[Floats]) -> list[str]:
        size = len(self.axes)
        sample = qmc.Sobol(size, seed=0).random_base2(int(np.log2(min(10 * size, self.budget / 2))))
        self._try([*known, np.ones(size), *sample[1:]])
        best = np.inf
        for step in (0.15, -0.1, 0.05, -0.05, 0.03):
            start, _, figures = min(self.cases.values(), key=lambda case: _merit(case[2]))
            if "error" in figures or (self._penalised(start) > best * (1 - _WORTH_A_RESTART) and abs(step) < 0.1):
                return []
            best = self._penalised(start)
            steps = np.where((start + step > 1) | (start + step < 0), -step, step)
            options = {"initial_simplex": [start, *(start + np.diag(steps))], "xatol": 5e-3, "fatol": np.inf}
            try:
                minimize(self._penalised, start, method="Nelder-Mead", bounds=[(0, 1)] * size, options=options)
            except _OutOfRuns:
                return [f"The search stopped at its limit of {self.budget} runs. More may find a cheaper plant."]
        return []

    def _settings(self, point: Floats) -> dict[str, Any]:
        return {axis.name: axis.at(float(share)) for axis, share in zip(self.axes, point, strict=True)}

    def _try(self, points: list[Floats]) -> None:
        self.log.run(map(self._settings, points))
        for point in points:
            settings = self._settings(point)
            self.cases[repr(settings)] = point.copy(), settings, self.log.figures(settings)
        self.tell(f"Run {len(self.cases)}", len(self.cases) / self.budget)

    def _penalised(self, point: Floats) -> float:
        """A miss costs a little at once, and more as it grows, so that the simplex can slide along the cliff."""
        if (key := repr(self._settings(point))) not in self.cases:
            if len(self.cases) >= self.budget:
                raise _OutOfRuns
            self._try([point])
        kind, value = _merit(figures := self.cases[key][2])
        if kind == 2:
            return 1e300
        cost = float(figures["life_cycle_cost"])
        return cost + abs(cost) * (0.002 + 0.1 * value) if kind else cost


class _OutOfRuns(Exception):
    pass
