"""The table of a run's results. It is written in blocks of rows, so that a long one needs little memory."""

from __future__ import annotations

import csv
import fnmatch
import io
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tescosim.errors import InputError, suggest
from tescosim.model.series import Floats
from tescosim.model.units import Unit, label
from tescosim.report.us_units import us_unit, wants_us

if TYPE_CHECKING:
    from tescosim.assembly.view import PlantView
    from tescosim.engines.result import Result

_DIGITS = 9
_POWERS = np.array([float(10**k) for k in range(23)])
"""Those that a float holds exactly."""
_AT_ONCE = 12_000
"""Numbers. So few stay in the processor's cache."""


def chosen_names(plant: PlantView, columns: Sequence[str] | None) -> list[str]:
    """Each of `columns` is a variable's name, or a pattern such as "tank.*" for some of the usual ones."""
    if columns is None:
        return plant.names
    names: list[str] = []
    for column in [columns] if isinstance(columns, str) else columns:
        pattern = str(column).replace("[", "[[]")
        found = (
            plant.elements_of(column)
            if column in plant
            else [n for n in plant.names if fnmatch.fnmatchcase(n, pattern)]
        )
        if not found:
            raise InputError(f'The results have no column "{column}". {suggest(str(column), plant.names)}')
        names += found
    return list(dict.fromkeys(names))


def _headings(result: Result, names: list[str], units: str) -> dict[str, Unit]:
    headings, is_us = {}, wants_us(units)
    for name in names:
        variable = result.variables[name]
        unit = (us_unit(label(variable.shown_unit), variable.carrier) if is_us else None) or variable.shown_unit
        shown = "text" if variable.is_text else unit.text if unit != variable.shown_unit else label(unit)
        headings[f"{name} [{shown}]"] = unit
    return headings


def _times(result: Result) -> dict[str, Any]:
    columns: dict[str, Any] = {"time [s]": result.time}
    if result.period.has_calendar:
        since_start = np.round(result.period.on_the_wall(result.time) * 1e6).astype("timedelta64[us]")
        columns["timestamp"] = np.datetime64(result.period.start, "us") + since_start
    return columns


def _in_unit(values: Any, unit: Unit) -> Any:
    return unit.from_si(values) if values.dtype == float else values


def columns_of(result: Result, units: str, columns: Sequence[str] | None = None) -> dict[str, Any]:
    names = chosen_names(result, columns)
    shown = zip(names, _headings(result, names, units).items(), strict=True)
    return _times(result) | {heading: _in_unit(result[name], unit) for name, (heading, unit) in shown}


def csv_blocks(result: Result, units: str, columns: Sequence[str] | None = None) -> Iterator[bytes]:
    names, times, header = chosen_names(result, columns), _times(result), io.StringIO()
    headings, stamps = _headings(result, names, units), times.get("timestamp")
    csv.writer(header, lineterminator="\n").writerow([*times, *headings])
    yield header.getvalue().encode()
    precision: Any = "s" if stamps is None or (stamps == stamps.astype("datetime64[s]")).all() else "us"
    for rows, block in result.in_blocks(names):
        parts = [[b"%.15g" % t for t in result.time[rows].tolist()]]
        if stamps is not None:
            parts.append(
                [s.replace("T", " ").encode() for s in np.datetime_as_string(stamps[rows], precision).tolist()]
            )
        shown = [_in_unit(values, unit) for values, unit in zip(block, headings.values(), strict=True)]
        if shown and all(values.dtype == float for values in shown):
            parts.append(_lines_of_numbers(np.stack(shown, axis=1)))
        else:
            parts += map(_cells, shown)
        yield b"\n".join(map(b",".join, zip(*parts, strict=True))) + b"\n"


def _lines_of_numbers(table: Floats) -> list[bytes]:
    """A JSON writer prints arrays several times as fast as Python, each number as short as will give it back."""
    import orjson

    if table.size > _AT_ONCE and len(table) > 1:
        parts = np.array_split(table, min(len(table), -(-table.size // _AT_ONCE)))
        return [line for part in parts for line in _lines_of_numbers(part)]
    if not np.isfinite(table).all():
        return [b",".join(b"%.9g" % (value + 0) for value in row) for row in table.tolist()]
    sizes = np.abs(table)
    places = _DIGITS - 1 - np.floor(np.log10(sizes, where=sizes > 0, out=np.zeros_like(sizes))).astype(int)
    up, down = _POWERS.take(places, mode="clip"), _POWERS.take(-places, mode="clip")
    rounded = np.rint(table * up / down) / up * down + 0.0  # which turns -0 into 0
    extreme = np.abs(places) >= len(_POWERS)
    rounded[extreme] = [float(f"{value:.9g}") for value in table[extreme].tolist()]
    text = orjson.dumps(rounded, option=orjson.OPT_SERIALIZE_NUMPY)
    return [line[2:].removesuffix(b".0") for line in text.replace(b".0,", b",")[:-2].split(b"]")]


def _cells(values: Any) -> list[bytes]:
    if values.dtype == object:
        return [('"' + guarded(text).replace('"', '""') + '"').encode() for text in values]
    return _lines_of_numbers(values[:, None]) if values.dtype == float else [b"%d" % value for value in values.tolist()]


def guarded(text: str) -> str:
    """A spreadsheet would take text that starts with one of these for a formula."""
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + text
