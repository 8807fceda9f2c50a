"""The design day of the plant that is being edited. The last model is kept, and takes new values where it can."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.app.kept_runs import on_its_axis, usual_plots
from tescosim.app.plots import plot_of
from tescosim.assembly.assemble import assemble
from tescosim.assembly.unit_check import is_from_the_library
from tescosim.engines.compiled import Model
from tescosim.engines.result import Result
from tescosim.engines.trace import Progress
from tescosim.errors import SimulationError, StructureChanged
from tescosim.files.consulted import Findings, noting, still_hold
from tescosim.files.plants import load
from tescosim.model.series import DAY
from tescosim.model.system import System
from tescosim.report.diagram import MOST_DRAWN, moments_of
from tescosim.report.verdict import key_figures, verdict_of
from tescosim.schematic.drawing import symbols_of

_LONGEST_WHOLE = 7 * DAY


class Preview:
    def __init__(self) -> None:
        self._last: tuple[Model, Findings] | None = None

    def of(self, path: Path, progress: Progress) -> dict[str, Any]:
        model, period = _design_day(self._model_of(load(path)))
        try:
            result = model.run(progress=progress)
        except SimulationError as error:
            if error.result is None:
                raise
            result = error.result
        return _shown(result) | {"period": period}

    def _model_of(self, plant: System) -> Model:
        if self._last and (changes := _changes(self._last[0], plant)) is not None and still_hold(self._last[1]):
            with suppress(StructureChanged):
                return self._last[0].with_values(changes)
        with noting() as read:
            model = Model(assemble(plant), "native")
        is_kept = not model.assembly.flat.foreign and all(map(is_from_the_library, model.assembly.root.instances()))
        self._last = (model, read) if is_kept else None
        return model


def _changes(model: Model, plant: System) -> Mapping[str, Any] | None:
    """None where more than values have changed."""

    def outline(system: System) -> Any:
        parts = [
            (name, (outline(part), part.settings) if isinstance(part, System) else type(part))
            for name, part in system.components.items()
        ]
        return parts, system.connections, dict(system.ports), list(system.parameters), system.file

    before = model.assembly.root.system
    if outline(before) != outline(plant):
        return None
    old, new = before.settings, plant.settings
    return {name: new.get(name) for name in old | new if repr(old.get(name)) != repr(new.get(name))}


def _design_day(model: Model) -> tuple[Model, str]:
    """A run of up to a week goes whole. Of a longer one, the day of the most load is repeated until it settles."""
    run = model.period
    if run.duration <= _LONGEST_WHOLE:
        return model, "The whole run"
    first = (datetime.combine(run.start, time()) - run.start).total_seconds() % DAY
    midnights = np.arange(first, run.duration + 1, DAY)
    energy = np.zeros(len(midnights) - 1)
    for load_setting in model.with_role("load", kind="setting"):
        if found := model.schedule_of(model.formula(load_setting.name)):
            stops, power = found
            energy += np.diff(np.interp(midnights, stops, np.append(0, np.cumsum(power * np.diff(stops)))))
    start = run.start + timedelta(seconds=float(midnights[energy.round(-3).argmax()]))
    day = {"run.start": start, "run.duration": "1 d", "run.output_step": "5 min", "run.lead_in": None}
    which = "The day of the most load" if energy.any() else "The first day"
    if model.assembly.flat.foreign:  # an FMU has its own clock
        return model.with_values(day | {"run.start": run.start}), "The first day"
    return model.with_values(day | {"run.repeat": True, "run.max_repeats": 10}), f"{which}, {start:%Y-%m-%d}, repeated"


def _shown(result: Result) -> dict[str, Any]:
    period, is_drawn = result.period, len(result.assembly.flat.accounts) <= MOST_DRAWN and len(result.time)
    start, wall_time = period.start if period.has_calendar else None, period.on_the_wall(result.time)
    return vars(verdict_of(result)) | {
        "warnings": result.warnings,
        "figures": key_figures(result),
        "plots": [plot_of(on_its_axis(plot, start, wall_time)) for plot in usual_plots(result)],
        "moments": moments_of(result, symbols_of(result.assembly), is_us=False) if is_drawn else None,
    }
