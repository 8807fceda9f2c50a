"""The clock that a table's times are on, and so how they stand to the site's."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

import numpy as np

from tescosim import limits
from tescosim.errors import InputError
from tescosim.files.clocks import HOUR, Clock, offset_text, seconds_of
from tescosim.files.tables import Column, Reading, Table, read_table
from tescosim.files.tables.reading import option
from tescosim.files.text import read_bytes
from tescosim.model.series import DAY

TableReader: TypeAlias = Callable[[Path, Reading], Table]

_NOWHERE, _ITS_OFFSET = "Etc/GMT+12", -12 * HOUR
"""Nobody lives in this zone."""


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

    def follows_the_wall(self, site: Clock) -> bool:
        """A day or a week that goes round is a schedule."""
        return self.repeats and round(self.span, 3) in (DAY, 7 * DAY) and self.own in (None, site)

    def offset(self, site: Clock, year: int) -> float:
        """From UTC, of the steady clock of its first row."""
        if self.first_date is None or (self.own is None and self._spans_a_change(site)):
            return site.standard_offset(self.first_date.year if self.first_date else year)
        return (self.own or site).offset(self.first_date)

    def lead(self, site: Clock | None, start: datetime) -> float:
        if site is None or self.follows_the_wall(site):
            return 0.0
        return self.offset(site, start.year) - site.offset(start)

    def cautions(self, site: Clock | None, start: datetime) -> list[str]:
        if site is None or site.is_utc(start.year):
            return list(self.of_utc)
        if self.own or self.follows_the_wall(site) or not site.has_summer_time(start.year):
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

    def _spans_a_change(self, site: Clock) -> bool:
        return self.first_date is not None and bool(site.shifts(self.first_date, self.span).values.any())


@dataclass(frozen=True)
class TimedTable:
    table: Table
    own: Clock | None

    def clock(self, column: Column, repeats: bool = False) -> tuple[TableClock, Column]:
        """Also the column, without the warning that the clock takes over."""
        table, of_utc = self.table, tuple(caution for caution in column.cautions if "times are UTC" in caution)
        clock = TableClock(table.path.name, self.own, table.first_date, float(np.ptp(table.edges)), repeats, of_utc)
        return clock, replace(column, cautions=tuple(each for each in column.cautions if each not in of_utc))


def read_timed(path: Path, reading: Reading, zone: Clock | None, read: TableReader | None = None) -> TimedTable:
    """The site's zone explains an hour that the table skips or repeats."""

    def is_whole(tried: Reading) -> bool:
        try:
            (read or read_table)(path, tried).refuse_gaps()
        except InputError:
            return False
        return True

    if zone and zone.zone and not reading.timezone and not is_whole(replace(reading, gaps="")):
        in_zone = replace(reading, timezone=zone.zone)
        reading = in_zone if is_whole(in_zone) else reading
    table = (read or read_table)(path, reading)
    return TimedTable(table, _own_clock(table, reading, read or _read_anew))


def _read_anew(path: Path, reading: Reading) -> Table:
    """So that it takes no place in the cache."""
    return Table(path, read_bytes(path, limits.DATA_SIZE), reading)


@lru_cache(maxsize=2)
def _own_clock(table: Table, reading: Reading, read: TableReader) -> Clock | None:
    if reading.timezone:
        return Clock.named(reading.timezone)
    if table.first_date is None or (offset := _first_offset(table, reading, read)) is None:
        return None
    rows = np.flatnonzero(np.diff(table.clock_shifts)) + 1
    changes = seconds_of(table.first_date) - offset + table.times[rows]
    return Clock("", tuple(changes.tolist()), (offset, *(offset + table.clock_shifts[rows]).tolist()))


def _first_offset(table: Table, reading: Reading, read: TableReader) -> float | None:
    """Only times that state their offset from UTC move when they are read into another zone."""
    stamps = "end" if "Each time marks the end of its step." in table.description() else "start"
    try:
        moved = read(table.path, replace(reading, timezone=_NOWHERE, stamps=stamps)).first_date
    except InputError:
        return None
    if moved is None or table.first_date is None or moved == table.first_date:
        return None
    return (table.first_date - moved).total_seconds() + _ITS_OFFSET
