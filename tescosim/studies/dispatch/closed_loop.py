"""The plant run by plans, each made from the state that it has reached."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from tescosim.engines.trace import Progress
from tescosim.model.series import Floats
from tescosim.studies.dispatch.curves import Curves
from tescosim.studies.dispatch.following import TICK, Order, follow, order_for
from tescosim.studies.dispatch.instrumented import Instrumented, Reading
from tescosim.studies.dispatch.planning import Plan
from tescosim.studies.dispatch.store_range import StoreRange
from tescosim.studies.dispatch.terms import Terms

OVER_CAP = 0.01
"""A share of the cap, beyond which a plan has failed."""
_MOST_LEAD = 900.0


class Forecast(Protocol):
    first_step: int
    """Before it, the plant runs by its own rule."""
    hours_between_plans: int
    astray: float
    """A share of the store. So far from its planned state, it is planned anew."""

    def store(self, step: int) -> StoreRange: ...

    def curve(self, step: int, now: Reading) -> Curves:
        """Of that one step, as it is known at its start."""

    def is_surprised(self, step: int, now: Reading) -> bool:
        """Whether the last plan rests on a forecast that has proved wrong."""

    def plan(self, step: int, now: Reading, highest: Floats, bought: Floats) -> Plan:
        """`highest` and `bought` are the highest demand and the mean power of each step so far."""


@dataclass(frozen=True)
class Log:
    """An entry for each step."""

    by_own_rule: Any
    requests: Floats
    """As each began. NaN is the plant's own rule."""
    expected: Floats
    """The meter of the plan that it followed."""
    highest: Floats
    bought: Floats


class ClosedLoop:
    def __init__(self, plant: Instrumented, terms: Terms, forecast: Forecast) -> None:
        self.plant, self.terms, self._forecast = plant, terms, forecast
        self.log = Log(np.arange(terms.count) < forecast.first_step, *np.zeros((4, terms.count)))
        self.lead = 0.0
        """How early a request is given before a step at its cap. It grows while the plant proves too slow."""
        self.plan: Plan | None = None

    def run(self, progress: Progress) -> None:
        for step in range(self.terms.count):
            self.take(step)
            self.tell(step, progress)

    def tell(self, step: int, progress: Progress) -> None:
        if (step + 1) % 24 == 0:
            progress("Operating", step / self.terms.count)

    def take(self, step: int) -> None:
        log, before = self.log, self.plant.read()
        order = Order(None) if log.by_own_rule[step] else self._order(step, before)
        log.requests[step] = np.nan if order.request is None else order.request
        means = self.carry_out(step, order)
        log.highest[step] = max(means)
        log.bought[step] = (self.plant.read().bought - before.bought) / self.terms.seconds[step]
        if log.by_own_rule[step]:
            log.expected[step] = log.bought[step]
        is_first_alone_over = means[0] > max([order.aim, *means[1:]]) + OVER_CAP * abs(order.aim)
        if step and is_first_alone_over and log.requests[step] > log.requests[step - 1]:
            self.lead = min(self.lead + TICK, _MOST_LEAD, float(self.terms.seconds.max()) / 2)

    def carry_out(self, step: int, order: Order) -> list[float]:
        """The mean power in each of its demand windows."""
        first, last = self.terms.first_window[step : step + 2]
        return follow(self.plant, self.terms.windows[first : last + 1], order, self.lead)

    def passed_cap(self, step: int) -> bool:
        cap = np.inf if self.plan is None or self.log.by_own_rule[step] else self.plan.cap[step - self.plan.first]
        return bool(self.log.highest[step] > cap + OVER_CAP * abs(cap))

    def _order(self, step: int, now: Reading) -> Order:
        forecast, plan, terms, log = self._forecast, self.plan, self.terms, self.log
        store = forecast.store(step)
        if (
            plan is None
            or step - plan.first >= min(forecast.hours_between_plans * terms.per_hour, len(plan.gain))
            or abs(max(now.held - store.empty, 0) - plan.state[step - plan.first]) > forecast.astray * store.capacity
            or self.passed_cap(step - 1)
            or forecast.is_surprised(step, now)
        ):
            plan = self.plan = forecast.plan(step, now, log.highest[:step], log.bought[:step])
        log.expected[step], curve = plan.meter[step - plan.first], forecast.curve(step, now)
        return order_for(plan, step, curve, float(terms.seconds[step]), now.held - store.empty, store, self.plant.scale)
