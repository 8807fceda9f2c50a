"""The length of each row's step, where a table gives it: by its end, or as a duration."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache

import numpy as np

from tescosim.files.tables.cells import Day, clock_of, is_number, span_of, stamp_of
from tescosim.files.tables.dates import day_numbers
from tescosim.files.tables.headings import plain
from tescosim.files.tables.reading import Findings
from tescosim.files.tables.sheet import Sheet
from tescosim.files.tables.stamps import Stamps
from tescosim.files.tables.zones import HOUR
from tescosim.model.series import DAY, Floats
from tescosim.model.units import is_unit, parse_unit

_DURATION = re.compile(r"(?:(?:interval|period) ?)?(?:duration|length|dauer|durée)(?: \w+)?|interval|intervall")
_AT_THE_END = re.compile(r"(?:interval|hour|period)[ -]ending|end of (?:the |each )?(?:interval|hour)")


def ends_in_spans(cells: list[str]) -> list[str]:
    return [(span_of(cell) or ("", ""))[1] for cell in cells]


def with_ends(stamps: Stamps, ends: list[str], sheet: Sheet, of_starts: Findings) -> Stamps:
    """`ends` are dates, times of day, or both."""
    days, clocks = zip(*map(cache(_moment), ends), strict=True)
    steps, of_day = np.diff(np.unique(stamps.seconds)), np.array(clocks)
    if np.isnan(of_day).any() or len(set(ends)) == 1 or not steps.size:
        return stamps
    if not stamps.is_dated or any(day is None or day.year is None for day in days):
        lengths = (of_day - stamps.seconds) % DAY
        lengths[lengths > DAY - 2 * HOUR] = np.nan  # the clock went back
    else:
        moments = (
            DAY * day_numbers(days, sheet.lines, of_starts.order_of_dates, Findings(language=of_starts.language))
            + of_day
        )
        lengths = moments - stamps.seconds
        if not (moments % DAY).any() and not (stamps.seconds % DAY).any():
            # "1 to 31 January" takes in the 31st, unless the next row starts on it.
            return with_lengths(
                stamps, lengths + DAY * (lengths.min() == 0 or not np.isin(moments, stamps.seconds).any())
            )
    if not (lengths > 0).mean() > 0.5:
        return stamps
    # A step may be written to end in the minute or the second before the next.
    for short, round_number in ((0.001, 1), (1, 60), (60, 300)):
        is_short = np.round(lengths + short, 3) % round_number == 0
        if is_short.mean() > 0.5 and np.median(steps) != np.median(lengths):
            lengths = np.round(lengths + short * is_short, 3)
    return with_lengths(stamps, lengths)


def with_durations(stamps: Stamps, sheet: Sheet) -> Stamps:
    """Their unit is the one in which they match the steps."""
    steps = np.diff(np.unique(stamps.seconds))
    for index, name in enumerate(sheet.names):
        if index in stamps.columns or not steps.size or not _DURATION.fullmatch(name):
            continue
        if not all(is_number(cell) and re.fullmatch(r"\d+(?:\.\d+)?", cell) for cell in set(sheet.texts(index))):
            continue
        numbers = np.array(sheet.texts(index), dtype=float)
        for scale in (1, 60, HOUR):
            if np.isin(steps, scale * numbers).mean() > 0.5 and len(np.unique(numbers)) < 5:
                stamps = replace(stamps, columns=[*stamps.columns, index])
                return stamps if stamps.mark_ends else with_lengths(stamps, scale * numbers)
    return stamps


def with_lengths(stamps: Stamps, lengths: Floats) -> Stamps:
    """Ends that mostly lie past the next start are those of something else, such as the period of a bill."""
    starts, rows = np.unique(stamps.seconds, return_index=True)
    if (lengths[rows[:-1]] > np.diff(starts) + 60).mean() > 0.5:
        return stamps
    return replace(stamps, lengths=lengths, mark_ends=False)


def may_hold_energy(sheet: Sheet, stamps: Stamps) -> bool:
    """The energy of a part of a step cannot stand for the whole, as its power may."""
    values = (h for i, h in enumerate(sheet.headings) if i not in stamps.columns and sheet.has_numbers(i))
    units = (heading.unit or heading.implied_unit for heading in values)
    return any(
        not unit or not is_unit(unit) or parse_unit(unit).dimension == parse_unit("J").dimension for unit in units
    )


def says_that_times_end(sheet: Sheet) -> bool:
    """Above the header. With a date, "period ending" is that of a bill."""
    texts = (plain(f"{label} {value}") for label, value in sheet.details.items())
    return any(_AT_THE_END.search(text) and not re.search(r"\d{4}|\d[-/.]\d", text) for text in texts)


def _moment(cell: str) -> tuple[Day | None, float]:
    if stamp := stamp_of(cell):
        return stamp[0], stamp[1].seconds if stamp[1] else 0.0
    clock = clock_of(cell)
    return None, clock.seconds if clock else np.nan
