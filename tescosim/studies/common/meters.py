"""Power over time on a calendar: what a meter recorded, or what a plant drew."""

from __future__ import annotations

import calendar
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.errors import InputError, in_file, refuse_unknown
from tescosim.files.clocks import Clock, shifts_of
from tescosim.files.site_clock import likeliest
from tescosim.files.table_clocks import read_timed
from tescosim.files.table_inputs import COLUMN_KEYS, chosen_column
from tescosim.files.tables import Table, reading_of
from tescosim.files.tables.reading import open_option, option
from tescosim.model.series import DAY, DEFAULT_START, Floats
from tescosim.model.units import kind_of, parse_unit

type ReadOptions = Mapping[str, Any] | None


@dataclass(frozen=True)
class Meter:
    start: datetime
    edges: Floats
    """Seconds from the start, one more than there are powers."""
    power: Floats
    """The mean of each interval, in W. Export is negative."""
    clock: Clock | None = None
    """The site's, on which it starts. With none, there is no summer time."""
    generates: bool = False
    warnings: list[str] = field(default_factory=list)

    def energy_until(self, seconds: Floats) -> Floats:
        return np.asarray(np.interp(seconds, self.edges, np.append(0, np.cumsum(self.power * np.diff(self.edges)))))

    @property
    def clock_shifts(self) -> Floats:
        """For each interval, how far the wall clock has been put forward since the start."""
        return shifts_of(self.clock, self.start, float(self.edges[-1])).after(np.maximum(self.edges[:-1], 0))[0]

    def times(self) -> list[datetime]:
        """The start of each interval on the wall clock, with its offset from UTC where that is known."""
        starts, shifts = self.edges[:-1], self.clock_shifts
        walls = [self.start + timedelta(seconds=seconds) for seconds in (starts + shifts).tolist()]
        if self.clock is None:
            return walls
        zones = (timezone(timedelta(seconds=offset)) for offset in (self.clock.offset(self.start) + shifts).tolist())
        return [wall.replace(tzinfo=zone) for wall, zone in zip(walls, zones, strict=True)]

    def on(self, clock: Clock | None) -> Meter:
        """The same moments, counted from its first, on another wall clock if one is given."""
        start = self.start + timedelta(seconds=float(self.edges[0]))
        if self.clock:
            start = (clock or self.clock).wall(start, self.clock.offset(self.start))
        return replace(self, start=start, edges=self.edges - self.edges[0], clock=clock or self.clock)


def first_of_year(year: int) -> datetime:
    if type(year) is not int or not 1900 <= year <= 2200:
        raise InputError(f"The year must be a whole number such as 2017, not {year!r}.")
    return datetime(year, 1, 1)


def table_form(column: str | None, reading: ReadOptions) -> dict[str, Any]:
    """What would stand beside the file's name in a plant."""
    refuse_unknown(reading or {}, COLUMN_KEYS, "The reading of a table")
    return dict(reading or {}) | ({"column": column} if column else {})


def read_meter(
    path: Path,
    form: Mapping[str, Any],
    year: int | None = None,
    zone: Clock | None = None,
    other_clocks: Sequence[Clock] = (),
) -> Meter:
    """From a column of power, or of the energy in each row's interval. `year` dates a table that has no dates.

    The site's clock is that of `zone`, or else the likeliest of the table's own and `other_clocks`.
    """
    timed = read_timed(path, reading_of(form), zone)
    table = timed.table
    with in_file(str(path)):
        chosen = table.as_power(chosen_column(form, table, "--column"))
        if chosen.unit.dimension != parse_unit("W").dimension:
            if chosen.has_unit:
                raise InputError(f'The column "{chosen.name}" is {kind_of(chosen.unit)}, and no power or energy.')
            raise InputError(
                f'The column "{chosen.name}" has no unit, and may be power or the energy of each row. Head it with '
                f"its unit in brackets, or give that: {open_option('unit', 'kW', 'kWh')}."
            )
        start, warnings = _on_the_calendar(table, year, "stamps" in form)
    source, chosen = timed.clock(chosen)
    site, edges = zone or likeliest([source.own, *other_clocks], start.year), table.edges
    warnings = [*chosen.cautions, *source.cautions(site, start), *warnings]
    if site:
        first = start + timedelta(seconds=float(edges[0]))
        start, edges = site.wall(first, source.offset(site, start.year)), edges - edges[0]
    return Meter(start, edges, chosen.values, site, warnings=warnings)


def _on_the_calendar(table: Table, year: int | None, knows_stamps: bool) -> tuple[datetime, list[str]]:
    if table.first_date is not None:
        if year is not None and table.first_date.year != year:
            raise InputError(f"Its dates start in {table.first_date.year}, and not in {year}. Leave the year out.")
        return table.first_date, []
    if not knows_stamps and table.times[0] > 0 and np.ptp(table.edges) % DAY == 0 and table.times[0] % DAY:
        raise InputError(
            "It covers whole days, but not from midnight. "
            f"Say whether its times start or end their steps: {option('stamps', 'start', 'end')}."
        )
    start = DEFAULT_START if year is None else first_of_year(year)
    days = table.edges[-1] / DAY
    if days == 366 and not calendar.isleap(start.year):
        raise InputError(f"It has 366 days, and {start.year} has 365. Give a leap year.")
    if days == 365 and calendar.isleap(start.year):
        return start, [f"{table.path.name} has 365 days and {year} has 366, so from 29 February it is a day ahead."]
    return start, []
