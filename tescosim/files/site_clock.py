"""The one rule of clocks: a site has one wall clock, and every schedule, table and weather file is put on it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Protocol

from tescosim.errors import InputError
from tescosim.files.clocks import HOUR, Clock, on_the_wall
from tescosim.files.schedules import Schedule
from tescosim.files.table_clocks import TableClock
from tescosim.model.series import DAY, DEFAULT_START, Profile, Series
from tescosim.model.units import Unit, parse_unit

_REACH = 5 * 366 * DAY


class FileClock(Protocol):
    @property
    def own(self) -> Clock | None:
        """The wall clock that the file names, which may be the site's."""

    def follows_the_wall(self, site: Clock) -> bool: ...

    def lead(self, site: Clock | None, start: datetime) -> float:
        """How far the file's steady time is ahead of the site's wall clock at `start`."""

    def cautions(self, site: Clock | None, start: datetime) -> list[str]: ...


@dataclass(frozen=True)
class Clocked:
    """A profile with the clock of its file, or with none if it is a schedule."""

    inner: Profile
    source: FileClock | None
    site: Clock | None = None

    @property
    def unit(self) -> Unit | None:
        return self.inner.unit

    @property
    def interpolate(self) -> bool:
        return self.inner.interpolate

    @property
    def needs_calendar(self) -> bool:
        return self.inner.needs_calendar

    @property
    def first_date(self) -> datetime | None:
        if (first := self.inner.first_date) is None:
            return None
        lead = _lead(self.source, self.site, first)
        return self.site.wall(first, self.site.offset(first) + lead.total_seconds()) if self.site else first - lead

    def caution(self, start: datetime, duration: float) -> str | None:
        return self.inner.caution(start + _lead(self.source, self.site, start), duration)

    def clock_cautions(self, start: datetime) -> list[str]:
        return self.source.cautions(self.site, start) if self.source else []

    def reach(self, start: datetime) -> tuple[float, bool]:
        reach = self.inner.reach(start + _lead(self.source, self.site, start))
        if self.site and _follows_the_wall(self.source, self.site) and self.site.shifts(start, _REACH).values.any():
            return _REACH, False
        return reach

    def series(self, start: datetime, duration: float) -> Series:
        return series_at_the_site(self.inner.series, self.source, self.site, start, duration)


def _lead(source: FileClock | None, site: Clock | None, start: datetime) -> timedelta:
    return timedelta(seconds=source.lead(site, start) if source else 0)


def _follows_the_wall(source: FileClock | None, site: Clock) -> bool:
    return source is None or source.follows_the_wall(site)


def series_at_the_site(
    series: Callable[[datetime, float], Series],
    source: FileClock | None,
    site: Clock | None,
    start: datetime,
    duration: float,
) -> Series:
    """`series` takes a start on its file's own clock. `start` is on the site's."""
    if site and _follows_the_wall(source, site):
        shifts = site.shifts(start, duration)
        return on_the_wall(series(start, duration + shifts.values.max()), shifts)
    lead = _lead(source, site, start)
    try:
        return series(start + lead, duration)
    except InputError as error:
        if not lead:
            raise
        hours = lead.total_seconds() / HOUR
        raise InputError(
            f"{error.message} These times are on the file's clock, which at the start is {abs(hours):g} h "
            f"{'ahead of' if hours > 0 else 'behind'} the site's."
        ) from None


def likeliest(clocks: Iterable[Clock | None], year: int = DEFAULT_START.year) -> Clock | None:
    """The site's, among those of its files: a fixed offset, and above all UTC, may be only a logger's."""
    known = [clock for clock in clocks if clock]
    return min(known, key=lambda c: (not c.has_summer_time(year), c.is_utc(year), not c.zone), default=None)


def clock_of_the_site(profiles: Sequence[Profile]) -> Clock | None:
    """By its files, of which loads come first. Only a load can put the whole site on UTC."""
    files = [(p, p.source.own) for p in profiles if isinstance(p, Clocked) and p.source and p.source.own]
    loads = [own for profile, own in files if profile.unit == parse_unit("W")]
    year = max((date.year for p, _ in files if (date := p.inner.first_date)), default=DEFAULT_START.year)
    return likeliest([*loads, *(own for _, own in files if not own.is_utc(year))], year)


def placed(profile: Profile, site: Clock | None) -> Profile:
    if isinstance(profile, Clocked):
        return replace(profile, site=site)
    return Clocked(profile, None, site) if site and isinstance(profile, Schedule) else profile


def start_of_the_year(start: datetime, site: Clock | None, profiles: Sequence[Profile]) -> datetime:
    """A table with no dates begins at midnight of standard time. Where January has summer time, that is 01:00."""
    sources = (p.source for p in profiles if isinstance(p, Clocked) and p.inner.first_date is None)
    if site is None or start != datetime(start.year, 1, 1):
        return start
    is_undated = any(isinstance(source, TableClock) and not source.follows_the_wall(site) for source in sources)
    return site.wall(start, site.standard_offset(start.year)) if is_undated else start
