"""The series that a table holds: one, or one for each clock and each point."""

from __future__ import annotations

import re
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tescosim.errors import InputError, listing
from tescosim.files.tables import points
from tescosim.files.tables.day_rows import with_a_row_a_step
from tescosim.files.tables.headings import SERIAL_NAME
from tescosim.files.tables.names import index_of, matches
from tescosim.files.tables.reading import Findings, Reading
from tescosim.files.tables.row_units import with_units_apart
from tescosim.files.tables.sheet import Sheet
from tescosim.files.tables.side_by_side import by_clock
from tescosim.files.tables.stamps import Stamps
from tescosim.files.tables.status import is_status
from tescosim.files.tables.time_columns import StampReader
from tescosim.files.tables.timing import Timing

_LONG_NUMBER = re.compile(r"\d{10,}")
_COUNTER = re.compile(r"#|no\.?|nr\.?|id|index|row|record")


@dataclass(frozen=True, eq=False)
class Series:
    """Rows of one point on one clock. They are read only when they are wanted, as the others may have faults."""

    source: Sheet
    reading: Reading
    findings: Findings
    point: points.Point | None = None
    naming: tuple[int, ...] = ()
    """The columns that name the point."""
    values: tuple[int, ...] = ()
    """Those that hold its values."""
    known: Stamps | None = None

    @cached_property
    def _read(self) -> tuple[Sheet, Stamps]:
        sheet = self.source
        if self.point is not None:
            sheet = points.of_point(sheet, self.point, list(self.naming), list(self.values))
            self.findings.notes.append(f'The {len(sheet.lines):,} rows of the point "{self.point.name}" are used.')
        stamps = self.known or _stamps(sheet, self.reading, self.findings)
        if stamps.are_newest_first:
            self.findings.notes.append("Its newest row is first.")
            sheet = sheet.of_rows(np.arange(len(sheet.lines))[::-1])
            stamps = _stamps(sheet, self.reading, self.findings)
        return sheet, stamps

    @property
    def sheet(self) -> Sheet:
        return self._read[0]

    @property
    def time_columns(self) -> list[int]:
        return self._read[1].columns

    @cached_property
    def timing(self) -> Timing:
        return Timing(self._read[1], self.sheet, self.reading, self.findings)

    @cached_property
    def data_columns(self) -> list[int]:
        return _data_columns(self.sheet, [*self.time_columns, *self.naming])


def series_in(sheet: Sheet, reading: Reading, findings: Findings) -> list[Series]:
    """Those that the reading's column and point leave open."""
    sheet = with_units_apart(with_a_row_a_step(sheet, findings))
    sheets = [sheet] if sheet.is_matrix or sheet.is_energyplus else by_clock(sheet)
    if len(sheets) > 1:
        findings.notes.append("Each of its points has its own times.")
        if name := reading.column or reading.time:
            heading = sheet.headings[index_of(sheet, name)]
            sheets = [each for each in sheets if any(heading is own for own in each.headings)] or [sheet]
        if reading.time and not matches(sheets[0], reading.time):
            index_of(sheet, reading.time)
            raise InputError(f'"{reading.column}" has times of its own, and "{reading.time}" has those of another.')
    return [series for each in sheets for series in _by_point(each, reading, deepcopy(findings))]


def _stamps(sheet: Sheet, reading: Reading, findings: Findings) -> Stamps:
    return StampReader(sheet, reading, index_of(sheet, reading.time) if reading.time else None, findings).read()


def _by_point(sheet: Sheet, reading: Reading, findings: Findings) -> list[Series]:
    of_all = deepcopy(findings)
    stamps = _stamps(sheet, reading, of_all)
    naming, found = ([], []) if reading.point.lower() == points.ALL else points.points_of(sheet, stamps, of_all)
    if strays := [point for point in found if len(point.rows) == 1]:
        names = listing(f'"{point.name[:40]}" on line {sheet.lines[point.rows[0]]}' for point in strays)
        findings.cautions.append(f"A point with one row may be mistyped: {names}.")
    if reading.point and reading.point.lower() != points.ALL:
        if not found:
            naming, point = points.rows_that_name(reading.point, sheet)
        found = [points.point_named(reading.point, found) if found else point]
    elif found and reading.column and not matches(sheet, reading.column):
        found = [points.point_named(reading.column, found)]
        findings.notes.append(f'"{reading.column}" is taken for the name of a point.')
    found = [point for point in found if len(point.rows) > 1] or found
    if not found:
        return [Series(sheet, reading, of_all, known=stamps)]
    values = tuple(_data_columns(sheet, [*stamps.columns, *naming]))
    # One point's dates may leave open what those of all settle.
    reading = replace(reading, dates=reading.dates or of_all.order_of_dates)
    findings.language = of_all.language
    return [Series(sheet, reading, deepcopy(findings), point, tuple(naming), values) for point in found]


def _data_columns(sheet: Sheet, others: list[int]) -> list[int]:
    """Those with numbers, less those that only count the rows or name the meter."""

    def is_label(index: int) -> bool:
        name = sheet.names[index]
        heading, cells = sheet.headings[index], sheet.first_texts(index)
        if not (heading.unit or heading.implied_unit) and _LONG_NUMBER.fullmatch(cells[0]) and len(set(cells)) == 1:
            return True
        if heading.unit or not (SERIAL_NAME.fullmatch(name) or _COUNTER.fullmatch(name)):
            return is_status(sheet, index)
        return all(map(str.isdecimal, cells)) and (len(set(cells)) == 1 or bool(_COUNTER.fullmatch(name)))

    found = [i for i, heading in enumerate(sheet.headings) if heading.name and i not in others and sheet.has_numbers(i)]
    return [i for i in found if not is_label(i)] or found
