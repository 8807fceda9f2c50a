"""A weather file of any format: its times, and its columns in SI units, checked."""

from __future__ import annotations

from datetime import date, datetime, timedelta
from functools import lru_cache
from pathlib import Path

import numpy as np

from tescosim import limits
from tescosim.errors import InputError, in_file
from tescosim.files.clocks import HOUR, offset_text
from tescosim.files.text import read_text
from tescosim.files.weather.formats import reader_of
from tescosim.files.weather.rows import number_in
from tescosim.media.air import Air
from tescosim.model.series import DAY, Floats, on_grid
from tescosim.model.units import is_unit, parse_unit

NAMES = ("T", "relative_humidity", "p")
_MISSING = {"T": 99.9, "relative_humidity": 999.0, "p": 999999.0}
# What each is called, its usual unit, and in that the values that can be real.
_COLUMNS = {
    "T": ("dry-bulb temperature", "degC", -70.0, 70.0),
    "relative_humidity": ("relative humidity", "%", 0.0, 110.0),
    "p": ("station pressure", "Pa", 31_000.0, 120_000.0),
    "dew_point": ("dew point", "degC", -90.0, 45.0),
}


def read_weather(path: Path) -> WeatherFile:
    return _weather_of(path, read_text(path, limits.DATA_SIZE))


@lru_cache(maxsize=1)
def _weather_of(path: Path, text: str) -> WeatherFile:
    return WeatherFile(path, text)


class WeatherFile:
    """Its times are seconds from 1 January of a year that has a 29 February only if the file does.

    A file of several years keeps its own dates, and counts from 1 January of the first.
    """

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        with in_file(str(path)):
            limits.ROWS.check(text.count("\n"))
            self._contents = contents = reader_of(path, text)(text)
            self._rows, self.site, self.holds_last_row = contents.rows, contents.site, contents.holds_last_row
            if len(self._rows) < 2:
                raise InputError("It has fewer than two rows of weather.")
            self.is_leap = any(row.day == (2, 29) for row in self._rows)
            self.year = self._own_year()
            self.is_years = self.year is not None and len({(row.year, row.day) for row in self._rows}) > 367
            self.times = self._read_times()
        self.step = float(np.median(np.diff(self.times)))
        span = self.times[-1] - self.times[0] + self.step
        self.is_leap |= self._rows[0].day is None and 366 * DAY <= span <= 366 * DAY + self.step
        year = (365 + self.is_leap) * DAY
        self.is_whole_year = bool(span >= year) and not self.is_years
        if self.is_whole_year and self.times[0] > self.step:  # as from July to June
            self.times, order = np.unique(year - (-self.times % year), return_index=True)
            self._rows = [self._rows[row] for row in order]

    @property
    def names(self) -> list[str]:
        """Of the columns that it has itself."""
        return [name for name in NAMES if name in self._rows[0].cells]

    @property
    def first_date(self) -> datetime:
        """A first row of 01:00 on 1 January stands for the hour before it too."""
        first = float(self.times[0])
        if self.year is None or (day := self._rows[0].day) is None or self.is_whole_year:
            return datetime(2016 if self.is_leap else 2017, 1, 1) + timedelta(seconds=first * (first > self.step))
        return datetime(self.year, *day) + timedelta(seconds=first % DAY * (first % DAY >= self.step))

    def name_of(self, heading: str) -> str:
        """Of the column that the file heads so, or of its only one."""
        own = {text.lower(): name for name, text in self._contents.headings.items() if name in self.names}
        if not heading and len(self.names) == 1:
            return self.names[0]
        return heading if heading in NAMES else own.get(heading.partition("(")[0].strip().lower(), heading)

    def description(self) -> list[str]:
        period = f"from day {self.times[0] // DAY + 1:.0f} of the year"
        if self.is_whole_year:
            period = "a whole year"
        elif self.year is not None:
            period = f"{len(self.times) * self.step / HOUR:,g} h from {self.first_date:%Y-%m-%d %H:%M}"
        offset, local = self.site.offset, self.site.local_offset
        clock = "It names no time zone." if offset is None else f"Its times are {offset_text(offset)}."
        if local not in (None, offset):
            clock += f" The site's are {offset_text(local or 0)}."
        rows = f"{len(self.times):,} rows of {self.step / 60:g} min"
        return [f"It is read as {self._contents.kind} weather: {rows}, {period}.", clock]

    def _own_year(self) -> int | None:
        """That of the first row, unless it takes its months from many years, as a typical one does."""
        for before, row in zip(self._rows, self._rows[1:], strict=False):
            if row.year is None or row.year - (before.year or 0) != (before.day == (12, 31) and row.day == (1, 1)):
                return None
        return self._rows[0].year

    def _read_times(self) -> Floats:
        year, times, turned = 2016 if self.is_leap else 2017, list[float](), 0.0
        word = self._contents.row_word
        for before, row in zip([self._rows[0], *self._rows], self._rows, strict=False):
            if row.day is None:
                times.append(row.seconds)
            elif self.is_years and self.year and row.year:
                times.append((date(row.year, *row.day) - date(self.year, 1, 1)).days * DAY + row.seconds)
            else:
                try:
                    days = (date(year, *row.day) - date(year, 1, 1)).days
                except ValueError:
                    fault = f"is of month {row.day[0]} and day {row.day[1]}, which is no date"
                    raise InputError(f"{word} {row.line} {fault}.") from None
                turned += (365 + self.is_leap) * DAY * (before.day == (12, 31) and row.day == (1, 1))
                times.append(turned + days * DAY + row.seconds)
        self._check_steps(np.diff(on_grid(np.array(times))))
        if not self.is_years and times[-1] - times[0] > 367 * DAY:
            raise InputError("It holds more than a year. Cut it to one, or give it as a plain table with dates.")
        if not self.is_years and max(-times[0], times[-1]) > 2 * 366 * DAY:
            raise InputError(f"Its times begin at {times[0]:g}. Give them in seconds from 1 January.")
        return np.array(times)

    def _check_steps(self, steps: Floats) -> None:
        usual = np.quantile(steps, 0.5, method="lower")
        if len(odd := np.flatnonzero((steps <= 0) | ((steps > 1.5 * usual) & (usual > 0)))):
            fault = f"comes {steps[odd[0]] / HOUR:g} h after the one before, so rows are missing"
            place = "The row on line" if self._contents.row_word == "Line" else "Row"
            fault = "is not later than the one before" if steps[odd[0]] <= 0 else fault
            raise InputError(f"{place} {self._rows[odd[0] + 1].line} {fault}.")

    def column(self, name: str) -> Floats:
        """In SI units. A column is only checked when it is used."""
        with in_file(str(self.path)):
            if name in self.names:
                values = self._read(name)
            elif name == "p" and self.site.elevation is not None:
                values = np.full(len(self._rows), float(Air.pressure_at(self.site.elevation)))
            elif name == "relative_humidity" and {"T", "dew_point"} <= self._rows[0].cells.keys():
                pairs = zip(self._read("dew_point").tolist(), self._read("T").tolist(), strict=True)
                values = np.array(
                    [float(Air.saturation_pressure(dew) / Air.saturation_pressure(T)) for dew, T in pairs]
                )
            else:
                raise InputError(f"It has no {_COLUMNS[name][0]}. Download that too, or set the weather's {name}.")
        return values.clip(max=1) if name == "relative_humidity" else values

    def range_of(self, name: str) -> str:
        meaning, usual, _, _ = _COLUMNS[name]
        values = parse_unit(usual).from_si(self.column(name))
        return f"Its {meaning} is from {values.min():.6g} to {values.max():.6g} {usual}."

    def cautions(self, name: str) -> list[str]:
        """About a column that is used."""
        if name != "p" or (elevation := self.site.elevation) is None:
            return []
        standard = float(Air.pressure_at(elevation))
        if "p" not in self.names:
            found = f"It has no station pressure, so that of its elevation of {elevation:g} m is taken"
            return [f"{self.path.name}: {found}, {standard / 1e3:.1f} kPa."]
        usual = float(np.median(self.column("p")))
        if float(Air.pressure_misfit(usual, elevation)) <= 0:
            return []
        return [
            f"{self.path.name}: Its station pressure of about {usual / 1e3:.1f} kPa does not fit a site at "
            f"{elevation:g} m, which has about {standard / 1e3:.1f} kPa. It is used as it is, and the air's density "
            f"differs by {100 * (usual / standard - 1):+.0f} %. If the elevation is right, set the weather's "
            f'p = "{standard / 1e3:.1f} kPa".'
        ]

    def _read(self, name: str) -> Floats:
        meaning, usual, lowest, highest = _COLUMNS[name]
        written, word = self._contents.units.get(name) or usual, self._contents.row_word
        if not is_unit(written) or (unit := parse_unit(written)).dimension != parse_unit(usual).dimension:
            raise InputError(f'Its {meaning} is in "{written}", which is no unit of that. The usual one is {usual}.')
        values = np.array([number_in(row.cells[name], row.line, meaning, word) for row in self._rows])
        low, high = (round(float(unit.from_si(parse_unit(usual).to_si(end))), 6) for end in (lowest, highest))
        if len(bad := np.flatnonzero((values < low) | (values > high))):
            value, line = values[bad[0]], self._rows[bad[0]].line
            if value == _MISSING.get(name) or value <= -999:
                cause = f"the code for a missing value ({len(bad)} in all). Fill them in."
            else:
                cause = f"outside {low:g} to {high:g} {written}. Check the column's unit."
            raise InputError(f"{word} {line} has {value:g} as its {meaning}, which is {cause}")
        if name == "relative_humidity" and values.max() <= 1.1:
            raise InputError(f"Its {meaning} is never above {values.max():g}. Give it in percent.")
        return np.asarray(unit.to_si(values))
