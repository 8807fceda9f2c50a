"""Reads times as they stand, from columns that are known to hold them."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache

import numpy as np

from tescosim.errors import InputError, about
from tescosim.files.quantities import read_quantity
from tescosim.files.tables import undated
from tescosim.files.tables.cells import Clock, Day, clock_of, stamp_of, with_plain_halves
from tescosim.files.tables.dates import day_numbers, from_serials
from tescosim.files.tables.headings import DATE_NAME, PART_NAMES, TIME_NAME
from tescosim.files.tables.reading import Findings, Reading
from tescosim.files.tables.sheet import Sheet
from tescosim.files.tables.stamps import Stamps, over_midnight
from tescosim.files.tables.stated_zones import with_zone
from tescosim.files.tables.time_cells import TimeCells
from tescosim.files.tables.unix_times import from_unix
from tescosim.files.tables.zones import HOUR
from tescosim.model.series import DAY, Floats

_MINUTES_AND_SECONDS = re.compile(r"(?<![:\w])(?:mm?|min):s")
_SERIALS = 25_569, 73_050


class TimeForms:
    def __init__(
        self, cells: TimeCells, sheet: Sheet, reading: Reading, chosen: int | None, findings: Findings
    ) -> None:
        self._cells, self._sheet, self._reading, self._findings = cells, sheet, reading, findings
        self._names, self._chosen = sheet.names, chosen

    def elapsed(self, index: int, unit: str) -> Stamps:
        with about("time_unit"):
            scale = read_quantity("It", f"1 {unit}", "s")
        values = self._cells.numbers(index)
        counts_from_one = scale in (HOUR, DAY) and values[0] == 1 and values[1] == 2
        is_numbering = counts_from_one and bool(
            re.fullmatch(f"{PART_NAMES['hour']}|{PART_NAMES['day']}", self._names[index])
        )
        if scale == HOUR and values.max() <= 24:  # the hours of several days
            values = values + 24 * np.cumsum(np.diff(values, prepend=0) == -23)
        return Stamps([index], scale * values, mark_ends=is_numbering or self._cells.says_ends([index]))

    def from_clocks(self, columns: list[int]) -> Stamps:
        seconds = np.array([clock.seconds for clock in self._cells.clocks(columns[0])])
        if _MINUTES_AND_SECONDS.search(self._cells.heading(columns[0])):
            return over_midnight(Stamps(columns, seconds / 60), HOUR)
        seconds = self._by_halves(seconds)
        return over_midnight(
            Stamps(columns, seconds, mark_ends=self._cells.says_ends(columns[:1]) or _ends_at_24(seconds))
        )

    def from_dates(self, dates: list[int], clocks: list[int]) -> Stamps:
        with_time = [i for i in dates if self._cells.has_clocks(i)]
        index, read_day, read_clock = (with_time or dates)[0], cache(stamp_of), cache(clock_of)

        def read(cell: str) -> tuple[Day, Clock | None] | None:
            day, _, time = cell.partition("T" if cell[10:11] == "T" else " ")  # the usual forms, without a search
            stamp, clock = read_day(day), read_clock(time)
            return (stamp[0], clock) if stamp and clock and clock.seconds <= DAY else stamp_of(cell)

        days, times, midnight = list[Day](), list[Clock](), Clock(0.0)
        parts, cells = self._cells.parts("hour", "minute"), self._cells.texts(index)
        if not with_time and (clocks or parts):  # a day may be written on its first row alone
            for row in range(1, len(cells)):
                cells[row] = cells[row] or cells[row - 1]
        for row, cell in enumerate(cells):
            if (stamp := read(cell)) is None:
                raise self._cells.unreadable(index, row, "date")
            days.append(stamp[0])
            times.append(stamp[1] or midnight)
        if any(clock.seconds or (clock != midnight and not (clocks or parts)) for clock in times):
            return self._on_days([index, *dates, *clocks], days, times)
        if len(set(days)) == len(days):  # with a row to a day, "hours" are those that something ran
            parts = {
                part: i for part, i in parts.items() if self._names[i] not in ("hours", "hrs", "hr", "min", "minutes")
            }
        return self.with_time_of_day([index, *dates], days, parts, clocks)

    def from_parts(self, parts: dict[str, int], clocks: list[int]) -> Stamps:
        numbers = {part: self._cells.whole_numbers(parts[part]) for part in ("year", "month", "day") if part in parts}
        years = numbers.get("year", np.zeros(1))
        # A typical year takes its months from many.
        is_dated = bool(1800 < years.min() and years.max() < 3000 and np.isin(np.diff(years), (0, 1)).all())
        if "month" not in numbers:
            undated.refuse_unknown_months(self._sheet)
            stamps = self.with_time_of_day(list(parts.values()), None, parts, clocks)
            seconds = stamps.seconds
            if seconds.max() <= DAY + HOUR:  # or else its hours run on through the days by themselves
                seconds = seconds + DAY * (numbers["day"] - (numbers["day"].min() > 0))
            if is_dated:
                seconds = seconds + (years - 1970).astype("datetime64[Y]").astype("datetime64[s]").astype(float)
            stamps = replace(stamps, seconds=seconds)
            return replace(stamps, columns=[*stamps.columns, *parts.values()], is_dated=is_dated, has_days=True)
        listed: list[int | None] = years.astype(int).tolist() if is_dated else [None] * len(numbers["day"])
        days = [Day(*day) for day in zip(listed, numbers["month"].tolist(), numbers["day"].tolist(), strict=True)]
        if self._cells.names_months(parts["month"]):
            days = [
                day._replace(month_name=name) for day, name in zip(days, self._sheet.texts(parts["month"]), strict=True)
            ]
        return self.with_time_of_day(list(parts.values()), days, parts, clocks)

    def with_time_of_day(
        self, columns: list[int], days: list[Day] | None, parts: dict[str, int], clocks: list[int]
    ) -> Stamps:
        if clocks:
            return self._on_days([clocks[0], *columns, *clocks], days, self._cells.clocks(clocks[0]))
        scales = {part: scale for part, scale in (("hour", HOUR), ("minute", 60), ("second", 1)) if part in parts}
        values = {part: self._cells.numbers(parts[part]) for part in scales}
        seconds = sum((scales[part] * values[part] for part in scales), np.zeros(len(self._sheet.lines)))
        is_dated = days is not None and days[0].year is not None
        if "hour" in values and values["hour"].max() > 24 + is_dated:
            hours = self.elapsed(parts["hour"], "h")
            if not is_dated:
                return hours
            # The hours run on through the days, or they are no hours.
            seconds = (hours.seconds - HOUR * hours.mark_ends) % DAY + HOUR * hours.mark_ends
            if values["hour"].max() in (48, 50, 96, 100) and len(np.unique(hours.seconds)) < len(seconds) / 1.5:
                raise InputError(f'Its column "{self._sheet.headings[parts["hour"]].text}" counts past 25 in a day.')
        if "minute" in values and "hour" in values and values["hour"].min() == 1 and values["hour"].max() == 24:
            # As in a weather file, the minutes lie inside the hour that is named for its end.
            seconds -= HOUR * (values["minute"].max() > 0)
        stamps = self._on_days([*(parts[part] for part in scales), *columns], days, list(map(Clock, seconds.tolist())))
        if list(scales) != ["hour"] or not is_dated:
            return stamps
        # The day on which the clock changes has 23 or 25 of them.
        counts_from_one = seconds.min() == HOUR and seconds.max() == DAY + HOUR
        return replace(stamps, mark_ends=stamps.mark_ends or counts_from_one, midnights=stamps.seconds - seconds)

    def from_unix(self, index: int) -> Stamps | None:
        name = self._names[index]
        is_named = bool(DATE_NAME.search(name) or TIME_NAME.fullmatch(name) or self._cells.unit(index))
        return from_unix(self._sheet, index, is_named or index == self._chosen, self._reading, self._findings)

    def from_serials(self, index: int, clocks: list[int]) -> Stamps | None:
        is_date = bool(DATE_NAME.search(self._names[index]))
        if (stamps := self.from_unix(index)) or (self._cells.unit(index) and not is_date):
            return stamps
        values = self._cells.numbers(index)
        is_in_range = _SERIALS[0] < values.min() and values.max() < _SERIALS[1]
        if not is_in_range or not (is_date or np.median(np.diff(values)) < 1):
            return None
        told = self._findings.notes if is_date else self._findings.cautions
        told.append(f'The numbers in "{self._sheet.headings[index].name}" are taken for a spreadsheet\'s dates.')
        decimals = max(len(re.split("[.,]", cell + ".")[1]) for cell in self._sheet.first_texts(index))
        stamps = Stamps(
            [index], from_serials(values, decimals), True, None, self._cells.says_ends([index]), has_days=True
        )
        if decimals == 0:
            within = self.with_time_of_day([index], None, self._cells.parts("hour", "minute"), clocks)
            stamps = replace(within, seconds=stamps.seconds + within.seconds, is_dated=True, has_days=True)
        return stamps if stamps.offsets is not None else with_zone(stamps, [Clock(0.0)], self._sheet)

    def _on_days(self, columns: list[int], days: list[Day] | None, clocks: list[Clock]) -> Stamps:
        seconds = self._by_halves(np.array([clock.seconds for clock in clocks]))
        mark_ends = self._sheet.is_energyplus or self._cells.says_ends(columns[:1]) or _ends_at_24(seconds)
        if days is not None:
            order = self._reading.dates or "month first" * self._sheet.is_energyplus
            seconds = seconds + DAY * day_numbers(days, self._sheet.lines, order, self._findings)
        is_dated = days is not None and days[0].year is not None
        stamps = Stamps(columns, seconds, is_dated, mark_ends=mark_ends, has_days=days is not None)
        return with_zone(stamps, clocks, self._sheet)

    def _by_halves(self, seconds: Floats) -> Floats:
        """Times of day, with a column of AM and PM if there is one."""
        for index in range(len(self._names)):
            if set(map(with_plain_halves, set(self._sheet.first_texts(index)))) <= {"am", "pm"}:
                halves = np.array(list(map(cache(with_plain_halves), self._sheet.texts(index))))
                if (is_odd := ~np.isin(halves, ("am", "pm"))).any():
                    raise self._cells.unreadable(index, int(is_odd.argmax()), "half of the day")
                return np.asarray(
                    np.where(seconds < 13 * HOUR, seconds % (DAY / 2) + DAY / 2 * (halves == "pm"), seconds)
                )
        return seconds


def _ends_at_24(seconds_of_day: Floats) -> bool:
    """A day that has 24:00 and no 00:00 names its steps for their ends."""
    return bool(seconds_of_day.max() == DAY and seconds_of_day.min() > 0 and seconds_of_day[0] < DAY)
