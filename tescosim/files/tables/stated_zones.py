"""The zone that a table gives its times: after each, in a column, in a heading, or above the header."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from tescosim.errors import InputError
from tescosim.files.tables.cells import Clock, clock_of
from tescosim.files.tables.headings import plain
from tescosim.files.tables.sheet import Sheet
from tescosim.files.tables.stamps import Stamps
from tescosim.files.tables.zones import HOUR

_OFFSET = re.compile(r"\b(?:utc|gmt)\b(?: ?([-+])(\d\d?)(?::?([0-5]\d))?)?")
_NAME = re.compile(r"time ?zone|tz|zone|zeitzone|fuseau(?: horaire)?|(?:utc|gmt) offset")


def with_zone(stamps: Stamps, clocks: list[Clock], sheet: Sheet) -> Stamps:
    if not any(clock.letters or clock.offset is not None for clock in clocks):
        index, clocks = _in_a_column(sheet) or (None, clocks)
        stamps = stamps if index is None else replace(stamps, columns=[*stamps.columns, index])
    offsets = np.array([clock.offset for clock in clocks], dtype=float)
    if not np.isnan(offsets).any():
        return replace(stamps, offsets=offsets)
    if all(clock.letters for clock in clocks):
        return replace(stamps, letters=[clock.letters for clock in clocks])
    if not np.isnan(offsets).all():
        raise InputError("Only some of its times have a time zone. Give one to all, or to none.")
    headings = [plain(f"{sheet.headings[i].text} {sheet.headings[i].unit or ''}") for i in stamps.columns[:2]]
    # Above the header, "(UTC-05:00) Eastern Time" is a zone with summer time, so the offset must stand alone.
    above = [_OFFSET.fullmatch(plain(value)) for label, value in sheet.details.items() if _NAME.fullmatch(label)]
    if not (zone := next(filter(None, [*map(_OFFSET.search, headings), *above]), None)) or not stamps.is_dated:
        return stamps
    offset = (HOUR * int(zone[2] or 0) + 60 * int(zone[3] or 0)) * (-1 if zone[1] == "-" else 1)
    return replace(stamps, offsets=np.full(len(stamps.seconds), offset))


def _in_a_column(sheet: Sheet) -> tuple[int, list[Clock]] | None:
    for index in (i for i, name in enumerate(sheet.names) if _NAME.fullmatch(name) and not sheet.has_numbers(i)):
        cells = sheet.texts(index)
        known = {cell: clock for cell in set(cells) if cell and (clock := clock_of(f"0:00 {cell}"))}
        if len(known) == len(set(cells)) and all(each.letters or each.offset is not None for each in known.values()):
            return index, [known[cell] for cell in cells]
    return None
