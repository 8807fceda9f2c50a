"""Time zones: their letters, and their offsets from UTC."""

from __future__ import annotations

import zoneinfo
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from tescosim.errors import listing
from tescosim.model.series import Floats

EPOCH = datetime(1970, 1, 1)
HOUR = 3600.0
_BY_HOURS = {
    -10: "HST", -9: "AKST", -8: "PST AKDT", -7: "MST PDT", -6: "CST MDT", -5: "EST CDT", -4: "AST EDT",
    -3.5: "NST", -3: "ADT BRT", -2.5: "NDT", 0: "WET WEZ", 1: "CET MEZ MET HNEC WEST WESZ BST",
    2: "CEST MESZ MEST HAEC EET OEZ SAST", 3: "EEST OESZ MSK TRT IDT", 4: "GST", 5.5: "IST", 8: "AWST SGT HKT",
    9: "JST KST", 9.5: "ACST", 10: "AEST", 10.5: "ACDT", 11: "AEDT", 12: "NZST", 13: "NZDT",
}  # fmt: skip
LETTERS = {letters: HOUR * hours for hours, names in _BY_HOURS.items() for letters in names.split()}
LETTERS |= dict.fromkeys(("ET", "CT", "MT", "PT", "EPT", "CPT", "MPT", "PPT"), np.nan)  # whichever is in force
PREVAILING = {"E": "America/New_York", "C": "America/Chicago", "M": "America/Denver", "P": "America/Los_Angeles"}
"""By the first of such letters."""
# China's, Ireland's and Israel's, Arabia's, Bangladesh's, the Philippines', Malaysia's and Australia's.
_ALSO = {"CST": (8,), "IST": (1, 2), "AST": (3,), "BST": (6,), "PST": (8,), "MST": (8,), "EST": (10,)}
_OPEN = ("CST", "IST", "AST")
"""None of their meanings is the usual one."""


def meanings_of(letters: str) -> list[float]:
    return sorted([LETTERS.get(letters, 0.0), *(HOUR * hours for hours in _ALSO.get(letters, ()))])


def offset_meant(letters: str, year: int, zone: tzinfo | None) -> float:
    """At a site in `zone`: its own meaning of the letters, or the only one near it. NaN where that leaves it open."""
    own = {
        moment.tzname(): (moment.utcoffset() or timedelta()).total_seconds()
        for moment in (datetime(year, month, 1, tzinfo=zone) for month in (1, 7) if zone)
    }
    if letters in own:
        return own[letters]
    # UTC may be only a logger's clock, which says nothing of where the site is.
    near = [each for each in meanings_of(letters) if any(own.values()) and abs(each - min(own.values())) <= 2 * HOUR]
    return near[0] if len(near) == 1 else np.nan if letters in _OPEN else LETTERS.get(letters, 0.0)


def offsets_of_letters(letters: list[str], year: int, zone: zoneinfo.ZoneInfo | None) -> Floats:
    known = {each: offset_meant(each, year, zone) for each in set(letters)}
    if len(known) > 1:  # those of the other season settle them
        usual = LETTERS | {"IST": HOUR * (1 if "GMT" in known else 2 if "IDT" in known else 5.5)}
        known = {each: usual[each] if np.isnan(offset) else offset for each, offset in known.items()}
    return np.array([known[each] for each in letters])


def open_letters(letters: str) -> str:
    """The start of a refusal."""
    offsets = listing(map(offset_text, meanings_of(letters)), "or")
    return f"Its times are in {letters}, which may be {offsets}, and the site's clock does not tell which."


def offset_text(offset: float) -> str:
    hours, minutes = divmod(round(abs(offset) / 60), 60)
    return f"UTC{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}" if offset else "UTC"


def both_offsets(local: Floats, zone: zoneinfo.ZoneInfo) -> tuple[Floats, Floats]:
    """Of times on a wall clock, before and after a change. They differ in an hour that is skipped or repeated."""
    quarters, which = np.unique(local // 900, return_inverse=True)
    moments = [EPOCH + timedelta(seconds=900 * quarter) for quarter in quarters.tolist()]
    before, after = (
        np.array([(zone.utcoffset(moment.replace(fold=fold)) or timedelta()).total_seconds() for moment in moments])
        for fold in (0, 1)
    )
    return before[which], after[which]


def offsets_of_local(local: Floats, zone: zoneinfo.ZoneInfo) -> Floats:
    """The hour that comes twice starts again where the times go back, or else has each of its times twice."""
    offsets, later = both_offsets(local, zone)
    repeated = np.flatnonzero(later < offsets)
    for rows in np.split(repeated, 1 + np.flatnonzero(np.abs(np.diff(local[repeated])) > 2 * HOUR)):
        steps = np.diff(local[rows], prepend=-np.inf)
        is_second = np.cumsum(steps < 0) > 0
        if not is_second.any() and (np.unique(local[rows], return_counts=True)[1] > 1).all():
            is_second = steps == 0
        offsets[rows[is_second]] = later[rows[is_second]]
    return offsets


def offsets_of_utc(utc: Floats, zone: zoneinfo.ZoneInfo) -> Floats:
    quarters, which = np.unique(utc // 900, return_inverse=True)
    moments = (EPOCH.replace(tzinfo=UTC) + timedelta(seconds=900 * quarter) for quarter in quarters.tolist())
    return np.array([(moment.astimezone(zone).utcoffset() or timedelta()).total_seconds() for moment in moments])[which]
