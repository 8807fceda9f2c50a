"""Planning with the whole period known: one plan for all of it, and then two days at a time from the state found."""

from __future__ import annotations

import copy
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tescosim.model.series import DAY, Floats
from tescosim.studies.dispatch.closed_loop import Log
from tescosim.studies.dispatch.curves import Curves
from tescosim.studies.dispatch.instrumented import Reading
from tescosim.studies.dispatch.planning import Plan, Problem, best_plan
from tescosim.studies.dispatch.reference import Reference
from tescosim.studies.dispatch.store_range import StoreRange

RESERVE, END_MARGIN = 0.04, 0.01
"""Shares of the store: what a plan leaves in it, and how much fuller than at the start it ends."""
_HORIZON_HOURS, _PASSES = 48, 3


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


def end_state(store: StoreRange, end: float, margin: float = END_MARGIN / 5) -> float:
    """The state that a plan must reach, so as to hold that."""
    return end - store.empty + margin * store.capacity


class Perfect:
    first_step, hours_between_plans, astray = 0, 24, 0.015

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
        self.least_peaks = np.zeros(terms.peak_count)
        """They are raised where the plant cannot hold those of the plan."""
        self.has_peaks = bool(ideal.costs.demand)
        firsts = [0, *(np.flatnonzero(np.diff(terms.month)) + 1).tolist(), terms.count]
        self.months = [slice(*ends) for ends in pairwise(firsts)]
        floor = np.append(self._reserve[:-1], end_state(store, end, END_MARGIN))
        for steps in self.months:
            first, last, others = steps.start, steps.stop, self._meter.copy()
            others[steps] = 0
            problem = self._part(steps, self._state[first], others, others)
            plan = best_plan(replace(problem, floor=floor[steps]), _PASSES)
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
            peaks=np.max([whole.peaks, self.least_peaks, terms.peaks(highest)], axis=0),
            other_energy=terms.by_month(bought),
        )

    def peaks(self, highest: Floats) -> Floats:
        """With those of the steps so far, and the plan's from then on."""
        return self._whole.terms.peaks(np.append(highest, self._meter[len(highest) :]))

    def cost(self, log: Log, step: int, now: Reading) -> float:
        """Of the whole period, as it was run before that step and is planned from it. Lacking cooling has a price."""
        whole, costs = self._whole, self._whole.costs
        energy = np.append(log.bought[:step], self._meter[step:]) * whole.terms.seconds
        lacking = self._state[step] - max(now.held - whole.store.empty, 0)
        of_energy = costs.buy @ np.maximum(energy, 0) + costs.sell @ np.minimum(energy, 0)
        return float(of_energy + lacking * costs.buy.mean() / 3 + costs.of_peaks(self.peaks(log.highest[:step])))

    def cost_of_month(self, steps: slice) -> float:
        """As planned, and roughly."""
        terms, costs, alone = self._whole.terms, self._whole.costs, np.zeros_like(self._meter)
        alone[steps] = self._meter[steps]
        return float(np.abs(costs.buy * alone) @ terms.seconds + costs.of_peaks(terms.peaks(alone)))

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
