"""A forecast from the days before: the usual day of its kind, moved towards what the last hours have shown."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from tescosim.model.series import Floats
from tescosim.studies.dispatch.instrumented import Reading
from tescosim.studies.dispatch.reference import Reference

_LIKE_DAYS, REMEMBERED_DAYS = 3, 14
_LEVEL_FADES, _ERROR_FADES = 48.0, 2.0
"""The hours in which the level of the last hours' load, and the present error, are taken to fade by e."""
_LEVEL_HOURS, _STEADYING = 18, 0.1
"""The level is of so many hours. A share of the plant's size is added to each, so that small loads say little."""
_ERROR_HOURS, _ERROR_QUANTILE = 8, 0.97


def days_of(reference: Reference) -> Any:
    """The day of each step, from 0."""
    return np.cumsum(np.diff(reference.terms.weekday, prepend=reference.terms.weekday[0]) != 0)


class UsualDays:
    def __init__(self, reference: Reference) -> None:
        self._reference, self._terms, self.day = reference, (terms := reference.terms), days_of(reference)
        self.slot = terms.minute * terms.per_hour // 60
        self.first_of_day = self.day.searchsorted(np.arange(self.day[-1] + 3))
        self._kind = np.maximum(terms.weekday[self.first_of_day[:-2]], 4)  # a working day, a Saturday or a Sunday
        self._by_day = np.full((3, len(self._kind), 24 * terms.per_hour), np.nan)
        self._by_day[:, self.day, self.slot] = reference.load, reference.site, terms.emissions
        self._usual = lru_cache(maxsize=64)(self._usual_day)
        self.errors = lru_cache(maxsize=2)(self._load_errors)

    def _usual_day(self, today: int, kind: int) -> Floats:
        """The load, the site's load and the emissions through a day of that kind, from the days before today."""
        alike = np.flatnonzero(self._kind[:today] == kind)[-_LIKE_DAYS:]
        days = self._by_day[:, alike if len(alike) else np.arange(today)[-_LIKE_DAYS:]]
        # A first day may be part of one, and a change of the clock leaves out an hour.
        return np.asarray(np.median(np.where(np.isnan(days), np.nanmean(days, axis=2, keepdims=True), days), axis=1))

    def expected(self, steps: slice, now: Reading) -> Floats:
        """The load, the site's load and the emissions in those steps, of which the first begins now."""
        today, days, slots = self.day[steps.start], self.day[steps], self.slot[steps]
        usual = np.hstack([self._usual(today, self._kind[day])[:, slots[days == day]] for day in np.unique(days)])
        hours = np.arange(len(days)) / self._terms.per_hour
        usual[0] *= 1 + (self._level(steps.start, now) - 1) * np.exp(-hours / _LEVEL_FADES)
        for row, present in enumerate((now.load_now, now.site_now)):
            # An early start is no sign of a high peak, so the present error lifts nothing above the present.
            lifted = usual[row] + (present - usual[row, 0]) * np.exp(-hours / _ERROR_FADES)
            usual[row] = np.minimum(lifted, np.maximum(usual[row], present))
        usual[0] = np.maximum(usual[0], 0)
        return usual

    def _level(self, step: int, now: Reading) -> float:
        """The load of the last hours, over that of their usual days."""
        past = np.arange(max(step - _LEVEL_HOURS * self._terms.per_hour, self.first_of_day[1]), step + 1)
        moments = zip(self.day[past], self.slot[past], strict=True)
        usual = np.array([self._usual(day, self._kind[day])[0, slot] for day, slot in moments])
        weights = np.exp((past - step) / (_LEVEL_HOURS / 3 * self._terms.per_hour))
        steadying = _STEADYING * self._reference.plant.scale * weights.sum()
        actual = np.append(self._reference.load[past[:-1]], now.load_now)
        return float((actual @ weights + steadying) / (usual @ weights + steadying))

    def _load_errors(self, today: int) -> Floats:
        """For each number of steps ahead: the cooling by which the usual day has lately been too low, at worst."""
        count, days = _ERROR_HOURS * self._terms.per_hour, range(max(today - REMEMBERED_DAYS, 1), today)
        errors = np.nan_to_num([self._by_day[0, day] - self._usual(day, self._kind[day])[0] for day in days]).ravel()
        if len(errors) <= count:
            return np.full(count, np.inf)
        sums = np.append(0, np.cumsum(errors)) * 3600 / self._terms.per_hour
        worst = [np.quantile(sums[ahead:] - sums[:-ahead], _ERROR_QUANTILE) for ahead in range(1, count + 1)]
        return np.asarray(np.maximum.accumulate(np.maximum(worst, 0)))
