"""Open-Meteo's downloads, as CSV or JSON. All rows have one offset from UTC: that of the day of the download."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from tescosim.errors import InputError
from tescosim.files.clocks import HOUR, Clock
from tescosim.files.tables import Reading, Table
from tescosim.files.text import plain_number
from tescosim.files.weather.rows import (
    Contents,
    Row,
    Site,
    cells_at,
    is_json,
    is_row_of_units,
    lines_of,
    parsed_json,
    places_in,
    site_of,
    unit_named,
    units_under,
)

_OFFSET = "utc[_ ]offset[_ ]seconds"
MARK = re.compile(_OFFSET, re.IGNORECASE)
_UNIT = r"\s*(?:[(\[](.*)[)\]])?"
_COLUMNS = {
    "T": f"temperature[_ ]2 ?m{_UNIT}",
    "relative_humidity": f"relative[_ ]?humidity[_ ]2 ?m{_UNIT}",
    "p": f"surface[_ ]pressure{_UNIT}",
    "dew_point": f"dew[_ ]?point[_ ]2 ?m{_UNIT}",
}
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?")
_SEVERAL = "It holds several sites. Download the one that is meant by itself."


@dataclass
class _Block:
    """The site's has one row. The current, quarter-hourly, hourly and daily values each have their own."""

    header: list[str]
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def read_open_meteo(text: str) -> Contents:
    about, blocks = _from_json(parsed_json(text)) if is_json(text) else _from_csv(text)
    blocks = [block for block in blocks if places_in(block.header, _COLUMNS)]
    if not blocks:
        raise InputError(
            "It has no hourly weather of one model. Download the hourly temperature_2m, relative_humidity_2m and "
            "surface_pressure."
        )
    block = max(blocks, key=lambda block: (len(places_in(block.header, _COLUMNS)), len(block.rows)))
    places, clock = places_in(block.header, _COLUMNS), places_in(block.header, {"time": r"time\.?"})
    if not clock:
        raise InputError(f'Its weather has no column "time". The first is headed "{block.header[0]}".')
    headings, stated = {}, {}
    for name, place in places.items():
        headings[name], unit = re.findall(rf"(\w+(?: \w+)*){_UNIT}", block.header[place])[0]
        stated[name] = unit_named(unit)
    if not is_json(text):
        stated = units_under(places, block.rows, stated)
    units = {"p": "hPa"} | {name: unit for name, unit in stated.items() if unit}
    seconds = plain_number(str(about.get("utc_offset_seconds")))
    site = site_of(about.get("longitude"), about.get("elevation"), None if seconds is None else seconds / HOUR)
    if site.offset is None:
        raise InputError(f'Its utc_offset_seconds is "{about.get("utc_offset_seconds", "")}". Write it like 7200.')
    moments = _moments([(line, cells_at(clock, cells, line)["time"]) for line, cells in block.rows], site.offset)
    rows = [Row.at(n, cells_at(places, cells, n), when) for (n, cells), when in zip(block.rows, moments, strict=True)]
    rows.sort(key=lambda row: (row.year, row.day, row.seconds))
    site = _with_local_time(site, str(about.get("timezone")), sorted(moments))
    return Contents("Open-Meteo", site, rows, units, headings, True, "Row" if is_json(text) else "Line")


def _from_csv(text: str) -> tuple[dict[str, Any], list[_Block]]:
    sites, blocks = _Block([]), list[_Block]()
    for line, cells in lines_of(text, _OFFSET):
        names = [cell.lower().replace(" ", "_") for cell in cells]
        if "utc_offset_seconds" in names:
            blocks.append(sites := _Block(names))
        elif "time" in names or (blocks and is_row_of_units(cells) and places_in(cells, _COLUMNS)):
            blocks.append(_Block(cells))
        elif blocks:
            blocks[-1].rows.append((line, cells))
    if len(sites.rows) > 1 or sum("utc_offset_seconds" in block.header for block in blocks) > 1:
        raise InputError(_SEVERAL)
    return dict(zip(sites.header, sites.rows[0][1] if sites.rows else [], strict=False)), blocks


def _from_json(document: Any) -> tuple[dict[str, Any], list[_Block]]:
    if isinstance(document, list) and len(document) > 1:
        raise InputError(_SEVERAL)
    try:
        about, blocks = document[0] if isinstance(document, list) else document, []
        for key in (key for key in ("hourly", "minutely_15") if "time" in about.get(key, {})):
            units = about.get(f"{key}_units", {})
            header = [name if name == "time" else f"{name} ({units.get(name, '')})" for name in about[key]]
            rows = ([str(cell) for cell in row] for row in zip(*about[key].values(), strict=True))
            blocks.append(_Block(header, list(enumerate(rows, 1))))
    except LookupError, TypeError, AttributeError, ValueError:
        raise InputError("It is no download of Open-Meteo: its hourly values must be lists of one length.") from None
    return about, blocks


def _moments(stamps: list[tuple[int, str]], offset: float) -> list[datetime]:
    if all(re.fullmatch(r"-?\d{1,10}", stamp) for _, stamp in stamps):  # Unix times, which are UTC
        return [datetime(1970, 1, 1) + timedelta(seconds=int(stamp) + offset) for _, stamp in stamps]
    try:
        if all(_ISO.fullmatch(stamp) for _, stamp in stamps):
            return [datetime.fromisoformat(stamp) for _, stamp in stamps]
    except ValueError:
        pass
    return _as_a_spreadsheet_wrote_them(stamps)


def _as_a_spreadsheet_wrote_them(stamps: list[tuple[int, str]]) -> list[datetime]:
    lines = [f"{stamp};0" for _, stamp in stamps]
    advice = "Use the file as it was downloaded, with times like 2024-07-01T13:00."
    try:
        table = Table(Path(), "\n".join(["time;value", *lines]).encode(), Reading(separator=";", stamps="start"))
        first, times = table.first_date, table.times.tolist()
    except InputError:
        first, times = None, []
    if first is None or len(times) != len(stamps) or any(re.search(r"[Zz]$|[-+]\d\d:\d\d$", s) for _, s in stamps):
        line, stamp = next(((line, stamp) for line, stamp in stamps if not _ISO.fullmatch(stamp)), stamps[0])
        raise InputError(f'Its times, such as "{stamp}" on line {line}, are not all clear. {advice}')
    # The table has put its rows in order.
    by_line = {table.line_of(row): first + timedelta(seconds=seconds) for row, seconds in enumerate(times)}
    return [by_line[line] for line in sorted(by_line)]


def _with_local_time(site: Site, zone: str, moments: list[datetime]) -> Site:
    """That of the rows' own season, or standard time where they span a change of the clock."""
    if "/" not in zone or not moments or site.offset is None:
        return site
    try:
        clock = Clock.named(zone)
    except InputError:
        return site
    first = clock.wall(moments[0], site.offset)
    changes = clock.shifts(first, (moments[-1] - moments[0]).total_seconds()).values.any()
    local = clock.standard_offset(first.year) if changes else clock.offset(first)
    return replace(site, local_offset=site_of(site.longitude, None, local / HOUR).local_offset)
