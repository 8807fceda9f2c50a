"""A measured log: its sensors by name, in SI units, between a start and an end."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from tescosim import limits
from tescosim.constants import ZERO_CELSIUS
from tescosim.errors import InputError, about, in_file, listing, refuse_unknown
from tescosim.files.fluids import Coolant
from tescosim.files.quantities import read_quantity
from tescosim.files.table_clocks import own_clock
from tescosim.files.tables import READING_KEYS, Column, Table, read_table, reading_of
from tescosim.files.tables.headings import heading_of
from tescosim.files.text import read_bytes, table_in, text_in
from tescosim.model.series import Floats
from tescosim.model.units import Unit, kind_of, parse_unit, show, usual_spelling

LOG_KEYS = ("file", "columns", "start", "end", *READING_KEYS)
_BELIEVABLE = ZERO_CELSIUS - 90, ZERO_CELSIUS + 900
_METER_NOISE = 0.02
"""A flow meter at rest may show this share of its highest reading backwards."""


def _plain(name: str) -> str:
    """TS-1 is T1, and FM-2 is FM2."""
    return re.sub(r"^([tp])s(?=\d)", r"\1", re.sub(r"[\s_-]", "", name.lower()))


class Log:
    def __init__(
        self, entry: Mapping[str, Any], shared_columns: Mapping[str, Any], folder: Path, cautions: list[str]
    ) -> None:
        """`columns` maps a sensor to a column's name, or to { column = "...", unit = "..." }. It adds to `cautions`."""
        entry = dict(entry)
        if not text_in(entry, "file"):
            raise InputError('It needs its log, such as { file = "discharge.csv" }.')
        self._mapped = {
            key: _source(key, value) for key, value in {**shared_columns, **table_in(entry, "columns")}.items()
        }
        time, time_unit = self._mapped.pop("time", ("", ""))
        usual = {"time": time, "time_unit": time_unit, "stamps": "start"}  # a reading is of its moment
        self.cautions = cautions
        self.path = folder / entry["file"]
        self._parts = read_table(self.path, replace(reading_of(usual | entry), purpose="log")).parts()
        self.table, self._rows = self._finest(entry)
        times = self.table.times[self._rows]
        self.time: Floats = times - times[0]
        self.first_date = self.table.first_date and self.table.first_date + timedelta(seconds=times[0])
        if self.first_date and self.table.offsets is not None:
            self.first_date += timedelta(seconds=self.table.offsets[self._rows.start] - self.table.offsets[0])

    @property
    def duration(self) -> float:
        return float(self.time[-1])

    @property
    def digest(self) -> str:
        return hashlib.sha256(read_bytes(self.path, limits.DATA_SIZE)).hexdigest()[:16]

    def _finest(self, entry: dict[str, Any]) -> tuple[Table, slice]:
        """Where sensors have times of their own, those of the one that is read most often serve for all.

        One with a fault is passed over, and is refused only if it is used.
        """
        faults, timed = list[InputError](), list[tuple[Table, Floats]]()
        for part in self._parts:
            try:
                timed.append((part, part.times))
            except InputError as error:
                faults.append(error)
        timed.sort(key=lambda each: -len(each[1]))
        span = None
        for part, times in timed:
            first, last = _moment(part, entry, "start", -np.inf), _moment(part, entry, "end", np.inf)
            rows = slice(int(np.searchsorted(times, first)), int(np.searchsorted(times, last, "right")))
            try:
                if len(within := times[rows]) < 2:
                    raise InputError(f"{self.path.name} has under two readings between start and end.")
                span = span or np.ptp(within)
                part.refuse_gaps(rows)
            except InputError as error:
                faults.append(error)
            else:
                if np.ptp(within) + 2 * np.median(np.diff(within)) >= span:  # or else it would cut the log short
                    return part, rows
        raise faults[0]

    @property
    def _names(self) -> list[str]:
        return [name for part in self._parts for name in part.names]

    def _column(self, heading: str, unit: str) -> Column:
        part = next((part for part in self._parts if part.has(heading)), self.table)
        if part is self.table:
            return part.column(heading, unit, self._rows)
        ahead = part.first_date - self.table.first_date if part.first_date and self.table.first_date else timedelta()
        if part.offsets is not None and self.table.offsets is not None:
            ahead -= timedelta(seconds=part.offsets[0] - self.table.offsets[0])
        own, wanted = part.times + ahead.total_seconds(), self.table.times[self._rows]
        first = min(max(int(np.searchsorted(own, wanted[0], "right")) - 1, 0), len(own) - 2)
        rows = slice(first, max(int(np.searchsorted(own, wanted[-1])) + 1, first + 2))
        step = np.median(np.diff(own))
        if own[0] > wanted[0] + step or own[-1] < wanted[-1] - step:
            raise InputError(f'The readings of "{heading}" do not last as long as the others. Set start and end.')
        part.refuse_gaps(rows)
        column = part.column(heading, unit, rows)
        return replace(column, values=np.interp(wanted, own[rows], column.values))

    def _heading(self, sensor: str) -> str | None:
        if name := self._mapped.get(sensor, ("", ""))[0]:
            return name
        found = [name for name in self._names if _plain(sensor) in (_plain(name), _plain(heading_of(name).stem))]
        if len(set(found)) > 1:
            raise InputError(f"Both {listing(found)} could be {sensor}. Choose one under [columns].", str(self.path))
        return found[0] if found else None

    def has(self, *sensors: str) -> bool:
        return all(self._heading(sensor) for sensor in sensors)

    def measured(self, sensor: str) -> tuple[Floats, Unit]:
        with in_file(str(self.path)):
            if (heading := self._heading(sensor)) is None:
                raise InputError(
                    f"It has no column {sensor}. Its columns are {listing(self._names, most=20)}. If it goes by "
                    f'another name, map that: {sensor} = "its name", under [columns].'
                )
            column = self._column(heading, self._mapped.get(sensor, ("", ""))[1])
        values, unit = column.values, column.unit
        self.cautions += [caution for caution in column.cautions if caution not in self.cautions]
        if unit.is_temperature:
            is_absurd = (values < _BELIEVABLE[0]) | (values > _BELIEVABLE[1])
            self._refuse(sensor, values, unit, is_absurd, "That looks like a code for a missing value.")
        return values, unit

    def values(self, sensor: str, unit: str | Unit) -> Floats:
        values, found = self.measured(sensor)
        self._check_kind(sensor, found, parse_unit(unit) if isinstance(unit, str) else unit)
        return values

    def optional(self, sensor: str, unit: str) -> Floats | None:
        return self.values(sensor, unit) if self.has(sensor) else None

    def flow(self, sensor: str, fluid: Coolant | None, T: Floats | float, may_reverse: bool = False) -> Floats:
        """In kg/s. A volume flow is weighed at the temperature `T`."""
        values, unit = self.measured(sensor)
        if not may_reverse:
            is_backwards = values < -_METER_NOISE * np.abs(values).max()
            self._refuse(sensor, values, unit, is_backwards, "A flow must not be negative.")
        if fluid is not None and unit.dimension == parse_unit("m3/s").dimension:
            return values * fluid.density(T)
        self._check_kind(sensor, unit, parse_unit("kg/s"))
        return values

    def _check_kind(self, sensor: str, found: Unit, wanted: Unit) -> None:
        if (found.dimension, found.is_temperature) != (wanted.dimension, wanted.is_temperature):
            fault = "has no unit" if found.text == "1" else f"is {kind_of(found)}"
            raise InputError(
                f'The column "{self._heading(sensor)}" {fault}, and must be {kind_of(wanted)}. Head it like '
                f'"{sensor} [{usual_spelling(wanted)}]", or map it with its unit.',
                str(self.path),
            )

    def refuse(self, sensor: str, is_bad: np.ndarray, hint: str) -> None:
        self._refuse(sensor, *self.measured(sensor), is_bad, hint)

    def _refuse(self, sensor: str, values: Floats, unit: Unit, is_bad: np.ndarray, hint: str) -> None:
        if is_bad.any():
            row = int(is_bad.argmax())
            line = self.table.line_of(self._rows.start + row)
            raise InputError(f"On line {line}, {sensor} is {show(values[row], unit)}. {hint}", str(self.path))

    def integral(self, values: Floats, until: Floats | None = None) -> Any:
        """By the trapezoid rule: over the whole log, or up to each of the times `until`."""
        time = self.time if until is None else np.union1d(self.time, until)
        values = np.interp(time, self.time, values)
        running = np.append(0, np.cumsum(np.diff(time) * (values[1:] + values[:-1]) / 2))
        return float(running[-1]) if until is None else np.interp(until, time, running)

    def mean(self, values: Floats) -> float:
        return float(self.integral(values) / self.duration)


def _moment(table: Table, entry: dict[str, Any], key: str, usual: float) -> float:
    """Among the table's times, which run on steadily where its clock changes."""
    if (given := entry.get(key)) is None:
        return usual
    if table.first_date is None:
        return read_quantity(key, given, "s")
    try:
        moment = datetime.fromisoformat(str(given))
        if (clock := own_clock(table)) is None or table.offsets is None:
            return (moment - table.first_date).total_seconds()
    except ValueError, TypeError:
        raise InputError(f'{key} = "{given}" must be a time of the log, such as "2017-07-01 08:00".') from None
    wall, stated = moment.replace(tzinfo=None), moment.utcoffset()
    offset = clock.offset(wall) if stated is None else stated.total_seconds()
    return (wall - table.first_date).total_seconds() - offset + float(table.offsets[0])


def _source(sensor: str, value: Any) -> tuple[str, str]:
    if isinstance(value, str):
        return value, ""
    with about(f"columns.{sensor}"):
        if not isinstance(value, dict):
            raise InputError('Write the name of a column, or { column = "...", unit = "..." }.')
        refuse_unknown(value, ("column", "unit"), "It")
        return text_in(value, "column"), text_in(value, "unit")
