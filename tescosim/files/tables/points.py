"""A table in long form, where one column says which point each row is of."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from tescosim.errors import InputError, listing, suggest
from tescosim.files.tables.headings import SERIAL_NAME, heading_of, plain
from tescosim.files.tables.reading import Findings
from tescosim.files.tables.sheet import Rows, Sheet
from tescosim.files.tables.stamps import Stamps
from tescosim.files.tables.status import is_status
from tescosim.files.tables.zones import HOUR
from tescosim.model.series import Floats

_POINT_NAME = re.compile(
    r"(?:(?:data ?)?point|tag|sensor|channel|variable|parameter|metric|measurement|object|item|series|signal|trend"
    r"|device|entity|equipment|building|(?:mess|daten)punkt|messstelle|kanal|canal|capteur|punto)"
    r"(?: ?(?:name|id|no\.?|nr\.?|number|path|key))?|name|id"
)
_SURE_NAME = re.compile(r"(?:data ?)?point|\w+punkt|tag|sensor|channel|variable|parameter|metric|signal|trend")
_NO_POINT = re.compile(r"dst|summer|daylight|repeated|time ?zone|^tz$|offset|status|state$|mode$")
_STATES = {"on", "off", "y", "n", "yes", "no", "true", "false", "am", "pm", "start", "stop", "open", "closed"}
ALL = "all"


@dataclass(frozen=True)
class Point:
    name: str
    rows: Rows
    cells: frozenset[str]
    """It goes by any of these too."""


def points_of(sheet: Sheet, stamps: Stamps, findings: Findings) -> tuple[list[int], list[Point]]:
    """The columns that name points, and the points. Both are empty where all rows are of one series."""
    found = {i: labels for i in range(len(sheet.headings)) if (labels := _labels(sheet, i, stamps, findings))}
    chosen, count = list[int](), 1
    for index in sorted(found, key=lambda i: not names_points(sheet.names[i])):
        if (more := len(set(zip(*(found[i] for i in (*chosen, index)), strict=True)))) > count:
            chosen, count = sorted([*chosen, index]), more
    naming = [found[i] for i in chosen]
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*naming, strict=True)):
        rows.setdefault(key, []).append(row)
    return list(found), [
        Point(" / ".join(key), np.array(own), frozenset(plain(labels[own[0]]) for labels in found.values()))
        for key, own in rows.items()
    ]


def point_named(name: str, points: list[Point]) -> Point:
    tests = (
        lambda point: point.name == name,
        lambda point: plain(point.name) == plain(name),
        lambda point: plain(name) in point.cells,
        lambda point: plain(name) in (plain((heading := heading_of(point.name)).name), plain(heading.stem)),
    )
    found = next(filter(None, (list(filter(test, points)) for test in tests)), [])
    if not found and len(names := name.split(", ")) > 1:  # as the registers of day and night
        parts = [point_named(each, points) for each in names]
        return Point(name, np.unique(np.concatenate([part.rows for part in parts])), frozenset())
    if not found:
        raise InputError(f'It has no point "{name}". {suggest(name, (point.name for point in points[:500]))}')
    if len(found) > 1:
        raise InputError(f'"{name}" may be {listing((quoted(point.name) for point in found), "or")}. Give one in full.')
    return found[0]


def rows_that_name(name: str, sheet: Sheet) -> tuple[list[int], Point]:
    """For a point that is asked for, though the table does not show that it has several."""
    for index in range(len(sheet.headings)):
        cells = sheet.texts(index)
        same = {cell for cell in set(cells) if plain(cell) == plain(name)}
        if len(rows := np.flatnonzero([cell in same for cell in cells])) > 1:
            return [index], Point(cells[rows[0]], rows, frozenset())
    raise InputError(f'It has no rows of a point "{name}".')


def of_point(sheet: Sheet, point: Point, naming: list[int], values: list[int]) -> Sheet:
    """A lone column of values takes the point's name, and any unit in it."""
    if len(point.rows) < 2:
        raise InputError(f'The point "{point.name}" has only one row.')
    headings = [
        replace(h, name="") if i in naming and sheet.has_numbers(i) else h for i, h in enumerate(sheet.headings)
    ]
    if len(values) == 1:
        own, named = headings[values[0]], heading_of(point.name)
        unit = own.unit or (None if own.implied_unit else named.unit)
        implied = own.implied_unit or named.implied_unit
        headings[values[0]] = replace(
            own,
            name=named.name or point.name,
            unit=unit,
            implied_unit=implied,
            aliases=(own.name, point.name, *point.cells),
        )
    return replace(sheet.of_rows(point.rows), headings=headings)


def quoted(name: str) -> str:
    return f'"{name}"'


def names_points(name: str) -> bool:
    return bool(_POINT_NAME.fullmatch(name) or SERIAL_NAME.fullmatch(name))


def _labels(sheet: Sheet, index: int, stamps: Stamps, findings: Findings) -> list[str]:
    """The column's cells, if they name points. They may as well name a tariff's periods, a mode or a weekday."""
    name = sheet.names[index]
    is_serial = bool(SERIAL_NAME.fullmatch(name))
    is_named = names_points(name)
    has_numbers = sheet.has_numbers(index)
    if index in stamps.columns or _NO_POINT.search(name) or (has_numbers and not _may_be_numbered(sheet, index)):
        return []
    cells = sheet.texts(index)
    if is_named:  # a name may be written on its first row alone
        for row in range(1, len(cells)):
            cells[row] = cells[row] or cells[row - 1]
    labels, which = np.unique(cells, return_inverse=True)
    if not 1 < len(labels) <= 0.75 * len(cells) or "" in labels or is_status(sheet, index):
        return []
    if not is_named and {label.lower() for label in labels} <= _STATES:
        return []
    changes = int(np.count_nonzero(np.diff(which)))
    take_turns = is_named and (has_numbers or not _SURE_NAME.match(name)) and _take_turns(sheet, stamps, changes)
    if is_named and not has_numbers and not is_serial and not take_turns:
        return cells
    if not take_turns and _run_together(stamps.seconds, which, is_named):
        return cells
    if take_turns or (is_named and changes == len(labels) - 1):
        if not stamps.is_dated and not take_turns:
            return cells
        findings.cautions.append(
            f'The rows of {listing(labels)} in "{sheet.headings[index].name}" follow each other, and are taken '
            "for one series."
        )
    return []


def _take_turns(sheet: Sheet, stamps: Stamps, changes: int) -> bool:
    """As the machine on duty does, or the stages of a test: for runs of rows, on one clock that never goes back."""
    steps = np.diff(stamps.seconds)
    if not stamps.columns or not 3 * changes < len(steps) or not np.allclose(steps, np.median(steps), rtol=0.2):
        return False
    # Times of day that start again would pass for the next day's.
    return bool(steps[0]) and (stamps.has_days or len(set(sheet.texts(stamps.columns[0]))) == len(sheet.lines))


def _may_be_numbered(sheet: Sheet, index: int) -> bool:
    """Numbers are values, unless the heading says otherwise."""
    heading, name = sheet.headings[index], sheet.names[index]
    is_named = names_points(name) or re.search(r"(?:\b(?:id|code|register|n[or]\.?|number)|#)$", name)
    others = sum(sheet.has_numbers(i) for i in range(len(sheet.headings))) > 1
    return bool(is_named and others and not heading.unit and not re.search(r"\d[.,]\d", sheet.columns[index][:2000]))


def _run_together(seconds: Floats, which: Rows, is_named: bool) -> bool:
    """Whether the other rows fall inside the steps of the commonest label, rather than take turns with it."""
    is_commonest = which == np.bincount(which).argmax()
    own, others = np.unique(seconds[is_commonest]), seconds[~is_commonest]
    if len(own) < 2:
        return False
    steps = np.diff(own)
    usual = np.quantile(steps, 0.5, method="lower")
    merged = np.diff(np.sort(seconds))
    is_even = (step := np.median(merged)) > 0 and np.isclose(merged, step, rtol=0.01).mean() > 0.9
    if not is_named and is_even and (step > HOUR or np.isclose(steps, usual, rtol=0.01).mean() < 0.9):
        return False
    others = others[(others >= own[0]) & (others <= own[-1])]
    around = steps[np.minimum(np.searchsorted(own, others, "right") - 1, len(steps) - 1)]
    is_inside = (around <= 1.5 * usual) | np.isin(others, own)
    if not is_named and np.isclose(steps, usual, rtol=0.2).mean() < 0.6:  # a log of changes, with a mode on each row
        is_inside = np.isin(others, own)
    return bool(is_inside.sum() > 1 and is_inside.mean() > 0.5)
