"""A table: its columns by name, with their units, over time or as a curve."""

from __future__ import annotations

from copy import copy, deepcopy
from dataclasses import replace
from datetime import datetime
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from tescosim import limits
from tescosim.errors import InputError, in_file, listing
from tescosim.files.tables import gaps
from tescosim.files.tables.columns import Column, ColumnReader
from tescosim.files.tables.day_rows import refuse_unknown_slots
from tescosim.files.tables.grids import text_grid
from tescosim.files.tables.languages import language_of
from tescosim.files.tables.layout import sheet_of
from tescosim.files.tables.names import index_of, matches, name_of
from tescosim.files.tables.points import quoted, rows_that_name
from tescosim.files.tables.reading import Findings, Reading, open_option
from tescosim.files.tables.series import Series, series_in
from tescosim.files.tables.sheet import Sheet
from tescosim.files.tables.timing import Timing
from tescosim.files.tables.workbooks import is_workbook, workbook_grid
from tescosim.files.text import read_bytes
from tescosim.model.series import DAY, Floats
from tescosim.model.units import parse_unit


def read_table(path: Path, reading: Reading | None = None) -> Table:
    return _table_of(path, read_bytes(path, limits.DATA_SIZE), reading or Reading())


@lru_cache(maxsize=4)
def _table_of(path: Path, data: bytes, reading: Reading) -> Table:
    """A study assembles its plant many times over."""
    return Table(path, data, reading)


@lru_cache(maxsize=2)
def _sheet_of(path: Path, data: bytes, reading: Reading) -> tuple[Sheet, str, Findings]:
    """A plant takes several columns from one file."""
    findings = Findings()
    grid = workbook_grid(data, reading.sheet) if is_workbook(data) else text_grid(path, data, reading)
    sheet = sheet_of(grid, reading, findings)
    findings.language = reading.language or language_of(sheet.names)
    return sheet, grid.kind, findings


class Table:
    def __init__(self, path: Path, data: bytes, reading: Reading) -> None:
        self.path, self._reading = path, reading
        with in_file(str(path)):
            self._sheet, self._kind, self._findings = _sheet_of(path, data, replace(reading, column="", point=""))

    @cached_property
    def _all_series(self) -> list[Series]:
        with in_file(str(self.path)):
            return series_in(self._sheet, self._reading, deepcopy(self._findings))

    @property
    def _series(self) -> Series:
        if len(found := self._all_series) == 1:
            return found[0]
        if points := [quoted(series.point.name) for series in found if series.point]:
            choice = f"the points {listing(points, most=20)}. Choose one: {open_option('point')}"
        else:
            names = [quoted(name) for part in self.parts() for name in part.names]
            choice = f"{listing(names, most=20)}, with times of their own. Choose one: {open_option('column')}"
        raise InputError(f"It has {choice}.", str(self.path))

    @property
    def _timing(self) -> Timing:
        with in_file(str(self.path)):
            return self._series.timing

    def parts(self) -> list[Table]:
        """A table for each point of a long form, and for each column of times."""
        parts = [copy(self) for _ in self._all_series]
        for part, series in zip(parts, self._all_series, strict=True):
            part._all_series = [series]
        return parts

    @property
    def times(self) -> Floats:
        """The start of each row's step: from the first row where it has dates, and else from 1 January."""
        return self._timing.edges[:-1]

    @property
    def edges(self) -> Floats:
        """The times, and the end of the last row. Unless the file gives that, it lasts as long as the one before."""
        return self._timing.edges

    @property
    def first_date(self) -> datetime | None:
        return self._timing.first_date

    @property
    def zone(self) -> str:
        return self._timing.zone.key if self._timing.zone else ""

    @property
    def offsets(self) -> Floats | None:
        """From UTC, of each row's own clock, where that is known. `times` run on steadily from the first's."""
        return self._timing.offsets

    @property
    def letters(self) -> str:
        return self._timing.letters

    @property
    def names(self) -> list[str]:
        """The columns that hold numbers, besides time."""
        with in_file(str(self.path)):
            return [name_of(self._series.sheet, index) for index in self._series.data_columns]

    def has(self, name: str) -> bool:
        return bool(matches(self._series.sheet, name))

    def line_of(self, row: int) -> int:
        return self._timing.line_of(row)

    def refuse_gaps(self, rows: slice = slice(None)) -> None:
        with in_file(str(self.path)):
            self._timing.refuse_gaps(rows)

    def description(self) -> list[str]:
        """How it was read, in sentences."""
        found = [f"It is read as {self._kind}, with {len(self._sheet.lines):,} rows.", *self._findings.notes]
        if "_all_series" in vars(self):
            steps, series = np.diff(self.times), self._series
            headings = [series.sheet.headings[i] for i in sorted(series.time_columns)]
            source = listing(quoted(heading.text) for heading in headings) or "the rows' order"
            start = f"{self.first_date:%Y-%m-%d %H:%M}" if self.first_date else f"hour {self.times[0] / 3600:g}"
            step = " to ".join(dict.fromkeys(f"{each / 60:.4g}" for each in (steps.min(), steps.max())))
            found += [
                *series.findings.notes,
                f"Time is from {source}: {np.ptp(self.edges) / 3600:.6g} h from {start}, in steps of {step} min.",
            ]
        return list(dict.fromkeys(found))

    def only_column(self, name: str, unit: str, remedy: str) -> Column:
        """The column `name`, or the one that there is."""
        if name:
            return self.column(name, unit)
        if len(names := self.names) != 1:
            if len(names) > 20 and np.median(np.diff(self.times)) == DAY:
                with in_file(str(self.path)):
                    refuse_unknown_slots(names)
            choose = f"the columns {listing(names)}. Choose one with {remedy}" if names else "no column of numbers"
            raise InputError(f"{self.path.name} has {choose}.")
        return self._column(self._series.data_columns[0], unit, slice(None))

    def column(self, name: str, unit: str = "", rows: slice = slice(None)) -> Column:
        """A value for each of `times`. `unit` is for a header that has none."""
        with in_file(str(self.path)):
            return self._column(index_of(self._series.sheet, name), unit, rows)

    def curve(self, name: str, unit: str) -> Column:
        """A value for each row, with no regard to time."""
        with in_file(str(self.path)):
            sheet, point = self._sheet, self._reading.point
            sheet = sheet.of_rows(rows_that_name(point, sheet)[1].rows) if point else sheet
            return self._told(ColumnReader(sheet, index_of(sheet, name), self._reading).curve(unit), self._findings)

    def as_power(self, column: Column) -> Column:
        """A column of the energy in each step becomes the mean power. Any other stays as it is."""
        if column.unit.dimension != parse_unit("J").dimension:
            return column
        cautions = () if self._sheet.is_energyplus else self._check_for_a_register(column)
        power = column.values / np.diff(self.edges)
        if column.is_filled is not None and column.is_filled.any():  # its neighbours may be of another length
            power = gaps.filled(self.times, np.where(column.is_filled, np.nan, power), self._reading.gaps)
        notes = (*column.notes, "That is the energy of each step, and is spread evenly over it.")
        return replace(column, unit=parse_unit("W"), values=power, notes=notes, cautions=column.cautions + cautions)

    def _check_for_a_register(self, column: Column) -> tuple[str, ...]:
        values, rises = column.values, np.diff(column.values)
        if len(values) <= 3 or len(np.unique(values)) <= max(3, len(values) / 4) or (rises < 0).mean() > 0.02:
            return ()
        if len(values) > 12 and (rises >= 0).all():
            fault = f'"{column.name}" only rises, like a register. Give the energy of each row, or power.'
            raise InputError(fault, str(self.path))
        return (
            f'{self.path.name}: "{column.name}" is taken for the energy of each row, but rises like a register. If it '
            "is one, give its differences.",
        )

    def _column(self, index: int, unit: str, rows: slice) -> Column:
        series = self._series
        with in_file(str(self.path)):
            reader = ColumnReader(series.sheet, index, self._reading)
            return self._told(reader.over_time(series.timing, series.data_columns, unit, rows), series.findings)

    def _told(self, column: Column, findings: Findings) -> Column:
        cautions = dict.fromkeys([*findings.cautions, *column.cautions])
        return replace(column, cautions=tuple(f"{self.path.name}: {each}" for each in cautions))
