"""Puts times that are on a wall clock, with its summer time, on UTC."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np

from tescosim.files.tables.reading import option
from tescosim.files.tables.sheet import Rows, Sheet
from tescosim.files.tables.stamps import Stamps
from tescosim.files.tables.zones import EPOCH, both_offsets, offsets_of_letters, offsets_of_local, offsets_of_utc
from tescosim.model.series import DAY, Floats

_ZONES_TO_TRY = ("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "Australia/Sydney",
                 "Pacific/Auckland", "America/Santiago", "America/Mexico_City", "Asia/Jerusalem")  # fmt: skip


def stated_offsets(stamps: Stamps, zone: ZoneInfo | None) -> Floats | None:
    if stamps.offsets is not None or stamps.letters is None:
        return stamps.offsets
    year = (EPOCH + timedelta(seconds=float(stamps.seconds[0]))).year
    offsets = offsets_of_letters(stamps.letters, year, zone)
    return None if np.isnan(offsets).any() else offsets


def offsets_in(zone: ZoneInfo, stamps: Stamps, mark_ends: bool) -> Floats:
    """Exports differ in how they write a change of the clock, so the way that gives even steps is taken."""
    if stamps.offsets is not None:
        return stamps.offsets
    ways = [stated_offsets(stamps, zone), offsets_of_local(stamps.seconds, zone)]
    if mark_ends:  # on the clock that held during the step
        ways.append(offsets_of_local(stamps.seconds - 1, zone))
    if stamps.midnights is not None:  # counted on through a day of 23 or 25 hours
        ways.append(offsets_of_local(stamps.midnights, zone))
    return min((way for way in ways if way is not None), key=lambda way: unevenness(stamps.seconds - way))


def unevenness(seconds: Floats) -> int:
    """How many steps differ from the one before."""
    steps = np.diff(np.sort(seconds))
    return int((steps == 0).sum() + (np.abs(np.diff(steps)) > 0.2 * steps[1:]).sum())


@dataclass(frozen=True)
class WrittenClock:
    """For messages about two rows that do not follow each other."""

    stamps: Stamps
    sheet: Sheet
    zone: ZoneInfo | None
    mark_ends: bool

    def text(self, row: int) -> str:
        return '"' + " ".join(self.sheet.texts(index)[row] for index in sorted(set(self.stamps.columns))[:4]) + '"'

    def sequence(self, pair: Rows) -> str:
        return f"{self.text(pair[1])} follows {self.text(pair[0])}"

    def hint(self, pair: Rows) -> str:
        """A zone is offered only if it has been tried, and mends the fault."""
        if not self.stamps.is_dated or self.stamps.offsets is not None:
            return ""
        if self.zone is None:
            fits = {name: fit for name in _ZONES_TO_TRY if (fit := self._fit(ZoneInfo(name), pair)) and fit[0] < 0}
            if not fits:
                return ""
            best = min(fits, key=fits.__getitem__)
            return f"The clock changed there. Give the site's zone, such as {option('timezone', best)}."
        if not (fit := self._fit(self.zone, pair)) or fit[0] <= 0:
            return ""
        return (
            f"The clock of {self.zone.key} changes there, and the table's does not. It may keep one offset from UTC "
            "all year, and so be of no such zone, or have been made to fit days of 24 hours."
        )

    def _fit(self, zone: ZoneInfo, pair: Rows) -> tuple[int, int] | None:
        """If the zone's clock changes between the rows: the uneven steps that it adds, and the times that it skips."""
        moment = self.stamps.seconds[pair[1]]
        if not np.ptp(offsets_of_utc(moment + np.array([-2 * DAY, 2 * DAY]), zone)):
            return None
        rows = np.union1d(np.flatnonzero(np.abs(self.stamps.seconds - moment) < 1.5 * DAY), pair)
        part = self.stamps.without_zone(rows)
        offsets = offsets_in(zone, part, self.mark_ends)
        if self.zone is None and not np.ptp(offsets[np.searchsorted(rows, pair)]):
            return None
        before, after = both_offsets(part.seconds - self.mark_ends, zone)
        return unevenness(part.seconds - offsets) - unevenness(part.seconds), int((after > before).sum())
