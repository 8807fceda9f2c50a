"""Daily, weekly and seasonal schedules."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sized
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

import numpy as np

from tescosim import limits
from tescosim.errors import InputError, listing, refuse_unknown
from tescosim.files.periods import WEEKDAYS, weekdays_in
from tescosim.files.text import BareNumber, flag_in, text_in
from tescosim.model.quantity import Quantity, alike
from tescosim.model.series import DAY, Floats, Series, on_grid
from tescosim.model.units import Unit, parse_unit

KINDS = ("daily", "weekly", "seasonal")
_SEASONS_REACH = 5 * 366 * DAY

type Day = tuple[Floats, Floats]
"""Seconds after midnight, and the value from each on."""
type Calendar = Callable[[date], Day]


@dataclass(frozen=True)
class Schedule:
    day: Calendar
    unit: Unit | None
    interpolate: bool
    kinds: frozenset[str]
    oddity: str | None
    first_date = None

    def caution(self, start: datetime, duration: float) -> str | None:
        return self.oddity

    @property
    def needs_calendar(self) -> bool:
        return bool(self.kinds - {"daily"})

    def reach(self, start: datetime) -> tuple[float, bool]:
        if "seasonal" in self.kinds:  # leap years and weekdays keep it from repeating
            return _SEASONS_REACH, False
        return (7 * DAY if "weekly" in self.kinds else DAY), True

    def series(self, start: datetime, duration: float) -> Series:
        # A day to spare at each end: a value runs on past midnight until the next one.
        numbers = range(-1, math.ceil(duration / DAY) + 2)
        days = [self.day(start.date() + timedelta(days=number)) for number in numbers]
        limits.STOPS.check(sum(len(times) for times, _ in days), "Its schedule")
        since_midnight = (start - datetime.combine(start, datetime.min.time())).total_seconds()
        midnights = np.repeat(DAY * np.array(numbers), [len(times) for times, _ in days])
        times, values = map(np.concatenate, zip(*days, strict=True))
        return Series(on_grid(times + midnights - since_midnight), values, self.interpolate)


def time_of_day(text: str) -> float | None:
    """Seconds after midnight of "07:30", or None if it is no time of day."""
    match = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?", text.strip())
    return 3600.0 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0) if match else None


def schedule(form: dict[str, Any], constant: Callable[[Any], Quantity]) -> Schedule:
    """`constant` works out an entry that is not a plain number, such as "T_charge"."""
    refuse_unknown(form, (*KINDS, "unit", "interpolate"), "A schedule")
    reader = _Reader(parse_unit(text_in(form, "unit")) if "unit" in form else None, constant)
    day = reader.calendar({key: form[key] for key in KINDS if key in form})
    kind = alike(None, "mixes", *reader.entries)
    kind.check(None, "It")
    return Schedule(day, kind.unit, flag_in(form, "interpolate", False), frozenset(reader.kinds), reader.caution)


class _Reader:
    def __init__(self, unit: Unit | None, constant: Callable[[Any], Quantity]) -> None:
        self.unit, self.constant = unit, constant
        self.entries: list[Quantity] = []
        self.kinds: set[str] = set()
        self.caution: str | None = None

    def calendar(self, form: Any) -> Calendar:
        kinds = [key for key in KINDS if isinstance(form, dict) and key in form]
        self.kinds.update(kinds)
        if kinds and len(form) > 1:
            raise InputError(f"It has {listing(form)}. Give only one of {listing(KINDS, 'or')} there.")
        if kinds in (["weekly"], ["seasonal"]):
            if not isinstance(form[kinds[0]], dict) or not form[kinds[0]]:
                example = '{ "mon-fri" = [...], "sat-sun" = 0 }' if "weekly" in form else '{ "05-01" = 1, "10-01" = 0 }'
                raise InputError(f"Write {kinds[0]} = {example}.")
            return self.week(form["weekly"]) if "weekly" in form else self.seasons(form["seasonal"])
        return partial(_every_day, self.day(form["daily"] if kinds else form))

    def day(self, form: Any) -> Day:
        limits.LIST_ENTRIES.check(len(self.entries) + (len(form) if isinstance(form, Sized) else 1))
        if isinstance(form, dict):
            by_time: dict[float, Any] = {}
            for key, entry in form.items():
                if (time := time_of_day(str(key))) is None or time in by_time:
                    raise InputError(f'"{key}" is not a new time of day. Write each once, from "00:00" to "23:59".')
                by_time[time] = entry
        else:
            entries = list(form) if isinstance(form, list | tuple | np.ndarray) else [form]
            if len(entries) in (23, 25, 47, 49, 95, 97):
                self.caution = (
                    f"a day of its schedule has {len(entries)} values, so each lasts {1440 / len(entries):.3g} min. "
                    "Look for one too many or too few."
                )
            by_time = {DAY * step / len(entries): entry for step, entry in enumerate(entries)}
        if not by_time:
            raise InputError("A day of it is empty. Give at least one value.")
        times = sorted(by_time)
        return np.array(times), np.array([self.value(by_time[time]) for time in times])

    def week(self, form: dict[str, Any]) -> Calendar:
        days: dict[int, Calendar] = {}
        for key, entry in form.items():
            calendar = self.calendar(entry)
            for number in weekdays_in(key):
                if number in days:
                    raise InputError(f"It gives {WEEKDAYS[number].title()} twice. Give each day once.")
                days[number] = calendar
        if missing := [name.title() for number, name in enumerate(WEEKDAYS) if number not in days]:
            raise InputError(f"It has nothing for {listing(missing)}. Give every day of the week.")
        return partial(_by_weekday, days)

    def seasons(self, form: dict[str, Any]) -> Calendar:
        return partial(_by_season, {_month_and_day(key): self.calendar(entry) for key, entry in form.items()})

    def value(self, entry: Any) -> float:
        is_number = isinstance(entry, BareNumber | int | float | np.number) and not isinstance(entry, bool)
        quantity = Quantity.written(float(entry), self.unit) if is_number and self.unit else self.constant(entry)
        if not math.isfinite(quantity.value):
            raise InputError(f"{entry} is not a finite number.")
        self.entries.append(quantity)
        return float(quantity.value)


def _every_day(day: Day, today: date) -> Day:
    return day


def _by_weekday(days: dict[int, Calendar], today: date) -> Day:
    return days[today.weekday()](today)


def _by_season(seasons: dict[tuple[int, int], Calendar], today: date) -> Day:
    begun = [first for first in seasons if first <= (today.month, today.day)]
    return seasons[max(begun or seasons)](today)


def _month_and_day(key: str) -> tuple[int, int]:
    try:
        first = date.fromisoformat(f"2016-{key}")
    except ValueError:
        raise InputError(f'"{key}" is not the first day of a season. Write month and day: "05-01" is 1 May.') from None
    return first.month, first.day
