"""Tables in which no dates were found, and the care that none is passed over."""

from __future__ import annotations

import re

import numpy as np

from tescosim.errors import InputError, listing
from tescosim.files.tables.cells import clock_of, is_number
from tescosim.files.tables.headings import DATE_NAME, PART_NAMES, TIME_NAME
from tescosim.files.tables.reading import Findings, open_option
from tescosim.files.tables.sheet import Sheet
from tescosim.files.tables.stamps import Stamps
from tescosim.files.tables.zones import HOUR

_LIKE_A_DATE = re.compile(
    r"\b(?:19|20)\d\d\D+\d|\b\d\d?\D+(?:19|20)\d\d|\b\d+\W\w+\W\d|\d[:h]\d\d|^[^\W\d_]{3,}\W+20\d\d$"
)
_LABEL = re.compile(r"\D*\b(?:day|week|tag|jour|día|case|run|test) ?#?\d{1,3}", re.IGNORECASE)
_NO_DATE = re.compile(r"\w*(?:up|vali|consoli|candi)date\w*")
_NEW_YEAR = re.compile(r"\D*(?:(?:0*[01]|12|15|30|(?:19|20)\d\d)(?:\D+|$))+")


def counted(sheet: Sheet, step: float, chosen: int | None, findings: Findings) -> Stamps:
    if len(breaks := np.flatnonzero(np.diff(sheet.lines) > 1)):
        findings.cautions.append(
            f"Line {sheet.lines[breaks[0]] + 1} has no values, and is not counted as a step. If it is one, "
            "write n/a in its cells."
        )
    return Stamps([] if chosen is None else [chosen], step * np.arange(len(sheet.lines), dtype=np.float64))


def by_its_length(sheet: Sheet, named: list[int], chosen: int | None, findings: Findings) -> Stamps:
    """With no times, only a year's rows show their step. `named` are numbers that may be times."""
    count = len(sheet.lines)
    if chosen is not None and not named:
        raise _unknown(sheet, chosen)
    if named:
        check_for_dates(sheet, named, findings)
        raise InputError(
            f'Its column "{sheet.headings[named[0]].text}" is not a time with a unit. Head it with the unit that it '
            f"counts in, or give that: {open_option('time_unit', 's', 'min', 'h')}."
        )
    for days, per_hour in ((days, per_hour) for days in (365, 366) for per_hour in (1, 2, 4)):
        if count == 24 * days * per_hour:
            findings.notes.append(f"It has no times. Its {count:,} rows are taken for a year.")
            return counted(sheet, HOUR / per_hour, None, findings)
    if (index := _like_dates(sheet, [])) is not None:
        raise _unknown(sheet, index)
    raise InputError(
        f"None of its columns, {listing(heading.text for heading in sheet.headings)}, is known as a time. If one is, "
        f"head it with time and its unit in brackets. If none is, and it starts on 1 January, give the rows' "
        f"{open_option('step', '1 h')}."
    )


def check_for_dates(sheet: Sheet, used: list[int], findings: Findings) -> None:
    """To pass over dates that cannot be read would move the table to 1 January."""
    if (index := _like_dates(sheet, used)) is None:
        return
    first = next(filter(None, sheet.first_texts(index)))
    is_elapsed = any(sheet.headings[i].unit or sheet.names[i].endswith((" s", " min")) for i in used)
    if not is_elapsed and not _NEW_YEAR.fullmatch(first):
        raise _unknown(sheet, index)
    warn_of_dates(sheet, used, findings)


def warn_of_dates(sheet: Sheet, used: list[int], findings: Findings) -> None:
    if (index := _like_dates(sheet, used)) is not None:
        name, first = sheet.headings[index].text, next(filter(None, sheet.first_texts(index)))
        findings.cautions.append(f'The dates in "{name}", such as "{first[:60]}", cannot be read, and are not used.')


def refuse_unknown_months(sheet: Sheet) -> None:
    """Without them, days of the month would pass for days of the year."""
    for index, name in enumerate(sheet.names):
        if re.fullmatch(PART_NAMES["month"], name) and any(sheet.first_texts(index)):
            raise _unknown(sheet, index)


def _like_dates(sheet: Sheet, used: list[int]) -> int | None:
    for index, name in enumerate(sheet.names):
        cells = [cell[:80] for cell in sheet.first_texts(index) if cell]
        if index in used or not cells or is_number(cells[0]) or (used and clock_of(cells[0])):
            continue
        is_named = DATE_NAME.search(_NO_DATE.sub("", name)) or (TIME_NAME.fullmatch(name) and not used)
        is_named = (is_named or re.fullmatch(PART_NAMES["day"], name)) and not _LABEL.fullmatch(cells[0])
        pattern = re.compile(r"\d") if is_named else _LIKE_A_DATE
        if all(map(pattern.search, cells)) and (is_named or len(set(sheet.texts(index))) > 1):
            return index
    return None


def _unknown(sheet: Sheet, index: int) -> InputError:
    row, cell = next(((row, cell) for row, cell in enumerate(sheet.first_texts(index)) if cell), (0, ""))
    return InputError(
        f'Line {sheet.lines[row]} has "{cell[:60]}" in the column "{sheet.headings[index].text}", which is no date or '
        "time of a known form. Write them like 2017-07-31 14:00."
    )
