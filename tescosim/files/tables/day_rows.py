"""A table with a row for each day and a column for each of its steps, or the other way round."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tescosim import limits
from tescosim.errors import InputError, listing
from tescosim.files.tables.cells import clock_of, span_of, stamp_of
from tescosim.files.tables.headings import END_NAME, PART_NAMES, Heading, heading_of, plain
from tescosim.files.tables.reading import Findings
from tescosim.files.tables.sheet import Sheet, joined
from tescosim.model.series import DAY

STEPS_A_DAY = {count + extra: count for count in (24, 48, 96, 144, 288, 1440) for extra in (0, count // 24)}
"""With the hour that comes twice in autumn, or without."""
_TIME = r"\d\d?(?:[:h]\d\d(?::\d\d(?:\.0+)?)?(?: ?[ap]\.? ?m\.?)?| ?[ap]m)"
_SLOT = re.compile(
    rf"(\D*?)({_TIME}(?: ?(?:[-\N{{EN DASH}}]|to) ?{_TIME})?|\d\d? ?- ?\d\d?|\d{{1,4}})(\D*)", re.IGNORECASE
)
_OF_SLOTS = re.compile(
    rf"(?:(?:{PART_NAMES['hour']}|h|hh|hb|p|q|qh|v|sp|int|interval|period[eo]?|slot|ending|value|val|read(?:ing)?|wert"
    r"|usage|[km]?wh?)\W*)*"
)
_OF_THE_DAY = re.compile(r"tot|sum|gesamt|av(?:g|erage)|mean|max|min|peak|count|interval|day|check")


class Slot(NamedTuple):
    column: int
    time: str


def is_header_of_slots(cells: list[str]) -> bool:
    return len(cells) > 4 and any(map(_are_steps, _families([heading_of(cell) for cell in cells[:3000]]).items()))


def with_a_row_a_step(sheet: Sheet, findings: Findings) -> Sheet:
    if len(sheet.headings) < 3:
        return sheet
    days = [Slot(i, h.name) for i, h in enumerate(sheet.headings) if (stamp := stamp_of(h.name)) and stamp[1] is None]
    dates = [i for i in range(min(20, len(sheet.headings))) if stamp_of(sheet.first_texts(i)[0])]
    if len(days) > 1 and not dates:
        findings.notes.append("It has a column for each day.")
        return _unfolded(sheet, "date", {"": days}, findings, by_column=True)
    families = _families(sheet.headings)
    slots = next((slots for label, slots in families.items() if _are_steps((label, slots))), None)
    if slots is None or not (dates or {"month", "day"} <= set(sheet.names) or _has_date_numbers(sheet)):
        return sheet
    if any(_clock_in(cell) for i in dates for cell in sheet.first_texts(i)):  # then they are so many meters
        return sheet
    times = [slot.time for slot in slots]
    families = {label: each for label, each in families.items() if [slot.time for slot in each] == times}
    left = sum(map(sheet.has_numbers, range(len(sheet.headings)))) - len(families) * len(slots)
    if left > 4 + len(slots) / 2 and len({sheet.names[slot.column - 1] for slot in slots}) > 2:
        return sheet  # as many other numbers, which may be steps too
    if len(families) == 1 and set(np.diff([slot.column for slot in slots])) == {2}:
        beside = [Slot(slot.column + 1, slot.time) for slot in slots if slot.column + 1 < len(sheet.headings)]
        families |= {"status": beside} if len(beside) == len(slots) else {}
    findings.notes.append(f"It has a row for each day, with {len(slots)} columns for its steps.")
    name, times = _time_column(times, any(map(END_NAME.search, families)), findings)
    families = {
        label: list(map(Slot, (slot.column for slot in each), times, strict=False)) for label, each in families.items()
    }
    return _unfolded(sheet, name, families, findings, by_column=False)


def refuse_unknown_slots(names: list[str]) -> None:
    """Before advising one column of a table with a row a day, and as many columns as a day has steps."""
    if any(0 <= len(names) - count <= 3 for count in STEPS_A_DAY):
        raise InputError(
            f'Its {len(names)} columns "{names[0]}" to "{names[-1]}" may be the steps of each day, or so many meters. '
            "Head steps with their times, such as 00:00. Of meters, name one as its column."
        )


def _clock_in(cell: str) -> bool:
    return bool((stamp := stamp_of(cell)) and stamp[1] and stamp[1].seconds)


def _has_date_numbers(sheet: Sheet) -> bool:
    return any(re.fullmatch("date|datum|fecha|data|day", name) for name in sheet.names)


def _families(headings: list[Heading]) -> dict[str, list[Slot]]:
    """The headings that differ only in a time or a number, by the rest of their text."""
    families = defaultdict(list)
    for i, heading in enumerate(headings):
        if match := _SLOT.fullmatch(heading.name):
            families[plain(f"{match[1]} {match[3]}")].append(Slot(i, match[2]))
    for slots in families.values():
        if len(slots) > 2 and np.median(np.diff([_place(slot.time) for slot in slots])) < 0:
            slots.reverse()
    return families


def _place(time: str) -> float:
    return float(time) if time.isdecimal() else _seconds(time)


def _seconds(time: str) -> float:
    if hours := re.fullmatch(r"(\d+) ?- ?\d+", time):
        return 3600.0 * int(hours[1])
    if len(time) == 4 and time.isdecimal():
        return 3600.0 * int(time[:2]) + 60 * int(time[2:])
    clock = clock_of((span_of(time) or (time,))[0])
    return clock.seconds if clock else np.nan


def _are_numbered(times: list[str]) -> bool:
    return all(map(str.isdecimal, times)) and int(times[0]) < 2 and set(np.diff(list(map(int, times)))) == {1}


def _are_steps(family: tuple[str, list[Slot]]) -> bool:
    label, times = family[0], [slot.time for slot in family[1]]
    if _are_numbered(times):
        return len(times) in STEPS_A_DAY and bool(_OF_SLOTS.fullmatch(label))
    seconds = np.unique([_seconds(time) % DAY for time in times])
    least = 24 if times[0][:3].isdecimal() or "-" in times[0][:4] else 4
    return len(seconds) >= least and not np.isnan(seconds).any() and len(set(np.diff(seconds))) == 1


def _time_column(times: list[str], says_ends: bool, findings: Findings) -> tuple[str, list[str]]:
    """Its heading and cells, in forms that are read from any table."""
    if _are_numbered(times):
        first, step = int(times[0]), DAY / STEPS_A_DAY[len(times)]
        return f"interval of {step / 60:g} min", [str(int(time) - first + 1) for time in times]
    seconds = [_seconds(time) for time in times]
    are_spans = any(span_of(time) or "-" in time for time in times)
    back = np.flatnonzero(np.diff(seconds) < -DAY / 2)
    if len(back) == 1 and seconds[-1] <= seconds[0]:
        seconds = [each + DAY * (n > back[0]) for n, each in enumerate(seconds)]
        if seconds[-1] > DAY:
            findings.cautions.append(f"Each row is taken to run from {times[0]} of its date into the next day.")
    name = "end time" if not are_spans and (says_ends or (seconds[0] and seconds[-1] == DAY)) else "start time"
    return name, [f"{each // 3600:02.0f}:{each % 3600 // 60:02.0f}" for each in seconds]


def _unfolded(sheet: Sheet, name: str, families: dict[str, list[Slot]], findings: Findings, by_column: bool) -> Sheet:
    """An empty cell gives no row, since days differ in length."""
    slots, height = next(iter(families.values())), len(sheet.lines)
    limits.ROWS.check(len(slots) * height)
    used = {slot.column for each in families.values() for slot in each}
    others = [i for i in range(len(sheet.headings)) if i not in used]
    totals = [i for i in others if sheet.has_numbers(i) and _is_total(sheet, i, slots)]
    if unknown := [sheet.headings[i].text for i in totals if not _OF_THE_DAY.search(sheet.names[i])]:
        findings.cautions.append(f"These columns are no steps of a day, and are left out: {listing(unknown)}.")
    cells = [[sheet.texts(slot.column) for slot in each] for each in families.values()]
    is_filled = np.array([[bool(cell) for cell in column] for column in cells[0]])
    which, rows = np.nonzero(is_filled) if by_column else np.nonzero(is_filled.T)[::-1]
    grid = is_filled.ravel() if by_column else is_filled.T.ravel()
    spare = len(slots) - STEPS_A_DAY.get(len(slots), len(slots))
    if not grid[0] or grid[::-1].argmax() > 2 * spare:
        findings.cautions.append("The empty cells at its start or end are not counted as time.")
    if len(rows) < 2:
        raise InputError("Its days have fewer than two values.")
    kept = sheet.of_columns([i for i in others if i not in totals]).of_rows(rows)
    places = list(zip(which.tolist(), rows.tolist(), strict=True))
    headings = [_heading_of(label, [sheet.headings[slot.column] for slot in each]) for label, each in families.items()]
    columns = [joined(family[slot][row] for slot, row in places) for family in cells]
    return replace(
        kept,
        headings=[Heading(name, name), *kept.headings, *headings],
        columns=[joined(slots[slot].time for slot, _ in places), *kept.columns, *columns],
    )


def _is_total(sheet: Sheet, index: int, slots: list[Slot]) -> bool:
    is_named = _OF_THE_DAY.search(sheet.names[index]) and not re.fullmatch("day|interval|minutes?", sheet.names[index])
    return bool(is_named) or index > slots[0].column


def _heading_of(label: str, headings: list[Heading]) -> Heading:
    if len(units := {heading.unit for heading in headings} - {None, "-"}) > 1:
        raise InputError(f"Its steps have different units: {listing(sorted(map(str, units)))}. Give them all one.")
    if not _OF_SLOTS.fullmatch(label):
        return replace(heading := heading_of(label), unit=units.pop() if units else heading.unit)
    in_label = re.search(r"\b[km]wh?\b", label)
    return Heading("value", "value", units.pop() if units else None, in_label and heading_of(in_label[0]).implied_unit)
