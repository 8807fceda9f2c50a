"""Planning with the whole period known: one plan for all of it, and then two days at a time from the state found."""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol

import numpy as np

from tescosim.model.series import Floats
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


def whole_period(reference: Reference, store: StoreRange, curves: Curves, start: float) -> Problem:
    """With the whole store and no reserve. `start` is a reading's `held`."""
    terms, state = reference.terms, start - store.empty
    costs = terms.costs(terms.by_month(reference.meter), terms.peaks(reference.meter)[: terms.months])
    floor = np.append(np.zeros(terms.count - 1), min(state, store.capacity))
    swings = np.maximum.reduceat(reference.site_swing, terms.first_window[:-1])
    peaks = terms.peaks(np.where(curves.usable, curves.meter, np.inf).min(axis=1) + swings)
    none = np.zeros(terms.count)
    return Problem(terms, costs, store, 0, curves, state, floor, none, peaks, np.zeros(terms.months), is_ideal=True)


def end_state(store: StoreRange, start: float) -> float:
    state = start - store.empty
    return min(state + END_MARGIN * store.capacity, store.capacity)


class Perfect:
    first_step, hours_between_plans = 0, 24

    def __init__(self, ideal: Problem, start: float) -> None:
        terms, store = ideal.terms, ideal.store
        self._reserve = RESERVE * store.capacity
        # A store that starts empty is not filled at once for the sake of a reserve.
        floor = np.minimum(self._reserve, max(ideal.start, 0) + self._reserve * (terms.edges[1:] / 86400 - 0.25))
        floor[-1] = end_state(store, start)
        self._whole = replace(ideal, floor=floor, is_ideal=False)
        self.expected = best_plan(self._whole, _PASSES)
        self.floor = np.append(np.zeros(terms.count - 1), floor[-1])
        """It is raised where the plant has shown that it needs more."""

    def store(self, step: int) -> StoreRange:
        return self._whole.store

    def curve(self, step: int, now: Reading) -> Curves:
        return self._whole.curves[step : step + 1]

    def is_surprised(self, step: int, now: Reading) -> bool:
        return False

    def plan(self, step: int, now: Reading, highest: Floats, bought: Floats) -> Plan:
        whole, terms, expected = self._whole, self._whole.terms, self.expected
        steps = slice(step, min(step + _HORIZON_HOURS * terms.per_hour, terms.count))
        reserve = np.minimum(whole.floor[steps], self._reserve)
        reserve[-1] = expected.state[steps.stop]
        to_come = np.append(np.zeros(step), expected.meter[step:])
        peaks = np.max([whole.peaks, terms.peaks(highest), terms.peaks(to_come)], axis=0)
        to_come[steps] = 0
        problem = replace(
            whole,
            first=step,
            curves=whole.curves[steps],
            start=now.held - whole.store.empty,
            floor=self.floor[steps],
            reserve=reserve,
            peaks=peaks,
            other_energy=terms.by_month(bought) + terms.by_month(to_come),
        )
        return best_plan(problem, _PASSES)
