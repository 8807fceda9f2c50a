"""The typical years and hourly series of the European Commission's PVGIS, as CSV or JSON. They are in UTC."""

from __future__ import annotations

import re
from datetime import datetime
from typing import Any

from tescosim.errors import InputError
from tescosim.files.weather.rows import (
    Contents,
    Row,
    cells_at,
    is_json,
    lines_of,
    parsed_json,
    places_in,
    site_of,
    units_under,
)

MARK = re.compile(r'latitude \(decimal degrees\)|time ?\(utc\)\W+t2m\b|"meteo_data"', re.IGNORECASE)
_COLUMNS = {"T": "T2m", "relative_humidity": "RH", "p": "SP"}
_TIME = r"time(?: ?\(utc\))?"
_STAMP = re.compile(r"(\d{4})(\d\d)(\d\d):(\d\d)(\d\d)")


def read_pvgis(text: str) -> Contents:
    if is_json(text):
        return _from_json(parsed_json(text))
    lines = lines_of(text, rf"\b{_TIME}")
    header = next((cells for _, cells in lines if places_in(cells, {"time": _TIME})), None)
    if header is None:
        raise InputError('It is no hourly file of PVGIS: it has no column "time(UTC)" or "time".')
    places, clock, rows = places_in(header, _COLUMNS), places_in(header, {"time": _TIME}), []
    data = list(lines)
    while data and not any(cell[:8].isdigit() for cell in data[-1][1]):  # its legend follows the rows
        data.pop()
    units = units_under(places, data, {})
    for line, cells in data:
        when = _moment(cells_at(clock, cells, line)["time"], f"Line {line}")
        rows.append(Row.at(line, cells_at(places, cells, line), when))
    site = site_of(_entry("longitude", text), _entry("elevation", text), 0, "")
    headings = {name: header[place] for name, place in places.items()}
    return Contents("PVGIS", site, rows, units, headings, holds_last_row=True)


def _entry(name: str, text: str) -> str:
    found = re.search(rf"{name} \(.*?\):[^\w\n-]*(-?\d+(?:[.,]\d+)?)", text, re.IGNORECASE)
    return found[1].replace(",", ".") if found else ""


def _from_json(document: Any) -> Contents:
    try:
        location, outputs = document["inputs"]["location"], document["outputs"]
        entries = outputs.get("tmy_hourly") or outputs["hourly"]
        rows = [
            Row.at(
                number,
                {name: str(entry.get(key)) for name, key in _COLUMNS.items() if key in entries[0]},
                _moment(str(entry.get("time(UTC)", entry.get("time"))), f"Row {number}"),
            )
            for number, entry in enumerate(entries, 1)
        ]
        site = site_of(location.get("longitude"), location.get("elevation"), 0, "")
    except LookupError, TypeError, AttributeError:
        raise InputError("It is no hourly file of PVGIS: it lacks its location, or its tmy_hourly or hourly.") from None
    return Contents("PVGIS", site, rows, headings=_COLUMNS, holds_last_row=True, row_word="Row")


def _moment(stamp: str, place: str) -> datetime:
    try:
        if found := _STAMP.fullmatch(stamp):
            return datetime(*map(int, found.groups()))  # type: ignore[arg-type]
    except ValueError:
        pass
    raise InputError(f'{place} has "{stamp}" as its time. PVGIS writes it like 20180131:2300.')
