"""From written dates to the numbers of days, and from a zone's name to its clock."""

from __future__ import annotations

import zoneinfo
from collections.abc import Sequence
from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from tescosim.errors import InputError, listing, suggest
from tescosim.files.periods import MONTHS
from tescosim.files.tables.cells import Day, full_year
from tescosim.files.tables.languages import months_by_language
from tescosim.files.tables.reading import Findings, open_option, option
from tescosim.files.tables.zones import EPOCH
from tescosim.model.series import DAY, Floats

_COMMON_YEAR, _LEAP_YEAR = 2017, 2016
_USUAL = ("day first", "month first")


class OpenDates(InputError):
    """Dates that may be read in several ways."""


def day_numbers(days: Sequence[Day], lines: NDArray[np.integer], order: str, findings: Findings) -> Floats:
    """Days since 1970 or, where they have no year, since 1 January."""
    days = _in_their_language(days, findings)
    distinct = list(dict.fromkeys(days))
    if len({day.year is None for day in distinct}) > 1:
        raise InputError("Only some of its dates have a year. Give one to all.")
    ways = {"month first": distinct, "day first": [_swapped(day) for day in distinct]}
    if all(day.has_short_year for day in distinct):
        ways["year first"] = [Day(full_year(day.month), day.day, (day.year or 0) % 100) for day in distinct]
    elif order == "year first":
        order = ""
    numbered = {way: _numbered(written) for way, written in ways.items()}
    if any(day.is_open for day in distinct):
        order = order or _order_of(numbered, len(days) > len(distinct), ways["month first"][0])
        findings.notes.append(f"Its dates have the {order}.")
        findings.order_of_dates = order
    by_day = dict(zip(distinct, numbered[order or "month first"], strict=True))
    numbers = np.array([by_day[day] for day in days], dtype=float)
    if np.isnan(numbers).any():
        row = int(np.isnan(numbers).argmax())
        wrong = ways[order or "month first"][distinct.index(days[row])]
        year = f" of {wrong.year}" * (wrong.year is not None)
        raise InputError(f"Line {lines[row]} is of month {wrong.month} and day {wrong.day}{year}, which is no date.")
    if days[0].year is None and len(days) == len(distinct) > 1:
        _note_months_with_years(ways[order or "month first"], findings)
    if days[0].year is None:  # from December into January
        numbers += (length := 365 + _has_leap_day(distinct)) * np.cumsum(np.diff(numbers, prepend=0) == 1 - length)
    return numbers


def _in_their_language(days: Sequence[Day], findings: Findings) -> Sequence[Day]:
    """The month "lip" is June in Croatian, and July in Polish. The other months may tell which, or a 31st."""
    if not (meanings := months_by_language({day.month_name for day in days} - {""})):
        return days
    distinct = list(dict.fromkeys(days))
    ways = {
        name: [day._replace(month=months.get(day.month_name, day.month)) for day in distinct]
        for name, months in meanings.items()
    }
    language = findings.language
    fitting = [name for name, way in ways.items() if not np.isnan(_numbered(way)).any()] or list(ways)
    if language not in ways and len({tuple(ways[name]) for name in fitting}) > 1:
        row = next(row for row in range(len(distinct)) if len({ways[name][row] for name in fitting}) > 1)
        months = listing(f"{MONTHS[ways[name][row].month - 1].title()} in {name.title()}" for name in fitting)
        raise OpenDates(
            f'Its month "{distinct[row].month_name}" is {months}. Say which language it is: '
            f"{open_option('language', *map(str.title, fitting))}."
        )
    findings.language = language = language if language in ways else fitting[0]
    findings.notes.append(f"Its months are {language.title()}.")
    meant = dict(zip(distinct, ways[language], strict=True))
    return [meant[day] for day in days]


def _note_months_with_years(days: list[Day], findings: Findings) -> None:
    if len(numbers := {day.day for day in days}) == 1 and (number := numbers.pop()) > 1:
        findings.cautions.append(
            f"Each row is taken to start on day {number} of its month. If {number} is the year, write the dates like "
            f"{full_year(number)}-{days[0].month:02}-01."
        )


def _swapped(day: Day) -> Day:
    return day._replace(month=day.day, day=day.month) if day.is_open else day


def _has_leap_day(days: list[Day]) -> bool:
    return any({day.month, day.day} == {2, 29} for day in days)


def _numbered(days: list[Day]) -> list[float]:
    usual = _LEAP_YEAR if _has_leap_day(days) else _COMMON_YEAR

    def number(day: Day) -> float:
        try:
            if day.year is None:
                return (date(usual, day.month, day.day) - date(usual, 1, 1)).days
            return (date(day.year, day.month, day.day) - EPOCH.date()).days if 1800 < day.year < 3000 else np.nan
        except ValueError, OverflowError:
            return np.nan

    return [number(day) for day in days]


def _order_of(numbered: dict[str, list[float]], has_hours: bool, first: Day) -> str:
    # The year seldom comes first in two digits, so that is considered only where the last number counts the days.
    if len(by_year := numbered.get("year first", [])) > 1 and abs(np.median(np.diff(by_year))) == 1:
        if has_hours:
            return "year first"
        raise OpenDates(f"Its dates may have the year first. Say which: {option('dates', 'year first', *_USUAL)}.")
    numbered = {way: numbered[way] for way in reversed(_USUAL)}
    faults = {way: int(np.isnan(numbers).sum()) for way, numbers in numbered.items()}
    if len(set(faults.values())) > 1 or all(faults.values()) or numbered["day first"] == numbered["month first"]:
        return min(faults, key=faults.__getitem__)
    # Hours that run on over midnight go to the next day, not the next month.
    unbroken = [way for way, days in numbered.items() if set(np.diff(days)) in ({1}, {-1})]
    if has_hours and len(unbroken) == 1:
        return unbroken[0]
    raise OpenDates(
        f"Its dates, such as {first.month}/{first.day}, may have the day or the month first. Say which: "
        f"{option('dates', *_USUAL)}."
    )


def zone_named(name: str) -> zoneinfo.ZoneInfo:
    if name.lower() not in (known := _known_zones()):
        raise InputError(f'There is no timezone "{name}". {suggest(name, sorted(known.values()))}')
    return zoneinfo.ZoneInfo(known[name.lower()])


@cache
def _known_zones() -> dict[str, str]:
    return {each.lower(): each for each in zoneinfo.available_timezones()}


def from_serials(serials: Floats, decimals: int) -> Floats:
    """A spreadsheet's days since 30 December 1899. They are rounded to what their decimals can tell."""
    grain = next((grain for grain in (0.05, 1, 60, 300) if grain >= DAY / 10 ** min(decimals, 20)), 900)
    return np.round((serials - 25569) * DAY / grain) * grain
