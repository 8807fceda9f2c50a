"""One column's values, in SI units, with what is known of them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tescosim.errors import InputError
from tescosim.files.tables import gaps
from tescosim.files.tables.cells import is_number
from tescosim.files.tables.headings import respelled
from tescosim.files.tables.names import name_of
from tescosim.files.tables.numbers import numbers_of
from tescosim.files.tables.reading import Reading, open_option, option
from tescosim.files.tables.row_units import multiplier_caution, unit_beside
from tescosim.files.tables.sheet import Rows, Sheet
from tescosim.files.tables.status import flagged
from tescosim.files.tables.steps import lasting
from tescosim.files.tables.timing import Timing
from tescosim.model.series import Floats
from tescosim.model.units import Unit, parse_unit

_CODES = (999, 999.9, 9999, 9999.9, 99999, 999999, 32767, 32768, 65535, 2**31 - 1, 2**32 - 1)
"""What loggers write for a missing value, with either sign."""


@dataclass(frozen=True)
class Column:
    name: str
    unit: Unit
    has_unit: bool
    values: Floats
    """In SI units."""
    notes: tuple[str, ...]
    cautions: tuple[str, ...]
    is_filled: NDArray[np.bool_] | None = None


class ColumnReader:
    def __init__(self, sheet: Sheet, index: int, reading: Reading) -> None:
        self._sheet, self._index, self._reading = sheet, index, reading
        self._heading, self._name = sheet.headings[index], name_of(sheet, index)
        self._raw, self._mark = numbers_of(sheet, index, reading.decimal)
        self._cautions = list[str]()

    def curve(self, unit: str) -> Column:
        if (is_bad := ~np.isfinite(self._raw)).any():
            raise self._fault(int(is_bad.argmax()), "", "")
        return self._with_unit(self._raw, unit, None, None)

    def over_time(self, timing: Timing, data: list[int], unit: str, rows: slice) -> Column:
        is_flagged, flags, self._cautions = flagged(self._sheet, self._index, self._raw, data, self._reading.good)
        beside, scales = unit_beside(self._sheet, self._index, data)
        raw, method = np.where(is_flagged, np.nan, self._raw * (1 if scales is None else scales)), self._reading.gaps
        values = np.where(timing.rows >= 0, raw[timing.rows], np.nan)
        if self._sheet.is_energyplus:
            values = _over_their_steps(values, self._heading.unit == "J")
        is_missing, source = np.zeros(len(values), dtype=bool), timing.rows[rows]
        is_missing[rows] = np.isnan(values[rows])
        longest, is_empty = gaps.longest_gap(timing.edges, is_missing), is_missing[rows].all()
        is_bad = (np.isinf(values[rows]) | (is_missing[rows] & (not method or is_empty))) & (source >= 0)
        if is_bad.any():
            row = int(source[is_bad.argmax()])
            raise self._fault(row, flags[row], "" if is_empty else gaps.advice(longest), source[is_flagged[source]])
        if is_missing.any():
            values = gaps.filled(timing.edges[:-1], np.where(np.isinf(values), np.nan, values), method)
            flagged_share = f" ({count:,} flagged as bad)" if (count := is_flagged[source[source >= 0]].sum()) else ""
            self._cautions.append(
                f'{is_missing.sum():,} of the {len(source):,} values of "{self._name}" were missing{flagged_share}, '
                f"and are filled {gaps.FILLED[method]}. The longest gap is of {lasting(longest)}."
            )
        self._note_codes(raw)
        self._cautions += multiplier_caution(self._sheet)
        return self._with_unit(values[rows], unit, beside, is_missing[rows])

    def _fault(self, row: int, flag: str, gaps_hint: str, flagged_rows: Rows | None = None) -> InputError:
        line, cell = self._sheet.lines[row], self._sheet.texts(self._index)[row][:60]
        if flag and flagged_rows is not None:
            more = f", as are {len(flagged_rows) - 1:,} more" * (len(flagged_rows) > 1)
            return InputError(
                f'Line {line} is flagged "{flag}", and so is a gap in "{self._name}"{more}. {gaps_hint} If such rows '
                f"are good, name the flags that are: {open_option('good')}."
            )
        fault = f'has "{cell}"' if cell else "has no value"
        hint = gaps_hint if np.isnan(self._raw[row]) else "Write a number."
        if is_number(cell) and ("." if self._mark == "," else ",") in cell:
            hint = f'Other rows have "{self._mark}" for decimals. Write them all alike.'
        return InputError(f'Line {line} {fault} in the column "{self._name}". {hint}'.strip())

    def _note_codes(self, raw: Floats) -> None:
        is_code, sizes = np.isin(np.abs(raw), _CODES), np.abs(np.nan_to_num(raw, posinf=0))
        if is_code.any() and not is_code.all():
            row = int((sizes * is_code).argmax())
            if sizes[row] > 3 * sizes[~is_code].max() or raw[row] < 0 <= np.nan_to_num(raw[~is_code]).min():
                self._cautions.append(
                    f'Line {self._sheet.lines[row]} has {raw[row]:.10g} in "{self._name}", which is used as it is. '
                    "If it is a code for a missing value, write n/a in its place."
                )

    def _refuse_bare_shares(self) -> None:
        for line, cell, value in zip(self._sheet.lines, self._sheet.texts(self._index), self._raw, strict=True):
            if "%" not in cell and 0 < abs(value) < np.inf:
                raise InputError(
                    f'Line {line} has "{cell}" in the column "{self._name}", where other rows have a %. Write them '
                    "all alike."
                )

    def _with_unit(self, values: Floats, given: str, beside: str | None, is_filled: NDArray[np.bool_] | None) -> Column:
        heading, name, cautions = self._heading, self._name, self._cautions
        has_shares = "%" in self._sheet.columns[self._index]
        if has_shares and "%" not in (given, heading.unit, heading.implied_unit):
            self._refuse_bare_shares()
        is_open = heading.unit == "-" and beside is not None  # as a row of units fills its blanks
        stated = "%" if has_shares else beside or heading.unit
        written = stated or given or heading.implied_unit
        unit = parse_unit(written or "")
        for other in filter(
            None, (respelled(given), None if is_open else heading.unit, beside and heading.implied_unit)
        ):
            if stated and not _are_one(parse_unit(other), unit):
                raise InputError(f'The column "{name}" says "{stated}", not "{other}". Remove one of the two.')
        if not stated and not given and written and len(heading.name.replace("_", " ").split()[-1]) == 1:
            cautions.append(
                f'"{name}" is taken to be in {written}, by its name. To confirm it, give {option("unit", written)}.'
            )
        if written and re.fullmatch(r"[kM]?VAh?", written):
            cautions.append(f'"{name}" is in {written}, which is apparent power. It is taken at a power factor of 1.')
        if heading.factor:
            cautions.append(
                f'The "{heading.factor}" in the heading "{name}" is not applied. If it is a factor, scale the numbers, '
                "or give the unit that they are in, such as MW."
            )
        kind = f"in {written}" if written else "a plain number"
        commas = ", with decimal commas" * (self._mark == ",")
        notes = (f'"{name}" is {kind}, from {values.min():.6g} to {values.max():.6g}{commas}.',)
        return Column(name, unit, written is not None, unit.to_si(values), notes, tuple(cautions), is_filled)


def _are_one(a: Unit, b: Unit) -> bool:
    return (a.dimension, a.offset) == (b.dimension, b.offset) and math.isclose(a.scale, b.scale)


def _over_their_steps(values: Floats, is_sum: bool) -> Floats:
    """EnergyPlus writes an hourly value among shorter steps at the last of them."""
    known = np.flatnonzero(~np.isnan(values))
    counts = np.diff(known, prepend=-1)
    if not known.size or known[-1] != len(values) - 1 or np.ptp(counts):
        return values
    return np.repeat(values[known] / (counts if is_sum else 1), counts)
