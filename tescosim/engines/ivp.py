"""The scipy engine: one call of `solve_ivp` from each stop or event to the next."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence

import numpy as np

from tescosim import limits
from tescosim.assembly.assemble import Assembly
from tescosim.engines.evaluator import Evaluator, HourlyCount
from tescosim.engines.segment import Segment, Steps
from tescosim.engines.trace import Fault, SolverFailure, Trace
from tescosim.engines.watching import update_watches
from tescosim.model.foreign import Running
from tescosim.model.series import Floats

_MOST_STEPS_AN_HOUR = 100_000
_SHORTEST_RETRY = 1e-7


class IvpEngine:
    def __init__(self, assembly: Assembly, running: Sequence[Running] = ()) -> None:
        limits.SCIPY_STATES.check(len(assembly.ode.states), "The plant")
        self.assembly, self.running = assembly, running

    def run(self, trace: Trace, progress: Callable[[float], None]) -> None:
        self.trace, self.progress = trace, progress
        self.model = model = Evaluator(self.assembly.ode, self.running)
        timeline, inputs, duration = self.assembly.timeline, self.assembly.ode.inputs, self.assembly.run.duration
        # A foreign block need not live at a plant's pace: it may be a spring, or a motor.
        self.pace = HourlyCount(min(3600.0, duration / 1e4) if self.running else 3600.0)
        self.steps, self.has_watched = 0, False
        model.c[:] = trace.constants
        model.c[inputs] = timeline.inputs[0]
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")  # a solver's failure is reported with its cause instead
                if trace.has_start:
                    model.point[:] = trace.point
                    for block in self.running:
                        block.repeat(duration)
                else:
                    model.start()
                for values, t_stop in zip(timeline.inputs, timeline.stops[1:], strict=True):
                    model.c[inputs] = values
                    self._run_until(t_stop)
                    if model.partners.ended:
                        break
                if self.running:  # stepped blocks are still a step behind
                    model.settle()
                    trace.point[:], trace.ended_by = model.point, model.partners.ended
            self._write_row()
        finally:
            trace.constants[:] = model.c
            trace.most_firings[:] = [firing.most for firing in model.firings]
            trace.statistics = {"steps": self.steps, "events": model.events}

    def _run_until(self, t_stop: float) -> None:
        model, run = self.model, self.assembly.run
        t_end, max_step = t_stop, run.max_step
        while model.t[0] < t_stop:
            model.settle()
            self.trace.point[:] = model.point
            if model.partners.ended:
                return
            segment = Segment(model, run, min(t_end, model.partners.next_time), max_step, self._take_steps)
            self._take_steps(segment.rest())
            self.steps += segment.steps
            t_end, max_step = t_stop, run.max_step
            is_crawling = self.pace.add(segment.t0, segment.steps + 10) > _MOST_STEPS_AN_HOUR
            if segment.failure is not None:
                # The fault may lie only at a trial point, which shorter steps avoid.
                reach = segment.failure.point[0] - model.t[0]
                if reach < _SHORTEST_RETRY or is_crawling:
                    raise segment.failure
                t_end, max_step = min(t_stop, model.t[0] + reach), min(max_step, reach / 4)
            elif is_crawling or (segment.has_failed and segment.times[-1] - segment.t0 < _SHORTEST_RETRY):
                speeds = np.abs(model.rates(model.t[0], model.y)) / model.nominal
                raise SolverFailure(Fault.STALLED, int(speeds.argmax()), model.point)

    def _take_steps(self, steps: Steps) -> bool:
        """Records them and moves to their end. True if a foreign block wants an event there."""
        trace, model, output_times = self.trace, self.model, self.assembly.timeline.output_times
        while (t := output_times[trace.rows_done]) < steps.times[-1]:
            model.move_to(t, steps.at(t))
            self._write_row()
        if len(trace.watches):
            self._watch(steps)
        model.move_to(steps.times[-1], steps.states[-1])
        trace.point[:] = model.point
        self.progress(model.t[0])
        return len(steps.times) > 1 and model.partners.accept_step()

    def _watch(self, steps: Steps) -> None:
        times, watches = steps.times, self.trace.watches
        samples = np.array([self._monitors(t, y) for t, y in zip(times, steps.states, strict=True)])
        # Steps of high order are long. Where a level crosses zero, or peaks above it, look inside them.
        levels = samples[:, 0::3]
        is_peak = (levels > 0) & (np.diff(levels, axis=0, prepend=-np.inf) > 0) & (levels == levels.max(axis=0))
        if len(telling := np.flatnonzero((is_peak[:-1] | is_peak[1:] | np.diff(levels > 0, axis=0)).any(axis=1))):
            inner = (times[telling, None] + np.diff(times)[telling, None] * np.arange(1, 8) / 8).ravel()
            order = np.argsort(np.append(times, inner), kind="stable")
            samples = np.vstack([samples, [self._monitors(t, steps.at(t)) for t in inner]])[order]
            times = np.append(times, inner)[order]
        update_watches(watches, times, samples, is_first=not self.has_watched)
        self.has_watched = True

    def _monitors(self, t: float, y: Floats) -> Floats:
        self.model.move_to(t, y)
        return self.model.call["monitors"]().copy()

    def _write_row(self) -> None:
        self.trace.rows[self.trace.rows_done] = np.append(self.model.point, self.model.discrete)
        self.trace.rows_done += 1
