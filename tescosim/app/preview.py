"""The design day of the plant that is being edited. The last model is kept, and takes new values where it can."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from tescosim.app.kept_runs import command_of
from tescosim.app.plots import plot_of
from tescosim.assembly.assemble import assemble
from tescosim.assembly.unit_check import is_from_the_library
from tescosim.engines.compiled import Model
from tescosim.engines.result import Result
from tescosim.engines.trace import Progress
from tescosim.errors import SimulationError, StructureChanged
from tescosim.files.consulted import Findings, noting, still_hold
from tescosim.files.plants import load
from tescosim.model.system import System
from tescosim.report.diagram import MOST_DRAWN, moments_of
from tescosim.report.verdict import key_figures, verdict_of
from tescosim.schematic.drawing import symbols_of
from tescosim.studies.overlay.curves import ResultCurves
from tescosim.studies.overlay.overlaying import on_its_axis


class Preview:
    def __init__(self) -> None:
        self._last: tuple[Model, Findings] | None = None

    def of(self, path: Path, name: str, progress: Progress) -> dict[str, Any]:
        day = (model := self._model_of(load(path))).design_day
        try:
            result = model.run(day.values, progress=progress)
        except SimulationError as error:
            if error.result is None:
                raise
            result = error.result
        command = command_of("run", name, "--design-day", "--engine", "native")
        return _shown(result) | {"period": day.description, "command": command}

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


def _shown(result: Result) -> dict[str, Any]:
    curves, is_drawn = ResultCurves(result), len(result.assembly.flat.accounts) <= MOST_DRAWN and len(result.time)
    return vars(verdict_of(result)) | {
        "warnings": result.warnings,
        "figures": key_figures(result),
        "plots": [plot_of(on_its_axis(plot, curves.start, curves.wall_time)) for plot in curves.usual_plots()],
        "moments": moments_of(result, symbols_of(result.assembly), is_us=False) if is_drawn else None,
    }
