"""Running a plant: its lead-in, and its period, once or over and over until that repeats."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta
from weakref import WeakKeyDictionary

import numpy as np

from tescosim.assembly.assemble import Assembly, scheduled_values
from tescosim.assembly.monitors import follows_the_clock
from tescosim.assembly.timeline import last_part
from tescosim.engines.diagnosis import explain, first_not_finite
from tescosim.engines.history import History
from tescosim.engines.repeating import counters, still_changing
from tescosim.engines.result import Result
from tescosim.engines.summary import Summary
from tescosim.engines.trace import Engine, Fault, Progress, Solver, SolverFailure, Trace
from tescosim.errors import InputError, Interrupted, SimulationError, about, in_file, listing
from tescosim.functions import elements, maximum, vector
from tescosim.model.foreign import Running

_SET_POINTS: WeakKeyDictionary[Assembly, list[float]] = WeakKeyDictionary()


def no_progress(*_: object) -> None:
    pass


class Passes(ExitStack):
    """Starts the plant's foreign blocks, which last for all its passes. Closing it stops them."""

    def __init__(self, assembly: Assembly, engine: Engine, progress: Progress = no_progress, more: int = 0) -> None:
        """`more` is the number of passes that will follow those of `run`."""
        super().__init__()
        self.assembly, self._engine, self._progress = assembly, engine, progress
        self.notes: list[str] = []
        self.repeats = 1
        self.before_last: Trace | None = None
        """The pass from whose end the last one began."""
        self._running: list[Running] = []
        run = assembly.run
        horizon = run.duration * (run.max_repeats + more if run.repeat else 1)
        with ExitStack() as unless_all_start:
            unless_all_start.callback(self.close)
            for owner, block in assembly.flat.foreign.items():
                with in_file(assembly.root.file), about(owner):
                    host = self._running[0].host if self._running and getattr(engine, "needs_one_host", False) else None
                    self._running.append(block.start(run.duration, horizon, run.tolerance, host))
                self.callback(self._stop, owner, self._running[-1])
            unless_all_start.pop_all()

    def _stop(self, owner: str, block: Running) -> None:
        self.notes.extend(f"{owner}: {warning}" for warning in block.close())

    def solver(self, previous: Trace | None) -> Solver:
        return self._engine(self.assembly, Trace.blank(self.assembly, previous), self._running)

    def lead_in(self) -> Trace | None:
        assembly, run = self.assembly, self.assembly.run
        if not run.lead_in:
            return None
        if assembly.flat.foreign:
            raise InputError("run.lead_in cannot set back an imported FMU's clock. Use run.repeat instead.")
        start = run.start + timedelta(seconds=run.duration - run.lead_in)
        lead = replace(
            assembly,
            run=replace(run, start=start, duration=run.lead_in),
            timeline=last_part(assembly.timeline, run.lead_in),
        )
        solver = self._engine(lead, Trace.blank(lead), ())
        try:
            solver.advance(run.lead_in, lambda t: self._progress("Leading in", t / run.lead_in))
        except SolverFailure as failure:
            raise SimulationError(f"The lead-in failed. {explain(lead, solver.trace, failure)}") from None
        return solver.trace

    def run(self) -> Trace:
        """The last pass."""
        assembly, run = self.assembly, self.assembly.run
        trace = self._whole_pass(self.lead_in(), "Simulating")
        while run.repeat and trace.failure is None and not trace.ended_by:
            if (changing := still_changing(assembly, trace)) is None:
                if rising := [symbol.name for symbol in counters(assembly, trace)]:
                    self.notes.append(
                        f"In looking for a period that repeats, {listing(rising)} only rose, and were taken for meters "
                        "or clocks. If one is a store running down, the plant has not settled."
                    )
                break
            if self.repeats == run.max_repeats:
                self.notes.append(
                    f"The plant does not repeat itself after {self.repeats} periods: {changing} still changes. These "
                    "results are of the last one. Raise run.max_repeats, or look for a controller that cycles at its "
                    "own pace."
                )
                break
            self.repeats += 1
            trace = self._whole_pass(trace, f"Repeat {self.repeats}")
        return trace

    def _whole_pass(self, previous: Trace | None, stage: str) -> Trace:
        solver, duration = self.solver_of_whole_pass(previous), self.assembly.run.duration
        advance_or_fail(solver, duration, lambda t: self._progress(stage, t / duration))
        return solver.trace

    def solver_of_whole_pass(self, previous: Trace | None) -> Solver:
        self.before_last = previous
        return self._knowing_set_points(self.solver(previous))

    def solver_of_part(self, part: Assembly) -> Solver:
        """`part` has a part of the timeline. Only at the start of the run is a warm supply still being pulled down."""
        solver = self._engine(part, Trace.blank(part), ())
        solver.trace.watches["is_pulling_down"] *= part.timeline.stops[0] == 0
        return self._knowing_set_points(solver)

    def _knowing_set_points(self, solver: Solver) -> Solver:
        if self.assembly not in _SET_POINTS:
            _SET_POINTS[self.assembly] = _scheduled_set_points(self.assembly)
        np.maximum(solver.trace.watches["set_point"], _SET_POINTS[self.assembly], out=solver.trace.watches["set_point"])
        return solver

    def result(self, assembly: Assembly, trace: Trace, engine_name: str) -> Result:
        """Raises SimulationError or Interrupted, with the result in it, if the pass ended in either."""
        run, history, notes = assembly.run, History(assembly, trace), list(self.notes)
        if trace.ended_by:
            t = trace.point[0]
            notes.append(f"{listing(trace.ended_by)} ended the run at {run.moment(t)} ({t:.6g} s). So do the results.")
        error = explain(assembly, trace, trace.failure) if trace.failure else None
        result = Result(assembly, history, {})
        if error is None and not trace.rows_are_finite and (row := result._first_row_not_finite()) is not None:
            cause = first_not_finite(assembly, history.points[row], history.head(row))
            error = f"At {run.moment(history.time[row])}, {cause}"
        result.summary = Summary(result, trace).as_dict(engine_name, error, self.repeats, notes)
        if error is not None:
            is_interrupted = trace.failure is not None and trace.failure.fault is Fault.INTERRUPTED
            raise (Interrupted if is_interrupted else SimulationError)(error, result)
        return result


def advance_or_fail(solver: Solver, until: float, progress: Callable[[float], None]) -> None:
    """A failure is noted in the trace. Ctrl-C ends it as one would, so that what has been done is kept."""
    trace = solver.trace
    try:
        solver.advance(until, progress)
    except SolverFailure as failure:
        trace.failure = failure
    except KeyboardInterrupt:
        if not trace.point[0]:
            raise
        # It may have come between writing rows and moving to the end of their steps.
        while trace.rows_done and trace.rows[trace.rows_done - 1, 0] > trace.point[0]:
            trace.rows_done -= 1
        trace.failure = SolverFailure(Fault.INTERRUPTED, 0, trace.point, "it was interrupted.")


def _scheduled_set_points(assembly: Assembly) -> list[float]:
    """For each monitor, the warmest that is known before the run, so that it counts from the first moment."""
    monitors = assembly.ode.monitors
    every = {id(T): T for monitor in monitors for T in monitor.set_points}
    if not every:
        return [0.0] * len(monitors)
    resolved = zip(every, elements(assembly.ode.resolve(vector(every.values()))), strict=True)
    known = {key: T for key, T in resolved if follows_the_clock(assembly.flat, T)}
    # One column for each monitor. One for each set point would grow with the square of a district's buildings.
    warmest = [maximum(0, 0, *(known[id(T)] for T in monitor.set_points if id(T) in known)) for monitor in monitors]
    return list(scheduled_values(assembly, warmest, assembly.timeline.stops[:-1]).max(axis=0))
