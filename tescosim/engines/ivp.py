"""The scipy engine: one call of `solve_ivp` from each stop or event to the next."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from tescosim import limits
from tescosim.assembly.assemble import Assembly
from tescosim.engines.evaluator import Evaluator, HourlyCount
from tescosim.engines.segment import Segment, Steps
from tescosim.engines.trace import Fault, SolverFailure, Trace
from tescosim.engines.watching import levels_of, update_watches
from tescosim.model.foreign import Running
from tescosim.model.series import Floats

_MOST_STEPS_AN_HOUR = 100_000
_SHORTEST_RETRY, _LONGEST_CALM = 1e-7, 0.1


@contextmanager
def _quietly() -> Iterator[None]:
    """A solver's failure is reported with its cause instead."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


class IvpSolver:
    def __init__(self, assembly: Assembly, trace: Trace, running: Sequence[Running] = ()) -> None:
        limits.SCIPY_STATES.check(len(assembly.ode.states), "The plant")
        self.assembly, self.trace, self.running = assembly, trace, running
        self.model = Evaluator(assembly, running)
        self.model.c[:] = trace.constants
        # A foreign block need not live at a plant's pace: it may be a spring, or a motor.
        self.pace = HourlyCount(min(3600.0, assembly.run.duration / 1e4) if running else 3600.0)
        self.steps, self.has_begun, self.has_watched = 0, False, False
        self.given = np.full(assembly.timeline.inputs.shape[1], np.nan)

    def advance(self, until: float, progress: Callable[[float], None]) -> None:
        trace, model, self.progress = self.trace, self.model, progress
        try:
            with _quietly():
                self._begin()
                while model.t[0] < until and not model.partners.ended:
                    self._run_until(min(self._load_inputs(), until))
                if model.t[0] >= self.assembly.run.duration or model.partners.ended:
                    if self.running:  # stepped blocks are still a step behind
                        model.settle()
                        trace.point[:], trace.ended_by = model.point, model.partners.ended
                    self._write_row()
        finally:
            trace.constants[:] = model.c
            trace.most_firings[:] = [firing.most for firing in model.firings]
            trace.statistics = {"steps": self.steps, "events": model.events}

    def _begin(self) -> None:
        if self.has_begun:
            return
        self._load_inputs()
        if self.trace.has_start:
            self.model.point[:] = self.trace.point
            for block in self.running:
                block.repeat(self.assembly.run.duration)
        else:
            self.model.start()
        self.has_begun = True

    def _load_inputs(self) -> float:
        """Returns the time of the next stop."""
        timeline = self.assembly.timeline
        row = int(np.searchsorted(timeline.stops[:-1], self.model.t[0], side="right")) - 1
        self.model.c[self.assembly.ode.inputs] = np.where(np.isnan(self.given), timeline.inputs[row], self.given)
        return float(timeline.stops[row + 1])

    def give(self, given: Floats) -> None:
        self.given = given.copy()

    def put(self, values: Floats) -> None:
        with _quietly():
            self._begin()
        for place, new in zip((self.model.y, self.model.discrete), np.split(values, [len(self.model.y)]), strict=True):
            np.copyto(place, new, where=~np.isnan(new))

    def look(self) -> Floats:
        """A foreign block cannot be set back, so with one the plant does move on to what holds from now."""
        model, had_begun, saved = self.model, self.has_begun, self.save()
        try:
            with _quietly():
                self._begin()
                if model.t[0] < self.assembly.run.duration and not self.trace.ended_by:
                    self._load_inputs()
                    model.settle()
        except SolverFailure:
            self.restore(saved)
            if self.running or not had_begun:  # or it is left for the next step to find, which may have other inputs
                raise
        seen = np.append(model.point, model.c[: self.assembly.ode.head.numel()])
        if not self.running:
            self.restore(saved)
        return seen

    def save(self) -> Any:
        model = self.model
        counts = self.steps, self.has_begun, self.has_watched, self.pace, model.firings, model.events
        return copy.deepcopy((model.point, model.c, model.s, self.given, counts))

    def restore(self, saved: Any) -> None:
        model = self.model
        model.point[:], model.c[:], model.s[:], self.given, counts = copy.deepcopy(saved)
        self.steps, self.has_begun, self.has_watched, self.pace, model.firings, model.events = counts

    def _run_until(self, t_stop: float) -> None:
        model, run = self.model, self.assembly.run
        t_end, max_step, found_event, calm = t_stop, run.max_step, False, 0.0
        while model.t[0] < t_stop:
            events = model.events
            model.settle()
            # Rounding its time can undo a slow crossing. It is then looked for a little later, where it is sure.
            is_undone = found_event and model.events == events
            calm = min(max(10 * calm, _SHORTEST_RETRY), _LONGEST_CALM) if is_undone else 0.0
            self.trace.point[:] = model.point
            if model.partners.ended:
                return
            segment = Segment(model, run, min(t_end, model.partners.next_time), max_step, self._take_steps, calm)
            found_event = segment.event is not None and not self.running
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
        levels = levels_of(watches, samples)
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
