"""The plant run by plans, each made from the state that it has reached."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from tescosim.engines.stepping import SavedState
from tescosim.engines.trace import Progress
from tescosim.model.series import Floats
from tescosim.studies.dispatch.following import TICK, Order, follow, order_for
from tescosim.studies.dispatch.foresight import Forecast, Perfect
from tescosim.studies.dispatch.instrumented import Instrumented, Reading
from tescosim.studies.dispatch.planning import Plan
from tescosim.studies.dispatch.reference import Reference

_ASTRAY = 0.025
"""Of the store: so far from its planned state, it is planned anew."""
_OVER_CAP, _RETRIES = 0.002, 3
_LATE, _MOST_LEAD = 0.01, 900.0
"""A step whose first window alone passes the cap, by this share, got its request too late."""
_SLOWER, _SLOWER_TRIES, _SLOWER_HOURS = 0.9, 4, 8
_MORE_RESERVE = ((12, 0.05), (24, 0.1), (24, 0.2), (36, 0.4))
"""After a miss: the hours to go back, and the share of the store that must then be left beyond what was."""
_OWN_RULE_HOURS = (2, 24, 72, 168)
_ENDS_WITHIN = 0.01


class ClosedLoop:
    """With perfect foresight a step can be tried, so one that passes its cap or misses the load is run again."""

    def __init__(self, plant: Instrumented, reference: Reference, forecast: Forecast, end: float) -> None:
        """`end` is the least that the store is to hold at the end."""
        self._end = end
        self._plant, self._reference, self._forecast, self._terms = plant, reference, forecast, reference.terms
        count = self._terms.count
        self.by_own_rule = np.arange(count) < forecast.first_step
        self.expected, self.requests = np.zeros(count), np.full(count, np.nan)
        """For each step: the meter of the plan that it followed, and the request that it began with."""
        self._highest, self._bought, self._held = np.zeros(count), np.zeros(count), np.zeros(count + 1)
        self._saved: dict[int, SavedState] = {}
        self._attempts = Counter[tuple[str, int]]()
        self._lead = 0.0
        self._plan: Plan | None = None

    def run(self, progress: Progress) -> None:
        plant, terms, forecast, step = self._plant, self._terms, self._forecast, 0
        while step < terms.count:
            if isinstance(forecast, Perfect):
                self._saved[step] = plant.simulation.save()
                self._saved.pop(step - (max(_OWN_RULE_HOURS) + 48) * terms.per_hour, None)
            before = plant.read()
            self._held[step] = before.held
            was_late, after = self._take(step, before), plant.read()
            self._bought[step] = (after.bought - before.bought) / terms.seconds[step]
            if self.by_own_rule[step]:
                self.expected[step] = self._bought[step]
            back = self._mended(forecast, step, before, after) if isinstance(forecast, Perfect) else None
            if back is None and was_late and step - 1 in self._saved:
                back = step - 1
            if back is not None:
                plant.simulation.restore(self._saved[back])
                step, self._plan = back, None
                continue
            step += 1
            if step % 24 == 0:
                progress("Operating", step / terms.count)

    def _take(self, step: int, now: Reading) -> bool:
        """True if the plant has shown that it needs a request earlier than it got it."""
        plant, terms = self._plant, self._terms
        windows = terms.windows[terms.first_window[step] : terms.first_window[step + 1] + 1]
        order = Order(None) if self.by_own_rule[step] else self._order(step, now)
        self.requests[step] = np.nan if order.request is None else order.request
        means, cap = follow(plant, windows, order, self._lead), order.aim + 2 * _OVER_CAP * abs(order.aim)
        if step in self._saved and max(means) > cap:
            means = self._retried(step, windows, order, means, cap)
        self._highest[step] = max(means)
        is_late = means[0] > max([cap, *means[1:]]) + _LATE * abs(cap) and self.requests[step] > self.requests[step - 1]
        if not (is_late and step and self._lead < _MOST_LEAD):
            return False
        self._lead += TICK
        return True

    def _retried(self, step: int, windows: Floats, order: Order, means: list[float], cap: float) -> list[float]:
        """With more of the store each time. It ends in the state of the try with the lowest peak."""
        plant, simulation, tried = self._plant, self._plant.simulation, means
        best = simulation.save()
        for _ in range(_RETRIES):
            if max(tried) <= cap or order.request is None or order.request >= order.most:
                break
            excess, duty = max(tried) - order.aim, (self._held[step] - plant.read().held) / self._terms.seconds[step]
            request = min(max(order.request, duty) + excess / order.slope, order.most)
            order = replace(order, request=request, least=request)
            simulation.restore(self._saved[step])
            before, tried = plant.read(), follow(plant, windows, order, self._lead)
            if max(tried) < max(means) and not plant.missed(before, plant.read()):
                means, best = tried, simulation.save()
        simulation.restore(best)
        return means

    def _order(self, step: int, now: Reading) -> Order:
        forecast, plan, terms = self._forecast, self._plan, self._terms
        store = forecast.store(step)
        if (
            plan is None
            or step - plan.first >= min(forecast.hours_between_plans * terms.per_hour, len(plan.gain))
            or abs(max(now.held - store.empty, 0) - plan.state[step - plan.first]) > _ASTRAY * store.capacity
            or self._highest[step - 1] > (1 + 5 * _OVER_CAP) * plan.cap[step - 1 - plan.first]
            or forecast.is_surprised(step, now)
        ):
            plan = self._plan = forecast.plan(step, now, self._highest[:step], self._bought[:step])
        self.expected[step], store = plan.meter[step - plan.first], forecast.store(step)
        curve, seconds = forecast.curve(step, now), float(terms.seconds[step])
        return order_for(plan, step, curve, seconds, now.held - store.empty, store, self._plant.scale)

    def _mended(self, forecast: Perfect, step: int, before: Reading, after: Reading) -> int | None:
        """After a miss that its own rule avoids, or a peak that the store failed to shave: the step to go back to."""
        terms, store = self._terms, forecast.store(step)
        ends_short = step == terms.count - 1 and after.held < self._end
        is_avoidable = (
            self._plant.missed(before, after) and not self._reference.missed[max(step - 1, 0) : step + 1].any()
        )
        duty, day = (before.held - after.held) / terms.seconds[step], step // (24 * terms.per_hour)
        state, asked = max(after.held - store.empty, 0), min(self.requests[step], self._reference.load[step])
        is_serious = is_avoidable or after.held < self._end - _ENDS_WITHIN * store.capacity
        cap = np.inf if self._plan is None or self.by_own_rule[step] else self._plan.cap[step - self._plan.first]
        was_overasked = duty < (1 - 2 * _LATE) * asked and self._highest[step] > cap + _LATE * abs(cap)
        if (is_avoidable or was_overasked) and asked > 0 and self._attempt("slower", step) < _SLOWER_TRIES:
            hours = _SLOWER_HOURS
            forecast.limit_discharge(step, _SLOWER * asked)
        elif not (ends_short or is_avoidable):
            return None
        elif (ends_short or duty > 0) and (attempt := self._attempt("reserve", day)) < len(_MORE_RESERVE):
            hours, share = _MORE_RESERVE[attempt]
            forecast.floor[step] = min(max(forecast.floor[step], state + share * store.capacity), store.capacity)
        elif is_serious and (attempt := self._attempt("own rule", day)) < len(_OWN_RULE_HOURS):
            hours = _OWN_RULE_HOURS[attempt]
            self.by_own_rule[max(step + 1 - hours * terms.per_hour, 0) : step + 1 + attempt * terms.per_hour] = True
        else:
            return None
        return max(step + 1 - hours * terms.per_hour, min(self._saved))

    def _attempt(self, remedy: str, when: int) -> int:
        """How many times it has been tried there before."""
        self._attempts[remedy, when] += 1
        return self._attempts[remedy, when] - 1
