"""The clock that a table's times are on, and so how they stand to the site's."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from tescosim.errors import InputError
from tescosim.files.clocks import HOUR, Clock, offset_text, seconds_of
from tescosim.files.tables import Column, Reading, Table, read_table
from tescosim.files.tables.reading import open_option, option
from tescosim.files.tables.zones import PREVAILING, meanings_of, offset_meant, open_letters
from tescosim.model.series import DAY


@dataclass(frozen=True)
class TableClock:
    file: str
    own: Clock | None
    """By its `timezone`, or by the offsets of its times."""
    first_date: datetime | None
    span: float
    repeats: bool = False
    of_utc: tuple[str, ...] = ()
    """The reader's warning that it is in UTC, which holds only where the site has no other clock."""
    letters: str = ""
    """Such as CST, where it has no `timezone`. The site tells what they mean."""

    def follows_the_wall(self, site: Clock) -> bool:
        """A day or a week that goes round is a schedule."""
        return self.repeats and round(self.span, 3) in (DAY, 7 * DAY) and self.own in (None, site)

    def offset(self, site: Clock, year: int) -> float:
        """From UTC, of the steady clock of its first row."""
        if self.first_date and len(meanings_of(self.letters)) > 1:
            return self._offset_of_letters(site, self.first_date.year)
        if self.first_date is None or (self.own is None and self._spans_a_change(site)):
            return site.standard_offset(self.first_date.year if self.first_date else year)
        return (self.own or site).offset(self.first_date)

    def lead(self, site: Clock | None, start: datetime) -> float:
        if site is None or self.follows_the_wall(site):
            return 0.0
        return self.offset(site, start.year) - site.offset(start)

    def cautions(self, site: Clock | None, start: datetime) -> list[str]:
        if site and self.letters and np.isnan(meanings_of(self.letters)[0]):
            zone = PREVAILING[self.letters[0]]
            if Clock.named(zone).standard_offset(start.year) != site.standard_offset(start.year):
                return [
                    f"{self.file} says {self.letters}, but is taken to be on the site's clock, {site.name}. If it is "
                    f"on that of {zone}, give {option('timezone', zone)}."
                ]
        if site is None or site.is_utc(start.year):
            return list(self.of_utc)
        if (
            self.own
            or len(meanings_of(self.letters)) > 1
            or self.follows_the_wall(site)
            or not site.has_summer_time(start.year)
        ):
            return []
        offset = site.standard_offset(start.year)
        taken = f"so it is taken to be in standard time, {offset_text(offset)}, in summer too"
        if self.first_date is None:
            return [f"{self.file} has no dates, {taken}. Schedules and tariffs follow the clock of {site.name}."]
        if not self._spans_a_change(site):
            return []
        confirm = (
            "" if offset % HOUR else f" To confirm it, give {option('timezone', f'Etc/GMT{-offset / HOUR:+.0f}')}."
        )
        return [f"{self.file} skips or repeats no hour where the clock of {site.name} changes, {taken}.{confirm}"]

    def _offset_of_letters(self, site: Clock, year: int) -> float:
        zone = ZoneInfo(site.zone) if site.zone else timezone(timedelta(seconds=site.standard_offset(year)))
        if np.isnan(offset := offset_meant(self.letters, year, zone)):
            advice = f"Give the zone that they are in: {open_option('timezone')}."
            raise InputError(f"{open_letters(self.letters)} {advice}", self.file)
        return offset

    def _spans_a_change(self, site: Clock) -> bool:
        return self.first_date is not None and bool(site.shifts(self.first_date, self.span).values.any())


@dataclass(frozen=True)
class TimedTable:
    table: Table
    own: Clock | None

    def clock(self, column: Column, repeats: bool = False) -> tuple[TableClock, Column]:
        """Also the column, without the warning that the clock takes over."""
        table, of_utc = self.table, tuple(caution for caution in column.cautions if "times are UTC" in caution)
        span, letters = float(np.ptp(table.edges)), "" if table.zone else table.letters
        clock = TableClock(table.path.name, self.own, table.first_date, span, repeats, of_utc, letters)
        return clock, replace(column, cautions=tuple(each for each in column.cautions if each not in of_utc))


def read_timed(path: Path, reading: Reading, zone: Clock | None) -> TimedTable:
    """The site's zone explains an hour that the table skips or repeats."""

    def is_whole(tried: Reading) -> bool:
        try:
            read_table(path, tried).refuse_gaps()
        except InputError:
            return False
        return True

    if zone and zone.zone and not reading.timezone and not is_whole(replace(reading, gaps="")):
        in_zone = replace(reading, timezone=zone.zone)
        reading = in_zone if is_whole(in_zone) else reading
    table = read_table(path, reading)
    return TimedTable(table, own_clock(table))


def own_clock(table: Table) -> Clock | None:
    if table.zone:
        return Clock.named(table.zone)
    if table.first_date is None or (offsets := table.offsets) is None:
        return None
    rows = np.flatnonzero(np.diff(offsets)) + 1
    changes = seconds_of(table.first_date) - offsets[0] + table.times[rows]
    return Clock("", tuple(changes.tolist()), tuple(offsets[[0, *rows]].tolist()))
