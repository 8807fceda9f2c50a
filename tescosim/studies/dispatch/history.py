"""Planning from the past alone: the days before, the calendar, the tariff, and prices until the end of tomorrow."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tescosim.errors import InputError
from tescosim.model.series import Floats
from tescosim.studies.dispatch.curves import IDLE, Curves
from tescosim.studies.dispatch.foresight import END_MARGIN, RESERVE, end_state, least_end
from tescosim.studies.dispatch.instrumented import Reading
from tescosim.studies.dispatch.planning import Plan, Problem, best_plan
from tescosim.studies.dispatch.reference import Reference
from tescosim.studies.dispatch.store_range import LONGEST_TRIAL, StoreRange, measure_store
from tescosim.studies.dispatch.terms import Costs
from tescosim.studies.dispatch.usual_days import REMEMBERED_DAYS, UsualDays, days_of

_MOST_RESERVE = 0.06
"""Of the store, for the forecast's error."""
_SURE_CAPACITY, _HIGH_LOAD = 0.9, 0.05
"""For the supply's sake, the chillers are taken to be this weak, and the load ahead this much higher."""
_SURPRISE, _NEW_RECORD = 0.08, 1.15


def first_planned_step(reference: Reference) -> int:
    """The first midnight by which a whole day has been seen, with a load that could drain the store in a trial."""
    terms, least = reference.terms, 10 * reference.plant.declared_energy / LONGEST_TRIAL
    is_midnight = np.diff(days_of(reference), prepend=0) > 0
    has_seen = np.append(False, np.maximum.accumulate(reference.load)[:-1] > least) & (terms.edges[:-1] >= 23 * 3600)
    if not (is_midnight & has_seen).any():
        raise InputError(
            "A forecast from history needs a day with a load to learn from, and then more days to plan. Run for "
            'longer, or use the forecast "perfect".'
        )
    return int((is_midnight & has_seen).argmax())


def stores_as_known(reference: Reference) -> list[StoreRange]:
    """For each step. The store is measured again once the load has passed that with which it last was."""
    first = first_planned_step(reference)
    stores, tried_with = [measure_store(reference, first)] * first, reference.load[:first].max()
    for step in range(first, reference.terms.count):
        is_record = reference.load[step - 1] > _NEW_RECORD * tried_with
        tried_with = reference.load[step - 1] if is_record else tried_with
        stores.append(measure_store(reference, step) if is_record else stores[-1])
    return stores


class History:
    """It is given the whole run, and reads nothing of it at or after the step that it plans from."""

    hours_between_plans, astray = 8, 0.04

    def __init__(self, reference: Reference, stores: list[StoreRange], curves: Curves, start: float) -> None:
        self._reference, self._terms, self._curves, self._start = reference, reference.terms, curves, start
        self.first_step, self._stores = first_planned_step(reference), stores
        self._usual, self._costs = UsualDays(reference), dict[int, Costs]()
        self._last: tuple[int, Floats, Floats] = 0, np.zeros(0), np.zeros(0)

    def store(self, step: int) -> StoreRange:
        return self._stores[step]

    def _mornings(self, steps: slice, idle: Floats) -> list[int]:
        """For each day, the last step before its meter, with the store idle, is halfway up to its peak."""
        found = []
        for day in np.unique(self._usual.day[steps]):
            rows = np.flatnonzero(self._usual.day[steps] == day)
            if (first := int((idle[rows] > (idle.min() + idle[rows].max()) / 2).argmax())) > 0:
                found.append(int(rows[first - 1]))
        return found

    def _needed(self, steps: slice, high_load: Floats) -> Floats:
        """The state that carries the supply through what such a load would ask beyond the chillers."""
        store = self._stores[steps.start]
        past = slice(max(steps.start - REMEMBERED_DAYS * 24 * self._terms.per_hour, 0), steps.start)
        scale, idle = self._reference.plant.scale, self._curves.gain[past, IDLE]
        were_full = (self._reference.load[past] + idle)[idle < -0.03 * scale]
        beyond = np.maximum(high_load - were_full.min(initial=_SURE_CAPACITY * scale), 0)
        needed = np.zeros(len(beyond) + 1)
        for row in reversed(np.flatnonzero(beyond)):
            for_rate = max(((beyond[row] - b) / a for a, b in store.discharge if a), default=0.0)
            needed[row + 1] = max(needed[row + 1], for_rate)
            needed[row] = needed[row + 1] + beyond[row] * self._terms.seconds[steps][row]
        return needed[1:].clip(max=(1 - RESERVE) * store.capacity)

    def _curves_for(self, steps: slice, load: Floats, site: Floats) -> Curves:
        """Each from the recent step that was most like it, brought to its load."""
        reference, per_day = self._reference, 24 * self._terms.per_hour
        past = np.arange(max(steps.start - REMEMBERED_DAYS * per_day, 0), steps.start)
        apart = np.abs(self._usual.slot[steps, None] - self._usual.slot[past]) / per_day
        unlike = np.abs(load[:, None] - reference.load[past]) / reference.plant.scale
        unlike += 0.3 * np.minimum(apart, 1 - apart) + 0.003 * (steps.start - past) / per_day
        like = past[unlike.argmin(axis=1)]
        curves, then = self._curves[like], reference.load[like]
        more, is_charge = (load - then)[:, None], np.arange(curves.gain.shape[1]) > IDLE
        ratio = np.where(then > 0.01 * reference.plant.scale, load / np.maximum(then, 1.0), 1.0).clip(0.5, 2)[:, None]
        own = curves.meter - reference.site[like, None]
        # The chillers make no more than they did at their fastest charge.
        gain = np.where(is_charge, curves.gain - more, curves.gain * ratio)
        gain[:, : IDLE + 1] = np.minimum(
            gain[:, : IDLE + 1], np.maximum(gain[:, -1:], curves.gain[:, IDLE, None] - more)
        )
        request = np.where(is_charge, curves.request + more, curves.request * ratio)
        request[:, 0] = np.minimum(load, self._stores[steps.start].fastest_discharge)
        return replace(
            curves, load=load, request=request, gain=gain, meter=np.where(is_charge, own, own * ratio) + site[:, None]
        )

    def curve(self, step: int, now: Reading) -> Curves:
        return self._curves_for(slice(step, step + 1), np.array([now.load_now]), np.array([now.site_now]))

    def is_surprised(self, step: int, now: Reading) -> bool:
        first, load, site = self._last
        if self._stores[step] is not self._stores[first]:
            return True
        of_load = abs(now.load_now - load[step - first]) / self._reference.plant.scale
        return bool(max(of_load, abs(now.site_now - site[step - first]) / max(abs(now.meter_now), 1.0)) > _SURPRISE)

    def _costs_on(self, today: int, highest: Floats, bought: Floats) -> Costs:
        """Tiers are made straight about the last days' energy and peak."""
        if today not in self._costs:
            terms, lately = self._terms, slice(-7 * 24 * self._terms.per_hour, None)
            energy = terms.by_month(np.append(bought, np.full(terms.count - len(bought), bought[lately].mean())))
            demand = np.maximum(terms.peaks(highest)[: terms.months], highest[lately].max())
            self._costs = {today: terms.costs(energy, demand, np.zeros(terms.count))}
        return self._costs[today]

    def plan(self, step: int, now: Reading, highest: Floats, bought: Floats) -> Plan:
        terms, today = self._terms, int(self._usual.day[step])
        store, steps = self._stores[step], slice(step, int(self._usual.first_of_day[today + 2]))
        load, site, emissions = self._usual.expected(steps, now)
        self._last, state = (step, load, site), now.held - store.empty

        curves, errors, ahead = self._curves_for(steps, load, site), self._usual.errors(today), np.arange(len(load))
        reserve = np.append(0, errors)[np.minimum(ahead, len(errors))]
        reserve, target = np.minimum(reserve, _MOST_RESERVE * store.capacity) + RESERVE * store.capacity, 0 * load
        floor = self._needed(steps, load * (1 + _HIGH_LOAD * np.minimum(ahead / terms.per_hour / 4, 1)))
        floor = np.minimum(floor, max(state, 0) + ahead / terms.per_hour * store.capacity / 12)
        if is_last := steps.stop == terms.count:
            end = least_end(store, self._start)
            floor[-1], target[-1] = end_state(store, end, END_MARGIN), end_state(store, end, RESERVE)
        costs, carbon = self._costs_on(today, highest, bought), np.zeros(terms.count)
        carbon[steps] = terms.co2_price * emissions
        if costs.demand:  # a peak is paid for once it is set, so each day is met with a full store
            target[self._mornings(steps, curves.meter[:, IDLE])] = (1 - RESERVE) * store.capacity
        later = np.append(bought, np.full(terms.count - step, bought[-24 * terms.per_hour :].mean()))
        later[steps] = 0
        problem = Problem(
            terms,
            replace(costs, buy=costs.buy + carbon, sell=costs.sell + carbon),
            store,
            step,
            curves,
            state,
            floor,
            reserve,
            target,
            terms.peaks(highest),
            terms.by_month(later),
            is_daily=not is_last,
        )
        return best_plan(problem, 2)
