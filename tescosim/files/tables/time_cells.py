"""The cells of a table as times: respelled, and read as numbers or as times of day."""

from __future__ import annotations

import re
from functools import cache

import numpy as np
from numpy.typing import NDArray

from tescosim.errors import InputError
from tescosim.files.tables.cells import Clock, clock_of, is_number, is_value, stamp_of
from tescosim.files.tables.column_forms import respelling
from tescosim.files.tables.headings import END_NAME, PART_NAMES, plain
from tescosim.files.tables.numbers import numbers_of
from tescosim.files.tables.reading import Findings, Reading
from tescosim.files.tables.sheet import Sheet
from tescosim.model.series import Floats
from tescosim.model.units import is_unit, parse_unit

_MONTHS = {str(month) for month in range(1, 13)}


class TimeCells:
    def __init__(self, sheet: Sheet, reading: Reading, findings: Findings) -> None:
        self._sheet, self._reading, self._names = sheet, reading, sheet.names
        self._respellings = [respelling(sheet, i, reading.time_unit, findings) for i in range(len(self._names))]
        self.samples = [next(filter(is_value, self.first_texts(i)), "") for i in range(len(self._names))]

    def texts(self, index: int) -> list[str]:
        respell, cells = self._respellings[index], self._sheet.texts(index)
        return list(map(respell, cells)) if respell else cells

    def first_texts(self, index: int) -> list[str]:
        return list(map(self._respellings[index] or str, self._sheet.first_texts(index)))

    def heading(self, index: int) -> str:
        heading = self._sheet.headings[index]
        return plain(f"{heading.text} {heading.unit or ''}")

    def parts(self, *parts: str) -> dict[str, int]:
        """The columns of numbers that are named for these."""
        numeric = [(i, name) for i, name in enumerate(self._names) if is_number(self.samples[i])]
        numeric = [(i, name) for i, name in numeric if name != "min" or "max" not in self._names]
        return {part: i for part in parts for i, name in reversed(numeric) if re.fullmatch(PART_NAMES[part], name)}

    def unit(self, index: int) -> str:
        heading, name = self._sheet.headings[index], self._names[index]
        by_name = next((part for part in list(PART_NAMES)[2:] if re.fullmatch(PART_NAMES[part], name)), "")
        unit = heading.unit or self._reading.time_unit or by_name or heading.implied_unit or ""
        return unit if is_unit(unit) and parse_unit(unit).dimension == parse_unit("s").dimension else ""

    def numbers(self, index: int) -> Floats:
        values, _ = numbers_of(self._sheet, index, self._reading.decimal)
        if not np.isfinite(values).all():
            raise self.unreadable(index, int((~np.isfinite(values)).argmax()), "number")
        return values

    def whole_numbers(self, index: int) -> NDArray[np.int64]:
        if self.names_months(index):
            cells = self.texts(index)
            if (odd := next((row for row, cell in enumerate(cells) if cell not in _MONTHS), None)) is not None:
                raise self.unreadable(index, odd, "month")
            return np.array(cells, dtype=np.int64)
        values = self.numbers(index)
        if (is_huge := np.abs(values) > 1e6).any():
            raise self.unreadable(index, int(is_huge.argmax()), "part of a date")
        return values.astype(np.int64)

    def clocks(self, index: int) -> list[Clock]:
        clocks = list(map(cache(clock_of), self.texts(index)))
        if None in clocks:
            raise self.unreadable(index, clocks.index(None), "time")
        return clocks  # type: ignore[return-value]

    def has_clocks(self, index: int) -> bool:
        return any((stamp[1] if (stamp := stamp_of(cell)) else clock_of(cell)) for cell in self.first_texts(index))

    def says_ends(self, columns: list[int]) -> bool:
        return any(END_NAME.search(self._names[i]) for i in columns)

    def unreadable(self, index: int, row: int, kind: str) -> InputError:
        line, cell, name = (
            self._sheet.lines[row],
            self._sheet.texts(index)[row][:60],
            self._sheet.headings[index].name,
        )
        return InputError(f'Line {line} has "{cell}" in the column "{name}", where the other rows have a {kind}.')

    def names_months(self, index: int) -> bool:
        return self._respellings[index] is not None and not is_number(self._sheet.first_texts(index)[0])
