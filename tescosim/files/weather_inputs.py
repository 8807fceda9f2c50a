"""A column of a weather file, on the calendar of a run."""

from __future__ import annotations

import calendar
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from tescosim.errors import InputError, refuse_unknown, suggest
from tescosim.files.text import text_in
from tescosim.files.weather import WEATHER_KEYS, WeatherFile
from tescosim.model.series import DAY, Floats, Series, on_grid
from tescosim.model.units import Unit, parse_unit

_UNITS = {"T": "K", "relative_humidity": "1", "p": "Pa"}
_END_OF_FEBRUARY = 59 * DAY


@dataclass(frozen=True)
class WeatherInput:
    """It is laid on each year by month and day. A whole year goes round; a part of one covers its own dates."""

    file: WeatherFile
    name: str
    values: Floats
    unit: Unit | None
    interpolate = needs_calendar = True

    @property
    def first_date(self) -> datetime | None:
        return None if self.file.is_whole_year else self.file.first_date

    def caution(self, start: datetime, duration: float) -> str | None:
        return None

    def reach(self, start: datetime) -> tuple[float, bool]:
        """Leap years keep a whole year from repeating."""
        if self.file.is_whole_year:
            return 2 * 366 * DAY, False
        ends = (self._in_year(year, start)[0][-1] for year in self._years(start) if self._begins_by(year, start))
        return max(ends), False

    def series(self, start: datetime, duration: float) -> Series:
        if self.file.is_whole_year:
            years = range(start.year - 1, (start + timedelta(seconds=duration)).year + 2)
            times, values = map(np.concatenate, zip(*(self._in_year(year, start) for year in years), strict=True))
            times, rows = np.unique(on_grid(times), return_index=True)
            return Series(times, values[rows], interpolate=True)
        for year in self._years(start):
            times, values = self._in_year(year, start)
            if self._begins_by(year, start) and times[-1] >= duration - 1e-6:
                return Series(
                    on_grid(np.r_[times[0] - self.file.step, times]), np.r_[values[0], values], interpolate=True
                )
        if not len(times := self._in_year(self._years(start)[0], start)[0]):
            raise InputError(
                f"{self.file.path.name} covers only 29 February. Set run.start to that day of a leap year."
            )
        ends = [start + timedelta(seconds=t) for t in (*times[[0, -1]], 0, duration)]
        form = "%B %Y %H:%M" if self.file.is_years else "%B %H:%M"
        covered, needed = (" to ".join(f"{end.day} {end:{form}}" for end in pair) for pair in (ends[:2], ends[2:]))
        raise InputError(
            f"{self.file.path.name} covers {covered}, but the run lasts from {needed}. "
            "Change run.start or run.duration."
        )

    def _years(self, start: datetime) -> list[int]:
        """Those in which its first row may be laid."""
        return [self.file.first_date.year] if self.file.is_years else [start.year, start.year - 1, start.year + 1]

    def _begins_by(self, year: int, start: datetime) -> bool:
        """A first row of 01:00 stands for the hour before it too."""
        return bool((self._in_year(year, start)[0][:1] <= self.file.step + 1e-6).any())

    def _in_year(self, year: int, start: datetime) -> tuple[Floats, Floats]:
        """A 29 February that the year lacks is dropped, and one that the file lacks is the 28th again."""
        times, values = self.file.times, self.values
        if self.file.holds_last_row and not self.file.is_whole_year:
            times, values = np.append(times, times[-1] + self.file.step), np.append(values, values[-1])
        if self.file.is_years:
            return times + (datetime(year, 1, 1) - start).total_seconds(), values
        if times[-1] > (365 + self.file.is_leap + 1) * DAY:  # part of a year, across its turn
            length = (365 + self.file.is_leap) * DAY
            parts = [(year, times <= length, 0), (year + 1, times > length, length)]
            laid = [self._laid(times[rows] - back, values[rows], each, start) for each, rows, back in parts]
            return np.concatenate([part[0] for part in laid]), np.concatenate([part[1] for part in laid])
        return self._laid(times, values, year, start)

    def _laid(self, times: Floats, values: Floats, year: int, start: datetime) -> tuple[Floats, Floats]:
        later = times > _END_OF_FEBRUARY
        if self.file.is_leap and not calendar.isleap(year):
            kept = ~later | (times > _END_OF_FEBRUARY + DAY)
            times, values = (times - DAY * later)[kept], values[kept]
        elif calendar.isleap(year) and not self.file.is_leap:
            again = (times > _END_OF_FEBRUARY - DAY) & later.any()
            times, values = np.r_[times[~later], times[again] + DAY], np.r_[values[~later], values[again]]
        return times + (datetime(year, 1, 1) - start).total_seconds(), values


def weather_input(form: dict[str, Any], file: WeatherFile) -> WeatherInput:
    refuse_unknown(form, WEATHER_KEYS, "An input from a weather file")
    column = file.name_of(text_in(form, "column"))
    if column not in _UNITS:
        raise InputError(f'A weather file has no column "{column}". {suggest(column, _UNITS)}')
    return WeatherInput(file, column, file.column(column), parse_unit(_UNITS[column]))
