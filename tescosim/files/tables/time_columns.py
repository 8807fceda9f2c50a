"""Finds the columns that tell the time."""

from __future__ import annotations

import re
from dataclasses import replace

from tescosim.errors import InputError
from tescosim.files.quantities import read_quantity
from tescosim.files.tables import undated
from tescosim.files.tables.cells import clock_of, is_number, stamp_of
from tescosim.files.tables.column_forms import has_spans
from tescosim.files.tables.dates import OpenDates
from tescosim.files.tables.given_step import by_its_dates
from tescosim.files.tables.headings import DATE_NAME, END_NAME, PART_NAMES, TIME_NAME
from tescosim.files.tables.numbered_steps import numbered
from tescosim.files.tables.periods import ends_in_spans, says_that_times_end, with_durations, with_ends, with_lengths
from tescosim.files.tables.reading import Findings, Reading
from tescosim.files.tables.sheet import Sheet
from tescosim.files.tables.stamps import Stamps, over_midnight
from tescosim.files.tables.time_cells import TimeCells
from tescosim.files.tables.time_forms import TimeForms
from tescosim.model.series import DAY

_OF_THE_RECORD = re.compile(
    r"\b(?:revision|revised|exported|export date|created|modified|updated|published|received)\b"
)
"""When a row was written down, as against when it was measured."""


class StampReader:
    def __init__(self, sheet: Sheet, reading: Reading, chosen: int | None, findings: Findings) -> None:
        self._sheet, self._reading, self._findings = sheet, reading, findings
        self._names, self._chosen = sheet.names, chosen
        self._cells = TimeCells(sheet, reading, findings)
        self._forms = TimeForms(self._cells, sheet, reading, chosen, findings)

    def read(self) -> Stamps:
        if self._reading.step:
            return self._by_step(read_quantity("step", self._reading.step, "s"))
        stamps = self._written()
        if stamps.has_days:
            stamps = numbered(stamps, self._sheet, self._reading, self._findings)
        elif self._reading.purpose in ("log", "cycle"):
            undated.warn_of_dates(self._sheet, stamps.columns, self._findings)
        elif self._chosen is None and not self._sheet.is_matrix:
            undated.check_for_dates(self._sheet, stamps.columns, self._findings)
        return self._with_its_ends(stamps) if stamps.columns and stamps.lengths is None else stamps

    def _by_step(self, step: float) -> Stamps:
        """The step completes a table's dates, and takes the place of any other times."""
        if not 1e-6 <= step <= 1e9:
            raise InputError('step must be a time above zero, such as "15 min".')
        found = Findings(language=self._findings.language)
        try:
            days = StampReader(self._sheet, self._reading, self._chosen, found)._written()
        except OpenDates:
            raise
        except InputError:
            days = None
        if days and days.has_days:
            stamps = numbered(days, self._sheet, self._reading, found)
            has_zone = bool(self._reading.timezone)
            if kept := by_its_dates(days, step, has_zone, self._findings) if stamps is days else stamps:
                self._findings.notes += found.notes
                self._findings.cautions += found.cautions
                self._findings.order_of_dates, self._findings.language = found.order_of_dates, found.language
                return kept
        else:
            undated.warn_of_dates(self._sheet, [], self._findings)
        return undated.counted(self._sheet, step, self._chosen, self._findings)

    def _with_its_ends(self, stamps: Stamps) -> Stamps:
        sheet, first = self._sheet, stamps.columns[0]
        if has_spans(sheet, first):
            return with_ends(stamps, ends_in_spans(sheet.texts(first)), sheet, self._findings)
        ends = [i for i, name in enumerate(self._names) if END_NAME.search(name) and self._tells_the_time(i)]
        if not ends or self._cells.says_ends([first]) or sheet.is_energyplus:
            return with_durations(replace(stamps, mark_ends=stamps.mark_ends or says_that_times_end(sheet)), sheet)
        stamps = replace(stamps, columns=[*stamps.columns, *ends])
        if (
            is_number(self._cells.samples[first])
            and stamps.offsets is not None
            and (last := self._forms.from_unix(ends[0]))
        ):
            return with_lengths(stamps, last.seconds - stamps.seconds)
        end = next(filter(self._cells.has_clocks, ends), ends[0])
        if not self._cells.has_clocks(end) and (stamps.seconds % DAY).any():
            return stamps
        return with_ends(stamps, self._cells.texts(end), sheet, self._findings)

    def _tells_the_time(self, index: int) -> bool:
        cell = self._cells.samples[index]
        if is_number(cell):
            return bool(re.fullmatch(r"1\d{9}(?:\d{3})?", cell))
        return bool(stamp_of(cell) or clock_of(cell))

    def _written(self) -> Stamps:
        # Of a start and an end, the start is used, in whatever order they stand.
        everywhere = sorted(range(len(self._names)), key=lambda i: self._cells.says_ends([i]))
        among = everywhere if self._chosen is None else [self._chosen]
        if self._sheet.is_matrix:
            return self._forms.elapsed(self._chosen or 0, self._reading.time_unit or "s")
        dates = [i for i in among if stamp_of(self._cells.samples[i])]
        clocks = [i for i in among if clock_of(self._cells.samples[i])]
        if self._chosen is not None and clocks:
            dates = [i for i in everywhere if (stamp := stamp_of(self._cells.samples[i])) and stamp[1] is None]
        of_readings = [i for i in dates if not _OF_THE_RECORD.search(self._names[i])]
        if of_readings and (clocks or any(map(self._cells.has_clocks, of_readings))):
            dates = of_readings
        if dates:
            return self._forms.from_dates(dates, clocks or [i for i in everywhere if clock_of(self._cells.samples[i])])
        parts = self._cells.parts(*PART_NAMES)
        if self._chosen is None and (
            {"month", "day"} <= set(parts) or ("day" in parts and (clocks or "hour" in parts))
        ):
            return self._forms.from_parts(parts, clocks)
        if self._chosen is None and not clocks and self._is_hour_and_minute(parts):
            return over_midnight(self._forms.with_time_of_day([], None, parts, []))
        numeric = [i for i in among if is_number(self._cells.samples[i])]
        named = [i for i in numeric if i in parts.values() or TIME_NAME.fullmatch(self._names[i])]
        for index in [
            i for i in numeric if DATE_NAME.search(self._names[i]) or i in named or self._names[i].endswith(" time")
        ]:
            if stamps := self._forms.from_serials(index, clocks):
                return stamps
        if clocks:
            return self._forms.from_clocks(clocks)
        if not any(map(self._cells.unit, named)) and (
            stamps := next(filter(None, map(self._forms.from_unix, numeric)), None)
        ):
            return stamps
        if timed := [i for i in [*named, *numeric[:1]] if self._cells.unit(i)]:
            return self._forms.elapsed(timed[0], self._cells.unit(timed[0]))
        named = [i for i in (named if self._chosen is None else numeric) if self._names[i] != "t"]
        return undated.by_its_length(self._sheet, named, self._chosen, self._findings)

    def _is_hour_and_minute(self, parts: dict[str, int]) -> bool:
        """As against the elapsed time in both units."""
        if not {"hour", "minute"} <= set(parts):
            return False
        hours, minutes = self._cells.numbers(parts["hour"]), self._cells.numbers(parts["minute"])
        return bool(
            not (hours % 1).any() and hours.max() <= 24 and minutes.max() <= 60 and (minutes != 60 * hours).any()
        )
