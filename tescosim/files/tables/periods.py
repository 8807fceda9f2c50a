"""The length of each row's step, where a table gives it: by its end, or as a duration."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache

import numpy as np

from tescosim.files.tables.cells import Day, clock_of, is_number, span_of, stamp_of
from tescosim.files.tables.sheet import Sheet
from tescosim.files.tables.stamps import Stamps
from tescosim.files.tables.zones import HOUR
from tescosim.model.series import DAY, Floats

_DURATION = re.compile(r"(?:(?:interval|period) ?)?(?:duration|length|dauer|durée)(?: \w+)?|interval|intervall")


def ends_in_spans(cells: list[str]) -> list[str]:
    return [(span_of(cell) or ("", ""))[1] for cell in cells]


def with_ends(stamps: Stamps, starts: list[str], ends: list[str]) -> Stamps:
    """Only a step of a day or more needs its end's date, and then the next row's start shows it."""
    read = cache(_moment)
    first, last = ([read(cell) for cell in cells] for cells in (starts, ends))
    of_day = np.array([seconds for _, seconds in last])
    if np.isnan(of_day).any() or len(set(ends)) == 1:
        return stamps
    lengths = (of_day - stamps.seconds) % DAY
    steps = np.abs(np.diff(np.unique(stamps.seconds)))
    if not steps.size or np.median(steps) >= DAY - HOUR or np.median(lengths) == 0:
        return stamps
    if any(a is not None and b is not None and a != b for (a, _), (b, _) in zip(first, last, strict=True)):
        lengths = np.where(lengths == 0, np.nan, lengths)  # a whole day, or the hour that comes twice
    # A step may be written to end in the minute or the second before the next.
    for short, round_number in ((0.001, 1), (1, 60), (60, 300)):
        is_short = np.round(lengths + short, 3) % round_number == 0
        if is_short.mean() > 0.5 and np.median(steps) != np.median(lengths):
            lengths = np.round(lengths + short * is_short, 3)
    return _with_lengths(stamps, lengths)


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
                return stamps if stamps.mark_ends else _with_lengths(stamps, scale * numbers)
    return stamps


def _with_lengths(stamps: Stamps, lengths: Floats) -> Stamps:
    """Ends that mostly lie past the next start are those of something else, such as the period of a bill."""
    starts, rows = np.unique(stamps.seconds, return_index=True)
    if (lengths[rows[:-1]] > np.diff(starts) + 60).mean() > 0.5:
        return stamps
    return replace(stamps, lengths=lengths, mark_ends=False)


def _moment(cell: str) -> tuple[Day | None, float]:
    if stamp := stamp_of(cell):
        return stamp[0], stamp[1].seconds if stamp[1] else 0.0
    clock = clock_of(cell)
    return None, clock.seconds if clock else np.nan
