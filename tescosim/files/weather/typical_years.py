"""The formats of building simulation: EnergyPlus's EPW, NREL's TMY3, and Modelica's .mos."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace

import numpy as np

from tescosim.errors import InputError
from tescosim.files.clocks import HOUR
from tescosim.files.text import plain_number
from tescosim.files.weather.rows import Contents, Row, Site, cells_at, lines_of, number_in, require_cells, site_of

TMY3_START = "Date (MM/DD/YYYY)"
_TMY3_HEADINGS = {"T": "Dry-bulb (C)", "relative_humidity": "RHum (%)", "p": "Pressure (mbar)"}
_EPW_PLACES = {"T": 6, "relative_humidity": 8, "p": 9}
_EPW_SUNSHINE = 13


def read_epw(text: str) -> Contents:
    """A row is named for the hour that it ends: hour 1 is 01:00, and hour 24 ends its own day."""
    lines, header = lines_of(text, "DATA PERIODS"), {}
    for _, cells in lines:
        header[cells[0].upper()] = cells
        if "DATA PERIODS" in header:
            break
    else:
        raise InputError('It is no EPW file: it has no line that starts with "DATA PERIODS," before its data.')
    is_hourly, data = header["DATA PERIODS"][2:3] in ([], ["1"]), list(lines)
    rows, minutes = list[Row](), list[float]()
    for line, cells in data:
        readings = cells_at(_EPW_PLACES, cells, line)
        month, day, hour, minute = (number_in(cell, line, "date or time") for cell in cells[1:5])
        if not (1 <= hour <= 24 and month in range(1, 13) and day in range(1, 32)):
            raise InputError(f"Line {line} has month {month:g}, day {day:g} and hour {hour:g}. Hours run from 1 to 24.")
        if not is_hourly and not 0 <= minute <= 60:
            raise InputError(f"Line {line} has minute {minute:g}. Minutes run up to 60.")
        rows.append(Row(line, readings, hour * HOUR, (int(month), int(day))))
        minutes.append(minute)
    counts_from_zero = _add_minutes(rows, minutes, is_hourly)
    location = header.get("LOCATION", [])
    site = _site_in(location)
    if location[4:5] == ["ECMWF/ERA"]:
        site = _of_pvgis(site, rows, [cells for _, cells in data])
    return Contents("EPW", site, rows, holds_last_row=counts_from_zero)


def _add_minutes(rows: list[Row], minutes: list[float], is_hourly: bool) -> bool:
    """They run 15, 30, 45, 60, with 60 also written 0, or else 0, 15, 30, 45. Returns whether the latter."""
    pairs = zip(itertools.pairwise(rows), itertools.pairwise(minutes), strict=True)
    within_an_hour = [(first, second) for (a, b), (first, second) in pairs if (a.day, a.seconds) == (b.day, b.seconds)]
    if (is_hourly and all(first == second for first, second in within_an_hour)) or not within_an_hour:
        return False
    counts_from_zero = any(first == 0 < second for first, second in within_an_hour)
    for row, minute in zip(rows, minutes, strict=True):
        if minute or counts_from_zero:
            row.seconds += 60 * minute - HOUR
    return counts_from_zero


def _site_in(location: list[str]) -> Site:
    """From the end, since a town's name may hold a comma."""
    while location and not location[-1]:
        location = location[:-1]
    if len(location) < 10 or plain_number(location[-4]) is None:
        return Site()
    return site_of(location[-3], location[-1], location[-2])


def _of_pvgis(site: Site, rows: list[Row], data: list[list[str]]) -> Site:
    """PVGIS writes 00:00 UTC as hour 1, which is right for UTC+1 alone. The sun shows whether this file does."""
    light = [plain_number("".join(cells[_EPW_SUNSHINE : _EPW_SUNSHINE + 1])) or 0.0 for cells in data]
    weights = np.array([each if 0 < each < 2000 else 0.0 for each in light])
    if site.offset is None or site.longitude is None or not weights.any():
        return site
    turn = weights @ np.exp(2j * np.pi * np.array([row.seconds for row in rows]) / (24 * HOUR))
    found = 24 * np.angle(turn) / (2 * np.pi) - (12 - site.longitude / 15)
    return replace(site, offset=min(site.offset, HOUR, key=lambda offset: abs((found - offset / HOUR + 12) % 24 - 12)))


def read_tmy3(text: str) -> Contents:
    lines, station, header = lines_of(text, re.escape(TMY3_START)), list[str](), list[str]()
    for _, cells in lines:
        if TMY3_START.lower() in (header := [name.lower() for name in cells]):
            break
        station = cells if len(cells) >= 7 and plain_number(cells[3]) is not None else station
    else:
        raise InputError(f'It is no TMY3 file: no line starts with "{TMY3_START}".')
    if missing := [heading for heading in _TMY3_HEADINGS.values() if heading.lower() not in header]:
        raise InputError(f'It is no TMY3 file: it has no column "{missing[0]}".')
    places, rows = {name: header.index(heading.lower()) for name, heading in _TMY3_HEADINGS.items()}, []
    first = header.index(TMY3_START.lower())
    clock = header.index("time (hh:mm)") if "time (hh:mm)" in header else first + 1
    for line, cells in lines:
        require_cells(cells, max(first, clock) + 1, line)
        readings, stamp = cells_at(places, cells, line), f"{cells[first]},{cells[clock]}"
        if not (when := re.fullmatch(r"(\d\d?)/(\d\d?)/\d+,([01]?\d|2[0-4]):([0-5]\d)(?::00)?", stamp)):
            raise InputError(f'Line {line} starts with "{stamp}". Write it like 01/31/1988,24:00.')
        month, day, hour, minute = map(int, when.groups())
        rows.append(Row(line, readings, hour * HOUR + 60 * minute, (month, day)))
    return Contents("TMY3", site_of(station[5], station[6], station[3]) if station else Site(), rows, {"p": "mbar"})


def read_mos(text: str) -> Contents:
    site, rows = Site(), []
    for number, line in enumerate(text.split("\n"), 1):
        if line.upper().startswith("#LOCATION,"):
            site = _site_in(line.strip().split(","))
        elif line.strip() and not line.lstrip().startswith(("#", "double", "float")):
            cells = re.split(r"[\s,;]+", line.strip())
            readings = cells_at({"T": 1, "relative_humidity": 3, "p": 4}, cells, number)
            rows.append(Row(number, readings, number_in(cells[0], number, "time")))
    return Contents("Modelica", site, rows)
