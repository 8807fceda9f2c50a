"""The day on which the clock goes back, where steps are numbered through it to a 25th hour."""

from __future__ import annotations

from dataclasses import replace
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tescosim.errors import InputError
from tescosim.files.tables.reading import Findings, open_option
from tescosim.files.tables.sheet import Sheet
from tescosim.files.tables.stamps import Stamps
from tescosim.files.tables.zones import EPOCH, HOUR, offsets_of_local
from tescosim.model.series import DAY, Floats


def with_long_days(stamps: Stamps, sheet: Sheet, zone: ZoneInfo | None, findings: Findings) -> Stamps:
    """Some markets count on through such a day. Others call the repeated hour 25, and list it where it falls."""
    if stamps.midnights is None or not stamps.is_dated or not (stamps.mark_ends or stamps.lengths is not None):
        return stamps
    seconds, starts = stamps.seconds.copy(), stamps.seconds - stamps.midnights - HOUR * stamps.mark_ends
    if starts.max() >= DAY + HOUR:  # they count on through several days
        return stamps
    for midnight in np.unique(stamps.midnights[starts >= DAY]).tolist()[:400]:
        rows = np.flatnonzero(stamps.midnights == midnight)
        is_extra = starts[rows] >= DAY
        day = f"{EPOCH + timedelta(seconds=midnight):%Y-%m-%d}"
        fault = f"Line {sheet.lines[rows[is_extra][0]]} is of a 25th hour of {day}"
        if zone is None and stamps.offsets is None and stamps.letters is None:
            raise InputError(f"{fault}. If the clock went back then, give the site's {open_option('timezone')}.")
        if zone and np.diff(offsets_of_local(np.array([midnight, midnight + DAY]), zone))[0] >= 0:
            raise InputError(f"{fault}, on which the clock of {zone.key} does not go back.")
        if _is_in_the_night(starts[rows], is_extra):
            seconds[rows] = np.sort(seconds[rows])
        elif is_extra.sum() == 1 and zone:
            findings.cautions.append(
                f"The 25 hours of {day} are taken in the order of their numbers. If 25 is the hour that is repeated at "
                "night, move it to its place after the first."
            )
    return replace(stamps, seconds=seconds)


def _is_in_the_night(starts: Floats, is_extra: NDArray[np.bool_]) -> bool:
    """Whether the extra steps stand there, among others that are in order."""
    others, first = starts[~is_extra], int(is_extra.argmax())
    return bool(0 < first < len(others) and others[first] <= 4 * HOUR and (np.diff(others) > 0).all())
