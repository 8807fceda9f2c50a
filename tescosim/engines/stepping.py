"""A run that is stepped from Python: read, given inputs, saved and restored."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self

import casadi as ca
import numpy as np

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.numeric import BoundFunction
from tescosim.assembly.timeline import with_given
from tescosim.assembly.view import PlantView
from tescosim.engines.diagnosis import explain
from tescosim.engines.inputs import Inputs
from tescosim.engines.passed_limits import span
from tescosim.engines.passes import Passes, advance_or_fail, no_progress
from tescosim.engines.result import Result
from tescosim.engines.trace import Engine, SolverFailure, Trace
from tescosim.errors import InputError, SimulationError, listing
from tescosim.files.quantities import read_quantity
from tescosim.functions import Expr, vector
from tescosim.model.series import Floats
from tescosim.model.statements import Limit

_CHANGING = ("point", "constants", "watches", "most_firings")
"""The arrays of a trace that a step changes, besides its rows."""


class _Past(NamedTuple):
    """What happened up to a save. Saved states share it, so that each costs only what is new."""

    earlier: _Past | None
    rows: Floats
    changes: list[tuple[float, Floats]]
    """Each time at which inputs were given, with all that held from then on."""


@dataclass(frozen=True, eq=False)
class SavedState:
    """What `Simulation.save` gives. It can be restored any number of times."""

    time: float
    _assembly: Assembly = field(repr=False)
    _solver: Any = field(repr=False)
    _trace: Trace = field(repr=False)
    _past: _Past = field(repr=False)
    _given: Floats = field(repr=False)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Every variable at one moment: `snapshot["tank.state_of_charge"]`. Later steps do not change it."""

    time: float
    _values: Floats = field(repr=False)
    _read: Callable[[str, Floats], Any] = field(repr=False)

    def __getitem__(self, name: str) -> Any:
        return self._read(name, self._values)


class Simulation(PlantView):
    """`simulation["tank.frozen_fraction"]` is the value now, in SI units. `Model.start` makes one."""

    def __init__(
        self, assembly: Assembly, engine: Engine, engine_name: str, inputs: Sequence[str], previous: Trace | None = None
    ) -> None:
        super().__init__(assembly)
        self._made_of = engine, engine_name, inputs
        self._engine_name, self._inputs = engine_name, Inputs(assembly, inputs)
        self._passes = Passes(assembly, engine, more=1)
        self._close = weakref.finalize(self, self._passes.close)
        self._solver = self._passes.solver(previous or self._earlier_pass())
        self._trace, self._given = self._solver.trace, self._inputs.none_given
        self._past: _Past | None = None
        self._first_new_row, self._changes = 0, list[tuple[float, Floats]]()
        self._time = 0.0
        self._seen: Floats | None = None
        self._readers: dict[str, Callable[[Floats], Any]] = {}

    def _earlier_pass(self) -> Trace | None:
        """It starts as the reported pass of a whole run does. A foreign block can only go on from that one's end."""
        if not self.period.repeat:
            return self._passes.lead_in()
        last = self._passes.run()
        if last.failure is not None:
            self._passes.result(self.assembly, last, self._engine_name)  # which raises
        return last if self.assembly.flat.foreign else self._passes.before_last

    @property
    def time(self) -> float:
        """Seconds from the start of the run."""
        return float(self._trace.point[0])

    @property
    def is_finished(self) -> bool:
        """Whether it has reached `run.duration`, or an imported FMU has ended it."""
        return self.time >= self.period.duration or bool(self._trace.ended_by)

    def step(self, duration: str | float, inputs: Mapping[str, Any] | None = None) -> None:
        """Go on for `duration`. An input holds until it is set again, and None hands it back to the plant.

        A refused step changes nothing. After a failed one, which raises SimulationError, restore a saved state.
        """
        now, time = self.time, self._time + _seconds(duration)
        until = self._checked_end(time)
        given = self._inputs.with_values(self._given, inputs) if inputs else self._given
        if given is not self._inputs.none_given:
            self._inputs.check_followers(given, now, until)
        if given.tobytes() != self._given.tobytes():
            self._solver.give(given)
            self._given = given
            self._changes.append((now, given))
        self._time, self._seen = time, None
        advance_or_fail(self._solver, until, no_progress)
        if self._trace.failure is not None:
            self.result()  # which raises

    def _checked_end(self, time: float) -> float:
        """On the grid of the schedules. The time itself is not rounded, or many short steps would drift."""
        end, until = self.period.duration, round(time, 6)
        if self._trace.failure is not None or not self._close.alive:
            raise SimulationError("The simulation has stopped. Restore a saved state, or start another.")
        if self._trace.ended_by:
            raise SimulationError(f"{listing(self._trace.ended_by)} has ended the run.")
        if until > end + 1e-3 or self.time >= end:
            raise InputError(
                f"The step would pass the end of the run, at {span(end)}. For a longer one, start it with "
                '{"run.duration": ...}.',
                setting="run.duration",
            )
        return end if until > end - 1e-5 else until

    def __getitem__(self, name: str) -> Any:
        """As a row of the results: where a schedule changes, what holds from then on. A vector gives an array."""
        return self._read(name, self._look())

    def snapshot(self) -> Snapshot:
        return Snapshot(self.time, self._look(), self._read)

    def _look(self) -> Floats:
        if self._seen is None:
            try:
                self._seen = self._solver.look()
            except SolverFailure as failure:
                raise SimulationError(explain(self.assembly, self._trace, failure)) from None
        return self._seen

    def _read(self, name: str, seen: Floats) -> Any:
        if name not in self._readers:
            self._readers[name] = (lambda seen: float(seen[0])) if name == "time" else self._reader(name)
        return self._readers[name](seen)

    def _reader(self, name: str) -> Callable[[Floats], Any]:
        elements = self._elements(name)
        values_of = self._function([self.formula(each) for each in elements or [name]])
        as_its_type = self._symbol((elements or [name])[0]).reading or np.copy

        def read(seen: Floats) -> Any:
            values = as_its_type(values_of(seen))
            return values if elements else values.item()

        return read

    def _function(self, formulas: Sequence[Expr]) -> Callable[[Floats], Floats]:
        ode = self.assembly.ode
        known = vector([ode.t, ode.y, ode.z, ode.head])
        argument, body = np.zeros(known.numel()), ca.densify(ode.resolve(vector(formulas)))
        function = BoundFunction(ca.Function("read", [known], [body]), [argument])

        def values_of(seen: Floats) -> Floats:
            argument[:] = seen
            return function()

        return values_of

    def gauge(self, formulas: Sequence[Expr]) -> Callable[[], list[float]]:
        """For a study: a function that gives these formulas' values now."""
        values_of = self._function(formulas)
        return lambda: values_of(self._look()).tolist()

    @property
    def seconds_over_limits(self) -> float:
        """So far, summed over the limits that the plant is there to hold or that real equipment could not pass."""
        return float(self._trace.watches["time_above"] @ self._is_binding)

    @cached_property
    def _is_binding(self) -> Floats:
        statements = (monitor.statement for monitor in self.assembly.ode.monitors)
        return np.array([isinstance(each, Limit) and each.severity != "caution" for each in statements], dtype=float)

    def states(self, snapshot: Snapshot, components: Collection[str] | None = None) -> Floats:
        """For `put`: what those components, or all, held then. Totals and remembered instants are left out."""
        ode, seen = self.assembly.ode, snapshot._values
        discrete = seen[1 + len(ode.integrated) + len(ode.iterated) :][ode.discrete_values]
        is_taken = [
            symbol.kind != "total" and not symbol.is_instant and (components is None or symbol.owner in components)
            for symbol in ode.integrated + ode.discrete
        ]
        return np.where(is_taken, np.append(seen[1 : 1 + len(ode.integrated)], discrete), np.nan)

    def put(self, states: Floats) -> None:
        """For an experiment of a study. Energy appears from nowhere, so its result will not close."""
        try:
            self._solver.put(states)
        except SolverFailure as failure:
            raise SimulationError(explain(self.assembly, self._trace, failure)) from None
        self._seen = None

    def save(self) -> SavedState:
        if foreign := self.assembly.flat.foreign:
            raise InputError(f"A simulation with an imported FMU, such as {listing(foreign)}, cannot be saved.")
        trace = self._trace
        if self._past is None or self._changes or trace.rows_done > self._first_new_row:
            self._past = _Past(self._past, trace.rows[self._first_new_row : trace.rows_done].copy(), self._changes)
            self._first_new_row, self._changes = trace.rows_done, []
        kept = replace(trace, rows=np.zeros(0), **{name: getattr(trace, name).copy() for name in _CHANGING})
        return SavedState(self._time, self.assembly, self._solver.save(), kept, self._past, self._given)

    def restore(self, saved: SavedState) -> None:
        """Go back, or forward, to that moment, with the results and the inputs that it had."""
        if not isinstance(saved, SavedState) or saved._assembly is not self.assembly:
            raise InputError("That was not saved by this simulation, or by one of the same model and values.")
        trace = self._trace
        self._solver.restore(saved._solver)
        for name in _CHANGING:
            getattr(trace, name)[:] = getattr(saved._trace, name)
        trace.rows_done, trace.statistics = saved._trace.rows_done, saved._trace.statistics
        trace.rows_are_finite = saved._trace.rows_are_finite
        trace.failure, self._first_new_row = saved._trace.failure, trace.rows_done
        self._past, self._changes, self._given = saved._past, [], saved._given
        self._time, self._seen = saved.time, None

    def result(self) -> Result:
        """The run so far, with a last row for now. It can be stepped on afterwards."""
        trace, ode, timeline = self._trace, self.assembly.ode, self.assembly.timeline
        rows, changes, past = [trace.rows[self._first_new_row : trace.rows_done]], [self._changes], self._past
        while past is not None:
            rows.append(past.rows)
            changes.append(past.changes)
            past = past.earlier
        are_finite = trace.rows_are_finite
        if not self.is_finished and trace.failure is None:
            point, head = np.split(self._look(), [len(trace.point)])
            rows.insert(0, np.append(point, head[ode.discrete_values])[None])
            are_finite = are_finite and bool(np.isfinite(self._size_of_a_row(self._look())))
        whole = np.vstack(rows[::-1])
        times, given = zip(
            (0.0, self._inputs.none_given), *(each for part in changes[::-1] for each in part), strict=True
        )
        as_given = replace(self.assembly, timeline=with_given(timeline, np.array(times), np.array(given)))
        if self.is_finished and self.assembly.flat.foreign:
            self.close()  # for the FMUs' own warnings
        trace = replace(trace, rows=whole, rows_done=len(whole), rows_are_finite=are_finite)
        return self._passes.result(as_given, trace, self._engine_name)

    @cached_property
    def _size_of_a_row(self) -> Callable[[Floats], Floats]:
        return self._function([self.assembly.flat.size_of_reported()])

    def again(self) -> Simulation:
        """For a study: the period once more, from the state in which this one is, as run.repeat would go on."""
        return Simulation(self.assembly, *self._made_of, self._trace)

    def close(self) -> None:
        """Stop the processes of its imported FMUs, as the end of a `with` block does."""
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _seconds(duration: str | float) -> float:
    seconds = _in_seconds(duration) if isinstance(duration, str | float) else read_quantity("The step", duration, "s")
    if seconds < 1e-5:
        raise InputError(f"The step is {duration!r}. It must be at least 0.01 ms.")
    return seconds


@lru_cache(maxsize=64)
def _in_seconds(duration: str | float) -> float:
    return read_quantity("The step", duration, "s")
