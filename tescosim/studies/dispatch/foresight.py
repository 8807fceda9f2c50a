"""Planning with the whole period known: one plan for all of it, and then two days at a time from the state found."""

from __future__ import annotations

import copy
from dataclasses import replace
from itertools import pairwise
from typing import Protocol

import numpy as np

from tescosim.model.series import DAY, Floats
from tescosim.studies.dispatch.curves import Curves
from tescosim.studies.dispatch.instrumented import Reading
from tescosim.studies.dispatch.planning import Plan, Problem, best_plan
from tescosim.studies.dispatch.reference import Reference
from tescosim.studies.dispatch.store_range import StoreRange

RESERVE, END_MARGIN = 0.04, 0.01
"""Shares of the store: what a plan leaves in it, and how much fuller than at the start it ends."""
_HORIZON_HOURS, _PASSES = 48, 3


class Forecast(Protocol):
    first_step: int
    """Before it, the plant runs by its own rule."""
    hours_between_plans: int

    def store(self, step: int) -> StoreRange: ...

    def curve(self, step: int, now: Reading) -> Curves:
        """Of that one step, as it is known at its start."""

    def is_surprised(self, step: int, now: Reading) -> bool:
        """Whether the last plan rests on a forecast that has proved wrong."""

    def plan(self, step: int, now: Reading, highest: Floats, bought: Floats) -> Plan:
        """`highest` and `bought` are the highest demand and the mean power of each step so far."""


def whole_period(reference: Reference, store: StoreRange, curves: Curves, start: float | None) -> Problem:
    """With the whole store and no reserve. `start` is a reading's `held`, or None for the best that repeats."""
    terms, state = reference.terms, None if start is None else start - store.empty
    costs = terms.costs(terms.by_month(reference.meter), terms.peaks(reference.meter)[: terms.months])
    floor = np.append(np.zeros(terms.count - 1), min(state or 0.0, store.capacity))
    swings = np.maximum.reduceat(reference.site_swing, terms.first_window[:-1])
    peaks = terms.peaks(np.where(curves.usable, curves.meter, np.inf).min(axis=1) + swings)
    none = np.zeros(terms.count)
    return Problem(
        terms, costs, store, 0, curves, state, floor, none, none, peaks, np.zeros(terms.months), is_ideal=True
    )


def least_end(store: StoreRange, start: float) -> float:
    """What the store must hold at the end. One that is all but full is no emptier than any other."""
    return min(start, store.empty + (1 - END_MARGIN) * store.capacity)


def end_state(store: StoreRange, end: float) -> float:
    """The state that a plan aims for, so as to hold that."""
    return end - store.empty + END_MARGIN * store.capacity


class Perfect:
    first_step, hours_between_plans = 0, 24

    def __init__(self, ideal: Problem, best: Plan, start: float, end: float) -> None:
        """`best` solves `ideal`. The plan that is expected keeps a reserve, and joins it at the end of each month."""
        terms, store = ideal.terms, ideal.store
        state = max(start - store.empty, 0)
        # A store that starts empty is not filled at once for the sake of a reserve.
        rising = state + RESERVE * store.capacity * (terms.edges[1:] / DAY - 0.25)
        self._whole = replace(ideal, curves=copy.deepcopy(ideal.curves), is_ideal=False)
        self._reserve = np.minimum(RESERVE * store.capacity, rising)
        self.floor = np.append(np.zeros(terms.count - 1), end_state(store, end))
        """It is raised where the plant has shown that it needs more."""
        self.gain, self._meter, self._state = best.gain.copy(), best.meter.copy(), np.append(state, best.state[1:])
        for first, last in pairwise([0, *np.flatnonzero(np.diff(terms.month)) + 1, terms.count]):
            steps, others = slice(first, last), self._meter.copy()
            others[steps] = 0
            problem = self._part(steps, self._state[first], others, others)
            plan = best_plan(replace(problem, floor=np.maximum(problem.floor, self._reserve[steps])), _PASSES)
            self.gain[steps], self._meter[steps], self._state[first : last + 1] = plan.gain, plan.meter, plan.state

    def _part(self, steps: slice, start: float, highest: Floats, bought: Floats) -> Problem:
        whole, terms = self._whole, self._whole.terms
        return replace(
            whole,
            first=steps.start,
            curves=whole.curves[steps],
            start=start,
            floor=self.floor[steps],
            reserve=self._reserve[steps],
            target=np.append(np.zeros(steps.stop - steps.start - 1), self._state[steps.stop]),
            peaks=np.maximum(whole.peaks, terms.peaks(highest)),
            other_energy=terms.by_month(bought),
        )

    def store(self, step: int) -> StoreRange:
        return self._whole.store

    def limit_discharge(self, step: int, rate: float) -> None:
        self._whole.curves.limit_discharge(step, rate)

    def curve(self, step: int, now: Reading) -> Curves:
        return self._whole.curves[step : step + 1]

    def is_surprised(self, step: int, now: Reading) -> bool:
        return False

    def plan(self, step: int, now: Reading, highest: Floats, bought: Floats) -> Plan:
        """A peak that the month is expected to reach is no reason to draw on the reserve."""
        terms = self._whole.terms
        steps = slice(step, min(step + _HORIZON_HOURS * terms.per_hour, terms.count))
        highest, bought = np.append(highest, self._meter[step:]), np.append(bought, self._meter[step:])
        bought[steps] = 0
        return best_plan(self._part(steps, now.held - self._whole.store.empty, highest, bought), _PASSES)
