"""Rows that share a day or an hour, and are told apart by a number or only by their order."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from tescosim.errors import InputError
from tescosim.files.quantities import read_quantity
from tescosim.files.tables.day_rows import STEPS_A_DAY
from tescosim.files.tables.headings import PART_NAMES, TIME_NAME
from tescosim.files.tables.points import names_points
from tescosim.files.tables.reading import Findings, Reading, open_option
from tescosim.files.tables.sheet import Sheet
from tescosim.files.tables.stamps import Stamps
from tescosim.files.tables.zones import HOUR
from tescosim.model.series import DAY, Floats

_NAME = re.compile(
    r"inter[vw]al|p[eé]r[ií]od|slot|quart|viertel|cuarto|kwartier|half.?hour|\b(?:hh|qh|sp|isp|ptu|pte|mtu|step|position)\b"
)
_STATED = re.compile(r"interval of (\d+) min")
_COUNTS = STEPS_A_DAY | {count - count // 24: count for count in STEPS_A_DAY.values()}


def numbered(stamps: Stamps, sheet: Sheet, reading: Reading, findings: Findings) -> Stamps:
    """The stamps as they are, unless a column numbers the steps of their days or hours."""
    span = next((span for span in (DAY, HOUR) if not (stamps.seconds % span).any()), None)
    distinct, counts = np.unique(stamps.seconds, return_counts=True)
    if span is None or counts.max() < 2 or (span == HOUR and np.median(counts) < 2):
        return stamps
    for index, name in enumerate(sheet.names):
        is_named = _NAME.search(name) or (span == DAY and (TIME_NAME.fullmatch(name) or _is_hour(name)))
        is_of_a_day = span == DAY and np.median(counts) in (48, 96, 288) and not names_points(name)
        if index in stamps.columns or not (is_named or is_of_a_day) or (numbers := _numbers(sheet, index)) is None:
            continue
        if not is_named and (sheet.headings[index].unit or np.mean(np.abs(np.diff(numbers)) == 1) < 0.95):
            continue
        first = min(numbers.min(), 1)
        step = _step(stamps.seconds, numbers - first + 1, span, name, reading)
        if step is None:
            raise InputError(
                f'Its column "{sheet.headings[index].text}" numbers the steps, from {numbers.min():g} to '
                f"{numbers.max():g}, and no whole day shows their length. Give it: {open_option('step', '30 min')}."
            )
        findings.notes.append(f'"{sheet.headings[index].name}" numbers steps of {step / 60:g} min.')
        return _placed(replace(stamps, columns=[*stamps.columns, index]), numbers - first, step, span)
    if span == DAY and reading.step:
        step = read_quantity("step", reading.step, "s")
        order = np.argsort(stamps.seconds, kind="stable")
        places = np.empty(len(order))
        places[order] = np.arange(len(order)) - np.repeat(np.cumsum(counts) - counts, counts)
        if len(distinct) > 1 and abs(counts[0] * step - DAY) > HOUR:
            raise InputError(f"Its first day has {counts[0]} rows, which make no day in steps of {reading.step}.")
        findings.cautions.append("It has no times of day. Each day's rows are taken to run on from midnight.")
        return _placed(stamps, places, step, span)
    return stamps


def _is_hour(name: str) -> bool:
    return bool(re.fullmatch(PART_NAMES["hour"], name))


def _numbers(sheet: Sheet, index: int) -> Floats | None:
    cells = sheet.texts(index)
    found = {cell: re.fullmatch(r"(?:[^\W\d]{1,6} ?)?(\d{1,4})(?:\.0+)?", cell, re.ASCII) for cell in set(cells)}
    known = {cell: float(match[1]) for cell, match in found.items() if match}
    if len(known) < len(found) or len(known) < 2 or np.median(np.diff(sorted(known.values()))) != 1:
        return None
    return np.array([known[cell] for cell in cells])


def _step(starts: Floats, numbers: Floats, span: float, name: str, reading: Reading) -> float | None:
    if stated := _STATED.fullmatch(name):
        return 60.0 * int(stated[1])
    if reading.step:
        return read_quantity("step", reading.step, "s")
    if _is_hour(name):
        return HOUR
    distinct, which = np.unique(starts, return_inverse=True)
    highest = np.zeros(len(distinct))
    np.maximum.at(highest, which, numbers)
    if span == HOUR:
        return HOUR / highest.max() if highest.max() in (2, 4, 6, 12) else None
    # The last day may be cut short. Alone, 1 to 24 may be a day of hours or a morning of half hours.
    count = _COUNTS.get(int(highest.max()))
    is_shown = len(distinct) > 1 or highest[0] in (48, 96, 288) or TIME_NAME.fullmatch(name)
    return DAY / count if count and is_shown else None


def _placed(stamps: Stamps, places: Floats, step: float, span: float) -> Stamps:
    starts = stamps.seconds - (HOUR if span == HOUR and stamps.mark_ends else 0)
    midnights = starts if span == DAY else None
    lengths = np.full(len(places), step)
    return replace(stamps, seconds=starts + step * places, mark_ends=False, midnights=midnights, lengths=lengths)
