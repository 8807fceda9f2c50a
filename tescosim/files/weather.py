"""Weather files: EnergyPlus's EPW, NREL's TMY3, and Modelica's .mos."""

from __future__ import annotations

import calendar
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from pathlib import Path

import numpy as np

from tescosim import limits
from tescosim.constants import ZERO_CELSIUS
from tescosim.errors import InputError, in_file
from tescosim.files.text import plain_number, read_bytes, read_text
from tescosim.model.series import DAY, Floats, on_grid

_HOUR = 3600.0
_TMY3_START = "Date (MM/DD/YYYY)"
_TMY3_HEADINGS = ("Dry-bulb (C)", "RHum (%)", "Pressure (mbar)")
_MISSING = {99.9: "T", 999.0: "relative_humidity", 999999.0: "p"}
# What each is called, its unit in the files, and the values that can be real.
_COLUMNS = {
    "T": ("dry-bulb temperature", "degC", -70.0, 70.0),
    "relative_humidity": ("relative humidity", "%", 0.0, 110.0),
    "p": ("station pressure", "Pa", 31_000.0, 120_000.0),
}


@dataclass
class _Row:
    line: int
    cells: list[str]
    """The three columns, in their order."""
    seconds: float
    """From the start of the day or, with no day, of the year."""
    day: tuple[int, int] | None = None


def is_weather_file(path: Path, column: str) -> bool:
    """Other Modelica tables end in .mos too. Their columns go by numbers."""
    if path.suffix.lower() in (".epw", ".mos"):
        return path.suffix.lower() == ".epw" or bool(column and not column.isdigit())
    start = read_bytes(path, limits.DATA_SIZE)[:2000]
    return _TMY3_START.lower().encode() in start.replace(b"\0", b"").lower()


def read_weather(path: Path) -> WeatherFile:
    return _weather_of(path, read_text(path, limits.DATA_SIZE))


@lru_cache(maxsize=1)
def _weather_of(path: Path, text: str) -> WeatherFile:
    return WeatherFile(path, text)


class WeatherFile:
    """Its times are seconds from 1 January of a year that has a 29 February only if the file does."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self._is_tmy3 = path.suffix.lower() not in (".epw", ".mos")
        with in_file(str(path)):
            limits.ROWS.check(text.count("\n"))
            reader = _tmy3_rows if self._is_tmy3 else _epw_rows if path.suffix.lower() == ".epw" else _mos_rows
            self._rows = list(reader(text))
            if len(self._rows) < 2:
                raise InputError("It has fewer than two rows of weather.")
            self.is_leap = any(row.day == (2, 29) for row in self._rows)
            self.times = self._read_times()
        self.step = float(np.median(np.diff(self.times)))
        span = self.times[-1] - self.times[0] + self.step
        self.is_leap |= self._rows[0].day is None and 366 * DAY <= span <= 366 * DAY + self.step
        year = (365 + self.is_leap) * DAY
        self.is_whole_year = bool(span >= year)
        if self.is_whole_year and self.times[0] > self.step:  # as from July to June
            self.times, order = np.unique(year - (-self.times % year), return_index=True)
            self._rows = [self._rows[row] for row in order]

    def description(self) -> list[str]:
        kind = "TMY3" if self._is_tmy3 else "EPW" if self.path.suffix.lower() == ".epw" else "Modelica"
        period = "a whole year" if self.is_whole_year else f"from day {self.times[0] // DAY + 1:.0f} of the year"
        return [f"It is read as {kind} weather: {len(self.times):,} rows of {self.step / 60:g} min, {period}."]

    def _read_times(self) -> Floats:
        year, times, turned = 2016 if self.is_leap else 2017, list[float](), 0.0
        for before, row in zip([self._rows[0], *self._rows], self._rows, strict=False):
            if row.day is None:
                times.append(row.seconds)
                continue
            try:
                days = (date(year, *row.day) - date(year, 1, 1)).days
            except ValueError:
                raise InputError(
                    f"Line {row.line} is of month {row.day[0]} and day {row.day[1]}, which is no date."
                ) from None
            turned += (365 + calendar.isleap(year)) * DAY * (before.day == (12, 31) and row.day == (1, 1))
            times.append(turned + days * DAY + row.seconds)
        steps = np.diff(on_grid(np.array(times)))
        usual = np.median(steps)
        if len(odd := np.flatnonzero((steps <= 0) | (steps > 1.5 * usual))):
            fault = (
                "is not later than the one before"
                if steps[odd[0]] <= 0
                else f"comes {steps[odd[0]] / _HOUR:g} h after the one before, so rows are missing"
            )
            raise InputError(f"The row on line {self._rows[odd[0] + 1].line} {fault}.")
        if times[-1] - times[0] > 367 * DAY:
            raise InputError("It holds more than a year. Cut it to one, or give it as a plain table with dates.")
        if max(-times[0], times[-1]) > 2 * 366 * DAY:
            raise InputError(f"Its times begin at {times[0]:g}. Give them in seconds from 1 January.")
        return np.array(times)

    def column(self, name: str) -> Floats:
        """In SI units. A column is only checked when it is used."""
        number, (meaning, unit, lowest, highest) = list(_COLUMNS).index(name), _COLUMNS[name]
        scale = 100.0 if name == "p" and self._is_tmy3 else 1.0
        with in_file(str(self.path)):
            values = np.array([_number(row.cells[number], row.line, meaning) for row in self._rows])
            if len(bad := np.flatnonzero(~((values * scale >= lowest) & (values * scale <= highest)))):
                value, line = values[bad[0]], self._rows[bad[0]].line
                if _MISSING.get(value) == name or value <= -9900:
                    cause = f"the code for a missing value ({len(bad)} in all). Fill them in."
                else:
                    real = f"{lowest / scale:g} to {highest / scale:g} {'mbar' if scale > 1 else unit}"
                    cause = f"outside {real}. Check the column's unit."
                raise InputError(f"Line {line} has {value:g} as its {meaning}, which is {cause}")
            if name == "relative_humidity" and values.max() <= 1.1:
                raise InputError(f"Its {meaning} is never above {values.max():g}. Give it in percent.")
        in_si: dict[str, Floats] = {"T": values + ZERO_CELSIUS, "relative_humidity": values.clip(max=100) / 100}
        return in_si.get(name, values * scale)


def _number(cell: str, line: int, meaning: str) -> float:
    if (number := plain_number(cell)) is None:
        raise InputError(f'Line {line} has "{cell}" as its {meaning}, which is no number.')
    return number


def _lines(text: str, landmark: str) -> Iterator[tuple[int, list[str]]]:
    """A spreadsheet may have saved it with semicolons or tabs, and decimal commas. What follows `landmark` tells."""
    found = re.search(rf'{re.escape(landmark)}[" ]*([,;\t])', text, re.IGNORECASE)
    separator = found[1] if found else ","
    for number, line in enumerate(text.split("\n"), 1):
        written = line[:10_000] if separator == "," else line[:10_000].replace(",", ".")
        # Line by line, since comments in the header may hold a lone quotation mark.
        if cells := [cell.strip() for cell in next(csv.reader(io.StringIO(written), delimiter=separator), [])]:
            yield from [(number, cells)] * any(cells)


def _require_cells(cells: list[str], count: int, line: int) -> None:
    if len(cells) < count:
        raise InputError(
            f"Line {line} has {len(cells)} cells, and needs {count}. It may be cut short, or of another format."
        )


def _epw_rows(text: str) -> Iterator[_Row]:
    """A row is named for the hour that it ends: hour 1 is 01:00, and hour 24 ends its own day."""
    lines = _lines(text, "DATA PERIODS")
    periods = next((cells for _, cells in lines if cells[0].upper() == "DATA PERIODS"), None)
    if periods is None:
        raise InputError('It is no EPW file: it has no line that starts with "DATA PERIODS," before its data.')
    is_hourly = periods[2:3] in ([], ["1"])
    for line, cells in lines:
        _require_cells(cells, 10, line)
        month, day, hour, minute = (_number(cell, line, "date or time") for cell in cells[1:5])
        if not (1 <= hour <= 24 and month in range(1, 13) and day in range(1, 32)):
            raise InputError(f"Line {line} has month {month:g}, day {day:g} and hour {hour:g}. Hours run from 1 to 24.")
        if not is_hourly and not 0 <= minute <= 60:
            raise InputError(f"Line {line} has minute {minute:g}. Minutes run up to 60.")
        seconds = hour * _HOUR if is_hourly or not minute else (hour - 1) * _HOUR + 60 * minute
        yield _Row(line, [cells[6], cells[8], cells[9]], seconds, (int(month), int(day)))


def _tmy3_rows(text: str) -> Iterator[_Row]:
    lines = _lines(text, _TMY3_START)
    header = [name.lower() for name in next((row for _, row in lines if row[0].lower() == _TMY3_START.lower()), [])]
    if not header:
        raise InputError(f'It is no TMY3 file: no line starts with "{_TMY3_START}".')
    if missing := [heading for heading in _TMY3_HEADINGS if heading.lower() not in header]:
        raise InputError(f'It is no TMY3 file: it has no column "{missing[0]}".')
    places = [header.index(heading.lower()) for heading in _TMY3_HEADINGS]
    for line, cells in lines:
        _require_cells(cells, max(places) + 1, line)
        when = re.fullmatch(r"(\d\d?)/(\d\d?)/\d+ ([01]?\d|2[0-4]):([0-5]\d)(?::00)?", " ".join(cells[:2]))
        if not when:
            raise InputError(f'Line {line} starts with "{cells[0]},{cells[1]}". Write it like 01/31/1988,24:00.')
        month, day, hour, minute = map(int, when.groups())
        yield _Row(line, [cells[place] for place in places], hour * _HOUR + 60 * minute, (month, day))


def _mos_rows(text: str) -> Iterator[_Row]:
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and not line.lstrip().startswith(("#", "double", "float")):
            cells = re.split(r"[\s,;]+", line.strip())
            _require_cells(cells, 5, number)
            yield _Row(number, [cells[1], cells[3], cells[4]], _number(cells[0], number, "time"))
