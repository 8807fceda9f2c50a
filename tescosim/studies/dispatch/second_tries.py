"""With the whole period known, what goes wrong can be run again: a step, the hours before a miss, or a month."""

from __future__ import annotations

import copy
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tescosim.engines.stepping import SavedState
from tescosim.engines.trace import Progress
from tescosim.studies.dispatch.closed_loop import OVER_CAP, ClosedLoop, Log
from tescosim.studies.dispatch.following import Order
from tescosim.studies.dispatch.foresight import END_MARGIN, Perfect
from tescosim.studies.dispatch.instrumented import Instrumented, Reading
from tescosim.studies.dispatch.reference import Reference

_STEP_TRIES = 3
_SLOWER, _SLOWER_TRIES, _SLOWER_HOURS = 0.9, 4, 8
_MORE_RESERVE = ((12, 0.05), (24, 0.1), (24, 0.2), (36, 0.4))
"""After a miss: the hours to go back, and the share of the store that must then be left beyond what was."""
_OWN_RULE_HOURS = (2, 24, 72, 168)
_DEARER, _HIGHER_PEAKS = 0.004, (0.35, 0.12)
"""A month that costs this share more than planned is run again, with its peaks these shares nearer to those reached."""


class _Try(NamedTuple):
    missed: bool
    cost: float
    state: SavedState
    log: Log
    saved: dict[int, SavedState]


class LoopWithSecondTries(ClosedLoop):
    def __init__(self, plant: Instrumented, reference: Reference, forecast: Perfect, end: float) -> None:
        """`end` is the least that the store is to hold at the end."""
        super().__init__(plant, reference.terms, forecast)
        self._reference, self._perfect, self._end = reference, forecast, end
        self._saved: dict[int, SavedState] = {}
        self._attempts = Counter[tuple[str, int]]()

    def run(self, progress: Progress) -> None:
        """A plant that moves in stages cannot hold every cap, and does better with a higher one from the start."""
        perfect = self._perfect
        for steps in perfect.months:
            start, first = self._try(False, 0.0), self.plant.read()
            planned, expected = (
                perfect.peaks(self.log.highest[: steps.start]),
                perfect.cost(self.log, steps.start, first),
            )
            tries = [self._month(steps, first, progress)]
            beyond = np.maximum(perfect.peaks(self.log.highest[: steps.stop]) - planned, 0)
            for share in _HIGHER_PEAKS if perfect.has_peaks else ():
                if min(each.cost for each in tries) - expected <= _DEARER * perfect.cost_of_month(steps):
                    break
                self._go_back(start)
                perfect.least_peaks = np.where(beyond > 0, planned + share * beyond, 0)
                tries.append(self._month(steps, first, progress))
            self._go_back(min(tries, key=lambda each: each[:2]))
            perfect.least_peaks = np.zeros_like(planned)

    def _try(self, missed: bool, cost: float) -> _Try:
        return _Try(missed, cost, self.plant.simulation.save(), copy.deepcopy(self.log), dict(self._saved))

    def _go_back(self, to: _Try) -> None:
        self.plant.simulation.restore(to.state)
        self.log, self._saved, self.plan = copy.deepcopy(to.log), dict(to.saved), None

    def _month(self, steps: slice, first: Reading, progress: Progress) -> _Try:
        plant, step = self.plant, steps.start
        self._attempts.clear()
        while step < steps.stop:
            self._saved[step] = plant.simulation.save()
            self._saved.pop(step - (max(_OWN_RULE_HOURS) + 48) * self.terms.per_hour, None)
            before, lead = plant.read(), self.lead
            self.take(step)
            back = self._mended(step, before, plant.read())
            if (back := step - 1 if back is None and self.lead > lead else back) is None:
                self.tell(step, progress)
                step += 1
            else:
                step, self.plan = max(back, min(self._saved)), None
                plant.simulation.restore(self._saved[step])
        last = plant.read()
        is_short = step == self.terms.count and last.held < self._end
        return self._try(is_short or plant.missed(first, last), self._perfect.cost(self.log, step, last))

    def carry_out(self, step: int, order: Order) -> list[float]:
        """With more of the store each time that it passes its cap. It ends as the try with the lowest peak did."""
        plant, simulation, before = self.plant, self.plant.simulation, self.plant.read()
        means = tried = super().carry_out(step, order)
        cap, best = order.aim + 0.4 * OVER_CAP * abs(order.aim), None
        for _ in range(_STEP_TRIES):
            if max(tried) <= cap or order.request is None or order.request >= order.most:
                break
            best, duty = best or simulation.save(), (before.held - plant.read().held) / self.terms.seconds[step]
            request = min(max(order.request, duty) + (max(tried) - order.aim) / order.slope, order.most)
            order = replace(order, request=request, least=request)
            simulation.restore(self._saved[step])
            tried = super().carry_out(step, order)
            if max(tried) < max(means) and not plant.missed(before, plant.read()):
                means, best = tried, simulation.save()
        if best is not None:
            simulation.restore(best)
        return means

    def _mended(self, step: int, before: Reading, after: Reading) -> int | None:
        """After a miss that its own rule avoids, or a peak that the store failed to shave: the step to go back to."""
        terms, perfect, reference = self.terms, self._perfect, self._reference
        store, day = perfect.store(step), step // (24 * terms.per_hour)
        shortfall = self._end - after.held if step == terms.count - 1 else 0.0
        missed = self.plant.missed(before, after) and not reference.missed[max(step - 1, 0) : step + 1].any()
        duty, asked = (
            (before.held - after.held) / terms.seconds[step],
            min(self.log.requests[step], reference.load[step]),
        )
        was_overasked = duty < 0.98 * asked and self.passed_cap(step)
        if (missed or was_overasked) and asked > 0 and self._attempt("slower", step) < _SLOWER_TRIES:
            hours = _SLOWER_HOURS
            perfect.limit_discharge(step, _SLOWER * asked)
        elif (shortfall > 0 or (missed and duty > 0)) and (tried := self._attempt("reserve", day)) < len(_MORE_RESERVE):
            hours, share = _MORE_RESERVE[tried]
            more = share * store.capacity if missed else (2 + tried) * shortfall
            floor = max(after.held - store.empty, perfect.floor[step] * (not missed), 0) + more
            perfect.floor[step] = min(max(perfect.floor[step], floor), store.capacity)
        elif (missed or shortfall > END_MARGIN * store.capacity) and (tried := self._attempt("own rule", day)) < len(
            _OWN_RULE_HOURS
        ):
            hours = _OWN_RULE_HOURS[tried]
            self.log.by_own_rule[max(step + 1 - hours * terms.per_hour, 0) : step + 1 + tried * terms.per_hour] = True
        else:
            return None
        return step + 1 - hours * terms.per_hour

    def _attempt(self, remedy: str, when: int) -> int:
        """How many times it has been tried there before."""
        self._attempts[remedy, when] += 1
        return self._attempts[remedy, when] - 1
