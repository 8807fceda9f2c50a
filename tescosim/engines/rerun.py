"""A model on a test rig: many short passes, each with its own signals and rows, that go on from one another."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tescosim.assembly.numbers import with_numbers
from tescosim.assembly.numeric import RowFunction
from tescosim.assembly.timeline import timeline_of
from tescosim.engines.compiled import Model
from tescosim.engines.diagnosis import explain
from tescosim.engines.history import History
from tescosim.engines.passes import Passes, no_progress
from tescosim.engines.trace import SolverFailure, Trace
from tescosim.errors import SimulationError
from tescosim.functions import Expr, vector
from tescosim.model.series import Floats, Series, on_grid


@dataclass(frozen=True)
class Pass:
    time: Floats
    values: dict[str, Floats]
    trace: Trace
    """Where it ended, for another pass to go on from."""
    discrete_values: slice

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]

    def until(self, row: int) -> Pass:
        point, discrete = np.split(self.trace.rows[row], [len(self.trace.point)])
        constants = self.trace.constants.copy()
        constants[self.discrete_values] = discrete
        values = {name: course[: row + 1] for name, course in self.values.items()}
        trace = replace(self.trace, point=point, constants=constants)
        return Pass(self.time[: row + 1], values, trace, self.discrete_values)


def held(value: float) -> Series:
    return Series(np.zeros(1), np.array([float(value)]), interpolate=False)


class Rerun:
    def __init__(self, model: Model, watched: Mapping[str, Expr]) -> None:
        self.model, self._names, ode = model, list(watched), model.assembly.ode
        self._assembly = model.assembly
        self._read = RowFunction([vector([ode.t, ode.y, ode.z]), ode.head], [ode.resolve(vector(watched.values()))])

    def use_values(self, values: Mapping[str, float]) -> None:
        """For the model's parameters, in SI units. Raises StructureChanged where they need other equations."""
        written = {name: self._written(name, value) for name, value in values.items()}
        self._assembly = with_numbers(self.model.assembly, values) or self.model.with_values(written).assembly

    def _written(self, name: str, value: float) -> str | float:
        """An entry of [parameters] declares no unit, and so needs one."""
        variable = self.model.variables[name]
        return float(value) if variable.component else f"{value:.17g} {variable.unit}".removesuffix(" 1")

    def run(self, times: Floats, signals: Mapping[str, Series], after: Pass | None = None) -> Pass:
        """From 0 to the last of `times`. `signals` take the place of the series of those inputs."""
        own, duration = self._assembly, float(on_grid(times)[-1])
        names = [symbol.name.removesuffix(".series") for symbol in own.flat.of_kind("series")]
        series = [signals.get(name, old) for name, old in zip(names, own.timeline.series, strict=True)]
        assert all(old.interpolate or not new.interpolate for old, new in zip(own.timeline.series, series, strict=True))
        assembly = replace(
            own, run=replace(own.run, duration=duration, repeat=False), timeline=timeline_of(series, duration, times)
        )
        with Passes(assembly, self.model.load_engine()) as passes:
            solver = passes.solver(after.trace if after else None)
            try:
                solver.advance(duration, no_progress)
            except SolverFailure as failure:
                raise SimulationError(explain(assembly, solver.trace, failure)) from None
        history = History(assembly, solver.trace)
        values = dict(zip(self._names, self._read(history.arguments()).T, strict=True))
        return Pass(history.time, values, solver.trace, assembly.ode.discrete_values)
