"""Finds the columns that tell the time, and reads them as they stand."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from tescosim.errors import InputError, about
from tescosim.files.quantities import read_quantity
from tescosim.files.tables import undated
from tescosim.files.tables.cells import Clock, Day, clock_of, is_number, is_value, stamp_of, with_plain_halves
from tescosim.files.tables.column_forms import has_spans, respelling
from tescosim.files.tables.dates import day_numbers, from_serials
from tescosim.files.tables.headings import DATE_NAME, END_NAME, PART_NAMES, TIME_NAME, plain
from tescosim.files.tables.numbered_steps import numbered
from tescosim.files.tables.numbers import numbers_of
from tescosim.files.tables.periods import ends_in_spans, says_that_times_end, with_durations, with_ends, with_lengths
from tescosim.files.tables.reading import Findings, Reading
from tescosim.files.tables.sheet import Sheet
from tescosim.files.tables.stamps import Stamps, over_midnight
from tescosim.files.tables.stated_zones import with_zone
from tescosim.files.tables.unix_times import from_unix
from tescosim.files.tables.zones import HOUR
from tescosim.model.series import DAY, Floats
from tescosim.model.units import is_unit, parse_unit

_MINUTES_AND_SECONDS = re.compile(r"(?<![:\w])(?:mm?|min):s")
_MONTHS = {str(month) for month in range(1, 13)}
_SERIALS = 25_569, 73_050


class StampReader:
    def __init__(self, sheet: Sheet, reading: Reading, chosen: int | None, findings: Findings) -> None:
        self._sheet, self._reading, self._findings = sheet, reading, findings
        self._names = sheet.names
        self._respellings = [respelling(sheet, i, reading.time_unit, findings) for i in range(len(self._names))]
        self._samples = [next(filter(is_value, self._first_texts(i)), "") for i in range(len(self._names))]
        self._chosen = chosen

    def read(self) -> Stamps:
        if self._reading.step:
            return self._by_step(read_quantity("step", self._reading.step, "s"))
        stamps = self._written()
        if stamps.has_days:
            stamps = numbered(stamps, self._sheet, self._reading, self._findings)
        elif self._chosen is None and not self._sheet.is_matrix:
            undated.check_for_dates(self._sheet, stamps.columns, self._findings)
        return self._with_its_ends(stamps) if stamps.columns and stamps.lengths is None else stamps

    def _by_step(self, step: float) -> Stamps:
        """The step completes dates that several rows share, and otherwise replaces any times."""
        if not 1e-6 <= step <= 1e9:
            raise InputError('step must be a time above zero, such as "15 min".')
        try:
            days = StampReader(self._sheet, self._reading, self._chosen, Findings())._written()
        except InputError:
            days = None
        if days and days.has_days:
            if (stamps := numbered(days, self._sheet, self._reading, self._findings)) is not days:
                return stamps
            self._findings.cautions.append("Its dates are not used, since step is given. It starts on 1 January.")
        return undated.counted(self._sheet, step, self._chosen, self._findings)

    def _with_its_ends(self, stamps: Stamps) -> Stamps:
        sheet, first = self._sheet, stamps.columns[0]
        order = self._findings.order_of_dates
        if has_spans(sheet, first):
            return with_ends(stamps, ends_in_spans(sheet.texts(first)), sheet, order)
        ends = [i for i, name in enumerate(self._names) if END_NAME.search(name) and self._tells_the_time(i)]
        if not ends or self._says_ends([first]) or sheet.is_energyplus:
            return with_durations(replace(stamps, mark_ends=stamps.mark_ends or says_that_times_end(sheet)), sheet)
        stamps = replace(stamps, columns=[*stamps.columns, *ends])
        if is_number(self._samples[first]) and stamps.offsets is not None and (last := self._from_unix(ends[0])):
            return with_lengths(stamps, last.seconds - stamps.seconds)
        end = next(filter(self._has_clocks, ends), ends[0])
        if not self._has_clocks(end) and (stamps.seconds % DAY).any():
            return stamps
        return with_ends(stamps, self._texts(end), sheet, order)

    def _tells_the_time(self, index: int) -> bool:
        cell = self._samples[index]
        if is_number(cell):
            return bool(re.fullmatch(r"1\d{9}(?:\d{3})?", cell))
        return bool(stamp_of(cell) or clock_of(cell))

    def _has_clocks(self, index: int) -> bool:
        return any((stamp[1] if (stamp := stamp_of(cell)) else clock_of(cell)) for cell in self._first_texts(index))

    def _written(self) -> Stamps:
        # Of a start and an end, the start is used, in whatever order they stand.
        everywhere = sorted(range(len(self._names)), key=lambda i: self._says_ends([i]))
        among = everywhere if self._chosen is None else [self._chosen]
        if self._sheet.is_matrix:
            return self._elapsed(self._chosen or 0, self._reading.time_unit or "s")
        dates = [i for i in among if stamp_of(self._samples[i])]
        clocks = [i for i in among if clock_of(self._samples[i])]
        if self._chosen is not None and clocks:
            dates = [i for i in everywhere if (stamp := stamp_of(self._samples[i])) and stamp[1] is None]
        if dates:
            return self._from_dates(dates, clocks or [i for i in everywhere if clock_of(self._samples[i])])
        parts = self._parts(*PART_NAMES)
        if self._chosen is None and (
            {"month", "day"} <= set(parts) or ("day" in parts and (clocks or "hour" in parts))
        ):
            return self._from_parts(parts, clocks)
        if self._chosen is None and not clocks and self._is_hour_and_minute(parts):
            return over_midnight(self._with_time_of_day([], None, parts, []))
        numeric = [i for i in among if is_number(self._samples[i])]
        named = [i for i in numeric if i in parts.values() or TIME_NAME.fullmatch(self._names[i])]
        for index in [
            i for i in numeric if DATE_NAME.search(self._names[i]) or i in named or self._names[i].endswith(" time")
        ]:
            if stamps := self._from_serials(index, clocks):
                return stamps
        if clocks:
            return self._from_clocks(clocks)
        if not any(map(self._unit, named)) and (stamps := next(filter(None, map(self._from_unix, numeric)), None)):
            return stamps
        if timed := [i for i in [*named, *numeric[:1]] if self._unit(i)]:
            return self._elapsed(timed[0], self._unit(timed[0]))
        named = [i for i in (named if self._chosen is None else numeric) if self._names[i] != "t"]
        return undated.by_its_length(self._sheet, named, self._chosen, self._findings)

    def _texts(self, index: int) -> list[str]:
        respell, cells = self._respellings[index], self._sheet.texts(index)
        return list(map(respell, cells)) if respell else cells

    def _first_texts(self, index: int) -> list[str]:
        return list(map(self._respellings[index] or str, self._sheet.first_texts(index)))

    def _heading(self, index: int) -> str:
        heading = self._sheet.headings[index]
        return plain(f"{heading.text} {heading.unit or ''}")

    def _is_hour_and_minute(self, parts: dict[str, int]) -> bool:
        """As against the elapsed time in both units."""
        if not {"hour", "minute"} <= set(parts):
            return False
        hours, minutes = self._numbers(parts["hour"]), self._numbers(parts["minute"])
        return bool(
            not (hours % 1).any() and hours.max() <= 24 and minutes.max() <= 60 and (minutes != 60 * hours).any()
        )

    def _by_halves(self, seconds: Floats) -> Floats:
        """Times of day, with a column of AM and PM if there is one."""
        for index in range(len(self._names)):
            if set(map(with_plain_halves, set(self._sheet.first_texts(index)))) <= {"am", "pm"}:
                halves = np.array(list(map(cache(with_plain_halves), self._sheet.texts(index))))
                if (is_odd := ~np.isin(halves, ("am", "pm"))).any():
                    raise self._unreadable(index, int(is_odd.argmax()), "half of the day")
                return np.asarray(
                    np.where(seconds < 13 * HOUR, seconds % (DAY / 2) + DAY / 2 * (halves == "pm"), seconds)
                )
        return seconds

    def _parts(self, *parts: str) -> dict[str, int]:
        """The columns of numbers that are named for these."""
        numeric = [(i, name) for i, name in enumerate(self._names) if is_number(self._samples[i])]
        numeric = [(i, name) for i, name in numeric if name != "min" or "max" not in self._names]
        return {part: i for part in parts for i, name in reversed(numeric) if re.fullmatch(PART_NAMES[part], name)}

    def _unit(self, index: int) -> str:
        heading, name = self._sheet.headings[index], self._names[index]
        by_name = next((part for part in list(PART_NAMES)[2:] if re.fullmatch(PART_NAMES[part], name)), "")
        unit = heading.unit or self._reading.time_unit or by_name or heading.implied_unit or ""
        return unit if is_unit(unit) and parse_unit(unit).dimension == parse_unit("s").dimension else ""

    def _numbers(self, index: int) -> Floats:
        values, _ = numbers_of(self._sheet, index, self._reading.decimal)
        if not np.isfinite(values).all():
            raise self._unreadable(index, int((~np.isfinite(values)).argmax()), "number")
        return values

    def _whole_numbers(self, index: int) -> NDArray[np.int64]:
        if self._respellings[index] and not is_number(self._sheet.first_texts(index)[0]):  # the names of months
            cells = self._texts(index)
            if (odd := next((row for row, cell in enumerate(cells) if cell not in _MONTHS), None)) is not None:
                raise self._unreadable(index, odd, "month")
            return np.array(cells, dtype=np.int64)
        values = self._numbers(index)
        if (is_huge := np.abs(values) > 1e6).any():
            raise self._unreadable(index, int(is_huge.argmax()), "part of a date")
        return values.astype(np.int64)

    def _unreadable(self, index: int, row: int, kind: str) -> InputError:
        line, cell, name = (
            self._sheet.lines[row],
            self._sheet.texts(index)[row][:60],
            self._sheet.headings[index].name,
        )
        return InputError(f'Line {line} has "{cell}" in the column "{name}", where the other rows have a {kind}.')

    def _says_ends(self, columns: list[int]) -> bool:
        return any(END_NAME.search(self._names[i]) for i in columns)

    def _elapsed(self, index: int, unit: str) -> Stamps:
        with about("time_unit"):
            scale = read_quantity("It", f"1 {unit}", "s")
        values = self._numbers(index)
        counts_from_one = scale in (HOUR, DAY) and values[0] == 1 and values[1] == 2
        is_numbering = counts_from_one and bool(
            re.fullmatch(f"{PART_NAMES['hour']}|{PART_NAMES['day']}", self._names[index])
        )
        if scale == HOUR and values.max() <= 24:  # the hours of several days
            values = values + 24 * np.cumsum(np.diff(values, prepend=0) == -23)
        return Stamps([index], scale * values, mark_ends=is_numbering or self._says_ends([index]))

    def _clocks(self, index: int) -> list[Clock]:
        clocks = list(map(cache(clock_of), self._texts(index)))
        if None in clocks:
            raise self._unreadable(index, clocks.index(None), "time")
        return clocks  # type: ignore[return-value]

    def _from_clocks(self, columns: list[int]) -> Stamps:
        seconds = np.array([clock.seconds for clock in self._clocks(columns[0])])
        if _MINUTES_AND_SECONDS.search(self._heading(columns[0])):
            return over_midnight(Stamps(columns, seconds / 60), HOUR)
        seconds = self._by_halves(seconds)
        return over_midnight(Stamps(columns, seconds, mark_ends=self._says_ends(columns[:1]) or _ends_at_24(seconds)))

    def _from_dates(self, dates: list[int], clocks: list[int]) -> Stamps:
        with_time = [i for i in dates if self._has_clocks(i)]
        index, read_day, read_clock = (with_time or dates)[0], cache(stamp_of), cache(clock_of)

        def read(cell: str) -> tuple[Day, Clock | None] | None:
            day, _, time = cell.partition("T" if cell[10:11] == "T" else " ")  # the usual forms, without a search
            stamp, clock = read_day(day), read_clock(time)
            return (stamp[0], clock) if stamp and clock and clock.seconds <= DAY else stamp_of(cell)

        days, times, midnight = list[Day](), list[Clock](), Clock(0.0)
        parts, cells = self._parts("hour", "minute"), self._texts(index)
        if not with_time and (clocks or parts):  # a day may be written on its first row alone
            for row in range(1, len(cells)):
                cells[row] = cells[row] or cells[row - 1]
        for row, cell in enumerate(cells):
            if (stamp := read(cell)) is None:
                raise self._unreadable(index, row, "date")
            days.append(stamp[0])
            times.append(stamp[1] or midnight)
        if any(clock.seconds or (clock != midnight and not (clocks or parts)) for clock in times):
            return self._on_days([index, *dates, *clocks], days, times)
        if len(set(days)) == len(days):  # with a row to a day, "hours" are those that something ran
            parts = {
                part: i for part, i in parts.items() if self._names[i] not in ("hours", "hrs", "hr", "min", "minutes")
            }
        return self._with_time_of_day([index, *dates], days, parts, clocks)

    def _from_parts(self, parts: dict[str, int], clocks: list[int]) -> Stamps:
        numbers = {part: self._whole_numbers(parts[part]) for part in ("year", "month", "day") if part in parts}
        years = numbers.get("year", np.zeros(1))
        # A typical year takes its months from many.
        is_dated = bool(1800 < years.min() and years.max() < 3000 and np.isin(np.diff(years), (0, 1)).all())
        if "month" not in numbers:
            undated.refuse_unknown_months(self._sheet)
            stamps = self._with_time_of_day(list(parts.values()), None, parts, clocks)
            seconds = stamps.seconds
            if seconds.max() <= DAY + HOUR:  # or else its hours run on through the days by themselves
                seconds = seconds + DAY * (numbers["day"] - (numbers["day"].min() > 0))
            if is_dated:
                seconds = seconds + (years - 1970).astype("datetime64[Y]").astype("datetime64[s]").astype(float)
            stamps = replace(stamps, seconds=seconds)
            return replace(stamps, columns=[*stamps.columns, *parts.values()], is_dated=is_dated, has_days=True)
        listed: list[int | None] = years.astype(int).tolist() if is_dated else [None] * len(numbers["day"])
        days = [Day(*day) for day in zip(listed, numbers["month"].tolist(), numbers["day"].tolist(), strict=True)]
        return self._with_time_of_day(list(parts.values()), days, parts, clocks)

    def _with_time_of_day(
        self, columns: list[int], days: list[Day] | None, parts: dict[str, int], clocks: list[int]
    ) -> Stamps:
        if clocks:
            return self._on_days([clocks[0], *columns, *clocks], days, self._clocks(clocks[0]))
        scales = {part: scale for part, scale in (("hour", HOUR), ("minute", 60), ("second", 1)) if part in parts}
        values = {part: self._numbers(parts[part]) for part in scales}
        seconds = sum((scales[part] * values[part] for part in scales), np.zeros(len(self._sheet.lines)))
        is_dated = days is not None and days[0].year is not None
        if "hour" in values and values["hour"].max() > 24 + is_dated:
            hours = self._elapsed(parts["hour"], "h")
            if not is_dated:
                return hours
            # The hours run on through the days, or they are no hours.
            seconds = (hours.seconds - HOUR * hours.mark_ends) % DAY + HOUR * hours.mark_ends
            if values["hour"].max() in (48, 50, 96, 100) and len(np.unique(hours.seconds)) < len(seconds) / 1.5:
                raise InputError(f'Its column "{self._sheet.headings[parts["hour"]].text}" counts past 25 in a day.')
        if "minute" in values and "hour" in values and (values["hour"].min(), values["hour"].max()) == (1, 24):
            # As in a weather file, the minutes lie inside the hour that is named for its end.
            seconds -= HOUR * (values["minute"].max() > 0)
        stamps = self._on_days([*(parts[part] for part in scales), *columns], days, list(map(Clock, seconds.tolist())))
        if list(scales) != ["hour"] or not is_dated:
            return stamps
        # The day on which the clock changes has 23 or 25 of them.
        counts_from_one = seconds.min() == HOUR and seconds.max() == DAY + HOUR
        return replace(stamps, mark_ends=stamps.mark_ends or counts_from_one, midnights=stamps.seconds - seconds)

    def _on_days(self, columns: list[int], days: list[Day] | None, clocks: list[Clock]) -> Stamps:
        seconds = self._by_halves(np.array([clock.seconds for clock in clocks]))
        mark_ends = self._sheet.is_energyplus or self._says_ends(columns[:1]) or _ends_at_24(seconds)
        if days is not None:
            order = self._reading.dates or "month first" * self._sheet.is_energyplus
            seconds = seconds + DAY * day_numbers(days, self._sheet.lines, order, self._findings)
        is_dated = days is not None and days[0].year is not None
        stamps = Stamps(columns, seconds, is_dated, mark_ends=mark_ends, has_days=days is not None)
        return with_zone(stamps, clocks, self._sheet)

    def _from_unix(self, index: int) -> Stamps | None:
        name = self._names[index]
        is_named = bool(DATE_NAME.search(name) or TIME_NAME.fullmatch(name) or self._unit(index))
        return from_unix(self._sheet, index, is_named or index == self._chosen, self._reading, self._findings)

    def _from_serials(self, index: int, clocks: list[int]) -> Stamps | None:
        is_date = bool(DATE_NAME.search(self._names[index]))
        if (stamps := self._from_unix(index)) or (self._unit(index) and not is_date):
            return stamps
        values = self._numbers(index)
        is_in_range = _SERIALS[0] < values.min() and values.max() < _SERIALS[1]
        if not is_in_range or not (is_date or np.median(np.diff(values)) < 1):
            return None
        told = self._findings.notes if is_date else self._findings.cautions
        told.append(f'The numbers in "{self._sheet.headings[index].name}" are taken for a spreadsheet\'s dates.')
        decimals = max(len(re.split("[.,]", cell + ".")[1]) for cell in self._sheet.first_texts(index))
        stamps = Stamps([index], from_serials(values, decimals), True, None, self._says_ends([index]), has_days=True)
        if decimals == 0:
            within = self._with_time_of_day([index], None, self._parts("hour", "minute"), clocks)
            stamps = replace(within, seconds=stamps.seconds + within.seconds, is_dated=True, has_days=True)
        return stamps if stamps.offsets is not None else with_zone(stamps, [Clock(0.0)], self._sheet)


def _ends_at_24(seconds_of_day: Floats) -> bool:
    """A day that has 24:00 and no 00:00 names its steps for their ends."""
    return bool(seconds_of_day.max() == DAY and seconds_of_day.min() > 0 and seconds_of_day[0] < DAY)
