"""The CSV files of NREL's National Solar Radiation Database, and SAM's, which are like them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime

from tescosim.errors import InputError
from tescosim.files.weather.rows import (
    Contents,
    Row,
    cells_at,
    is_row_of_units,
    lines_of,
    number_in,
    places_in,
    site_of,
    unit_named,
    units_under,
)

MARK = re.compile(r"(?m)^(?=.*latitude).*time zone.*\n(?:.*\n){1,8}(?=.*\bmonth\b).*\bhour\b", re.IGNORECASE)
_COLUMNS = {
    "T": "temperature|tdry",
    "relative_humidity": "relative humidity|rh",
    "p": "pressure|pres",
    "dew_point": "dew point|tdew",
}
_PARTS = {part: part for part in ("year", "month", "day", "hour", "minute")}


def read_nsrdb(text: str) -> Contents:
    """Two lines describe the site. Its Time Zone is that of the rows, which are in UTC unless local time was asked."""
    lines, about, header = lines_of(text, "latitude"), dict[str, str](), list[str]()
    for _, header in lines:
        names = [cell.lower() for cell in header]
        if "latitude" in names:
            about = _site_entries(names, lines)
        elif "month" in names:
            break
    parts, places = places_in(header, _PARTS), places_in(header, _COLUMNS)
    if missing := [part for part in list(_PARTS)[:4] if part not in parts]:
        raise InputError(f'It is no file of the NSRDB: it has no column "{missing[0].title()}".')
    headings, data = {name: header[place] for name, place in places.items()}, list(lines)
    stated = {name: unit_named(about.get(f"{heading.lower()} units", "")) for name, heading in headings.items()}
    units = {"p": "mbar"} | {name: unit for name, unit in units_under(places, data, stated).items() if unit}
    rows = [Row.at(line, cells_at(places, cells, line), _moment(parts, cells, line)) for line, cells in data]
    site = site_of(about.get("longitude"), about.get("elevation"), about.get("time zone"), about.get("local time zone"))
    if site.offset is None:
        raise InputError(f'Its Time Zone is "{about.get("time zone", "")}". It must be the hours from UTC, such as -7.')
    return Contents("NSRDB", site, rows, units, headings, holds_last_row=True)


def _site_entries(names: list[str], lines: Iterator[tuple[int, list[str]]]) -> dict[str, str]:
    line, cells = next(lines, (0, []))
    if cells and is_row_of_units(cells):
        if (unit := dict(zip(names, cells, strict=False)).get("elevation", "").strip("[]() -")) not in ("", "m"):
            raise InputError(f'Line {line} gives its elevation in "{unit}". The NSRDB gives it in m: convert it.')
        cells = next(lines, (0, []))[1]
    return dict(zip(names, cells, strict=False))


def _moment(parts: dict[str, int], cells: list[str], line: int) -> datetime:
    numbers = [number_in(cell, line, part) for part, cell in cells_at(parts, cells, line).items()]
    try:
        return datetime(*map(int, numbers))  # type: ignore[arg-type]
    except ValueError, OverflowError:
        written = ", ".join(f"{part} {number:g}" for part, number in zip(parts, numbers, strict=True))
        raise InputError(f"Line {line} has {written}, which is no time. Hours run from 0 to 23.") from None
