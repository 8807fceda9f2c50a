"""The forms of time that only a whole column shows: spans, dates in digits alone, 0830 and 8.30."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from tescosim.files.tables.cells import clock_of, span_of, spelled_out, stamp_of
from tescosim.files.tables.headings import DATE_NAME, PART_NAMES, TIME_NAME
from tescosim.files.tables.languages import month_named
from tescosim.files.tables.reading import Findings
from tescosim.files.tables.sheet import Sheet
from tescosim.model.series import DAY
from tescosim.model.units import is_unit

_HOURS = re.compile(r"(\d\d?)h? ?[-\N{EN DASH}] ?(\d\d?)h?")


def respelling(sheet: Sheet, index: int, time_unit: str, findings: Findings) -> Callable[[str], str] | None:
    """What turns each cell into a usual form, judged by the first cells that are not empty."""
    heading, name = sheet.headings[index], sheet.names[index]
    cells = list(filter(None, sheet.first_texts(index)))
    if has_spans(sheet, index):
        return lambda cell: (span_of(cell) or (cell,))[0]
    if re.fullmatch(PART_NAMES["month"], name) and cells and not sheet.has_numbers(index) and _names_days(sheet):
        return lambda cell: str(month_named(cell) or cell)
    is_hour = bool(re.fullmatch(PART_NAMES["hour"], name))
    unit = heading.unit or time_unit or (None if is_hour else heading.implied_unit)
    if not cells or (unit and is_unit(unit)):
        return None
    is_time = is_hour or bool(TIME_NAME.fullmatch(name))
    leads = index == 0 and len(cells[0]) >= 10 and len(set(cells)) > 1
    if (is_time or DATE_NAME.search(name) or leads) and all(map(spelled_out, cells)):
        return lambda cell: spelled_out(cell) or cell
    if all((hours := _HOURS.fullmatch(cell)) and (int(hours[2]) - int(hours[1])) % 24 == 1 for cell in cells):
        return lambda cell: _HOURS.sub(r"\1:00", cell)
    if is_time and _is_hhmm(cells, is_hour):
        findings.notes.append(f'The numbers in "{heading.name}" are taken for times of day, as 0830 for 08:30.')
        return lambda cell: f"{cell.zfill(4)[:-2]}:{cell.zfill(4)[-2:]}" if cell.isdigit() else cell
    if is_time and _is_pointed(cells) and any(stamp_of(sheet.first_texts(i)[0]) for i in range(index)):
        return lambda cell: cell.replace(".", ":")
    return None


def _names_days(sheet: Sheet) -> bool:
    return any(re.fullmatch(PART_NAMES["day"], name) and sheet.has_numbers(i) for i, name in enumerate(sheet.names))


def has_spans(sheet: Sheet, index: int) -> bool:
    cells = [cell for cell in dict.fromkeys(sheet.first_texts(index)) if cell][:3]
    spans = [span for cell in cells if (span := span_of(cell))]
    if not spans or not all(stamp_of(start) or clock_of(start) for start, _ in spans):
        return False
    if not (stamp_of(cells[0]) or clock_of(cells[0])):
        return True
    # An offset from UTC seldom changes, and does not lead to the next row.
    ends = {end for _, end in spans}
    leads_on = len(ends) == len(spans) == 2 and any(_leads_to(a[1], b[0]) for a, b in (spans, spans[::-1]))
    return len(ends) == 3 or leads_on


def _leads_to(end: str, start: str) -> bool:
    """A span may end in the minute before the next."""
    first, second = (clock_of(re.split("[ T]", text)[-1]) for text in (end, start))
    return first is not None and second is not None and (second.seconds - first.seconds) % DAY <= 60


def _is_hhmm(cells: list[str], is_hour: bool) -> bool:
    """Times of day such as 0830. Without their leading zeros, only hours in hundreds show it."""
    if not all(re.fullmatch(r"(?:[01]?\d|2[0-4])?[0-5]?\d", cell, re.ASCII) and int(cell) % 100 < 60 for cell in cells):
        return False
    numbers = list(map(int, cells))
    # Counted with zeros in front, 0059 is followed by 0060, which a first few rows may not reach.
    is_padded = (
        all(len(cell) == 4 for cell in cells) and min(numbers, default=1000) < 1000 and 1 not in np.diff(numbers)
    )
    return is_padded or (is_hour and any(numbers) and not any(number % 100 for number in numbers))


def _is_pointed(cells: list[str]) -> bool:
    """8.30 for half past eight, as against 8.50 hours."""
    if not all(re.fullmatch(r"\d\d?\.[0-5]\d(?:\.[0-5]\d)?", cell) for cell in cells):
        return False
    minutes = {cell.split(".")[1] for cell in cells}
    return minutes == {"00"} or "30" in minutes
