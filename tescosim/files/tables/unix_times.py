"""Times that count from 1970."""

from __future__ import annotations

import numpy as np

from tescosim.errors import InputError
from tescosim.files.tables.headings import END_NAME
from tescosim.files.tables.numbers import numbers_of
from tescosim.files.tables.reading import Findings, Reading
from tescosim.files.tables.sheet import Sheet
from tescosim.files.tables.stamps import Stamps

_EARLIEST, _LATEST = 6e8, 4.1e9
_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}


def from_unix(sheet: Sheet, index: int, is_named: bool, reading: Reading, findings: Findings) -> Stamps | None:
    """Unless their heading is a time's, they must go in round steps, as a meter's register does not."""
    heading = sheet.headings[index]
    if max(map(len, sheet.first_texts(index))) < 9 or (not is_named and (heading.unit or heading.implied_unit)):
        return None
    values, _ = numbers_of(sheet, index, reading.decimal)
    known = values[np.isfinite(values)]
    for unit, count in _UNITS.items():
        if not (known.size and count * _EARLIEST < np.median(known) < count * _LATEST):
            continue
        steps = np.diff(np.unique(known)) / count
        is_round = (np.abs(steps - 60 * np.round(steps / 60)) < 5) | (steps <= 30)
        if not is_named and not (len(steps) > len(values) / 100 and is_round.mean() > 0.9):
            return None
        if (is_odd := ~((count * _EARLIEST < values) & (values < count * _LATEST))).any():
            row = int(is_odd.argmax())
            raise InputError(
                f'Line {sheet.lines[row]} has "{sheet.texts(index)[row][:60]}" in the column "{heading.name}", where '
                f"the other rows have Unix {unit}."
            )
        findings.notes.append(f'The numbers in "{heading.name}" are Unix {unit}.')
        mark_ends = bool(END_NAME.search(sheet.names[index]))
        return Stamps([index], values / count, True, np.zeros(len(values)), mark_ends, has_days=True)
    return None
