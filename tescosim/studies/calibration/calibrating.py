"""`tescosim calibrate`: parameters fitted to measured logs."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.engines.compiled import check_engine
from tescosim.engines.trace import Progress
from tescosim.errors import about, in_file, listing
from tescosim.model.series import Floats
from tescosim.model.units import Unit, difference_unit, display_unit, is_unit, label, parse_unit
from tescosim.report.studies.calibration import calibration_page
from tescosim.report.us_units import Carriers
from tescosim.studies.calibration.description import Description, Wanted
from tescosim.studies.calibration.fitting import Certainty, Fit, Problem, Share, Unknown, certainty_of, unknown_of
from tescosim.studies.calibration.replay import Replay
from tescosim.studies.calibration.sheets import datasheets
from tescosim.studies.common.outcome import StudyResult

_FITTED_SHARE = 0.7
"""Of a single run, where the rest is left out."""
_ALL = slice(1, None)
"""The first reading is the model's start, and no prediction."""


def calibrate(
    file: str | os.PathLike[str], *, engine: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """Fit the parameters that this file names to its logs, by least squares."""
    if engine is not None:
        check_engine(engine)
    count, stage = itertools.count(1), "Fitting"

    def on_run() -> None:
        if progress is not None:
            progress(f"{stage}, run {next(count)}", None)

    with in_file(str(file)):
        description = Description(Path(file))
        replays = []
        for recording in description.recordings:
            with about(f"Run {recording.name}"):
                replays.append(Replay(description, recording, engine))
        unknowns = [unknown_of(wanted, replays[0].parameter(wanted.name)) for wanted in description.wanted]
        used = [replay for replay in replays if not replay.recording.is_left_out]
        problem = Problem(unknowns, [Share(replay, _ALL) for replay in used], on_run)
        fit = problem.solve(np.zeros(len(unknowns)))
        values, certainty = problem.values(fit.x), certainty_of(fit)
        simulated = [replay.simulate(values) for replay in replays]
        stage = "Leaving runs out"
        left_out, method = _left_out(description, replays, simulated, problem, fit, on_run)

    doubts = _doubts(unknowns, fit, certainty)
    summary: dict[str, Any] = {
        "title": description.title,
        "parameters": [
            _parameter(*each) for each in zip(description.wanted, unknowns, fit.x, certainty.half_widths, strict=True)
        ],
        "correlations": certainty.correlations.round(4).tolist(),
        "indistinguishable": [[unknowns[index].name for index in group] for group in certainty.alike],
        "without_effect": [unknowns[index].name for index in certainty.without_effect],
        "converged": fit.has_converged,
        "left_out_method": method,
        "runs": [_run(replay, got, left_out.get(replay)) for replay, got in zip(replays, simulated, strict=True)],
        "doubts": doubts,
    }
    sheets, warnings = datasheets(description, summary)
    cautions = dict.fromkeys(caution.replace("part.", "") for replay in replays for caution in replay.cautions)
    summary |= {"datasheets": list(sheets), "warnings": [*description.warnings, *cautions, *warnings]}
    rows = [row for replay, got in zip(replays, simulated, strict=True) for row in _readings(replay, got)]
    return StudyResult(
        "calibration",
        summary,
        rows,
        lambda summary: calibration_page(summary, rows),
        sheets,
        carriers=_carriers(replays),
    )


def _errors(replay: Replay, simulated: dict[str, Floats], rows: slice) -> dict[str, float]:
    return {name: float(np.sqrt(np.mean((simulated[name] - replay.measured[name])[rows] ** 2))) for name in simulated}


def _left_out(
    description: Description,
    replays: list[Replay],
    simulated: list[dict[str, Floats]],
    whole: Problem,
    fit: Fit,
    on_run: Callable[[], None],
) -> tuple[dict[Replay, dict[str, float]], str]:
    """The errors on readings that the fit has not seen, and how they were chosen."""
    marked = {r: _errors(r, got, _ALL) for r, got in zip(replays, simulated, strict=True) if r.recording.is_left_out}
    if marked or not description.cross_validate:
        return marked, "The runs marked left_out are predicted from the others." if marked else "No run was left out."

    def predicted(replay: Replay, shares: list[Share], rows: slice) -> dict[str, float]:
        problem = Problem(whole.unknowns, shares, on_run)
        return _errors(replay, replay.simulate(problem.values(problem.solve(fit.x).x)), rows)

    if len(replays) > 1:
        errors = {r: predicted(r, [share for share in whole.shares if share.replay is not r], _ALL) for r in replays}
        return errors, "Each run in turn is predicted from a fit to the others."
    (only,) = replays
    split = round(_FITTED_SHARE * len(only.recording.log.time))
    errors = {only: predicted(only, [Share(only, slice(1, split))], slice(split, None))}
    return errors, f"There is one run, so its end is predicted from a fit to its first {100 * _FITTED_SHARE:.0f} %."


def _unit_for(wanted: Wanted, unknown: Unknown) -> Unit:
    """That of the first guess, where that is one number with a unit."""
    unit = unknown.symbol.known_unit
    written = re.fullmatch(r"[-+\d.eE]+ +(\D.*)", wanted.start) if isinstance(wanted.start, str) else None
    if written and is_unit(written[1]) and parse_unit(written[1]).is_temperature == unit.is_temperature:
        return parse_unit(written[1]) if parse_unit(written[1]).dimension == unit.dimension else display_unit(unit)
    return display_unit(unit)


def _parameter(wanted: Wanted, unknown: Unknown, x: float, half_width: float | None) -> dict[str, Any]:
    unit = _unit_for(wanted, unknown)

    def shown(x: float) -> float:
        return float(unit.from_si(unknown.value(x)))

    ends = [None, None] if half_width is None else [shown(x - half_width), shown(x + half_width)]
    return {
        "name": unknown.name,
        "value": shown(x),
        "unit": label(unit),
        "low": ends[0],
        "high": ends[1],
        "start": shown(0),
    }


def _doubts(unknowns: list[Unknown], fit: Fit, certainty: Certainty) -> list[str]:
    doubts = (
        [] if fit.has_converged else ["The search had not settled when it was stopped. Start it from these values."]
    )
    doubts += [
        f"{unknowns[index].name} has no effect on these logs, so its value means nothing."
        for index in certainty.without_effect
    ]
    for group in certainty.alike:
        names = listing(unknowns[index].name for index in group)
        doubts.append(f"The logs cannot tell {names} apart. Fix one, or add a run of another kind.")
    for unknown, x in zip(unknowns, fit.x, strict=True):
        if min(abs(x - bound) for bound in unknown.bounds) < 2e-3:
            doubts.append(f"{unknown.name} ended at a bound, so its interval does not hold.")
    return doubts


def _run(replay: Replay, simulated: dict[str, Floats], left_out: dict[str, float] | None) -> dict[str, Any]:
    recording, outputs = replay.recording, {}
    for name, error in _errors(replay, simulated, _ALL).items():
        unit = display_unit(difference_unit(replay.units[name]))
        outputs[name] = {
            "rmse": unit.from_si(error),
            "bias": unit.from_si(float(np.mean((simulated[name] - replay.measured[name])[_ALL]))),
            "rmse_left_out": None if left_out is None else unit.from_si(left_out[name]),
            "unit": label(unit),
        }
    log = recording.log
    return {
        "name": recording.name,
        "file": log.path.name,
        "sha256": log.digest,
        "left_out": recording.is_left_out,
        "outputs": outputs,
    }


def _readings(replay: Replay, simulated: dict[str, Floats]) -> list[dict[str, Any]]:
    columns = {"time [s]": replay.recording.log.time}
    for name, values in simulated.items():
        unit = display_unit(replay.units[name])
        columns[f"{name} measured [{label(unit)}]"] = unit.from_si(replay.measured[name])
        columns[f"{name} simulated [{label(unit)}]"] = unit.from_si(values)
    rows = np.transpose([*columns.values()]).tolist()
    return [{"run": replay.recording.name} | dict(zip(columns, row, strict=True)) for row in rows]


def _carriers(replays: list[Replay]) -> Carriers:
    """Of the columns of the table."""
    return Carriers(
        {
            f"{name} {source}": carrier
            for replay in replays
            for name in replay.measured
            for source in ("measured", "simulated")
            if (carrier := replay.carrier_of(name))
        }
    )
