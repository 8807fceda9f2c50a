"""A table in which each point has a time column of its own."""

from __future__ import annotations

import re

import numpy as np

from tescosim.errors import InputError
from tescosim.files.tables.cells import clock_of, is_number, span_of, stamp_of
from tescosim.files.tables.headings import END_NAME, plain
from tescosim.files.tables.sheet import Sheet

_OF_TIME = re.compile(r"\b(?:ts|time|date|timestamp|datetime|stamp|zeit|zeitstempel|datum|temps|heure|fecha|hora)\b")
_OF_THE_RECORD = re.compile(r"creat|updat|modif|export|receiv|import|insert|upload|\bpeak|\bmax|\bmin\b|\brun|duration")


def by_clock(sheet: Sheet) -> list[Sheet]:
    """A sheet for each clock, or else the one that was given."""
    kinds = [_kind(sheet, i) for i in range(len(sheet.headings))]
    clocks = _clocks(sheet, kinds)
    data = [i for i, kind in enumerate(kinds) if kind in ("number", "count") and i not in clocks]
    if len(clocks) < 2 or not data:
        return [sheet]
    owners = {i: _owner(sheet, i, clocks, data) for i in range(len(kinds)) if i not in clocks}
    used = [clock for clock in clocks if any(owners[i] == clock for i in data)]
    if len(used) < 2 or len({sheet.columns[i] for i in used}) == 1 == len({_beside(sheet, i, kinds) for i in used}):
        return [sheet]
    # A date may stand once for several columns of times.
    shared = [i for i, kind in enumerate(kinds) if kind == "date" and kinds[clocks[0]] == "clock"]
    groups = [sorted({clock, *shared, *(i for i in owners if owners[i] == clock)}) for clock in used]
    return [_to_its_end(sheet.of_columns(group), [i in shared for i in group]) for group in groups]


def _beside(sheet: Sheet, index: int, kinds: list[str]) -> str:
    return sheet.columns[index + 1] if kinds[index + 1 : index + 2] == ["clock"] else ""


def _kind(sheet: Sheet, index: int) -> str:
    cell = next(filter(None, sheet.first_texts(index)), "")
    if is_number(cell):
        return "count" if _counts_time(sheet, index) else "number"
    cell = (span_of(cell) or (cell,))[0]
    if stamp_of(cell):
        return "date"
    return "clock" if clock_of(cell) else "number" if sheet.has_numbers(index) else "text"


def _counts_time(sheet: Sheet, index: int) -> bool:
    heading = sheet.headings[index]
    unit = heading.unit or heading.implied_unit
    is_named = _OF_TIME.search(sheet.names[index]) or (unit and plain(heading.stem) == "t")
    return _is_unix(sheet, index) or (
        bool(is_named) and unit in (None, "s", "sec", "seconds", "ms", "min", "h", "hr", "hours", "d")
    )


def _is_unix(sheet: Sheet, index: int) -> bool:
    cells = list(filter(None, sheet.first_texts(index)))
    is_long = all(re.fullmatch(r"1[0-9]{9}(?:000)?", cell) for cell in cells) and not sheet.headings[index].unit
    return is_long and len(cells) > 2 and np.median(np.diff([int(cell[:10]) for cell in cells])) % 60 == 0


def _clocks(sheet: Sheet, kinds: list[str]) -> list[int]:
    def of_kind(wanted: str) -> list[int]:
        found = [i for i, kind in enumerate(kinds) if kind == wanted and not _OF_THE_RECORD.search(sheet.names[i])]
        found = [i for i in found if not END_NAME.search(sheet.names[i])] or found
        if wanted == "clock":
            found = [i for i in found if _OF_TIME.search(sheet.names[i]) or sheet.names[i] == sheet.names[found[0]]]
        # A moment that many rows share is that of an export or a bill, unless it is a date with its times beside it.
        return [i for i in found if _moves_on(sheet.texts(i)) or _beside(sheet, i, kinds)]

    dates, clocks, counts = map(of_kind, ("date", "clock", "count"))
    if len(dates) > 1 or len(clocks) > 1:
        return dates if len(dates) > 1 else clocks
    if len(counts) > 1 and not dates and all(_is_unix(sheet, i) for i in counts):
        return counts
    # A column of numbers may be a time that something ran, so its name must tie it to the others.
    are_alike = len({re.sub(r"[\d\W]", "", sheet.names[i]) for i in counts}) == 1
    are_tied = all(i + 1 < len(kinds) and _words(sheet, i) & _words(sheet, i + 1) for i in counts)
    return counts if (are_alike or are_tied) and not dates and not clocks and counts[:1] == [0] else []


def _moves_on(cells: list[str]) -> bool:
    return 2 * len(set(cells) - {""}) > len(cells) - cells.count("")


def _words(sheet: Sheet, index: int) -> set[str]:
    return set(re.findall(r"[^\W\d]+|\d+", _OF_TIME.sub(" ", sheet.names[index])))


def _owner(sheet: Sheet, index: int, clocks: list[int], data: list[int]) -> int:
    """The clock that is named for it, or else the one that it stands beside."""
    words = _words(sheet, index)
    named = [i for i in clocks if (own := _words(sheet, i)) and own <= words and not "".join(own).isdecimal()]
    if named:
        return max(named, key=lambda i: (len(_words(sheet, i)), -abs(i - index)))
    if data[0] < clocks[0] and data[-1] < clocks[-1]:
        return next((i for i in clocks if i > index), clocks[-1])
    last = max((i for i in clocks if i < index), default=clocks[0])
    # Of clocks that stand together, such as the local one and UTC, the first serves.
    return min(i for i in clocks if not any(i < each < last for each in data))


def _to_its_end(sheet: Sheet, is_shared: list[bool]) -> Sheet:
    """One point may have fewer rows than another."""
    own = [sheet.texts(i) for i, shared in enumerate(is_shared) if not shared]
    rows = np.flatnonzero([any(cells) for cells in zip(*own, strict=True)])
    if len(rows) < 2:
        raise InputError(f'Its column "{sheet.headings[-1].text}" has fewer than two rows. Take it out.')
    return sheet.of_rows(rows)
