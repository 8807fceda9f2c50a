"""One assembled plant, run many times with other inputs and parameters, at no cost of assembly."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.flat import Symbol
from tescosim.assembly.numeric import RowFunction
from tescosim.assembly.timeline import timeline_of
from tescosim.assembly.values import range_fault
from tescosim.engines.diagnosis import explain
from tescosim.engines.history import History
from tescosim.engines.simulate import make_engine, one_pass
from tescosim.engines.trace import Engine, Trace
from tescosim.errors import InputError, SimulationError
from tescosim.functions import Expr, vector
from tescosim.model.series import Floats, Series, on_grid
from tescosim.model.units import show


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
    def __init__(self, assembly: Assembly, watched: Mapping[str, Expr], engine: str | None) -> None:
        self.assembly, self._names, ode = assembly, list(watched), assembly.ode
        self._engine_name = engine or ("scipy" if assembly.flat.foreign else "native")
        self._engine: Engine | None = None
        self._read = RowFunction([vector([ode.t, ode.y, ode.z]), ode.head], [ode.resolve(vector(watched.values()))])

    def run(self, times: Floats, signals: Mapping[str, Series], after: Pass | None = None) -> Pass:
        """From 0 to the last of `times`. `signals` take the place of the series of those inputs."""
        names = [symbol.name.removesuffix(".series") for symbol in self.assembly.flat.of_kind("series")]
        series = [signals.get(name, old) for name, old in zip(names, self.assembly.timeline.series, strict=True)]
        assert all(
            old.interpolate or not new.interpolate
            for old, new in zip(self.assembly.timeline.series, series, strict=True)
        )
        duration = float(on_grid(times)[-1])
        assembly = replace(
            self.assembly,
            run=replace(self.assembly.run, duration=duration, repeat=False),
            timeline=timeline_of(series, duration, times),
        )
        with ExitStack() as cleanup:
            # An imported FMU is started anew for each run.
            if self._engine is None or assembly.flat.foreign:
                self._engine = make_engine(self._engine_name, assembly, lambda *_: None, cleanup, [])
            self._engine.assembly = assembly
            trace = one_pass(self._engine, Trace.blank(assembly, after.trace if after else None), "", lambda *_: None)
        if trace.failure is not None:
            raise SimulationError(explain(assembly, trace, trace.failure))
        history = History(assembly, trace)
        values = dict(zip(self._names, self._read(history.arguments()).T, strict=True))
        return Pass(history.time, values, trace, assembly.ode.discrete_values)

    def retune(self, values: Mapping[Symbol, float]) -> bool:
        """Set parameters, and those that follow from them. False if one is fixed in the structure: assemble anew."""
        flat = self.assembly.flat
        moved: set[Symbol] = set()
        for symbol in flat.parameters:
            if symbol in values:
                symbol.value, symbol.definition = float(values[symbol]), None
            elif moved & set(flat.symbols_in(symbol.definition)):
                symbol.value = flat.fixed_value(symbol.definition) or 0.0
            else:
                continue
            moved.add(symbol)
            if fault := range_fault(symbol.value, symbol.declaration, symbol.unit):
                raise InputError(f"{symbol.name} is {show(symbol.value, symbol.known_unit)}, out of range. {fault}")
        for owner, requirement in flat.requirements:
            if not flat.fixed_value(requirement.condition):
                raise InputError(f"{owner}: {requirement.message}")
        return not moved & flat.baked
