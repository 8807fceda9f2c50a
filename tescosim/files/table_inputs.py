"""A column of a table as an input: `{ file = "load.csv", column = "cooling" }`."""

from __future__ import annotations

import calendar
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from tescosim import limits
from tescosim.errors import InputError, refuse_unknown
from tescosim.files.quantities import read_quantity
from tescosim.files.tables import READING_KEYS, Column, Table
from tescosim.files.tables.reading import option, word_in
from tescosim.files.text import flag_in, text_in
from tescosim.model.quantity import Quantity
from tescosim.model.series import DAY, Floats, Series, on_grid
from tescosim.model.units import Unit

COLUMN_KEYS = ("column", "unit", "scale", *READING_KEYS)


@dataclass(frozen=True)
class TableInput:
    table: Table
    column: Column
    unit: Unit | None
    interpolate: bool
    repeat: bool
    needs_calendar = True

    @property
    def first_date(self) -> datetime | None:
        return self.table.first_date

    @property
    def period(self) -> float:
        return float(np.ptp(self.table.edges))

    def caution(self, start: datetime, duration: float) -> str | None:
        period, end = round(self.period, 3), start + timedelta(seconds=duration)
        leap_days = (datetime(year, 2, 29) for year in range(start.year, end.year + 1) if calendar.isleap(year))
        if self.first_date is None and period == 365 * DAY and any(day < end for day in leap_days):
            return (
                f"{self.table.path.name} has 365 days and no dates. From 29 February it is a day ahead of the "
                "calendar, and of any weather. Run it in a year that is not a leap year."
            )
        if not self.repeat or period < DAY / 4 or not (period % DAY and DAY % period):
            return None
        return (
            f"{self.table.path.name} repeats every {period / 3600:.6g} h, and so drifts against the clock. Its last "
            "row lasts as long as the one before: end it one step short of a whole day."
        )

    def _times_from(self, start: datetime) -> Floats:
        return self.table.times - (start - (self.first_date or datetime(start.year, 1, 1))).total_seconds()

    def reach(self, start: datetime) -> tuple[float, bool]:
        return self.period + (0.0 if self.repeat else float(self._times_from(start)[0])), self.repeat

    def series(self, start: datetime, duration: float) -> Series:
        times, period = self._times_from(start), self.period
        end = times[0] + period
        if self.repeat:
            first, last = math.floor(-times[0] / period), math.ceil((duration - times[0]) / period)
            limits.STOPS.check((last - first) * len(times), f"Repeating {self.table.path.name}")
            rounds = np.arange(first, last + 1)
            all_times = (times + period * rounds[:, None]).ravel()
            return Series(on_grid(all_times), np.tile(self.column.values, len(rounds)), self.interpolate)
        if times[0] > 1e-6 or end < duration - 1e-6:
            covered, needed = _span(start, times[0], end), _span(start, 0, duration)
            hint = "Change run.start or run.duration, or add repeat = true beside its file."
            if self.first_date is None and self.table.times[0] > 0 and times[0] > 0:
                ends = f" or, if its times mark the ends of steps, give {option('stamps', 'end')}"
                hint = f"Set run.start{ends if times[0] == times[1] - times[0] else ''}."
            raise InputError(f"{self.table.path.name} covers {covered}, but the run lasts from {needed}. {hint}")
        return Series(on_grid(times), self.column.values, self.interpolate)


def _span(start: datetime, first: float, last: float) -> str:
    try:
        return " to ".join(f"{start + timedelta(seconds=t):%Y-%m-%d %H:%M}" for t in (first, last))
    except OverflowError:
        return f"{first:g} s to {last:g} s"


def chosen_column(form: Mapping[str, Any], table: Table, remedy: str = 'column = "..."') -> Column:
    """By `column`, `unit` and `scale`, from a table with no gaps."""
    table.refuse_gaps()
    column = table.only_column(word_in(form, "column"), text_in(form, "unit"), remedy)
    if "scale" not in form:
        return column
    if column.unit.offset:
        raise InputError("scale cannot be used on a temperature.")
    scale = read_quantity("scale", form["scale"], "1")
    return replace(column, values=scale * column.values + 0.0, notes=(*column.notes, f"It is scaled by {scale:g}."))


def table_input(form: dict[str, Any], name: str, table: Table) -> TableInput:
    refuse_unknown(form, ("file", "interpolate", "repeat", *COLUMN_KEYS), "A table input")
    column = chosen_column(form, table)
    if not flag_in(form, "interpolate", False):
        column = table.as_power(column)
    lowest = Quantity.written(column.unit.from_si(float(column.values.min())), column.unit)
    is_smooth = bool(lowest.temperatures) or "humid" in f"{name} {column.name}".lower()
    interpolate, repeat = flag_in(form, "interpolate", is_smooth), flag_in(form, "repeat", False)
    return TableInput(table, column, lowest.unit, interpolate, repeat)
