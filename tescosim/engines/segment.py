"""One call of `solve_ivp`, up to a stop, an event or a failure."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.integrate
import scipy.sparse

from tescosim.assembly.timeline import RunSettings
from tescosim.engines.evaluator import Evaluator
from tescosim.engines.trace import SolverFailure
from tescosim.model.series import Floats

_STEPS_PER_CALL = 2000
"""solve_ivp keeps every step, so a long segment is cut into calls to bound the memory and to show progress."""
_SPARSE_FROM = 100


class Steps(NamedTuple):
    times: Floats
    states: Floats
    at: Callable[[float], Floats]


class Segment:
    """Its clock starts at zero, where floats are fine enough for the first tiny steps.

    A foreign block cannot look back beyond its last step. Where there is one, `take_step` is handed each step before
    the next begins, and returns True to end the segment there.
    """

    def __init__(
        self,
        model: Evaluator,
        run: RunSettings,
        t_end: float,
        max_step: float,
        take_step: Callable[[Steps], bool],
        calm: float = 0.0,
    ) -> None:
        """No event is looked for in its first `calm` seconds."""
        self.model, self.t0 = model, float(model.t[0])
        self.failure: SolverFailure | None = None
        self.steps = self._steps_taken = 0
        self._take_step, self._is_cut_short = take_step, False
        self._calm_until = calm
        self.event: tuple[float, Floats] | None = None
        self._y0 = y0 = model.y.copy()
        options: dict[str, Any] = {"rtol": run.tolerance, "atol": run.tolerance * model.nominal, "max_step": max_step}
        if run.method in ("LSODA", "BDF", "Radau") and not model.partners.continuous:
            as_matrix = scipy.sparse.csc_matrix if run.method != "LSODA" and len(y0) > _SPARSE_FROM else np.asarray
            options["jac"] = lambda t, y: as_matrix(model.jacobian(self.t0 + t, y))
        if model.firings or model.partners.continuous:
            options["events"] = lambda t, y: self._event_sign(t, y)
            options["events"].terminal = True
        try:
            self.solution = scipy.integrate.solve_ivp(
                lambda t, y: model.rates(self.t0 + t, y),
                (0.0, t_end - self.t0),
                y0,
                method=self._guarded(getattr(scipy.integrate, run.method)),
                dense_output=True,
                **options,
            )
            self.times, self.states = self.t0 + self.solution.t, self.solution.y.T
            self.has_failed = self.solution.status < 0 and not self._is_cut_short
        except SolverFailure as failure:  # in choosing the first step, or in looking for an event
            if self._steps_taken:
                raise
            self.failure, self.has_failed = failure, True
            self.times, self.states = np.array([self.t0]), y0[None]
            return
        if self.event is not None:
            self.times[-1], self.states[-1] = min(np.nextafter(self.t0 + self.event[0], np.inf), t_end), self.event[1]
        elif self.solution.status == 0:
            self.times[-1] = t_end

    def _guarded(self, method: Any) -> Any:
        """`method`, but ending like a failed step on any failure, so that solve_ivp hands over what it has."""

        def step(solver: Any) -> Any:
            self._is_cut_short = self.steps == _STEPS_PER_CALL or self._hand_over(solver)
            if self._is_cut_short:
                return False, ""
            try:
                outcome = method._step_impl(solver)
            except SolverFailure as failure:
                self.failure = failure
                return False, ""
            self.steps += outcome[0]
            return outcome

        return type(method.__name__, (method,), {"_step_impl": step})

    def _hand_over(self, solver: Any) -> bool:
        if not (self.steps and self.model.partners.continuous):
            return False
        course, ends = solver.dense_output(), np.array([solver.t_old, solver.t])
        states, self._y0 = np.array([self._y0, solver.y]), solver.y.copy()
        self._steps_taken = self.steps
        return self._take_step(Steps(self.t0 + ends, states, lambda t: course(t - self.t0)))

    def _event_sign(self, t: float, y: Floats) -> float:
        """Only a sign, and never in conflict with an earlier answer, so that the search ends just past the event."""
        if t <= self._calm_until:
            return -1.0
        if self.event is None or t < self.event[0]:
            self.model.move_to(self.t0 + t, y)
            if not self.model.event_is_due():
                self._calm_until = t
                return -1.0
            self.event = t, y.copy()
        return 1.0

    def rest(self) -> Steps:
        """The steps that have not been handed over."""
        first = min(self._steps_taken, len(self.times) - 1)
        return Steps(self.times[first:], self.states[first:], self._at)

    def _at(self, t: float) -> Floats:
        state: Floats = self.states[0] if t == self.t0 else self.solution.sol(t - self.t0)
        return state
