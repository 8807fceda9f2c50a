"""A wall clock, with its summer time. A run counts steadily on from its start, and the clock moves against that."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tescosim.errors import about
from tescosim.files.tables.dates import zone_named
from tescosim.files.tables.zones import offset_text as offset_text
from tescosim.model.series import DAY, Floats, Series, on_grid

HOUR = 3600.0
_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Clock:
    """That of a time zone or, with none, that which a file's offsets from UTC show."""

    zone: str = ""
    changes: tuple[float, ...] = ()
    """In seconds of UTC since 1970."""
    offsets: tuple[float, ...] = (0.0,)
    """Before the first change, and after each."""

    @classmethod
    def named(cls, name: str) -> Clock:
        return cls(_key_of(name))

    @property
    def name(self) -> str:
        return self.zone or " and ".join(map(offset_text, sorted(set(self.offsets))))

    def offset(self, wall: datetime) -> float:
        """From UTC. Of an hour that comes twice, it is the first's."""
        changes, offsets = self._course(wall.year - 1, wall.year + 1)
        ends = changes + np.maximum(offsets[:-1], offsets[1:])
        return float(offsets[np.searchsorted(ends, seconds_of(wall), side="right")])

    def standard_offset(self, year: int) -> float:
        return float(self._course(year, year)[1].min())

    def has_summer_time(self, year: int) -> bool:
        return bool(self._course(year, year)[0].size)

    def is_utc(self, year: int) -> bool:
        return not self._course(year, year)[1].any()

    def wall(self, moment: datetime, offset: float) -> datetime:
        """What it shows when a clock that is `offset` ahead of UTC shows `moment`."""
        changes, offsets = self._course(moment.year - 1, moment.year + 1)
        own = offsets[np.searchsorted(changes, seconds_of(moment) - offset, side="right")]
        return moment + timedelta(seconds=float(own - offset))

    def shifts(self, start: datetime, duration: float) -> Series:
        """How far it has been put forward since it showed `start`."""
        changes, offsets = self._course(start.year - 1, start.year + 1 + int(duration / (365 * DAY)))
        first = self.offset(start)
        times = changes - (seconds_of(start) - first)
        within = (times > 0) & (times < duration)
        return Series(np.append(0.0, times[within]), np.append(0.0, offsets[1:][within] - first), interpolate=False)

    def _course(self, first_year: int, last_year: int) -> tuple[Floats, Floats]:
        if not self.zone:
            return np.array(self.changes), np.array(self.offsets)
        years = [_year_of(self.zone, min(max(year, 2), 9990)) for year in range(first_year, last_year + 1)]
        changes = [change for _, each in years for change in each]
        return np.array([time for time, _ in changes]), np.array([years[0][0], *(offset for _, offset in changes)])


@lru_cache(maxsize=16)
def _key_of(name: str) -> str:
    """Looking a name up lists the whole database."""
    return zone_named(name).key


@lru_cache(maxsize=512)
def _year_of(name: str, year: int) -> tuple[float, list[tuple[float, float]]]:
    """The offset as the year begins, and each change's time and new offset. zoneinfo does not list them."""
    zone, first = ZoneInfo(name), seconds_of(datetime(year, 1, 1))

    def offset(utc: float) -> float:
        moment = _EPOCH.replace(tzinfo=UTC) + timedelta(seconds=utc)
        return (moment.astimezone(zone).utcoffset() or timedelta()).total_seconds()

    days = np.arange(first, seconds_of(datetime(year + 1, 1, 1)) + 1, DAY).tolist()
    changes = [
        next((time, after) for time in (day + 900 * quarter for quarter in range(97)) if offset(time) == after)
        for day, (before, after) in zip(days, itertools.pairwise(map(offset, days)), strict=False)
        if before != after
    ]
    return offset(first), changes


def clock_named_by(setting: object) -> Clock | None:
    """Of `run.timezone`, which a study may give a whole clock."""
    if setting is None or isinstance(setting, Clock):
        return setting
    with about("run.timezone"):
        return Clock.named(str(setting))


def seconds_of(moment: datetime) -> float:
    return (moment - _EPOCH).total_seconds()


def shifts_of(clock: Clock | None, start: datetime, duration: float) -> Series:
    return clock.shifts(start, duration) if clock else Series(np.zeros(1), np.zeros(1), interpolate=False)


def when_shown(walls: Floats, shifts: Series) -> tuple[Floats, NDArray[np.intp]]:
    """The moments at which the wall clock shows these times, and which it shows at each: some twice, some never."""
    bounds = [-np.inf, *shifts.times[1:], np.inf]
    rows = [
        np.flatnonzero((walls - shift >= first) & (walls - shift < last))
        for shift, (first, last) in zip(shifts.values, itertools.pairwise(bounds), strict=True)
    ]
    moments = np.concatenate([walls[each] - shift for each, shift in zip(rows, shifts.values, strict=True)])
    return on_grid(moments), np.concatenate(rows)


def on_the_wall(series: Series, shifts: Series) -> Series:
    """A series whose times are the wall clock's, over the seconds that pass."""
    if len(shifts.times) == 1:
        return series
    times, rows = when_shown(series.times, shifts)
    at_changes = series.after(shifts.times[1:] + shifts.values[1:])[0]
    times, kept = np.unique(np.append(times, shifts.times[1:]), return_index=True)
    return Series(times, np.append(series.values[rows], at_changes)[kept], series.interpolate)
